//! Follows the monitor's advice, keeps the budgets, and tells argmin when the run ends.

use argmin::core::{ArgminFloat, CostFunction, Error, TerminationStatus};

use super::iteration::Iteration;
use super::state::{self, current, has_max_iters};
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
        self.follow(advice, rule, true)
    }

    /// All the tests after an iteration, which `has_moved` or found no step.
    #[inline]
    pub fn test(
        &mut self,
        rule: &mut impl StepRule<O, P, F>,
        has_moved: bool,
    ) -> Result<Option<Stop>, Error> {
        let advice = self.run.monitor.advise(&self.observation()?, has_moved);
        let stop = self.follow(advice, rule, has_moved)?;
        let change = wide(self.state.cost) - wide(self.state.prev_cost);
        let small =
            || (self.settings.tolerances).test_step(self.run.secant.step_norm, change.abs());
        Ok(stop.or_else(|| has_moved.then(small).flatten()))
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
            demands_progress: self.settings.policy().demands_progress,
        })
    }

    #[inline(always)]
    fn follow(
        &mut self,
        advice: Advice,
        rule: &mut impl StepRule<O, P, F>,
        has_moved: bool,
    ) -> Result<Option<Stop>, Error> {
        let stop = match advice {
            Advice::GoOn => return Ok(None),
            Advice::Examine { is_stuck } => self.examine(is_stuck, rule.preconditioning())?,
            Advice::End(stop) => Some(stop),
        };
        self.unless_saddle(stop, rule, has_moved)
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
        let is_saddle = self
            .objective
            .lend(|problem| rule.is_saddle(problem, &at))?;
        let mut goes_on = has_moved && self.run.monitor.watchdog.idle_steps == 0;
        if is_saddle && !goes_on && self.objective.allowance() >= CALLS_PER_POINT {
            // Bounds or the budget may have kept the rule from its way down.
            let ceiling = self.run.costs.current - self.run.costs.resolution::<F>();
            self.examine(true, rule.preconditioning())?;
            goes_on = self.run.costs.current < ceiling;
        }
        goes_on |= self.objective.allowance() < CALLS_PER_POINT;
        Ok(stop.filter(|_| !(is_saddle && goes_on)))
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
        if stop.is_none() && self.objective.allowance() < CALLS_PER_POINT {
            stop = Some(self.budget_spent(self.objective.budget, "evaluations")?);
        } else if stop.is_none()
            && self.state.iter + 1 >= max_iterations.saturating_add(self.run.first_iteration)
        {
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
