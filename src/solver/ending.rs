//! Follows the monitor's advice, keeps the budgets, and tells argmin when the run ends.

use argmin::core::{ArgminFloat, CostFunction, Error, TerminationStatus};

use super::iteration::Iteration;
use super::state::{self, current, has_max_iters};
use super::suspension::{Arrival, Progress, Saddle, Suspension};
use crate::objective::CALLS_PER_POINT;
use crate::rule::StepRule;
use crate::stop::{Advice, Observation, Outcome, Stop};
use crate::vector::{Vector, wide};

impl<O, P, F> Iteration<'_, O, P, F>
where
    O: CostFunction<Param = P, Output = F>,
    P: Vector<F>,
    F: ArgminFloat,
{
    pub fn test_start(&mut self, rule: &mut impl StepRule<O, P, F>) -> Result<Option<Stop>, Error> {
        let advice = self.run.monitor.advise_at_start(&self.observation()?);
        self.follow(advice, rule, Arrival::Start)
    }

    /// All the tests after an iteration.
    #[inline]
    pub fn test(
        &mut self,
        rule: &mut impl StepRule<O, P, F>,
        arrival: Arrival,
    ) -> Result<Option<Stop>, Error> {
        let has_moved = arrival == Arrival::Step;
        let advice = self.run.monitor.advise(&self.observation()?, has_moved);
        let stop = self.follow(advice, rule, arrival)?;
        Ok(stop.or_else(|| self.test_step(arrival)))
    }

    /// The rest of the tests that the last iteration had to suspend.
    #[cold]
    pub fn resume(
        &mut self,
        suspension: Suspension,
        rule: &mut impl StepRule<O, P, F>,
    ) -> Result<Option<Stop>, Error> {
        self.objective.recall(suspension.recollection);
        let arrival = suspension.progress.arrival;
        let stop = self.follow_examination(suspension.progress, rule)?;
        Ok(stop.or_else(|| self.test_step(arrival)))
    }

    /// The user's tolerances for a step, which includes what an examination has added to it.
    #[inline(always)]
    fn test_step(&self, arrival: Arrival) -> Option<Stop> {
        let change = wide(self.state.cost) - wide(self.state.prev_cost);
        let small =
            || (self.settings.tolerances).test_step(self.run.secant.step_norm, change.abs());
        (arrival == Arrival::Step).then(small).flatten()
    }

    #[inline(always)]
    pub fn observation(&self) -> Result<Observation<'_, P, F>, Error> {
        Ok(Observation {
            tolerances: &self.settings.tolerances,
            domain: self.objective.domain,
            at: current(self.state)?,
            previous_point: self.state.prev_param.as_ref(),
            cost: self.state.cost,
            previous_cost: self.state.prev_cost,
            secant: &self.run.secant,
            costs: &self.run.costs,
            dimension: self.run.dimension,
            calls: self.objective.calls,
            was_cut: self.report.t * self.report.stretch < 1.0,
            demands_progress: self.settings.policy().demands_progress,
        })
    }

    #[inline(always)]
    fn follow(
        &mut self,
        advice: Advice,
        rule: &mut impl StepRule<O, P, F>,
        arrival: Arrival,
    ) -> Result<Option<Stop>, Error> {
        match advice {
            Advice::GoOn => Ok(None),
            Advice::Examine { is_stuck } => {
                self.follow_examination(self.new_examination(arrival, is_stuck), rule)
            }
            Advice::End(stop) => self.unless_saddle(stop, rule, arrival),
            Advice::SuspectPole(stop) => self.confirm_pole(stop),
        }
    }

    /// Keeps the `stop` for a pole, unless the cost rises again or the budget has no call to tell by.
    #[cold]
    pub fn confirm_pole(&mut self, stop: Stop) -> Result<Option<Stop>, Error> {
        if self.objective.allowance() < CALLS_PER_POINT {
            return Ok(None);
        }
        let (start, x) = (&self.run.monitor.start, current(self.state)?.0);
        let deeper = start.deeper_into_pole(x, self.objective.domain);
        let rises = self.objective.cost_aside(&deeper)? > self.run.costs.current;
        Ok((!rises).then_some(stop))
    }

    #[cold]
    fn follow_examination(
        &mut self,
        progress: Progress,
        rule: &mut impl StepRule<O, P, F>,
    ) -> Result<Option<Stop>, Error> {
        let (arrival, saddle) = (progress.arrival, progress.saddle.clone());
        match (self.examine(progress, rule.preconditioning())?, saddle) {
            (_, Some(Saddle { claim, ceiling })) => {
                let goes_on = self.run.costs.current < ceiling
                    || self.objective.allowance() < CALLS_PER_POINT;
                Ok((!goes_on).then_some(claim))
            }
            (Some(stop), None) => self.unless_saddle(stop, rule, arrival),
            (None, None) => Ok(None),
        }
    }

    /// A rule may overrule convergence at a saddle point, for as long as its steps move.
    fn unless_saddle(
        &mut self,
        stop: Stop,
        rule: &mut impl StepRule<O, P, F>,
        arrival: Arrival,
    ) -> Result<Option<Stop>, Error> {
        if !stop.outcome.is_converged() {
            return Ok(Some(stop));
        }
        let at = self
            .run
            .iterate(&self.objective, self.state, self.settings)?;
        let is_saddle = self
            .objective
            .lend(|problem| rule.is_saddle(problem, &at))?;
        if !is_saddle {
            return Ok(Some(stop));
        }
        let is_moving = arrival != Arrival::NoStep && self.run.monitor.watchdog.idle_steps == 0;
        if is_moving || self.objective.allowance() < CALLS_PER_POINT {
            return Ok(None);
        }
        // Bounds or the budget may have kept the rule from its way down.
        let mut progress = self.new_examination(arrival, true);
        progress.saddle = Some(Saddle {
            claim: stop,
            ceiling: self.run.costs.current - self.run.costs.resolution::<F>(),
        });
        self.follow_examination(progress, rule)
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
    pub fn short_of_aim(
        &self,
        outcome: Outcome,
        cause: std::fmt::Arguments,
    ) -> Result<Stop, Error> {
        if self.report.is_gradient_unfinished {
            let measured = format_args!("{cause}, which left the last gradient unfinished");
            return Ok(Stop::new(outcome, measured));
        }
        let (aim, _) = self.run.monitor.aim::<F>(&self.settings.tolerances);
        let norm = self.objective.steepness(current(self.state)?);
        let measured = format_args!("{cause}, with ‖g‖∞ = {norm:.2e} for an aim of {aim:.2e}");
        Ok(Stop::new(outcome, measured))
    }

    /// Ends the run if there is a `stop` or the budget is spent. This goes into the state at once,
    /// not through `Solver::terminate`, so that observers and checkpoints see it.
    #[inline]
    pub fn conclude(&mut self, mut stop: Option<Stop>) -> Result<Option<Stop>, Error> {
        self.run.calls = self.objective.calls;
        let max_iterations = (self.settings.tolerances).max_iterations(has_max_iters(self.state));
        if self.run.suspension.is_some() {
            // Every test waits for the examination's end.
            stop = None;
        } else if stop.is_none() && self.objective.allowance() < CALLS_PER_POINT {
            stop = Some(self.budget_spent(self.objective.budget, "evaluations")?);
        } else if stop.is_none()
            && self.run.index(self.state) + 1
                >= max_iterations.saturating_add(self.run.first_iteration)
        {
            stop = Some(self.budget_spent(max_iterations, "iterations")?);
        }
        let mut has_converged = false;
        if let Some(stop) = &mut stop {
            has_converged = stop.outcome.is_converged();
            if let Some(error) = &self.objective.last_error {
                stop.mention(error);
            }
            self.state.termination_status = TerminationStatus::Terminated(stop.reason());
        }

        if self.report.is_gradient_unfinished {
            self.state.grad = None;
        }

        // The point that passed the test is the answer, even if an earlier one had a lower cost.
        if has_converged || self.state.cost < self.state.best_cost {
            state::set_best(self.state, None, self.state.cost);
        }
        Ok(stop)
    }
}
