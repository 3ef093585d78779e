//! One iteration: rule → curve → search → gradient → stop test.

use argmin::core::{
    ArgminFloat, CostFunction, Error, Gradient, IterState, KV, Problem, Solver, TerminationStatus,
};

use super::CurveDescent;
use super::advance::arrive;
use super::budget::Budget;
use super::report::keys;
use super::run::Run;
use super::state::{self, State, current};
use crate::curve::{CurveFamily, check_ends};
use crate::rule::StepRule;
use crate::search::Level;
use crate::stop::{Outcome, Stop, probe};
use crate::vector::{Vector, narrow, wide};

impl<O, P, R, C, F> Solver<O, IterState<P, P, (), (), (), F>> for CurveDescent<R, C>
where
    O: CostFunction<Param = P, Output = F> + Gradient<Param = P, Gradient = P>,
    P: Vector<F>,
    R: StepRule<O, P, F>,
    C: CurveFamily,
    F: ArgminFloat,
{
    fn name(&self) -> &str {
        "Curve descent"
    }

    fn init(
        &mut self,
        problem: &mut Problem<O>,
        mut state: State<P, F>,
    ) -> Result<(State<P, F>, Option<KV>), Error> {
        check_ends(&self.family)?;
        self.rule.restart();
        let run = Box::new(Run::start(problem, &mut state, &self.settings)?);
        let budget = budget(problem, &state, &run);
        let stop = self.converged(problem, &state, &run, budget)?;
        let kv = keys(run.secant.g, None);
        self.conclude(problem, &mut state, run, budget, stop)?;
        Ok((state, Some(kv)))
    }

    fn next_iter(
        &mut self,
        problem: &mut Problem<O>,
        mut state: State<P, F>,
    ) -> Result<(State<P, F>, Option<KV>), Error> {
        // argmin skips `init` for a state that has iterated before, also with a new solver.
        let Some(mut run) = self.run.take() else {
            return self.init(problem, state);
        };
        let budget = budget(problem, &state, &run);

        let (found, mut report) = self.find_point(problem, &mut state, &run, budget)?;
        let is_stuck = found.is_none();
        let arrival = match found {
            Some(found) => arrive(
                problem,
                &mut state,
                found,
                (run.length, budget),
                &mut report,
            )?,
            None => None,
        };
        let stop = if let Some(next) = arrival {
            run.learn::<F>(next.secant, next.cost, self.settings.search.memory());
            state::move_to(&mut state, next.point, narrow(next.cost), next.gradient);
            self.after_step(problem, &state, &run, budget)?
        } else {
            state::stay(&mut state);
            match is_stuck {
                true => at_standstill(problem, &state, &run, budget)?,
                false => Some(gradient_not_finite(&state, &run)?),
            }
        };

        let kv = keys(run.secant.g, Some(report));
        self.conclude(problem, &mut state, run, budget, stop)?;
        Ok((state, Some(kv)))
    }
}

impl<R, C> CurveDescent<R, C> {
    /// The gradient test, which a rule may overrule at a saddle point.
    fn converged<O, P: Vector<F>, F: ArgminFloat>(
        &mut self,
        problem: &mut Problem<O>,
        state: &State<P, F>,
        run: &Run,
        budget: Budget,
    ) -> Result<Option<Stop>, Error>
    where
        R: StepRule<O, P, F>,
    {
        let Some(stop) = run.test.converged(current(state)?.1, &run.secant) else {
            return Ok(None);
        };
        let at = run.iterate(state, &self.settings, budget.left(problem))?;
        Ok((!self.rule.is_saddle(problem, &at)?).then_some(stop))
    }

    fn after_step<O, P: Vector<F>, F: ArgminFloat>(
        &mut self,
        problem: &mut Problem<O>,
        state: &State<P, F>,
        run: &Run,
        budget: Budget,
    ) -> Result<Option<Stop>, Error>
    where
        O: Gradient<Param = P, Gradient = P>,
        R: StepRule<O, P, F>,
    {
        let costs = [state.prev_cost, state.cost].map(wide);
        let converged = self.converged(problem, state, run, budget)?;
        match converged.or_else(|| run.test.after_step::<F>(&run.secant, costs[0], costs[1])) {
            None if run.watchdog.has_given_up() => at_standstill(problem, state, run, budget),
            stop => Ok(stop),
        }
    }

    /// Ends the run if there is a `stop` or the budget is spent. This goes into the state at once,
    /// not through `terminate`, so that observers and checkpoints see it.
    fn conclude<O, P: Vector<F>, F: ArgminFloat>(
        &mut self,
        problem: &Problem<O>,
        state: &mut State<P, F>,
        mut run: Box<Run>,
        budget: Budget,
        stop: Option<Stop>,
    ) -> Result<(), Error> {
        run.evaluations = budget.spent(problem);
        let max_iterations = run.test.max_iterations(has_max_iters(state));
        let spent = |limit, unit| budget_spent(state, &run, limit, unit);
        self.stop = match stop {
            None if !budget.allows_a_point(problem) => Some(spent(budget.limit, "evaluations")?),
            None if state.iter + 1 >= max_iterations => Some(spent(max_iterations, "iterations")?),
            stop => stop,
        };
        if let Some(stop) = &self.stop {
            if stop.outcome.is_converged() {
                state::crown(state, state.param.clone(), state.cost);
            }
            state.termination_status = TerminationStatus::Terminated(stop.reason());
        }
        self.run = Some(run);
        Ok(())
    }
}

/// The verdict where no step helps.
fn at_standstill<O, P: Vector<F>, F: ArgminFloat>(
    problem: &mut Problem<O>,
    state: &State<P, F>,
    run: &Run,
    budget: Budget,
) -> Result<Option<Stop>, Error>
where
    O: Gradient<Param = P, Gradient = P>,
{
    if budget.left(problem) < probe::PROBES {
        return budget_spent(state, run, budget.limit, "evaluations").map(Some);
    }
    let resolution = Level::at(wide(state.cost)).resolution::<F>();
    run.test
        .at_standstill(problem, current(state)?, &run.secant, resolution)
        .map(Some)
}

fn budget_spent<P: Vector<F>, F: ArgminFloat>(
    state: &State<P, F>,
    run: &Run,
    limit: u64,
    unit: &str,
) -> Result<Stop, Error> {
    let cause = format_args!("the limit is {limit} {unit}");
    Ok(run
        .test
        .short_of_aim(Outcome::BudgetSpent, cause, current(state)?.1))
}

fn gradient_not_finite<P: Vector<F>, F: ArgminFloat>(
    state: &State<P, F>,
    run: &Run,
) -> Result<Stop, Error> {
    let cause = format_args!("it is NaN or infinite just downhill of the last iterate");
    Ok(run
        .test
        .short_of_aim(Outcome::GradientNotFinite, cause, current(state)?.1))
}

fn has_max_iters<P, F>(state: &State<P, F>) -> bool {
    state.max_iters != u64::MAX
}

fn budget<O, P, F>(problem: &Problem<O>, state: &State<P, F>, run: &Run) -> Budget {
    let limit = run.test.max_evaluations(has_max_iters(state));
    Budget::new(problem, run.evaluations, limit)
}
