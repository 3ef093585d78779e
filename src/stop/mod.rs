//! The tests that need no call of the problem: from norms, costs and counts to an outcome.

mod examination;
mod outcome;
mod schedule;
mod tolerances;

use argmin::core::ArgminFloat;

use crate::secant::Secant;
use crate::vector::{epsilon, wide};
pub(crate) use examination::{Case, examine};
pub use outcome::Outcome;
pub(crate) use outcome::Stop;
pub(crate) use schedule::{Schedule, creeping};
pub(crate) use tolerances::Tolerances;

/// A step this many times longer than the start point has left every sensible range, and so has a
/// gradient this many times larger than the first.
const RUNAWAY: f64 = 1e20;
/// A cost below minus the largest float to this power is about to overflow.
const RUNAWAY_COST_EXPONENT: f64 = 0.95;
/// At a pole each step gains at least this share of the whole decrease, however short it is.
const POLE_GAIN: f64 = 1e-4;
/// The idle steps that any run is allowed. A long run is allowed as many more as it took to get
/// there, for its gradient can rise for a long time on the way down.
const PATIENCE: u64 = 100;

/// The start of a run, which sets the scale of "small" and "far".
#[derive(Clone, Copy, Debug)]
pub(crate) struct Start {
    pub cost: f64,
    /// `‖g₀‖∞`.
    pub gradient: f64,
    /// `‖x₀‖₂`.
    pub size: f64,
}

impl Start {
    /// The norm of the start point or of the current one, whichever is larger.
    pub fn extent(&self, secant: &Secant) -> f64 {
        self.size.max(secant.point_norm)
    }

    /// Whether a step is too short to matter, even to a variable ε times the size of the others.
    /// Towards a kink at zero, steps and costs would shrink until they underflow.
    pub fn is_negligible<F: ArgminFloat>(&self, secant: &Secant) -> bool {
        secant.step_norm < epsilon::<F>().powi(2) * self.extent(secant)
    }

    /// Whether a step from the cost `before` to `after` shows that there is no minimum.
    pub fn test_runaway<F: ArgminFloat>(
        &self,
        secant: &Secant,
        lowest_gradient: f64,
        [before, after]: [f64; 2],
    ) -> Option<Stop> {
        let (step, longest) = (secant.step_norm, RUNAWAY * self.size.max(1.0));
        let deepest = -wide(F::max_value()).powf(RUNAWAY_COST_EXPONENT);
        if after < before && (step > longest || after < deepest) {
            let measured = format_args!(
                "a step of length {step:.2e} (limit {longest:.2e}) lowered it to {after:.2e} \
                 (limit {deepest:.2e})"
            );
            return Some(Stop::new(Outcome::Unbounded, measured));
        }
        // Bounds can make the first projected gradient tiny beside every true one.
        let is_pole = secant.gradient_norm > RUNAWAY * self.gradient.max(lowest_gradient)
            && step < epsilon::<F>() * self.extent(secant)
            && before - after > POLE_GAIN * (self.cost - after).abs();
        is_pole.then(|| {
            let measured = format_args!(
                "it falls into a pole, where a step of {step:.2e} lowered it to {after:.2e}"
            );
            Stop::new(Outcome::Unbounded, measured)
        })
    }
}

/// Notices a run that only wanders in rounding noise, where searches keep succeeding by chance.
#[derive(Clone, Debug)]
pub(crate) struct Watchdog {
    pub lowest_gradient: f64,
    pub busy_steps: u64,
    /// The steps since the cost or the gradient last showed progress.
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
