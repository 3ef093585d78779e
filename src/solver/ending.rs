//! Whether the run ends at the current point, and why.

use argmin::core::{ArgminFloat, CostFunction, Error, Gradient, TerminationStatus};

use super::iteration::Iteration;
use super::state::{self, current, has_max_iters};
use crate::confirm::{self, Candidate, Diagnosis, Proximity, Survey};
use crate::objective::CALLS_PER_POINT;
use crate::rule::StepRule;
use crate::stop::{Outcome, Stop};
use crate::vector::{self, Operation, Vector, wide};

/// A run is examined once it has idled for this many steps, and one more for each variable.
const IDLE_STEPS: u64 = 2;
/// The Newton steps that a singular minimum gets, to show that it is one.
const SINGULAR_STEPS: u32 = 2;
/// After this many examinations that found the run no further on, it has stalled.
const MAX_IDLE_EXAMINATIONS: u32 = 6;
/// Variables that level off at this many times the start point have run off.
const RUN_OFF: f64 = 100.0;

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
    O: CostFunction<Param = P, Output = F> + Gradient<Param = P, Gradient = P>,
    P: Vector<F>,
    F: ArgminFloat,
{
    pub fn test_start(&mut self, rule: &mut impl StepRule<O, P, F>) -> Result<Option<Stop>, Error> {
        let mut stop = self.test_tolerance()?;
        if stop.is_none()
            && self.settings.tolerances.needs_confirmation()
            && self.is_gradient_small()?
        {
            stop = self.examine(Occasion::Start)?;
        }
        self.unless_saddle(stop, rule, true)
    }

    /// All the tests after an iteration, which `has_moved` or found no step.
    #[inline(always)]
    pub fn test(
        &mut self,
        rule: &mut impl StepRule<O, P, F>,
        has_moved: bool,
    ) -> Result<Option<Stop>, Error> {
        let is_stuck = !has_moved || self.run.watchdog.has_given_up();
        let mut stop = self.test_tolerance()?;
        if stop.is_none() && has_moved {
            let costs = [self.state.prev_cost, self.state.cost].map(wide);
            stop = self.run.start.test_runaway::<F>(&self.run.secant, costs);
            if let (Some(_), Some(domain), Some(x0)) = (&stop, self.objective.domain, &self.state.prev_param) {
                let x = current(self.state)?.0;
                let has_grown = vector::norm(x) > vector::norm(x0);
                stop = stop.filter(|_| !has_grown || domain.is_open_towards(&x.sub(x0)));
            }
        }
        if stop.is_none() && (is_stuck || self.is_examination_due()?) {
            let occasion = if is_stuck {
                Occasion::Standstill
            } else {
                Occasion::Routine
            };
            stop = self.examine(occasion)?;
        }
        if stop.is_some() {
            stop = self.unless_saddle(stop, rule, has_moved)?;
        }
        let change = wide(self.state.cost) - wide(self.state.prev_cost);
        let small =
            || (self.settings.tolerances).test_step(self.run.secant.step_norm, change.abs());
        Ok(stop.or_else(|| has_moved.then(small).flatten()))
    }

    /// Whether the gradient has fallen to the tolerance, or to the default aim if there is none.
    #[inline(always)]
    fn is_gradient_small(&self) -> Result<bool, Error> {
        let (aim, _) = self.settings.tolerances.aim::<F>(self.run.start.gradient);
        let (x, g) = current(self.state)?;
        if let Some(domain) = self.objective.domain {
            return Ok(domain.is_stationary((x, g), aim));
        }
        // ‖g‖₂ ≤ √n·‖g‖∞ settles most cases without a pass. The 2 is slack for rounding.
        let may_be =
            self.run.secant.gradient_norm <= 2.0 * (self.run.dimension as f64).sqrt() * aim;
        Ok(may_be && vector::is_within(g, aim))
    }

    #[inline(always)]
    fn test_tolerance(&self) -> Result<Option<Stop>, Error> {
        let tolerances = &self.settings.tolerances;
        if !(tolerances.has_gradient_test() && self.is_gradient_small()?) {
            return Ok(None);
        }
        let (aim, outcome) = tolerances.aim::<F>(self.run.start.gradient);
        Ok(Some(Stop::new(outcome, format_args!("‖g‖∞ ≤ {aim:.2e}"))))
    }

    /// A rule may overrule convergence at a saddle point, for as long as its steps move.
    fn unless_saddle(
        &mut self,
        stop: Option<Stop>,
        rule: &mut impl StepRule<O, P, F>,
        has_moved: bool,
    ) -> Result<Option<Stop>, Error> {
        if !stop
            .as_ref()
            .is_some_and(|stop| stop.outcome.is_converged())
        {
            return Ok(stop);
        }
        let at = self
            .run
            .iterate(&self.objective, self.state, self.settings)?;
        let goes_on = has_moved || self.objective.allowance() < CALLS_PER_POINT;
        match self.objective.lend(|problem| rule.is_saddle(problem, &at)) {
            Ok(is_saddle) => Ok(stop.filter(|_| !(is_saddle && goes_on))),
            Err(error) => error.downcast::<Stop>().map(Some),
        }
    }

    #[inline(always)]
    fn is_examination_due(&self) -> Result<bool, Error> {
        let (run, tolerances, calls) = (&self.run, &self.settings.tolerances, self.objective.calls);
        let is_slow = run.schedule.is_due(calls)
            || (run.schedule.allows(calls)
                && run.watchdog.idle_steps > IDLE_STEPS + run.dimension as u64);
        if is_slow && self.settings.search.demands_progress() {
            return Ok(true);
        }
        let gain = wide(self.state.prev_cost - self.state.cost).abs();
        Ok(tolerances.needs_confirmation()
            && run.schedule.allows(calls)
            && (tolerances.gap.is_some_and(|gap| gain <= gap) || self.is_gradient_small()?))
    }

    /// Puts the current point to Newton's method. Unless that confirms a minimum, the run takes
    /// Newton's step.
    #[cold]
    fn examine(&mut self, occasion: Occasion) -> Result<Option<Stop>, Error> {
        let confirms = self.settings.tolerances.needs_confirmation();
        let rescues = self.settings.search.is_tuned()
            && Operation::Product.check(current(self.state)?.0).is_ok();
        let mut stop = None;
        let before = (self.objective.calls, self.run.costs.lowest);
        if confirms || rescues {
            stop = self.newton_steps(occasion)?;
        } else if occasion == Occasion::Standstill {
            stop = Some(self.stalled()?);
        }
        let after = (self.objective.calls, self.run.costs.lowest);
        self.run.schedule.note(before, after, self.run.dimension);
        // A search or a probe that the budget cut short proves nothing.
        let is_cut_short = self.objective.allowance() < CALLS_PER_POINT;
        Ok(stop.filter(|stop| stop.outcome.is_converged() || !is_cut_short))
    }

    /// Near a minimum, several steps may follow each other, with none of the rule's between them.
    fn newton_steps(&mut self, occasion: Occasion) -> Result<Option<Stop>, Error> {
        let confirms = self.settings.tolerances.needs_confirmation();
        let mut last_length = f64::INFINITY;
        for steps in 0.. {
            if self.objective.allowance() < CALLS_PER_POINT {
                break;
            }
            let mut found = self.diagnose(occasion, last_length)?;
            last_length = found.length;
            let has_gained = self.run.schedule.cost - self.run.costs.lowest > found.rounding;
            let idle = if has_gained {
                0
            } else {
                self.run.schedule.idle + 1
            };
            self.run.schedule.idle = idle;
            if std::env::var("TR").is_ok() {
                eprintln!(
                    "   check {:?} d={:.1e} gap={:?} R={:.1e} idle={idle} calls={} {}",
                    found.proximity,
                    found.distance,
                    found.gap,
                    found.rounding,
                    self.objective.calls,
                    found.debug()
                );
            }

            // Take Newton's step, unless it is too short to matter.
            let mut is_settled = confirms && self.is_minimum(&found, steps);
            let is_level = found.proximity == Proximity::Level && (idle > 0 || found.is_outward);
            if !is_settled && occasion == Occasion::Start {
                return Ok(None);
            }
            if is_level && let Some(ending) = self.survey(&mut found, occasion)? {
                return Ok(ending);
            }
            let is_noise = found.is_noise || found.proximity < Proximity::Near && confirms;
            let is_spent = (idle >= MAX_IDLE_EXAMINATIONS && is_noise) || steps > SINGULAR_STEPS;
            if !is_settled && !is_spent && self.correct(found.step())? {
                let is_reached = self.run.costs.current > found.final_above;
                match self.test_tolerance()? {
                    None if confirms && is_reached && self.settings.tolerances.gap.is_none() => return Ok(Some(converged(&found))),
                    None if confirms && found.proximity >= Proximity::Near => continue,
                    None if self.run.watchdog.has_given_up() => return self.stalled().map(Some),
                    stop => return Ok(stop),
                }
            }

            // No step follows, so this point is the best that the run can do.
            is_settled |= confirms && self.is_minimum(&found, SINGULAR_STEPS);
            if is_settled {
                return Ok(self
                    .survey(&mut found, occasion)?
                    .unwrap_or_else(|| Some(converged(&found))));
            }
            if found.proximity == Proximity::Level
                && !is_level
                && let Some(ending) = self.survey(&mut found, occasion)?
            {
                return Ok(ending);
            }
            if !is_spent && occasion != Occasion::Standstill {
                break;
            }
            let has_grown = self.run.secant.point_norm > RUN_OFF * self.run.start.size;
            return Ok(Some(
                match found.proximity == Proximity::Level && found.is_outward && has_grown {
                    true => runaway(found.leading_variable()),
                    false => self.stalled()?,
                },
            ));
        }
        Ok(None)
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
                last_length,
                is_start: occasion == Occasion::Start || run.watchdog.busy_steps == 0,
            };
            confirm::examine(objective, &candidate)
        })
    }

    /// Whether the diagnosis confirms a minimum, after this many Newton `steps` in a row.
    fn is_minimum(&self, found: &Diagnosis<P>, steps: u32) -> bool {
        let needed = match found.proximity {
            Proximity::There => 0,
            Proximity::Close => 1,
            Proximity::Near => SINGULAR_STEPS,
            Proximity::Level | Proximity::Far => u32::MAX,
        };
        match self.settings.tolerances.gap {
            Some(_) if needed <= SINGULAR_STEPS && steps < needed.min(1) => false,
            Some(tolerance) => found.gap.is_some_and(|gap| gap <= tolerance),
            None => steps >= needed,
        }
    }

    /// Looks along what curvature left in doubt. If that decides, it returns the stop, or `None` for
    /// a run that goes on from a lower point.
    fn survey(
        &mut self,
        found: &mut Diagnosis<P>,
        occasion: Occasion,
    ) -> Result<Option<Option<Stop>>, Error> {
        let (calls, at) = (
            self.objective.calls,
            (current(self.state)?.0, self.run.costs.current),
        );
        let survey = found.survey(&mut self.objective, at)?;
        self.report.trials += self.objective.calls - calls;
        Ok(match survey {
            Survey::Lower(..) if occasion == Occasion::Start => Some(None),
            Survey::Lower(point, cost) => match self.extend(point, cost, None)? {
                true => Some(self.test_tolerance()?),
                false => Some(Some(self.gradient_not_finite()?)),
            },
            Survey::Runaway(variable) => Some(Some(runaway(variable))),
            Survey::Featureless => Some(Some(self.short_of_aim(Outcome::Stalled, format_args!("the cost is flat all around this point"))?)),
            Survey::Unfinished => Some(Some(self.budget_spent(self.objective.budget, "evaluations")?)),
            Survey::Nothing => None,
        })
    }

    fn stalled(&self) -> Result<Stop, Error> {
        self.short_of_aim(Outcome::Stalled, format_args!("no step lowers the cost"))
    }

    pub fn gradient_not_finite(&self) -> Result<Stop, Error> {
        let cause = format_args!("it is NaN or infinite just downhill of the last iterate");
        self.short_of_aim(Outcome::GradientNotFinite, cause)
    }

    fn budget_spent(&self, limit: u64, unit: &str) -> Result<Stop, Error> {
        self.short_of_aim(
            Outcome::BudgetSpent,
            format_args!("the limit is {limit} {unit}"),
        )
    }

    /// The stop for `outcome`, where `cause` kept the gradient from reaching its aim.
    fn short_of_aim(&self, outcome: Outcome, cause: std::fmt::Arguments) -> Result<Stop, Error> {
        let (aim, _) = self.settings.tolerances.aim::<F>(self.run.start.gradient);
        let norm = self.objective.steepness(current(self.state)?);
        let measured = format_args!("{cause}, with ‖g‖∞ = {norm:.2e} for an aim of {aim:.2e}");
        Ok(Stop::new(outcome, measured))
    }

    /// Ends the run if there is a `stop` or the budget is spent. This goes into the state at once,
    /// not through `Solver::terminate`, so that observers and checkpoints see it.
    #[inline(always)]
    pub fn conclude(&mut self, mut stop: Option<Stop>) -> Result<Option<Stop>, Error> {
        self.run.calls = self.objective.calls;
        let max_iterations = (self.settings.tolerances).max_iterations(has_max_iters(self.state));
        if stop.is_none() && self.objective.allowance() < CALLS_PER_POINT {
            stop = Some(self.budget_spent(self.objective.budget, "evaluations")?);
        } else if stop.is_none() && self.state.iter + 1 >= max_iterations {
            stop = Some(self.budget_spent(max_iterations, "iterations")?);
        }
        let mut has_converged = false;
        if let Some(stop) = &mut stop {
            has_converged = stop.outcome.is_converged();
            if let Some(error) = self
                .objective
                .last_error
                .as_ref()
                .filter(|_| !has_converged)
            {
                stop.message += &format!(" The problem's last error was: {error:#}");
            }
            self.state.termination_status = TerminationStatus::Terminated(stop.reason());
        }

        // The point that passed the test is the answer, even if an earlier one had a lower cost.
        if has_converged || self.state.cost < self.state.best_cost {
            state::set_best(self.state, None, self.state.cost);
        }
        Ok(stop)
    }
}

fn converged<P>(found: &Diagnosis<P>) -> Stop {
    let (distance, gap) = (found.distance, found.gap.unwrap_or_default());
    let measured = format_args!(
        "by the measured curvature, no variable is more than {distance:.2e} of its size from a \
         minimum, and at most {gap:.2e} of the cost is left to gain"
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
