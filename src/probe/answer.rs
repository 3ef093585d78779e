//! One probe: how the slope changes along a step, on each side of the point.

use super::{CLEAR, Site};
use crate::vector::array::Array;

/// A gradient is taken this share of the step behind, for equal probes round alike and hide their
/// noise.
pub(crate) const BEHIND: f64 = 0.7;

/// A direction whose curvature is ±1.
pub(crate) struct Direction {
    pub step: Array,
    /// `±H·step`, so that `stepᵀdual` is 1.
    pub dual: Array,
    /// The sign of the curvature.
    pub sign: f64,
    /// The slope along `step`.
    pub slope: f64,
    /// The probe that measured it was this many steps long.
    pub length: f64,
    /// Without a gradient, the changes of cost over that probe, ahead and behind.
    pub rises: [f64; 2],
}

/// What a probe found, once the earlier directions have been taken out of its step.
pub(crate) struct Answer {
    pub step: Array,
    /// `H·step`. Costs alone do not give it.
    pub product: Option<Array>,
    pub slope: f64,
    /// `stepᵀH·step`, as seen ahead and behind.
    pub sides: [f64; 2],
    /// What costs alone add to the mismatch: their noise, and a quartic term that is alike on both sides.
    doubt: f64,
    /// How far the probe reached into the earlier directions, as a cost.
    pub leak: f64,
    /// The part of that on which the sides disagree. It is the climb up the wall of a curved valley.
    pub wall: f64,
    /// How much the curvature would change over Newton's step in the earlier directions.
    pub drift: f64,
}

impl Answer {
    fn along(step: Array) -> Self {
        Self {
            step,
            product: None,
            slope: 0.0,
            sides: [0.0; 2],
            doubt: 0.0,
            leak: 0.0,
            wall: 0.0,
            drift: 0.0,
        }
    }

    pub fn curvature(&self) -> f64 {
        0.5 * (self.sides[0] + self.sides[1])
    }

    /// The larger change of slope.
    pub fn change(&self) -> f64 {
        self.sides[0].abs().max(self.sides[1].abs())
    }

    /// Noise, or a change of curvature.
    pub fn mismatch(&self) -> f64 {
        (self.sides[0] - self.sides[1]).abs() + self.doubt
    }

    /// Takes `share` of an `earlier` direction out of the step, whose coupling with it is `a` ahead
    /// and `b` behind.
    fn conjugate(mut self, earlier: &Direction, share: f64, [a, b]: [f64; 2]) -> Self {
        self.step = self.step.plus(-share * earlier.sign, &earlier.step);
        self.wall += (a - b) * (a - b);
        self.drift += (earlier.slope * (a - b)).abs();
        self
    }
}

impl Site<'_> {
    /// Probes along `step`, and makes it conjugate to the `earlier` directions. With `may_mirror`,
    /// one side stands in for another that lies outside the domain.
    pub fn probe(
        &mut self,
        step: Array,
        earlier: &[Direction],
        may_mirror: bool,
    ) -> Option<Answer> {
        let answer = match self.has_gradient() {
            true => self.probe_by_gradients(step, earlier, may_mirror)?,
            false => self.probe_by_costs(step, earlier, may_mirror),
        };
        (answer.wall + answer.leak + answer.mismatch())
            .is_finite()
            .then_some(answer)
    }

    fn probe_by_gradients(
        &mut self,
        step: Array,
        earlier: &[Direction],
        may_mirror: bool,
    ) -> Option<Answer> {
        let ahead = self.product(&step, 1.0, may_mirror)?;
        let behind = self.product(&step, -BEHIND, may_mirror)?;
        let (mut answer, mut couplings) = (Answer::along(step), Vec::new());
        for old in earlier {
            // Only what both sides agree on is a coupling. The rest is the bend of a valley.
            let [a, b] = [old.step.dot(&ahead), old.step.dot(&behind)];
            answer = answer.conjugate(old, a.min(b).max(0.0) + a.max(b).min(0.0), [a, b]);
            answer.leak += a * a + b * b;
            couplings.push(0.5 * (a + b));
        }
        answer.sides = [answer.step.dot(&ahead), answer.step.dot(&behind)];
        answer.slope = answer.step.dot(&self.slope);
        let parts = earlier.iter().zip(couplings);
        answer.product = Some(parts.fold((ahead + behind) * 0.5, |sum, (old, share)| {
            sum.plus(-share, &old.dual)
        }));
        Some(answer)
    }

    /// The second difference along the sum of two steps gives their coupling.
    fn probe_by_costs(&mut self, step: Array, earlier: &[Direction], is_first: bool) -> Answer {
        let origin = (self.x.clone(), self.cost);
        let mut rises = self.rises(&origin, &step, is_first);
        let (mut answer, mut removed) = (Answer::along(step.clone()), 0.0);
        for old in earlier {
            let mut coupling = |side: usize, by: f64| {
                let both = self.rise(
                    &origin,
                    step.clone().plus(old.length, &old.step) * by,
                    is_first,
                );
                (both - rises[side] - old.rises[side]) / old.length
            };
            // The first probe is too short to meet a bend, so its gentler side speaks for both.
            let [ahead, behind] = match is_first {
                true if rises[0].abs() <= rises[1].abs() => [coupling(0, 1.0); 2],
                true => [coupling(1, -1.0); 2],
                false => [coupling(0, 1.0), coupling(1, -1.0)],
            };
            answer = answer.conjugate(old, 0.5 * (ahead + behind), [ahead, behind]);
            removed += ahead * ahead;
        }
        if removed > self.noise {
            rises = self.rises(&origin, &answer.step, is_first);
        }
        // Two more costs tell the slope from the cubic term, and the curvature from the quartic.
        let parts = |[ahead, behind]: [f64; 2]| (0.5 * (ahead - behind), ahead + behind);
        let ((odd, even), mut cubic, mut quartic) = (parts(rises), 0.0, 0.0);
        if odd.abs() + even.abs() > CLEAR * self.noise {
            let (half_odd, half_even) = parts(self.rises(&origin, &(&answer.step * 0.5), is_first));
            (cubic, quartic) = (
                (odd - 2.0 * half_odd) / 0.75,
                (even - 4.0 * half_even) / 0.75,
            );
        }
        let doubt = self.noise + quartic.abs();
        let slope = Some(odd - cubic)
            .filter(|slope| slope.abs() > cubic.abs() || even.abs() > CLEAR * (doubt + cubic.abs()))
            .filter(|slope| slope.abs() > self.noise || even.abs() > CLEAR * self.noise)
            .unwrap_or(0.0);
        Answer {
            slope,
            sides: [2.0 * (rises[0] - slope), 2.0 * (rises[1] + slope)],
            doubt,
            ..answer
        }
    }

    /// `H·step`, from the gradient `by` steps away. Beyond a bound it is carried on in a line.
    pub fn product(&mut self, step: &Array, by: f64, may_mirror: bool) -> Option<Array> {
        let inside = self.moved(&self.x, by, step);
        let excess = Some(self.x.clone().plus(by, step) - &inside).filter(|it| it.max_norm() > 0.0);
        let further = excess.map(|excess| self.moved(&inside, -1.0, &excess));
        let Some(mut slope) = self.slope_at(inside) else {
            return may_mirror.then(|| self.product(step, -0.5 * by, false))?;
        };
        if let Some(further) = further {
            slope = slope * 2.0 - self.slope_at(further)?;
        }
        Some((slope - &self.slope) * by.recip())
    }

    /// The changes of cost over `±step`, from a point with its cost.
    pub fn rises(&mut self, from: &(Array, f64), step: &Array, may_mirror: bool) -> [f64; 2] {
        [1.0, -1.0].map(|by| self.rise(from, step * by, may_mirror))
    }

    /// The change of cost over `step`. Beyond a bound it is carried on in a parabola.
    fn rise(&mut self, (from, cost): &(Array, f64), step: Array, may_mirror: bool) -> f64 {
        let mut inside = self.moved(from, 1.0, &step);
        let mut excess = from + &step - &inside;
        let mut rise = self.cost_at(inside.clone()) - cost;
        if rise.is_nan() && may_mirror {
            (inside, excess, rise) = (from.clone(), step, 0.0);
        }
        if excess.max_norm() == 0.0 {
            return rise;
        }
        let [near, far] =
            [-1.0, -2.0].map(|by| self.cost_at(self.moved(&inside, by, &excess)) - cost);
        3.0 * (rise - near) + far
    }

    /// Scales an answer to a curvature of ±1. Without a gradient, its dual takes a gradient by
    /// differences, and is left at zero unless the caller `needs_dual`.
    pub fn direction(
        &mut self,
        answer: Answer,
        earlier: &[Direction],
        needs_dual: bool,
    ) -> Direction {
        let (curvature, length) = (answer.curvature(), answer.curvature().abs().sqrt());
        let sign = curvature.signum();

        let product = answer.product.or_else(|| {
            let product = needs_dual.then(|| self.product(&answer.step, 1.0, true))??;
            let product = earlier.iter().fold(product, |product, old| {
                product.without(&old.step, &old.dual)
            });
            Some(&product * (curvature / product.dot(&answer.step)))
        });
        Direction {
            step: answer.step / length,
            dual: product.map_or(Array::Uniform(0.0), |product| product * (sign / length)),
            sign,
            slope: answer.slope / length,
            length,
            rises: [
                0.5 * answer.sides[0] + answer.slope,
                0.5 * answer.sides[1] - answer.slope,
            ],
        }
    }
}
