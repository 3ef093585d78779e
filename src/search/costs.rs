//! The costs that a search compares its trials with.
//!
//! The `reference` is the highest of the last M + 1, as in the paper's equation (8). A change under the
//! `resolution`, `ε^0.64·|f|`, may be rounding.

use std::collections::VecDeque;

use argmin::core::ArgminFloat;

use crate::vector::{epsilon, smallest};

/// Changes of cost under `ε^0.64` (1e-10 in `f64`) of its magnitude are suspect: a cost is often
/// a long sum, whose rounding error is far above ε.
const RESOLUTION_EXPONENT: f64 = 0.64;

/// Noise that was measured at one point fades by this in each step away from it.
const NOISE_DECAY: f64 = 0.5;

/// The smallest change of `cost` that rounding cannot explain.
pub(crate) fn resolution<F: ArgminFloat>(cost: f64) -> f64 {
    epsilon::<F>().powf(RESOLUTION_EXPONENT) * cost.abs() + smallest::<F>()
}

/// The costs of a run's iterates.
#[derive(Clone, Debug)]
pub(crate) struct Costs {
    pub current: f64,
    /// The cost to beat.
    pub reference: f64,
    pub lowest: f64,
    /// The size of a cost whose rounding would explain the noise that was measured, or zero.
    pub noise_magnitude: f64,
    /// The costs before the current one that a nonmonotone search remembers.
    pub window: VecDeque<f64>,
}

impl Costs {
    pub fn new(cost: f64) -> Self {
        Self {
            current: cost,
            reference: cost,
            lowest: cost,
            noise_magnitude: 0.0,
            window: VecDeque::new(),
        }
    }

    /// Moves on to `cost`. The reference is the highest of it and the `memory` costs before it, as
    /// in the paper's equation (8).
    #[inline]
    pub fn push(&mut self, cost: f64, memory: usize) {
        if memory > 0 {
            self.window.push_front(self.current);
        }
        self.window.truncate(memory);
        self.current = cost;
        self.reference = self.window.iter().copied().fold(cost, f64::max);
        self.lowest = self.lowest.min(cost);
        self.noise_magnitude *= NOISE_DECAY;
    }

    pub fn resolution<F: ArgminFloat>(&self) -> f64 {
        resolution::<F>(self.magnitude())
    }

    /// Raises the resolution to `noise`.
    pub fn allow_for<F: ArgminFloat>(&mut self, noise: f64) {
        let magnitude = noise / epsilon::<F>().powf(RESOLUTION_EXPONENT);
        if magnitude > self.magnitude() && magnitude.is_finite() {
            self.noise_magnitude = magnitude;
        }
    }

    /// Earlier costs have no say. After a steep start, their rounding would hide a real rise.
    fn magnitude(&self) -> f64 {
        self.current.abs().max(self.noise_magnitude)
    }
}
