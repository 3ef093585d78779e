//! Whether the run ends at the current point, and why.

use argmin::core::{ArgminFloat, CostFunction, Error, TerminationStatus};

use super::iteration::Iteration;
use super::state::{self, current, has_max_iters};
use crate::objective::CALLS_PER_POINT;
use crate::probe::{Posed, Preconditioning, Setting};
use crate::rule::StepRule;
use crate::secant::Secant;
use crate::stop::{self, Case, Outcome, Stop};
use crate::vector::{self, Operation, Vector, wide};

impl<O, P, F> Iteration<'_, O, P, F>
where
    O: CostFunction<Param = P, Output = F>,
    P: Vector<F>,
    F: ArgminFloat,
{
    pub fn test_start(&mut self, rule: &mut impl StepRule<O, P, F>) -> Result<Option<Stop>, Error> {
        let mut stop = self.test_tolerance()?;
        if stop.is_none()
            && self.settings.tolerances.needs_confirmation()
            && self.is_gradient_small()?
        {
            stop = self.examine(false, rule.preconditioning())?;
        }
        self.unless_saddle(stop, rule, true)
    }

    /// All the tests after an iteration, which `has_moved` or found no step.
    #[inline]
    pub fn test(
        &mut self,
        rule: &mut impl StepRule<O, P, F>,
        has_moved: bool,
    ) -> Result<Option<Stop>, Error> {
        let is_stuck = !has_moved || self.run.watchdog.has_given_up();
        let mut stop = self.test_tolerance()?;
        if stop.is_none() && has_moved {
            stop = self.test_divergence()?;
        }
        if stop.is_none() && (is_stuck || self.is_examination_due()?) {
            stop = self.examine(is_stuck, rule.preconditioning())?;
        }
        if stop.is_some() {
            stop = self.unless_saddle(stop, rule, has_moved)?;
        }
        let change = wide(self.state.cost) - wide(self.state.prev_cost);
        let small =
            || (self.settings.tolerances).test_step(self.run.secant.step_norm, change.abs());
        Ok(stop.or_else(|| has_moved.then(small).flatten()))
    }

    #[inline(always)]
    fn test_divergence(&self) -> Result<Option<Stop>, Error> {
        let costs = [self.state.prev_cost, self.state.cost].map(wide);
        let lowest = self.run.watchdog.lowest_gradient;
        let stop = (self.run.start).test_runaway::<F>(&self.run.secant, lowest, costs);
        if let (Some(_), Some(x0)) = (&stop, &self.state.prev_param) {
            let x = current(self.state)?.0;
            let has_grown = vector::norm(x) > vector::norm(x0);
            return Ok(
                stop.filter(|_| !has_grown || self.objective.domain.is_open_towards(&x.sub(x0)))
            );
        }
        Ok(stop)
    }

    #[inline(always)]
    fn is_examination_due(&self) -> Result<bool, Error> {
        let (run, tolerances, calls) = (&self.run, &self.settings.tolerances, self.objective.calls);
        let is_allowed = run.schedule.allows(calls);
        let is_idle = run.watchdog.idle_steps > 2 + run.dimension as u64;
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

    /// Has the point examined, and carries out the decision.
    #[cold]
    fn examine(
        &mut self,
        is_stuck: bool,
        preconditioner: Option<Preconditioning<O, P>>,
    ) -> Result<Option<Stop>, Error> {
        let (tolerances, before) = (
            &self.settings.tolerances,
            (self.objective.calls, self.run.costs.lowest),
        );
        let may_move = tolerances.needs_confirmation() || self.settings.search.is_tuned();
        if Operation::Product.check(current(self.state)?.0).is_err() || !(may_move || is_stuck) {
            self.run.schedule.note(before, before, self.creeping());
            let stalled =
                || self.short_of_aim(Outcome::Stalled, format_args!("no step lowers the cost"));
            return is_stuck.then(stalled).transpose();
        }
        if !self.objective.has_gradient() {
            self.retake_differences()?;
        }

        let (objective, run) = (&mut self.objective, &mut *self.run);
        let case = Case {
            tolerances: *tolerances,
            start_cost: run.start.cost,
            calls: objective.calls,
            price: objective.calls_per_gradient(),
            is_stuck,
            may_move,
        };
        let (point, stop) = state::without_copies(self.state, |state| {
            let (x, gradient) = current(state)?;
            let mut posed = Posed::new(objective, x);
            (posed.preconditioner, posed.limit) = (preconditioner, case.max_calls());
            let setting = Setting {
                start: run.origin.as_deref(),
                start_size: run.start.size / (run.dimension as f64).sqrt(),
                ..posed.setting()
            };
            let at = (run.costs.current, gradient);
            let decision = posed.visit(&setting, at, |site| {
                stop::examine(site, case, &mut run.schedule)
            })?;
            let point = decision
                .point
                .map(|(point, cost)| (posed.vector(&point).into_owned(), cost));
            Ok::<_, Error>((point, decision.stop))
        })?;

        let has_moved = match point {
            Some((point, cost)) if self.objective.allowance() > 0 => {
                Some(self.extend(point, cost)?)
            }
            _ => None,
        };
        let after = (self.objective.calls, self.run.costs.lowest);
        self.run.schedule.note(before, after, self.creeping());
        Ok(match has_moved {
            None => self.test_tolerance()?.or(stop),
            Some(true) => self.test_tolerance()?.or(stop).or(self.test_divergence()?),
            Some(false) => is_stuck.then(|| self.gradient_not_finite()).transpose()?,
        })
    }

    fn creeping(&self) -> u64 {
        stop::creeping(self.run.dimension, self.objective.calls_per_gradient())
    }

    /// Replaces the gradient by central differences, with the noise and the curvatures measured anew.
    fn retake_differences(&mut self) -> Result<(), Error> {
        let gradient = self.objective.gradient_anew(current(self.state)?.0)?;
        if vector::norm(&gradient).is_finite() && !self.objective.is_cut_short {
            self.state.grad = Some(gradient);
            let at = current(self.state)?;
            let previous = self
                .state
                .prev_param
                .as_ref()
                .zip(self.state.prev_grad.as_ref());
            self.run.secant = Secant::between(previous.unwrap_or(at), at);
        }
        Ok(())
    }

    /// Whether the gradient has fallen to the tolerance, or to the default aim if there is none.
    #[inline]
    pub fn is_gradient_small(&self) -> Result<bool, Error> {
        let (aim, _) = self.settings.tolerances.aim::<F>(self.run.start.gradient);
        let rms = self.run.secant.gradient_norm / (self.run.dimension as f64).sqrt();
        Ok((self.objective.domain).is_stationary(current(self.state)?, rms, aim))
    }

    #[inline]
    pub fn test_tolerance(&self) -> Result<Option<Stop>, Error> {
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
        let is_saddle = self
            .objective
            .lend(|problem| rule.is_saddle(problem, &at))?;
        let mut goes_on = has_moved && self.run.watchdog.idle_steps == 0;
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
        let (aim, _) = self.settings.tolerances.aim::<F>(self.run.start.gradient);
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

        // The point that passed the test is the answer, even if an earlier one had a lower cost.
        if has_converged || self.state.cost < self.state.best_cost {
            state::set_best(self.state, None, self.state.cost);
        }
        Ok(stop)
    }
}
