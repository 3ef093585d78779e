//! Puts the stop test's questions, and writes its answer into argmin's state.

use argmin::core::{ArgminFloat, Error, Gradient, TerminationStatus};

use super::iteration::Iteration;
use super::state::{crown, current, has_max_iters};
use crate::evaluate::POINT;
use crate::rule::StepRule;
use crate::search::Level;
use crate::stop::{Outcome, Stop, probe};
use crate::vector::{Vector, wide};

impl<O, P, F> Iteration<'_, O, P, F>
where
    O: Gradient<Param = P, Gradient = P>,
    P: Vector<F>,
    F: ArgminFloat,
{
    /// The gradient test, which a rule may overrule at a saddle point.
    pub fn test_gradient(
        &mut self,
        rule: &mut impl StepRule<O, P, F>,
    ) -> Result<Option<Stop>, Error> {
        let Some(stop) = self
            .run
            .test
            .converged(current(self.state)?.1, &self.run.secant)
        else {
            return Ok(None);
        };
        let at = self
            .run
            .iterate(self.state, self.settings, self.allowance())?;
        Ok((!rule.is_saddle(self.problem, &at)?).then_some(stop))
    }

    /// All the tests of the step just taken.
    pub fn test_step(&mut self, rule: &mut impl StepRule<O, P, F>) -> Result<Option<Stop>, Error> {
        let converged = self.test_gradient(rule)?;
        let (run, [before, after]) = (&self.run, [self.state.prev_cost, self.state.cost].map(wide));
        match converged.or_else(|| run.test.after_step::<F>(&run.secant, before, after)) {
            None if run.watchdog.has_given_up() => self.at_standstill().map(Some),
            stop => Ok(stop),
        }
    }

    /// The verdict where no step helps.
    pub fn at_standstill(&mut self) -> Result<Stop, Error> {
        if self.allowance() < probe::PROBES {
            return self.budget_spent(self.budget.limit, "evaluations");
        }
        let resolution = Level::at(wide(self.state.cost)).resolution::<F>();
        let (run, point) = (&self.run, current(self.state)?);
        run.test
            .at_standstill(self.problem, point, &run.secant, resolution)
    }

    pub fn gradient_not_finite(&self) -> Result<Stop, Error> {
        let cause = format_args!("it is NaN or infinite just downhill of the last iterate");
        let (test, gradient) = (&self.run.test, current(self.state)?.1);
        Ok(test.short_of_aim(Outcome::GradientNotFinite, cause, gradient))
    }

    fn budget_spent(&self, limit: u64, unit: &str) -> Result<Stop, Error> {
        let cause = format_args!("the limit is {limit} {unit}");
        let (test, gradient) = (&self.run.test, current(self.state)?.1);
        Ok(test.short_of_aim(Outcome::BudgetSpent, cause, gradient))
    }

    /// Ends the run if there is a `stop` or the budget is spent. This goes into the state at once,
    /// not through `Solver::terminate`, so that observers and checkpoints see it.
    pub fn conclude(&mut self, mut stop: Option<Stop>) -> Result<Option<Stop>, Error> {
        self.run.evaluations = self.budget.spent(self.problem);
        let max_iterations = self
            .settings
            .tolerances
            .max_iterations(has_max_iters(self.state));
        if stop.is_none() && self.allowance() < POINT {
            stop = Some(self.budget_spent(self.budget.limit, "evaluations")?);
        } else if stop.is_none() && self.state.iter + 1 >= max_iterations {
            stop = Some(self.budget_spent(max_iterations, "iterations")?);
        }
        if let Some(stop) = &stop {
            self.state.termination_status = TerminationStatus::Terminated(stop.reason());
        }

        // The point that passed the test is the answer, even if an earlier one had a lower cost.
        let has_converged = stop
            .as_ref()
            .is_some_and(|stop| stop.outcome.is_converged());
        if has_converged || self.state.cost < self.state.best_cost {
            crown(self.state, None, self.state.cost);
        }
        Ok(stop)
    }
}
