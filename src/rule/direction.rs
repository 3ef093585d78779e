//! A vector `v` that leaves a point with the gradient `g`, in two numbers: `gᵀv` and `‖v‖₂`.

use argmin::core::ArgminFloat;

use crate::vector::{self, Vector};

/// What a search needs to know of a vector `v` that leaves the curve's origin.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Direction {
    /// `gᵀv`.
    pub slope: f64,
    /// `‖v‖₂`, or a bound on it.
    pub norm: f64,
}

impl Direction {
    pub fn of<P: Vector<F>, F: ArgminFloat>(v: &P, gradient: &P) -> Self {
        let (slope, norm) = vector::dot_and_norm(gradient, v);
        Self { slope, norm }
    }

    /// `−weight·g`.
    pub fn downhill(weight: f64, gradient_norm: f64) -> Self {
        let norm = weight * gradient_norm;
        Self {
            slope: -norm * gradient_norm,
            norm: norm.abs(),
        }
    }

    /// `a·u + b·v`.
    pub fn combine([a, b]: [f64; 2], u: Self, v: Self) -> Self {
        Self {
            slope: a * u.slope + b * v.slope,
            norm: a.abs() * u.norm + b.abs() * v.norm,
        }
    }

    pub fn is_finite(&self) -> bool {
        self.slope.is_finite() && self.norm.is_finite()
    }
}
