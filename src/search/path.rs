//! A curve, with the slopes of the cost along it.
//!
//! The chord to a point is `a·d + b·s`, so its slope `a·gᵀd + b·gᵀs` takes no pass over the vectors.

use argmin::core::Error;

use crate::curve::{Curve, CurveFamily};
use crate::error::invalid;
use crate::rule::Direction;

/// The point `x + stretch·(a(t)·d + b(t)·step_scale·s)`. The paper's search varies only `t`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Position {
    pub t: f64,
    /// The scale of the whole curve.
    pub stretch: f64,
    /// The scale of the step alone.
    pub step_scale: f64,
}

impl Position {
    pub fn at(t: f64) -> Self {
        Self {
            t,
            stretch: 1.0,
            step_scale: 1.0,
        }
    }

    /// Whether this is `x + s`.
    pub fn is_end(self) -> bool {
        self == Self::at(1.0)
    }

    pub fn stretched(self, factor: f64) -> Self {
        let stretch = self.stretch * factor;
        Self { stretch, ..self }
    }

    pub fn contracted(self, factor: f64) -> Self {
        let t = self.t * factor;
        Self { t, ..self }
    }

    fn scale(self, [a, b]: [f64; 2]) -> [f64; 2] {
        [a * self.stretch, b * self.stretch * self.step_scale]
    }
}

/// How closely the tuned search should approach the minimum along a step.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Effort {
    /// The step's length is a guess, or its rule depends on reaching the minimum.
    pub is_exact: bool,
    /// The step before only shortened the gradient, without turning it.
    pub follows_short_step: bool,
}

/// A curve, and what the gradient at its origin says of it.
#[derive(Debug)]
pub(crate) struct Path<'a, P, C> {
    pub curve: Curve<'a, P, C>,
    pub gradient: &'a P,
    /// `‖x‖₂`.
    pub origin_norm: f64,
    pub tangent: Direction,
    pub step: Direction,
    pub effort: Effort,
}

impl<P, C: CurveFamily> Path<'_, P, C> {
    /// The weights of `d` and `s` at `position`.
    pub fn weights(&self, position: Position) -> [f64; 2] {
        position.scale(self.curve.family.weights(position.t))
    }

    /// The vector from the origin to `position`.
    pub fn chord(&self, position: Position) -> Direction {
        Direction::combine(self.weights(position), self.tangent, self.step)
    }

    /// `−t·gᵀγ′(0)`, the decrease of cost that the tangent predicts at `position`.
    pub fn predicted_decrease(&self, position: Position) -> f64 {
        let velocity = position.scale(self.curve.family.initial_velocity());
        -position.t * Direction::combine(velocity, self.tangent, self.step).slope
    }

    /// A level start counts, so that a curve can leave a saddle point.
    pub fn starts_downhill(&self) -> bool {
        self.predicted_decrease(Position::at(1.0)) >= 0.0
    }

    /// Checks a curve that the user made.
    pub fn check(&self) -> Result<(), Error> {
        let (norm, tangent, step) = (self.origin_norm, self.tangent, self.step);
        if !(norm.is_finite() && tangent.is_finite() && step.is_finite()) {
            return Err(invalid(format!(
                "the curve and the gradient must be finite, but ‖x‖ = {norm:e}, gᵀd = {:e} and \
                 gᵀs = {:e}",
                tangent.slope, step.slope
            )));
        }
        match self.starts_downhill() {
            true => Ok(()),
            false => Err(invalid(format!(
                "the curve must start downhill, but its slope is {:e}",
                -self.predicted_decrease(Position::at(1.0))
            ))),
        }
    }
}
