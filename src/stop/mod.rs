//! The stop test: from norms, costs and counts to an outcome. Nothing here knows how a step was
//! made.

mod outcome;
pub(crate) mod probe;
mod watchdog;

use argmin::core::{ArgminFloat, Error, Gradient, Problem};

use crate::vector::{self, Secant, Vector, wide};
pub use outcome::Outcome;
pub(crate) use outcome::Stop;
pub(crate) use watchdog::Watchdog;

/// A step this many times longer than the start point has left every sensible range.
const RUNAWAY_STEP: f64 = 1e20;
/// A cost below minus the largest float to this power is about to overflow.
const RUNAWAY_COST_EXPONENT: f64 = 0.95;
/// A step under `ε^0.25` (1e-4 in `f64`) of the variables' size is local. Quadratic convergence
/// takes one such step to reach `√ε`.
const LOCAL_STEP_EXPONENT: f64 = 0.25;
/// The budget of a run without `max_iters`. Healthy runs rarely need half of it, and it soon ends
/// one that creeps along a kink.
const DEFAULT_EVALUATIONS: u64 = 50_000;
/// On a chain of variables, news travels one link a step, so the budget grows with the length.
const DEFAULT_EVALUATIONS_PER_VARIABLE: u64 = 50;

/// The user's choice of when to stop.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Tolerances {
    pub gradient: Option<f64>,
    pub relative_gradient: Option<f64>,
    pub cost: Option<f64>,
    pub step: Option<f64>,
    pub evaluations: Option<u64>,
    /// A budget of iterations to use in place of the default one of evaluations.
    pub default_iterations: Option<u64>,
}

/// The tolerances, tied to the start of a run.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct StopTest {
    tolerances: Tolerances,
    /// `‖g₀‖∞`.
    first_gradient: f64,
    /// `‖x₀‖₂`.
    first_size: f64,
    /// The number of variables.
    length: usize,
}

impl StopTest {
    pub fn new<P: Vector<F>, F: ArgminFloat>(tolerances: Tolerances, x: &P, g: &P) -> Self {
        Self {
            tolerances,
            first_gradient: vector::max_norm(g),
            first_size: vector::norm(x),
            length: vector::length(x),
        }
    }

    fn is_default(&self) -> bool {
        self.tolerances.gradient.is_none() && self.tolerances.relative_gradient.is_none()
    }

    /// The bound on `‖g‖∞`, and the outcome of meeting it.
    fn aim<F: ArgminFloat>(&self) -> (f64, Outcome) {
        let relative = self.tolerances.relative_gradient;
        match (
            self.tolerances.gradient,
            relative.map(|r| r * self.first_gradient),
        ) {
            (Some(absolute), None) => (absolute, Outcome::Converged),
            (Some(absolute), Some(bound)) if absolute >= bound => (absolute, Outcome::Converged),
            (_, Some(bound)) => (bound, Outcome::ConvergedRelative),
            (None, None) => {
                let tau = vector::epsilon::<F>().sqrt();
                (tau * self.first_gradient.min(1.0), Outcome::Converged)
            }
        }
    }

    fn size(&self, secant: &Secant) -> f64 {
        self.first_size.max(secant.x)
    }

    /// Whether a step is too short to matter, even to a variable ε times the size of the others.
    /// Towards a kink at zero, steps and costs would shrink until they underflow.
    pub fn is_negligible<F: ArgminFloat>(&self, secant: &Secant) -> bool {
        secant.p < vector::epsilon::<F>().powi(2) * self.size(secant)
    }

    /// The test of the gradient `g` at the end of `secant`.
    pub fn converged<P: Vector<F>, F: ArgminFloat>(&self, g: &P, secant: &Secant) -> Option<Stop> {
        let (aim, outcome) = self.aim::<F>();
        // ‖g‖₂ ≤ √n·‖g‖∞ settles most cases without a pass. The 2 is slack for rounding.
        if secant.g > 2.0 * (self.length as f64).sqrt() * aim || !vector::is_within(g, aim) {
            return None;
        }
        // After a steep start, or in tiny units, the default aim is met far from any minimum. So
        // the curvature must also put one where the probe would find it, and be that of a step
        // short enough to tell of this point.
        let size = self.size(secant);
        let near = probe::distance::<F>(size) / probe::MIN_GROWTH;
        let is_local = secant.p <= vector::epsilon::<F>().powf(LOCAL_STEP_EXPONENT) * size;
        let is_near = is_local && secant.scale().is_some_and(|scale| scale * secant.g <= near);
        let is_zero = secant.g < wide(F::min_positive_value());
        (!self.is_default() || is_near || is_zero)
            .then(|| Stop::new(outcome, format_args!("‖g‖∞ ≤ {aim:.2e}")))
    }

    /// The other tests of a step that went from `previous_cost` to `cost`.
    pub fn after_step<F: ArgminFloat>(
        &self,
        secant: &Secant,
        previous_cost: f64,
        cost: f64,
    ) -> Option<Stop> {
        let (step, change) = (secant.p, (cost - previous_cost).abs());
        let longest = RUNAWAY_STEP * self.first_size.max(1.0);
        let deepest = -wide(F::max_value()).powf(RUNAWAY_COST_EXPONENT);
        if cost < previous_cost && (step > longest || cost < deepest) {
            let measured = format_args!(
                "a step of length {step:.2e} (limit {longest:.2e}) lowered it to {cost:.2e} \
                 (limit {deepest:.2e})"
            );
            return Some(Stop::new(Outcome::Unbounded, measured));
        }
        if let Some(tolerance) = self
            .tolerances
            .cost
            .filter(|&tolerance| change <= tolerance)
        {
            let measured = format_args!("|Δf| = {change:.2e} ≤ {tolerance:.2e}");
            return Some(Stop::new(Outcome::SmallCostChange, measured));
        }
        let tolerance = self
            .tolerances
            .step
            .filter(|&tolerance| step <= tolerance)?;
        let measured = format_args!("‖Δx‖₂ = {step:.2e} ≤ {tolerance:.2e}");
        Some(Stop::new(Outcome::SmallStep, measured))
    }

    /// The budget of evaluations, for a run with or without argmin's `max_iters`.
    pub fn max_evaluations(&self, has_max_iters: bool) -> u64 {
        let needs_default = !has_max_iters && self.tolerances.default_iterations.is_none();
        let default = if needs_default {
            DEFAULT_EVALUATIONS + DEFAULT_EVALUATIONS_PER_VARIABLE * self.length as u64
        } else {
            u64::MAX
        };
        self.tolerances.evaluations.unwrap_or(default)
    }

    /// The budget of iterations, for a run with or without argmin's `max_iters`.
    pub fn max_iterations(&self, has_max_iters: bool) -> u64 {
        let is_bounded = has_max_iters || self.tolerances.evaluations.is_some();
        let iterations = self.tolerances.default_iterations.filter(|_| !is_bounded);
        iterations.unwrap_or(u64::MAX)
    }

    /// The stop for `outcome`, where `cause` kept the gradient `g` from reaching its aim.
    pub fn short_of_aim<P: Vector<F>, F: ArgminFloat>(
        &self,
        outcome: Outcome,
        cause: std::fmt::Arguments,
        g: &P,
    ) -> Stop {
        let (norm, aim) = (vector::max_norm(g), self.aim::<F>().0);
        let measured = format_args!("{cause}, with ‖g‖∞ = {norm:.2e} for an aim of {aim:.2e}");
        Stop::new(outcome, measured)
    }

    /// The verdict on a point from which there is no more progress.
    pub fn at_standstill<O, P, F>(
        &self,
        problem: &mut Problem<O>,
        (x, g): (&P, &P),
        secant: &Secant,
        resolution: f64,
    ) -> Result<Stop, Error>
    where
        O: Gradient<Param = P, Gradient = P>,
        P: Vector<F>,
        F: ArgminFloat,
    {
        if let Some(stop) = self.converged(g, secant) {
            return Ok(stop);
        }
        let size = self.size(secant);
        if self.is_default() && probe::confirms_minimum(problem, (x, g), size, resolution)? {
            let distance = probe::distance::<F>(size);
            let measured = format_args!("gradients bracket a minimum within {distance:.2e}");
            return Ok(Stop::new(Outcome::Converged, measured));
        }
        Ok(self.short_of_aim(Outcome::Stalled, format_args!("no step lowers the cost"), g))
    }
}
