//! The cost along one line, `φ(t) = f(x + t·v)`, as rounding and the bounds let it be sampled.
//!
//! Every difference is built from chords `(φ(t) − φ(0))/t`, in which `t` is the step that is left
//! after rounding.

use crate::vector::Precision;

/// A variable's unit may be far larger than the variable, so a step may be this many times as long.
const BLIND_REACH: f64 = 1e6;
/// The aim where only a slope is wanted. A shorter stencil has less truncation error.
const SLOPE_AIM: f64 = 1e3;

/// A point at which differences are taken.
pub(crate) struct ExpansionPoint {
    pub x: Vec<f64>,
    /// The cost there, without a penalty.
    pub cost: f64,
    pub bounds: Vec<[f64; 2]>,
    pub precision: Precision,
}

impl ExpansionPoint {
    /// The section along variable `i`, with the reach and the aim of one of which nothing is known.
    pub fn section<'a>(&self, i: usize, cost_at: &'a mut dyn FnMut(f64) -> f64) -> Section<'a> {
        let reach = BLIND_REACH * self.x[i].abs().max(1.0);
        Section {
            origin: self.x[i],
            bounds: self.bounds[i],
            aim: self.precision.aim().min(SLOPE_AIM),
            ..Section::new(cost_at, self.cost, reach, self.precision)
        }
    }
}

/// The cost as a function of one coordinate.
pub(crate) struct Section<'a> {
    /// The cost at a coordinate. It is not finite outside the domain.
    cost_at: &'a mut dyn FnMut(f64) -> f64,
    /// The coordinate at which differences are taken, and the cost there.
    pub origin: f64,
    pub cost: f64,
    /// The cost is never asked for outside these.
    pub bounds: [f64; 2],
    /// The longest step.
    pub reach: f64,
    /// The second difference to aim for, over the noise.
    pub aim: f64,
    pub precision: Precision,
    /// The lowest bit that is set in any cost, once one has differed from that at the origin.
    grain: f64,
}

impl<'a> Section<'a> {
    /// A section without bounds, whose origin is 0 and has the given `cost`.
    pub fn new(
        cost_at: &'a mut dyn FnMut(f64) -> f64,
        cost: f64,
        reach: f64,
        precision: Precision,
    ) -> Self {
        Self {
            cost_at,
            origin: 0.0,
            cost,
            bounds: [f64::MIN, f64::MAX],
            reach,
            aim: precision.aim(),
            precision,
            grain: f64::NAN,
        }
    }

    /// The step as it is after rounding, and the change of cost over it: NaN if there is none.
    pub(super) fn sample(&mut self, step: f64) -> (f64, f64) {
        let at = (self.precision.round)(self.origin + step);
        let is_inside = at.is_finite() && self.bounds[0] <= at && at <= self.bounds[1];
        let cost = (is_inside && at != self.origin).then(|| (self.cost_at)(at));
        let cost = cost.filter(|cost| cost.is_finite()).unwrap_or(f64::NAN);
        if (cost - self.cost).abs() > 0.0 {
            self.grain = self.grain.min(last_bit(cost)).min(last_bit(self.cost));
        }
        (at - self.origin, cost - self.cost)
    }

    /// The step as it is after rounding, and the slope of the chord over it.
    pub fn chord(&mut self, step: f64) -> (f64, f64) {
        let (step, change) = self.sample(step);
        (step, change / step)
    }

    /// The rounding of costs within `change` of the origin's. Cancellation, as in `exp(x) − 1`, makes
    /// it more than ε of them, and shows as zeros at the end of every mantissa. A cost may be round
    /// by design, though, so at most half its digits count as lost.
    pub(super) fn rounding(&self, change: f64) -> f64 {
        let precision = self.precision;
        let least = precision
            .rounding(self.cost.abs() + change, 0.0)
            .max(precision.smallest);
        self.grain.max(least).min(least / precision.epsilon.sqrt())
    }
}

/// The value of the lowest bit that is set in `x`. It is NaN for 0.
fn last_bit(x: f64) -> f64 {
    let mantissa = x.to_bits() & ((1 << 52) - 1) | (1 << 52);
    match x == 0.0 {
        true => f64::NAN,
        false => x.abs() / (mantissa >> mantissa.trailing_zeros()) as f64,
    }
}

impl Precision {
    /// The magnitude of a variable, or a guess of 1 if it has none.
    pub(super) fn size(self, x: f64) -> f64 {
        if x.abs() > self.smallest {
            x.abs()
        } else {
            1.0
        }
    }
}
