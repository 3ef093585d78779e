//! The user's choice of when to stop, and the defaults for what they left open.

use argmin::core::ArgminFloat;

use super::Outcome;
use crate::vector::epsilon;

/// The budget of a run without `max_iters`. Healthy runs rarely need half of it, and it soon ends
/// one that creeps along a kink.
const DEFAULT_EVALUATIONS: u64 = 50_000;
/// On a chain of variables, news travels one link a step, so the budget grows with their number.
const DEFAULT_EVALUATIONS_PER_VARIABLE: u64 = 50;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tolerances {
    pub gradient: Option<f64>,
    pub relative_gradient: Option<f64>,
    pub cost: Option<f64>,
    pub step: Option<f64>,
    pub evaluations: Option<u64>,
    /// A budget of iterations to use in place of the default one of evaluations.
    pub default_iterations: Option<u64>,
}

impl Tolerances {
    /// Whether the gradient is left to the default test.
    pub(super) fn is_default(&self) -> bool {
        self.gradient.is_none() && self.relative_gradient.is_none()
    }

    /// The bound on `‖g‖∞`, given `‖g₀‖∞`, and the outcome of meeting it.
    pub(super) fn aim<F: ArgminFloat>(&self, first_gradient: f64) -> (f64, Outcome) {
        let relative = self.relative_gradient.map(|share| share * first_gradient);
        match (self.gradient, relative) {
            (Some(absolute), None) => (absolute, Outcome::Converged),
            (Some(absolute), Some(bound)) if absolute >= bound => (absolute, Outcome::Converged),
            (_, Some(bound)) => (bound, Outcome::ConvergedRelative),
            (None, None) => {
                let tau = epsilon::<F>().sqrt();
                (tau * first_gradient.min(1.0), Outcome::Converged)
            }
        }
    }

    /// The budget of evaluations for `dimension` variables, with or without argmin's `max_iters`.
    pub fn max_evaluations(&self, dimension: usize, has_max_iters: bool) -> u64 {
        match self.evaluations {
            Some(limit) => limit,
            None if has_max_iters || self.default_iterations.is_some() => u64::MAX,
            None => DEFAULT_EVALUATIONS + DEFAULT_EVALUATIONS_PER_VARIABLE * dimension as u64,
        }
    }

    /// The budget of iterations, with or without argmin's `max_iters`.
    pub fn max_iterations(&self, has_max_iters: bool) -> u64 {
        match self.default_iterations {
            Some(limit) if !has_max_iters && self.evaluations.is_none() => limit,
            _ => u64::MAX,
        }
    }
}
