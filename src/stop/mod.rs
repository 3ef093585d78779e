//! The stop test: from norms, costs and counts to an outcome. Nothing here knows how a step was
//! made.

mod outcome;
pub(crate) mod probe;
mod tolerances;

use argmin::core::{ArgminFloat, Error, Gradient};

use crate::objective::Objective;
use crate::secant::Secant;
use crate::vector::{self, Vector, wide};
pub use outcome::Outcome;
pub(crate) use outcome::Stop;
pub(crate) use tolerances::Tolerances;

/// A step this many times longer than the start point has left every sensible range.
const RUNAWAY_STEP: f64 = 1e20;
/// A cost below minus the largest float to this power is about to overflow.
const RUNAWAY_COST_EXPONENT: f64 = 0.95;
/// A step under `ε^0.25` (1e-4 in `f64`) of the variables' size is local. Quadratic convergence
/// takes one such step to reach `√ε`.
const LOCAL_STEP_EXPONENT: f64 = 0.25;
/// The error along a valley is the condition number times that along the gradient. So `f32` must
/// get the latter below this share of the variables' size, which is more than half its digits.
const MAX_NEAR: f64 = 5e-7;

/// What the stop test remembers of the start of a run.
#[derive(Clone, Debug)]
pub(crate) struct StopTest {
    /// `‖g₀‖∞`.
    pub first_gradient: f64,
    /// `‖x₀‖₂`.
    pub first_size: f64,
    pub dimension: usize,
}

impl StopTest {
    pub fn new<P: Vector<F>, F: ArgminFloat>(x: &P, g: &P) -> Self {
        Self {
            first_gradient: vector::max_norm(g),
            first_size: vector::norm(x),
            dimension: vector::dimension(x),
        }
    }

    fn size(&self, secant: &Secant) -> f64 {
        self.first_size.max(secant.point_norm)
    }

    /// Whether a step is too short to matter, even to a variable ε times the size of the others.
    /// Towards a kink at zero, steps and costs would shrink until they underflow.
    pub fn is_negligible<F: ArgminFloat>(&self, secant: &Secant) -> bool {
        secant.step_norm < vector::epsilon::<F>().powi(2) * self.size(secant)
    }

    /// The test of the gradient `g` at the end of `secant`.
    pub fn converged<P: Vector<F>, F: ArgminFloat>(
        &self,
        tolerances: &Tolerances,
        g: &P,
        secant: &Secant,
    ) -> Option<Stop> {
        let (aim, outcome) = tolerances.aim::<F>(self.first_gradient);
        // ‖g‖₂ ≤ √n·‖g‖∞ settles most cases without a pass. The 2 is slack for rounding.
        if secant.gradient_norm > 2.0 * (self.dimension as f64).sqrt() * aim
            || !vector::is_within(g, aim)
        {
            return None;
        }
        // After a steep start, or in tiny units, the default aim is met far from any minimum. So
        // the curvature must also put one where the probe would find it, and be that of a step
        // short enough to tell of this point.
        let size = self.size(secant);
        let near = (probe::distance::<F>(size) / probe::MIN_GROWTH).min(MAX_NEAR * size);
        let is_local = secant.step_norm <= vector::epsilon::<F>().powf(LOCAL_STEP_EXPONENT) * size;
        let is_near = is_local
            && secant
                .scale()
                .is_some_and(|scale| scale * secant.gradient_norm <= near);
        let is_zero = secant.gradient_norm < wide(F::min_positive_value());
        let passes = !tolerances.is_default() || is_near || is_zero;
        passes.then(|| Stop::new(outcome, format_args!("‖g‖∞ ≤ {aim:.2e}")))
    }

    /// The other tests of a step that went from `previous_cost` to `cost`.
    pub fn after_step<F: ArgminFloat>(
        &self,
        tolerances: &Tolerances,
        secant: &Secant,
        previous_cost: f64,
        cost: f64,
    ) -> Option<Stop> {
        let (step, change) = (secant.step_norm, (cost - previous_cost).abs());
        let longest = RUNAWAY_STEP * self.first_size.max(1.0);
        let deepest = -wide(F::max_value()).powf(RUNAWAY_COST_EXPONENT);
        if cost < previous_cost && (step > longest || cost < deepest) {
            let measured = format_args!(
                "a step of length {step:.2e} (limit {longest:.2e}) lowered it to {cost:.2e} \
                 (limit {deepest:.2e})"
            );
            return Some(Stop::new(Outcome::Unbounded, measured));
        }
        if let Some(tolerance) = tolerances.cost.filter(|&tolerance| change <= tolerance) {
            let measured = format_args!("|Δf| = {change:.2e} ≤ {tolerance:.2e}");
            return Some(Stop::new(Outcome::SmallCostChange, measured));
        }
        let tolerance = tolerances.step.filter(|&tolerance| step <= tolerance)?;
        let measured = format_args!("‖Δx‖₂ = {step:.2e} ≤ {tolerance:.2e}");
        Some(Stop::new(Outcome::SmallStep, measured))
    }

    /// The stop for `outcome`, where `cause` kept the gradient `g` from reaching its aim.
    pub fn short_of_aim<P: Vector<F>, F: ArgminFloat>(
        &self,
        tolerances: &Tolerances,
        outcome: Outcome,
        cause: std::fmt::Arguments,
        g: &P,
    ) -> Stop {
        let (aim, _) = tolerances.aim::<F>(self.first_gradient);
        let norm = vector::max_norm(g);
        let measured = format_args!("{cause}, with ‖g‖∞ = {norm:.2e} for an aim of {aim:.2e}");
        Stop::new(outcome, measured)
    }

    /// The verdict on a point from which there is no more progress.
    pub fn at_standstill<O, P, F>(
        &self,
        tolerances: &Tolerances,
        objective: &mut Objective<O>,
        (x, g): (&P, &P),
        secant: &Secant,
        resolution: f64,
    ) -> Result<Stop, Error>
    where
        O: Gradient<Param = P, Gradient = P>,
        P: Vector<F>,
        F: ArgminFloat,
    {
        if let Some(stop) = self.converged(tolerances, g, secant) {
            return Ok(stop);
        }
        let size = self.size(secant);
        let may_probe = tolerances.is_default();
        if may_probe && probe::confirms_minimum(objective, (x, g), size, resolution)? {
            let distance = probe::distance::<F>(size);
            let measured = format_args!("gradients bracket a minimum within {distance:.2e}");
            return Ok(Stop::new(Outcome::Converged, measured));
        }
        Ok(self.short_of_aim(
            tolerances,
            Outcome::Stalled,
            format_args!("no step lowers the cost"),
            g,
        ))
    }
}

/// The idle steps that any run is allowed. A long run is allowed as many more as it took to get
/// there, for its gradient can rise for a long time on the way down.
const PATIENCE: u64 = 100;

/// Counts the idle steps since the last record.
#[derive(Clone, Debug)]
pub(crate) struct Watchdog {
    pub lowest_gradient: f64,
    pub busy_steps: u64,
    pub idle_steps: u64,
}

impl Watchdog {
    pub fn new(gradient_norm: f64) -> Self {
        Self {
            lowest_gradient: gradient_norm,
            busy_steps: 0,
            idle_steps: 0,
        }
    }

    /// Notes a step. It is idle if neither the cost nor the gradient shows any progress.
    pub fn note(&mut self, cost_shows_progress: bool, gradient_norm: f64) {
        if cost_shows_progress || gradient_norm < self.lowest_gradient {
            self.busy_steps += std::mem::take(&mut self.idle_steps) + 1;
        } else {
            self.idle_steps += 1;
        }
        self.lowest_gradient = self.lowest_gradient.min(gradient_norm);
    }

    pub fn has_given_up(&self) -> bool {
        self.idle_steps > PATIENCE + self.busy_steps
    }
}
