//! What a run without a gradient remembers of its cost: the noise `e`, and each variable's curvature `c`.
//!
//! Far from a minimum that makes a slope cheap. A forward difference over `h = 2·√(e/c)`, less its
//! known bias `c·h/2`, takes one cost. Near a minimum, a central [`Stencil`] measures `c` again.

use super::{ExpansionPoint, Response, Section, Stencil};
use crate::vector::jitter;

/// The least noise of a cost, in roundings of it.
const ROUNDINGS: f64 = 4.0;
/// Forward differences serve while each step gains this many times the noise, for each variable.
const FORWARD_GAIN: f64 = 4e4;
/// A search that takes more trials than this shows that the curvatures are stale.
const USUAL_TRIALS: usize = 3;
/// A line that was spaced for this many times the noise that it found may have taken the cost's
/// shape for noise.
const OVERESTIMATE: f64 = 10.0;
/// At least this many steps of that line fit before a bound, so that it has room to spread out.
const STEPS_TO_BOUND: f64 = 100.0;

/// How a slope is taken.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scheme {
    /// From one cost and the remembered curvature.
    Forward,
    /// From a stencil that is resized, and so measures the curvature too.
    Fitted,
    /// From the remembered stencil, which is of this very point, resized only if the noise demands it.
    Refitted,
    /// From a stencil of the remembered length.
    Fixed,
}

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Axes {
    /// Each variable's latest fitted stencil. There are none before the first gradient.
    pub stencils: Vec<Stencil>,
    /// The noise at the latest gradient.
    pub noise: f64,
    /// The second difference that stencils aim for, over the noise.
    pub aim: f64,
    /// The noise that was last measured, and the size of the cost at the time.
    pub measured: [f64; 2],
    /// The cost at the latest gradient, with the penalty.
    pub cost: f64,
    /// Whether that gradient was central.
    pub is_central: bool,
}

impl Axes {
    /// The scheme for a point that has `cost`, and took this many `trials` to find.
    pub fn scheme(&self, cost: f64, trials: usize) -> Scheme {
        let enough = FORWARD_GAIN * self.noise * self.stencils.len() as f64;
        match self.cost - cost > enough && trials <= USUAL_TRIALS {
            true => Scheme::Forward,
            false => Scheme::Fitted,
        }
    }

    /// Sets the noise to what it should be at `point`, and the aim to suit it.
    ///
    /// What was measured is taken to fall as the cost's square root, as the rounding of a sum of
    /// squares does. If it does not, the run soon stops, and measures it again.
    pub fn predict_noise(&mut self, point: &ExpansionPoint) {
        let size = point.cost.abs();
        // How far the cost would rise if each variable moved by its own size.
        let rise =
            |(stencil, x): (&Stencil, &f64)| stencil.width().map(|width| (x / width).powi(2));
        let stiffness: f64 = self.stencils.iter().zip(&point.x).filter_map(rise).sum();
        let rounding = ROUNDINGS * point.precision.rounding(size, stiffness);
        let measured = self.measured[0] * (size / self.measured[1]).min(1.0).sqrt();
        self.noise = (rounding.max(measured)).clamp(point.precision.smallest, f64::MAX);
        self.aim = point.precision.aim_within((size + stiffness) / self.noise);
    }

    /// Measures the noise on a line that moves each variable by about a forward difference's step.
    pub fn measure_noise(
        &mut self,
        point: &ExpansionPoint,
        cost_at: &mut dyn FnMut(&[f64]) -> f64,
    ) {
        self.predict_noise(point);
        loop {
            let step = |i: usize| {
                let (x, [lower, upper]) = (point.x[i], point.bounds[i]);
                let room = if upper - x < x - lower {
                    lower - x
                } else {
                    upper - x
                };
                let step = self.forward_step(point, i).min(room.abs() / STEPS_TO_BOUND);
                (step * (1.0 + jitter(i))).copysign(room)
            };
            let steps: Vec<f64> = (0..point.x.len()).map(step).collect();
            let reaches = (0..steps.len()).map(|i| self.reach(point, i) / steps[i].abs());
            let reach = reaches.fold(f64::MAX, f64::min);
            let mut along = |t: f64| {
                let moved = |i: usize| {
                    (point.x[i] + t * steps[i]).clamp(point.bounds[i][0], point.bounds[i][1])
                };
                cost_at(&(0..steps.len()).map(moved).collect::<Vec<_>>())
            };
            let noise = Section::new(&mut along, point.cost, reach, point.precision).noise(1.0);
            let assumed = self.noise;
            self.measured = [noise, point.cost.abs()];
            self.predict_noise(point);
            if self.noise >= assumed / OVERESTIMATE {
                return;
            }
        }
    }

    /// The stencil along variable `i`, with the slope at `point`.
    pub fn stencil(
        &self,
        point: &ExpansionPoint,
        i: usize,
        scheme: Scheme,
        mut section: Section,
    ) -> Stencil {
        (section.reach, section.aim) = (self.reach(point, i), self.aim);
        if let Some(stencil) = section.cramped() {
            return stencil;
        }
        let first = match (self.stencils.get(i), scheme) {
            (None, _) => section.first_stencil(self.noise),
            (Some(known), Scheme::Fixed) => return section.stencil(known.length),
            (Some(known), Scheme::Refitted) => *known,
            (Some(known), _) => {
                if scheme == Scheme::Forward {
                    let (step, chord) = section.chord(self.forward_step(point, i));
                    let bias = known
                        .width()
                        .map_or(0.0, |width| 0.5 * step / width / width);
                    let slope = chord - bias * known.second_difference.signum();
                    if slope.is_finite() {
                        return Stencil { slope, ..*known };
                    }
                }
                let aim = (section.aim * self.noise).sqrt();
                section.stencil(known.width().map_or(known.length, |width| aim * width))
            }
        };
        let stencil = section.fit(first, self.noise);
        if stencil.response != Response::Unclear || stencil.length < section.reach {
            return stencil;
        }
        // The reach is for a variable that the cost ignores. This one only has a large unit.
        section.reach = f64::MAX;
        section.fit(stencil, self.noise)
    }

    /// Remembers the `stencils` of a gradient at `point`, whose cost with the penalty is `cost`.
    pub fn learn(
        &mut self,
        point: &ExpansionPoint,
        stencils: Vec<Stencil>,
        scheme: Scheme,
        cost: f64,
    ) {
        (self.stencils, self.cost, self.is_central) = (stencils, cost, scheme != Scheme::Forward);
        self.predict_noise(point);
    }

    /// The inverse curvatures, unless one is out of range.
    pub fn scaling(&self) -> Option<Vec<f64>> {
        let inverses = self.stencils.iter().map(|it| self.width(it).powi(2));
        inverses.map(|it| it.is_normal().then_some(it)).collect()
    }

    /// The stencil's width. Where it saw no curvature, the least that it could have missed.
    fn width(&self, stencil: &Stencil) -> f64 {
        let least = || stencil.length / (self.aim * self.noise).sqrt();
        stencil.width().unwrap_or_else(least)
    }

    /// The step at which a forward difference has as much error from curvature as from noise.
    fn forward_step(&self, point: &ExpansionPoint, i: usize) -> f64 {
        match self.stencils.get(i) {
            Some(stencil) => (2.0 * self.noise.sqrt() * self.width(stencil)).min(stencil.length),
            None => point.precision.epsilon.sqrt() * point.precision.size(point.x[i]),
        }
    }

    /// How far a stencil looks for any response to variable `i`.
    fn reach(&self, point: &ExpansionPoint, i: usize) -> f64 {
        let known = self.stencils.get(i).map_or(0.0, |stencil| stencil.length);
        known.max(0.5 * point.x[i].abs().max(1.0))
    }
}
