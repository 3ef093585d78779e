//! The user's choice of when to stop, and the defaults for what they left open.

use argmin::core::ArgminFloat;

use super::{Outcome, Stop};
use crate::vector::epsilon;

/// The budget of a run without `max_iters`. Healthy runs rarely need half of it, and it soon ends
/// one that creeps along a kink.
const DEFAULT_EVALUATIONS: u64 = 50_000;
/// On a chain of variables, news travels one link a step, so the budget grows with their number.
const DEFAULT_EVALUATIONS_PER_VARIABLE: u64 = 50;

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Tolerances {
    pub gradient: Option<f64>,
    pub relative_gradient: Option<f64>,
    pub cost: Option<f64>,
    pub step: Option<f64>,
    #[cfg_attr(feature = "serde1", serde(skip))]
    pub gap: Option<f64>,
    pub evaluations: Option<u64>,
    /// A budget of iterations to use in place of the default one of evaluations.
    pub default_iterations: Option<u64>,
}

impl Tolerances {
    pub fn has_gradient_test(&self) -> bool {
        self.gradient.is_some() || self.relative_gradient.is_some()
    }

    /// Whether a tolerance takes the place of the default test.
    pub fn has_test(&self) -> bool {
        self.gap.is_some() || self.has_gradient_test()
    }

    /// Whether the run may converge by measured curvature.
    pub fn needs_confirmation(&self) -> bool {
        self.gap.is_some() || !self.has_gradient_test()
    }

    /// The tests of a step of length `step`, which changed the cost by `change`.
    pub fn test_step(&self, step: f64, change: f64) -> Option<Stop> {
        if let Some(tolerance) = self.cost.filter(|&tolerance| change <= tolerance) {
            let measured = format_args!("|Δf| = {change:.2e} ≤ {tolerance:.2e}");
            return Some(Stop::new(Outcome::SmallCostChange, measured));
        }
        let tolerance = self.step.filter(|&tolerance| step <= tolerance)?;
        let measured = format_args!("‖Δx‖₂ = {step:.2e} ≤ {tolerance:.2e}");
        Some(Stop::new(Outcome::SmallStep, measured))
    }

    /// The bound on `‖g‖∞`, given `‖g₀‖∞`, and the outcome of meeting it. Without a tolerance,
    /// meeting it only makes the point a candidate.
    pub fn aim<F: ArgminFloat>(&self, first_gradient: f64) -> (f64, Outcome) {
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
    /// The default allows as many points whatever the `price` of a gradient.
    pub fn max_evaluations(&self, dimension: usize, price: u64, has_max_iters: bool) -> u64 {
        match self.evaluations {
            Some(limit) => limit,
            None if has_max_iters || self.default_iterations.is_some() => u64::MAX,
            None => {
                (DEFAULT_EVALUATIONS + DEFAULT_EVALUATIONS_PER_VARIABLE * dimension as u64)
                    .saturating_mul(1 + price)
                    / 2
            }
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
