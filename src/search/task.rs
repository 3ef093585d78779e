//! What a search is given.

use argmin::core::{ArgminFloat, Error};

use super::Level;
use crate::curve::{Curve, CurveFamily};
use crate::error::invalid;
use crate::vector::{self, Vector};

/// What a search needs to know of a vector `v` that leaves the origin.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Heading {
    /// `gᵀv`.
    pub slope: f64,
    /// `‖v‖₂`, or a bound on it.
    pub length: f64,
}

impl Heading {
    pub fn of<P: Vector<F>, F: ArgminFloat>(v: &P, gradient: &P) -> Self {
        let (slope, length) = vector::dot_and_norm(gradient, v);
        Self { slope, length }
    }

    /// The heading of `−weight·g`, given `‖g‖₂`.
    pub fn downhill(weight: f64, gradient_norm: f64) -> Self {
        let length = weight * gradient_norm;
        Self {
            slope: -length * gradient_norm,
            length: length.abs(),
        }
    }

    /// The heading of `weight·v`.
    pub fn scaled(self, weight: f64) -> Self {
        Self {
            slope: weight * self.slope,
            length: weight.abs() * self.length,
        }
    }

    /// The heading of `a·u + b·v`.
    pub fn combine([a, b]: [f64; 2], u: Self, v: Self) -> Self {
        let (u, v) = (u.scaled(a), v.scaled(b));
        Self {
            slope: u.slope + v.slope,
            length: u.length + v.length,
        }
    }

    pub fn is_finite(&self) -> bool {
        self.slope.is_finite() && self.length.is_finite()
    }
}

/// What is known of a step's length. Only the tuned search cares.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Hints {
    /// The length is a guess, or the rule depends on reaching the minimum along the step.
    pub wants_exact: bool,
    /// The step before only shortened the gradient, without turning it.
    pub fell_short: bool,
}

/// A curve, and what is known at its origin.
#[derive(Debug)]
pub(crate) struct Task<'a, P, C> {
    pub curve: &'a Curve<'a, P, C>,
    pub gradient: &'a P,
    /// The number of variables.
    pub length: usize,
    /// `‖x‖₂`.
    pub radius: f64,
    pub tangent: Heading,
    pub step: Heading,
    pub level: Level,
    pub hints: Hints,
    /// The most evaluations to spend, the accepted point's gradient included.
    pub allowance: u64,
}

/// The point `x + stretch·(a(t)·d + b(t)·reach·s)`. The paper's search varies only `t`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Place {
    pub t: f64,
    /// The scale of the whole curve.
    pub stretch: f64,
    /// The scale of the step alone.
    pub reach: f64,
}

impl Place {
    pub fn at(t: f64) -> Self {
        Self {
            t,
            stretch: 1.0,
            reach: 1.0,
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

    pub fn backed_off(self, factor: f64) -> Self {
        let t = self.t * factor;
        Self { t, ..self }
    }

    fn scale(self, [a, b]: [f64; 2]) -> [f64; 2] {
        [a * self.stretch, b * self.stretch * self.reach]
    }
}

impl<P, C: CurveFamily> Task<'_, P, C> {
    /// The weights of `d` and `s` at `place`.
    pub fn weights(&self, place: Place) -> [f64; 2] {
        place.scale(self.curve.family.weights(place.t))
    }

    /// The heading from the origin to `place`.
    pub fn chord(&self, place: Place) -> Heading {
        Heading::combine(self.weights(place), self.tangent, self.step)
    }

    /// `t·gᵀγ′(0)`, the change of cost that the tangent promises at `place`.
    pub fn promise(&self, place: Place) -> f64 {
        let velocity = place.scale(self.curve.family.initial_velocity());
        place.t * Heading::combine(velocity, self.tangent, self.step).slope
    }

    /// A level start counts, so that a curve can leave a saddle point.
    pub fn starts_downhill(&self) -> bool {
        self.promise(Place::at(1.0)) <= 0.0
    }

    /// Checks a curve that the user made.
    pub fn check(&self) -> Result<(), Error> {
        let (radius, tangent, step) = (self.radius, self.tangent, self.step);
        if !(radius.is_finite() && tangent.is_finite() && step.is_finite()) {
            return Err(invalid(format!(
                "the curve and the gradient must be finite, but ‖x‖ = {radius:e}, gᵀd = {:e} and \
                 gᵀs = {:e}",
                tangent.slope, step.slope
            )));
        }
        match self.starts_downhill() {
            true => Ok(()),
            false => Err(invalid(format!(
                "the curve must start downhill, but its slope is {:e}",
                self.promise(Place::at(1.0))
            ))),
        }
    }
}
