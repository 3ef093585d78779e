//! What a run without a gradient remembers of its cost: the noise, and each variable's curvature.

use super::{Answer, Line, Stencil};
use crate::vector::{Precision, jitter};

/// The least noise of a cost, in roundings of it.
const ROUNDINGS: f64 = 4.0;
/// Forward differences serve while each step gains this many times the noise, for each variable.
const FORWARD_GAIN: f64 = 4e4;
/// A search that takes more trials than this shows that the curvatures are stale.
const USUAL_TRIALS: usize = 3;
/// A line that was spaced for this many times the noise that it found may have taken the cost's
/// shape for noise.
const OVERESTIMATE: f64 = 10.0;

/// A point at which differences are taken.
pub(crate) struct Site {
    pub x: Vec<f64>,
    /// The cost there, without a penalty.
    pub cost: f64,
    pub bounds: Vec<[f64; 2]>,
    pub precision: Precision,
}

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

    /// Sets the noise to what it should be at `site`, and the aim to suit it.
    ///
    /// What was measured is taken to fall as the cost's square root, as the rounding of a sum of
    /// squares does. If it does not, the run soon stops, and measures it again.
    pub fn predict_noise(&mut self, site: &Site) {
        let size = site.cost.abs();
        // How far the cost would rise if each variable moved by its own size.
        let rise =
            |(stencil, x): (&Stencil, &f64)| stencil.width().map(|width| (x / width).powi(2));
        let stiffness: f64 = self.stencils.iter().zip(&site.x).filter_map(rise).sum();
        let rounding = ROUNDINGS * site.precision.rounding(size, stiffness);
        let measured = self.measured[0] * (size / self.measured[1]).min(1.0).sqrt();
        self.noise = (rounding.max(measured)).clamp(site.precision.smallest, f64::MAX);
        self.aim = site.precision.aim_within((size + stiffness) / self.noise);
    }

    /// Measures the noise on a line that moves each variable by about a forward difference's step.
    pub fn measure_noise(&mut self, site: &Site, cost_at: &mut dyn FnMut(&[f64]) -> f64) {
        self.predict_noise(site);
        loop {
            let step = |i: usize| {
                let (x, [lower, upper]) = (site.x[i], site.bounds[i]);
                let room = if upper - x < x - lower {
                    lower - x
                } else {
                    upper - x
                };
                let step = self.forward_step(site, i).min(room.abs() / 100.0);
                (step * (1.0 + jitter(i))).copysign(room)
            };
            let steps: Vec<f64> = (0..site.x.len()).map(step).collect();
            let reaches = (0..steps.len()).map(|i| self.reach(site, i) / steps[i].abs());
            let reach = reaches.fold(f64::MAX, f64::min);
            let mut along = |t: f64| {
                let moved = |i: usize| {
                    (site.x[i] + t * steps[i]).clamp(site.bounds[i][0], site.bounds[i][1])
                };
                cost_at(&(0..steps.len()).map(moved).collect::<Vec<_>>())
            };
            let noise = Line::new(&mut along, site.cost, reach, site.precision).noise(1.0);
            let assumed = self.noise;
            self.measured = [noise, site.cost.abs()];
            self.predict_noise(site);
            if self.noise >= assumed / OVERESTIMATE {
                return;
            }
        }
    }

    /// The stencil along variable `i`, with the slope at `site`.
    pub fn stencil(
        &self,
        site: &Site,
        i: usize,
        scheme: Scheme,
        cost_at: &mut dyn FnMut(f64) -> f64,
    ) -> Stencil {
        let mut line = Line::new(cost_at, site.cost, self.reach(site, i), site.precision);
        (line.origin, line.bounds, line.aim) = (site.x[i], site.bounds[i], self.aim);
        if let Some(stencil) = line.cramped() {
            return stencil;
        }
        let first = match (self.stencils.get(i), scheme) {
            (None, _) => line.first_stencil(self.noise),
            (Some(known), Scheme::Fixed) => return line.stencil(known.length),
            (Some(known), Scheme::Refitted) => *known,
            (Some(known), _) => {
                if scheme == Scheme::Forward {
                    let (step, chord) = line.chord(self.forward_step(site, i));
                    let bias = known
                        .width()
                        .map_or(0.0, |width| 0.5 * step / width / width);
                    let slope = chord - bias * known.bend.signum();
                    if slope.is_finite() {
                        return Stencil { slope, ..*known };
                    }
                }
                let aim = (line.aim * self.noise).sqrt();
                line.stencil(known.width().map_or(known.length, |width| aim * width))
            }
        };
        let stencil = line.fit(first, self.noise);
        if stencil.answer != Answer::Unclear || stencil.length < line.reach {
            return stencil;
        }
        // The reach is for a variable that the cost ignores. This one only has a large unit.
        line.reach = f64::MAX;
        line.fit(stencil, self.noise)
    }

    /// Remembers the `stencils` of a gradient at `site`, whose cost with the penalty is `cost`.
    pub fn learn(&mut self, site: &Site, stencils: Vec<Stencil>, scheme: Scheme, cost: f64) {
        (self.stencils, self.cost, self.is_central) = (stencils, cost, scheme != Scheme::Forward);
        self.predict_noise(site);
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
    fn forward_step(&self, site: &Site, i: usize) -> f64 {
        match self.stencils.get(i) {
            Some(stencil) => (2.0 * self.noise.sqrt() * self.width(stencil)).min(stencil.length),
            None => site.precision.epsilon.sqrt() * site.precision.size(site.x[i]),
        }
    }

    /// How far a stencil looks for any response to variable `i`.
    fn reach(&self, site: &Site, i: usize) -> f64 {
        let known = self.stencils.get(i).map_or(0.0, |stencil| stencil.length);
        known.max(0.5 * site.x[i].abs().max(1.0))
    }
}
