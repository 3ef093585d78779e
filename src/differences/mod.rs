//! Slopes, curvatures and noise from costs alone.
//!
//! A difference that is too short drowns in noise, and one that is too long leaves the parabola.
//! So every length comes from one rule: resize until the second difference stands well clear of the
//! noise. Only `calls.rs` is generic. The rest sees the cost along a [`Line`].

#![allow(dead_code)]

mod axes;
mod calls;
mod noise;
mod stencil;

use argmin::core::ArgminFloat;

use crate::vector::{epsilon, narrow, smallest, wide};
pub(crate) use axes::{Axes, Scheme, Site};
#[cfg(feature = "rayon")]
pub(crate) use calls::in_parallel;
pub(crate) use calls::{Job, Sweep, in_turn};
pub(crate) use stencil::{Answer, Stencil};

/// The floats that the problem computes in.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Precision {
    pub epsilon: f64,
    /// The smallest magnitude that keeps all its digits.
    pub smallest: f64,
    round: fn(f64) -> f64,
}

impl Precision {
    pub fn of<F: ArgminFloat>() -> Self {
        Self {
            epsilon: epsilon::<F>(),
            smallest: smallest::<F>(),
            round: |x| wide(narrow::<F>(x)),
        }
    }

    /// The magnitude of a variable, or a guess of 1 if it has none.
    fn size(self, x: f64) -> f64 {
        if x.abs() > self.smallest {
            x.abs()
        } else {
            1.0
        }
    }
}

/// The cost as a function of one coordinate.
pub(crate) struct Line<'a> {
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
    precision: Precision,
}

impl<'a> Line<'a> {
    /// A line without bounds, whose origin is 0 and has the given `cost`.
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
        }
    }

    /// The step as it is after rounding, and the change of cost over it: NaN if there is none.
    fn sample(&mut self, step: f64) -> (f64, f64) {
        let at = (self.precision.round)(self.origin + step);
        let is_inside = at.is_finite() && self.bounds[0] <= at && at <= self.bounds[1];
        let cost = (is_inside && at != self.origin).then(|| (self.cost_at)(at));
        let cost = cost.filter(|cost| cost.is_finite()).unwrap_or(f64::NAN);
        (at - self.origin, cost - self.cost)
    }

    /// The step as it is after rounding, and the slope of the chord over it.
    pub fn chord(&mut self, step: f64) -> (f64, f64) {
        let (step, change) = self.sample(step);
        (step, change / step)
    }
}
