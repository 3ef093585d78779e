//! Puts the current point to Newton's method, and ends the run or takes Newton's step.

use std::ops::ControlFlow::{self, Break, Continue};

use argmin::core::{ArgminFloat, CostFunction, Error};

use super::iteration::Iteration;
use super::state::{self, current};
use crate::confirm::{self, Candidate, Diagnosis, Proximity, Survey};
use crate::objective::CALLS_PER_POINT;
use crate::stop::{Outcome, Stop};
use crate::vector::storage::index_of_largest;
use crate::vector::{Operation, Vector, count_positive, wide};

/// A run is examined once it has idled for this many steps, and one more for each variable.
const IDLE_STEPS: u64 = 2;
/// The Newton steps that a singular minimum gets, to show that it is one.
const SINGULAR_STEPS: u32 = 2;
/// After this many examinations that found the run no further on, it has stalled.
const MAX_IDLE_EXAMINATIONS: u32 = 6;
/// Variables that level off at this many times the start point have run off.
const RUN_OFF: f64 = 100.0;

/// At this many times, rounding hides the slope that they run off on, and it looks like a singular
/// minimum.
const LOST: f64 = 1e8;

/// The noise of a cost can be this many times its mean.
const NOISE_MARGIN: f64 = 10.0;

/// Why a point is examined.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Occasion {
    /// It is the start, from which there is no step before the first iteration.
    Start,
    /// It may be a minimum, or the run is slow.
    Routine,
    /// The rule and the gradient lead nowhere.
    Standstill,
}

impl<O, P, F> Iteration<'_, O, P, F>
where
    O: CostFunction<Param = P, Output = F>,
    P: Vector<F>,
    F: ArgminFloat,
{
    #[inline(always)]
    pub fn is_examination_due(&self) -> Result<bool, Error> {
        let (run, tolerances, calls) = (&self.run, &self.settings.tolerances, self.objective.calls);
        let is_allowed = run.schedule.allows(calls);
        let is_idle = run.watchdog.idle_steps > IDLE_STEPS + run.dimension as u64;
        if (run.schedule.is_due(calls) || (is_allowed && is_idle))
            && self.settings.search.demands_progress()
        {
            return Ok(true);
        }
        let gain = wide(self.state.prev_cost - self.state.cost).abs();
        Ok(is_allowed
            && tolerances.needs_confirmation()
            && (tolerances.gap.is_some_and(|gap| gain <= gap) || self.is_gradient_small()?))
    }

    #[cold]
    pub fn examine(&mut self, occasion: Occasion) -> Result<Option<Stop>, Error> {
        let rescues = self.settings.search.is_tuned()
            && Operation::Product.check(current(self.state)?.0).is_ok();
        let before = (self.objective.calls, self.run.costs.lowest);
        let stop = match self.settings.tolerances.needs_confirmation() || rescues {
            true => self.take_newton_steps(occasion)?,
            false => (occasion == Occasion::Standstill)
                .then(|| self.stalled())
                .transpose()?,
        };
        let after = (self.objective.calls, self.run.costs.lowest);
        self.run.schedule.note(before, after, self.run.dimension);
        // A search or a probe that the budget cut short proves nothing.
        let is_cut_short = self.objective.allowance() < CALLS_PER_POINT;
        Ok(stop.filter(|stop| stop.outcome.is_converged() || !is_cut_short))
    }

    /// Takes one step, or near a minimum a few, with none of the rule's between them.
    fn take_newton_steps(&mut self, occasion: Occasion) -> Result<Option<Stop>, Error> {
        let tolerances = &self.settings.tolerances;
        let (confirms, mut last_length) = (tolerances.needs_confirmation(), f64::INFINITY);
        let mut steps = 0;
        while self.objective.allowance() >= CALLS_PER_POINT {
            let mut found = self.diagnose(occasion, last_length)?;
            let (cost, lowest) = (self.run.costs.current, self.run.costs.lowest);
            self.run
                .schedule
                .note_progress(lowest, found.least_progress());
            if self.is_minimum(&found, steps) {
                return self.confirm(&mut found, occasion);
            }
            if occasion == Occasion::Start {
                break;
            }
            if found.proximity == Proximity::Level
                && let Break(stop) = self.survey(&mut found, occasion)?
            {
                return Ok(stop);
            }

            // With a tolerance, steps that gain no cost may still lower the gradient.
            let is_futile = found.is_noise()
                || found.proximity == Proximity::Far
                || (confirms && found.proximity == Proximity::Level);
            let is_spent = steps > SINGULAR_STEPS
                || (is_futile && self.run.schedule.idle >= MAX_IDLE_EXAMINATIONS);
            if is_spent || !self.take_step(&found, occasion)? {
                return match is_spent || occasion == Occasion::Standstill {
                    _ if self.is_minimum(&found, SINGULAR_STEPS) => {
                        self.confirm(&mut found, occasion)
                    }
                    true => self.dead_end(&found).map(Some),
                    false => Ok(None),
                };
            }
            if lowest - self.run.costs.lowest > found.least_progress() {
                self.run.schedule.idle = 0;
            }

            if let Some(stop) = self.test_tolerance()? {
                return Ok(Some(stop));
            }
            if !tolerances.has_test() && found.is_settled_by(cost, self.run.costs.current) {
                return Ok(Some(converged(&found)));
            }
            if !(confirms && found.proximity >= Proximity::Near) {
                return self
                    .run
                    .watchdog
                    .has_given_up()
                    .then(|| self.dead_end(&found))
                    .transpose();
            }
            (steps, last_length) = (steps + 1, found.length);
        }
        Ok(None)
    }

    /// Searches along Newton's step. A cost that has cancelled, as `eˣ − 1 − x` does near zero, has
    /// far more noise than its size shows. So before a run gives up, that noise is measured, and the
    /// search may then judge by gradients.
    fn take_step(&mut self, found: &Diagnosis<P>, occasion: Occasion) -> Result<bool, Error> {
        let before = self.run.costs.current;
        let has_moved = self.correct(found.step())?;
        let cost = self.run.costs.current;
        let is_visible = found.decrease() > self.run.costs.resolution::<F>();
        let has_failed = !has_moved || (is_visible && before - cost <= found.least_progress());
        let is_stuck = occasion == Occasion::Standstill || self.run.schedule.idle > 0;
        if !(has_failed && is_stuck) || self.is_minimum(found, SINGULAR_STEPS) {
            return Ok(has_moved);
        }
        let noise = state::without_copies(self.state, |state| {
            confirm::cost_noise(
                &mut self.objective,
                (current(state)?.0, cost),
                &found.noise_span(cost),
            )
        })?;
        let is_hidden =
            found.decrease() <= noise && self.run.costs.allow_for::<F>(NOISE_MARGIN * noise);
        Ok((is_hidden && self.correct(found.step())?) || has_moved)
    }

    fn diagnose(&mut self, occasion: Occasion, last_length: f64) -> Result<Diagnosis<P>, Error> {
        let is_gradient_small = self.is_gradient_small()?;
        let (objective, run) = (&mut self.objective, &self.run);
        state::without_copies(self.state, |state| {
            let (x, gradient) = current(state)?;
            let candidate = Candidate {
                x,
                gradient,
                cost: run.costs.current,
                extent: run.start.extent(&run.secant),
                total_decrease: run.start.cost - run.costs.current,
                is_gradient_small,
                is_start: occasion == Occasion::Start || run.watchdog.busy_steps == 0,
                last_length,
            };
            confirm::examine(objective, &candidate)
        })
    }

    /// Whether the diagnosis puts a minimum here, after this many Newton `steps` in a row.
    fn is_minimum(&self, found: &Diagnosis<P>, steps: u32) -> bool {
        let tolerances = &self.settings.tolerances;
        match (tolerances.gap, found.proximity) {
            _ if !tolerances.needs_confirmation() => false,
            (_, Proximity::Close | Proximity::Near) if steps == 0 => false,
            (Some(tolerance), _) => found.gap().is_some_and(|gap| gap <= tolerance),
            (None, Proximity::Near) => steps >= SINGULAR_STEPS,
            (None, proximity) => proximity >= Proximity::Close,
        }
    }

    /// Convergence, unless a direction without curvature leads elsewhere.
    fn confirm(
        &mut self,
        found: &mut Diagnosis<P>,
        occasion: Occasion,
    ) -> Result<Option<Stop>, Error> {
        let start = self.run.start.size;
        let is_lost = found.is_singular()
            && start > 0.0
            && self.run.secant.point_norm > LOST * start.max(1.0);
        Ok(match self.survey(found, occasion)? {
            Break(stop) => stop,
            Continue(()) if is_lost => {
                Some(runaway(index_of_largest::<P, F>(current(self.state)?.0)))
            }
            Continue(()) if occasion != Occasion::Start && self.releases_a_variable(found)? => None,
            Continue(()) => Some(converged(found)),
        })
    }

    /// A variable may be pressed on its bound only by what is left of the others' error. So where
    /// any is held, this takes Newton's short step too, and tells whether that frees one.
    fn releases_a_variable(&mut self, found: &Diagnosis<P>) -> Result<bool, Error> {
        let Some(domain) = self.objective.domain else {
            return Ok(false);
        };
        let free = domain.free(current(self.state)?);
        let is_in_doubt = count_positive(&free) < self.run.dimension as f64
            && !found.is_noise()
            && self.run.schedule.idle < MAX_IDLE_EXAMINATIONS;
        Ok(is_in_doubt
            && self.correct(found.step())?
            && count_positive(&domain.free(current(self.state)?).sub(&free)) > 0.0)
    }

    /// Looks along what curvature left in doubt. It breaks with a stop, or with `None` for a run
    /// that goes on from a lower point.
    fn survey(
        &mut self,
        found: &mut Diagnosis<P>,
        occasion: Occasion,
    ) -> Result<ControlFlow<Option<Stop>>, Error> {
        let (calls, cost) = (self.objective.calls, self.run.costs.current);
        // The run itself had no reason to go to these points, so an error there must not lose it.
        self.objective.backs_off = true;
        let survey = state::without_copies(self.state, |state| {
            found.survey(&mut self.objective, current(state)?, cost, true)
        })?;
        self.objective.backs_off = self.settings.backs_off;
        self.report.trials += self.objective.calls - calls;
        Ok(Break(match survey {
            Survey::Nothing => return Ok(Continue(())),
            Survey::Unfinished => None,
            Survey::Lower(..) if occasion == Occasion::Start => None,
            Survey::Lower(point, cost) => match self.extend(point, cost, None)? {
                true => {
                    self.run.schedule.idle = 0;
                    self.test_tolerance()?
                }
                false => Some(self.gradient_not_finite()?),
            },
            Survey::Runaway(variable) => Some(runaway(variable)),
            Survey::Featureless => {
                let cause = format_args!("the cost is flat all around this point");
                Some(self.short_of_aim(Outcome::Stalled, cause)?)
            }
        }))
    }

    /// The stop at a point that curvature has not confirmed, and from which no step helps.
    fn dead_end(&self, found: &Diagnosis<P>) -> Result<Stop, Error> {
        let has_grown = self.run.secant.point_norm > RUN_OFF * self.run.start.size;
        match found.proximity == Proximity::Level && found.is_outward() && has_grown {
            true => Ok(runaway(found.leading_variable())),
            false => self.stalled(),
        }
    }

    fn stalled(&self) -> Result<Stop, Error> {
        self.short_of_aim(Outcome::Stalled, format_args!("no step lowers the cost"))
    }
}

fn converged<P>(found: &Diagnosis<P>) -> Stop {
    let (distance, gain) = (found.distance, found.decrease());
    let measured = format_args!(
        "on the measured curvature, Newton's step moves no variable by more than {distance:.2e} of \
         its size, and gains {gain:.2e}"
    );
    Stop::new(Outcome::Converged, measured)
}

fn runaway(variable: Option<usize>) -> Stop {
    let which = variable.map_or("a variable".into(), |index| format!("variable {index}"));
    Stop::new(
        Outcome::Unbounded,
        format_args!("it only levels off as {which} runs off"),
    )
}
