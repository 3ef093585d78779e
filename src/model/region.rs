//! The box on which the penalised cost is smooth.
//!
//! Within one orthant the penalty `Σ wᵢ·|xᵢ|` is linear, with the `subgradient` `wᵢ·sign(xᵢ)`. So it
//! acts as a constant added to the gradient, and as bounds at zero (Andrew and Gao, 2007).

use super::Variables;
use crate::vector::array::Array;

pub(crate) struct Region {
    pub lower: Array,
    pub upper: Array,
    pub subgradient: Array,
    /// The largest float.
    pub(super) largest: f64,
}

impl Region {
    /// The region of `x`. A variable at zero takes the orthant that its smooth `gradient` leads to.
    pub fn around(x: &Array, gradient: &Array, variables: &Variables) -> Self {
        let largest = variables.precision.largest;
        let [mut lower, mut upper] = variables.bounds.clone();
        let mut subgradient = Array::Uniform(0.0);
        if let Some(weights) = &variables.weights {
            let side = x.abs().positive().select(x.clone(), gradient * -1.0);
            subgradient = side.signs() * weights;
            lower = lower.max(subgradient.clone().positive().not() * -largest);
            upper = upper.min((&subgradient * -1.0).positive().not() * largest);
        }
        Self {
            lower,
            upper,
            subgradient,
            largest,
        }
    }

    /// `from + by·step`, projected onto the region.
    pub fn moved(&self, from: &Array, by: f64, step: &Array) -> Array {
        let point = from.clone().plus(by, step);
        point.max(&self.lower).min(&self.upper)
    }

    /// The corner that is reached from `from`, by moving each variable in the sense of its sign.
    pub fn corner(&self, from: &Array, signs: &Array) -> Array {
        self.moved(from, self.largest, signs)
    }

    /// How far each variable may go from `from`, in the sense of `direction`.
    pub fn clearance(&self, from: &Array, direction: &Array) -> Array {
        let rises = direction.clone().positive();
        let bound = rises.select(self.upper.clone(), &self.lower);
        (bound - from).abs().min(self.largest)
    }

    /// The longest probe that fits twice, on one side or the other, wherever it starts.
    pub fn room(&self) -> Array {
        &self.upper * 0.25 - &self.lower * 0.25
    }
}
