//! The lengths that say how far a probe may go, and how short a step is short.
//!
//! With the `displacement` `d = x − x₀` from the start, each variable has about
//!
//! ```text
//! trust_radius = ½·max(|d|, |x|, 1)
//! accuracy     = max(ε^¼·|d|, size)
//! ```
//!
//! `ε^¼` is how closely costs can place the minimum of `x⁴`. These only limit lengths that the
//! problem's responses have set.

use super::LocalModel;
use crate::vector::array::Array;

impl LocalModel<'_> {
    /// The way from the start. A run that does not know its start is taken to have left the origin.
    pub fn displacement(&self) -> Array {
        match self.variables.start {
            Some(start) => Array::Dense(start.to_vec()) * -1.0 + &self.x,
            None => self.x.clone(),
        }
    }

    /// The larger of each variable's magnitude and its displacement's.
    pub(super) fn magnitude(&self) -> Array {
        self.displacement().abs().max(self.x.abs())
    }

    /// How far a probe may go without a reason.
    pub fn trust_radius(&self) -> Array {
        self.magnitude().max(1.0) * 0.5
    }

    /// The most that a length grows at once: two such leaps cross half the digits.
    pub fn max_growth(&self) -> f64 {
        self.precision().quarter_digits()
    }

    /// The displacement as a scale of accuracy. A start may be any distance away, so no more of it
    /// counts than the variable is large, or 1.
    fn range(&self) -> Array {
        let displacement = match self.variables.start {
            Some(_) => self.displacement().abs(),
            None => self.x.abs().max(self.variables.start_size).min(1.0),
        };
        displacement.min(self.x.abs().max(1.0))
    }

    /// What the curvature here would make of that way, as a fall of the cost.
    pub fn local_fall(&self) -> f64 {
        self.scaled_curvature * (self.range() / &self.size).norm().powi(2)
    }

    /// How closely any minimum must be placed.
    pub fn accuracy(&self) -> Array {
        // A variable that has stayed near zero takes the scale of those that have moved, and a large
        // one may only be far from its origin. Neither counts for more than 1.
        let borrowed = &self.size * self.range().length_in(&self.size);
        let scale = borrowed.max(self.x.abs()).min(1.0).max(self.range());
        (scale / self.precision().quarter_digits()).max(&self.size)
    }

    /// Whether `step` is within the accuracy.
    pub fn is_short(&self, step: &Array) -> bool {
        step.length_in(&self.accuracy()) <= 1.0
    }

    /// How many such steps make up the scale of the variables, of which the accuracy is a share.
    pub fn steps_in_scale(&self, step: &Array) -> f64 {
        self.precision().quarter_digits() / step.length_in(&self.accuracy())
    }
}
