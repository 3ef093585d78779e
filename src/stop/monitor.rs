//! Sees each iteration, and says at no call whether the run goes on, is examined, or ends.
//!
//! | what it sees | advice |
//! |---|---|
//! | `‖g‖∞` within the user's tolerance | end |
//! | a fall without end (`start.rs`) | end |
//! | no step, or only idle ones (`watchdog.rs`) | examine |
//! | a run that creeps (`schedule.rs`) | examine |
//! | a small gradient, or a cost or a point that has settled | examine, if the schedule allows it |

use argmin::core::ArgminFloat;

use super::{Outcome, Schedule, Start, Stop, Tolerances, Watchdog};
use crate::objective::domain::Domain;
use crate::refine::{FEW_VARIABLES, creeping, gap_tolerance};
use crate::search::Costs;
use crate::vector::secant::Secant;
use crate::vector::{Vector, epsilon, wide};

/// A step that leaves under this share of the cost does not creep, however long the run is.
const BRISK: f64 = 0.9;
/// A step under this share of the point leaves about half of an `f64`'s digits alone.
const TINY_STEP: f64 = 3e-7;
/// So does the rest of a run of up to this many calls. A longer one closes in more slowly.
const SHORT_RUN: f64 = 100.0;
/// A step tells nothing unless it spans this many roundings of the point.
const RESOLVED_STEP: f64 = 1e4;

/// What the stop test remembers of a run.
#[derive(Clone, Debug)]
pub(crate) struct Monitor {
    pub start: Start,
    pub watchdog: Watchdog,
    pub schedule: Schedule,
}

/// A run after an iteration.
pub(crate) struct Observation<'a, P, F> {
    pub tolerances: &'a Tolerances,
    pub domain: &'a Domain<'a, P>,
    /// The point, with its reduced gradient.
    pub at: (&'a P, &'a P),
    pub previous_point: Option<&'a P>,
    pub cost: F,
    pub previous_cost: F,
    pub secant: &'a Secant,
    pub costs: &'a Costs,
    pub dimension: usize,
    pub calls: u64,
    /// Whether the search has shortened the step.
    pub was_cut: bool,
    /// Whether a run that creeps is examined.
    pub demands_progress: bool,
}

impl<P, F: ArgminFloat> Observation<'_, P, F> {
    /// Whether the cost or the point has all but stopped changing.
    #[inline(always)]
    fn has_settled(&self, lowest_gradient: f64) -> bool {
        let (change, step) = (wide(self.previous_cost - self.cost).abs(), self.secant);
        // An examination that finds more than the cost tolerance to gain is mostly wasted.
        let is_within_gap = (self.tolerances.gap).is_some_and(|gap| change <= gap_tolerance(gap));
        // A far origin adds no digits to the point.
        let (epsilon, size) = (epsilon::<F>(), step.point_norm.min(1.0));
        if self.dimension <= FEW_VARIABLES {
            // Newton's steps finish sooner than the rule's from here.
            let is_cramped = self.was_cut && step.step_norm < epsilon.sqrt() * size;
            return is_within_gap || change <= self.costs.resolution::<F>() || is_cramped;
        }
        // Among more they do not, so the rule goes on until its next step would gain under one rounding.
        let gain = 0.5 * step.step_norm / step.change_norm * step.gradient_norm.powi(2);
        let slowness = (self.calls as f64 / SHORT_RUN).max(1.0);
        let tiny_steps = RESOLVED_STEP * epsilon * step.point_norm..TINY_STEP * size / slowness;
        let is_spent =
            gain < epsilon * wide(self.cost).abs() || tiny_steps.contains(&step.step_norm);
        // Steps are tiny too while a stiff direction holds them back, but then the gradient does not fall.
        is_within_gap || (is_spent && step.gradient_norm <= lowest_gradient)
    }
}

pub(crate) enum Advice {
    GoOn,
    /// The run `is_stuck` if its rule can do no more.
    Examine {
        is_stuck: bool,
    },
    End(Stop),
    /// End, unless the cost rises [deeper into the pole](Start::deeper_into_pole).
    SuspectPole(Stop),
}

impl Monitor {
    /// For a run in `dimension` variables, whose gradients take `price` calls and begin at `at`.
    pub fn new(start: Start, at: &Secant, dimension: usize, price: u64) -> Self {
        Self {
            start,
            watchdog: Watchdog::new(at.gradient_norm),
            schedule: Schedule::new(0, start.cost, creeping(dimension, price)),
        }
    }

    /// Gives a run that has ended at its `lowest` cost new patience.
    pub fn renew(&mut self, lowest: f64, dimension: usize, price: u64) {
        self.watchdog.idle_steps = 0;
        self.schedule = Schedule::new(0, lowest, creeping(dimension, price));
    }

    /// Takes note of a step to `cost`, after the `earlier` costs.
    #[inline]
    pub fn note_step<F: ArgminFloat>(&mut self, step: &Secant, cost: f64, earlier: &Costs) {
        let has_moved_visibly = (cost - earlier.current).abs() > earlier.resolution::<F>();
        let shows_progress =
            (has_moved_visibly || cost < earlier.lowest) && !self.start.is_negligible::<F>(step);
        self.watchdog.note(shows_progress, step.gradient_norm);
    }

    pub fn advise_at_start<P: Vector<F>, F: ArgminFloat>(&self, it: &Observation<P, F>) -> Advice {
        match self.test_gradient(it) {
            Some(stop) => Advice::End(stop),
            None if it.tolerances.needs_confirmation() && self.is_gradient_small(it) => {
                Advice::Examine { is_stuck: false }
            }
            None => Advice::GoOn,
        }
    }

    /// The advice after an iteration that `has_moved`, or that found no step.
    #[inline(always)]
    pub fn advise<P: Vector<F>, F: ArgminFloat>(
        &self,
        it: &Observation<P, F>,
        has_moved: bool,
    ) -> Advice {
        if let Some(stop) = self.test_gradient(it) {
            return Advice::End(stop);
        }
        if has_moved && let Some(advice) = self.test_fall(it) {
            return advice;
        }
        let is_stuck = !has_moved || self.watchdog.has_given_up();
        match is_stuck || self.is_creeping(it) || self.may_have_converged(it) {
            true => Advice::Examine { is_stuck },
            false => Advice::GoOn,
        }
    }

    /// The user's gradient tolerances.
    #[inline(always)]
    pub fn test_gradient<P: Vector<F>, F: ArgminFloat>(
        &self,
        it: &Observation<P, F>,
    ) -> Option<Stop> {
        (it.tolerances.has_gradient_test() && self.is_gradient_small(it)).then(|| {
            let (aim, outcome) = self.aim::<F>(it.tolerances);
            Stop::new(outcome, format_args!("‖g‖∞ ≤ {aim:.2e}"))
        })
    }

    #[inline(always)]
    pub fn test_fall<P: Vector<F>, F: ArgminFloat>(
        &self,
        it: &Observation<P, F>,
    ) -> Option<Advice> {
        self.start.test_fall(
            (it.secant, self.watchdog.lowest_gradient),
            [it.previous_cost, it.cost].map(wide),
            (it.domain, [it.previous_point?, it.at.0]),
        )
    }

    /// The bound on `‖g‖∞`, and the outcome of meeting it.
    #[inline(always)]
    pub fn aim<F: ArgminFloat>(&self, tolerances: &Tolerances) -> (f64, Outcome) {
        tolerances.aim::<F>(self.start.gradient)
    }

    #[inline(always)]
    fn is_creeping<P, F: ArgminFloat>(&self, it: &Observation<P, F>) -> bool {
        let is_idle = self.schedule.allows(it.calls) && self.watchdog.is_idle(it.dimension);
        let is_brisk = || wide(it.cost).abs() < BRISK * wide(it.previous_cost).abs();
        it.demands_progress && (is_idle || (self.schedule.is_due(it.calls) && !is_brisk()))
    }

    #[inline(always)]
    fn may_have_converged<P: Vector<F>, F: ArgminFloat>(&self, it: &Observation<P, F>) -> bool {
        it.tolerances.needs_confirmation()
            && self.schedule.allows(it.calls)
            && (it.has_settled(self.watchdog.lowest_gradient) || self.is_gradient_small(it))
    }

    /// Whether the gradient has fallen to the tolerance, or to the default aim if there is none.
    #[inline(always)]
    fn is_gradient_small<P: Vector<F>, F: ArgminFloat>(&self, it: &Observation<P, F>) -> bool {
        let rms = it.secant.gradient_norm / (it.dimension as f64).sqrt();
        (it.domain).is_stationary(it.at, rms, self.aim::<F>(it.tolerances).0)
    }
}
