//! One iteration: rule → curve → search → gradient → stop test.

use argmin::core::{
    ArgminFloat, CostFunction, Error, Gradient, IterState, KV, Problem, Solver, TerminationStatus,
};

use super::run::Run;
use super::state::{self, Report, State, current, has_max_iters, keys};
use super::{CurveDescent, Settings};
use crate::curve::{CurveFamily, check_ends};
use crate::objective::{CALLS_PER_POINT, Objective};
use crate::rule::{Form, Step, StepRule};
use crate::safeguard::{self, first_scale};
use crate::search::{Costs, Trial, Trials};
use crate::secant::Secant;
use crate::stop::{Outcome, Stop, probe};
use crate::vector::{self, Vector, narrow, wide};

/// From a point whose gradient is not finite, the solver shortens the step to this share.
const SHORTENING: f64 = 0.1;
/// A gradient that is still not finite at a thousandth of the step marks the end of the road.
const MAX_SHORTENINGS: usize = 3;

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
        let run = self.run.insert(Run::start(problem, &mut state)?);

        let mut iteration = Iteration::new(problem, &mut state, run, &self.settings);
        let stop = iteration.test_gradient(&mut self.rule)?;
        self.stop = iteration.conclude(stop)?;
        Ok((state, Some(keys(run.secant.gradient_norm, None))))
    }

    fn next_iter(
        &mut self,
        problem: &mut Problem<O>,
        mut state: State<P, F>,
    ) -> Result<(State<P, F>, Option<KV>), Error> {
        // argmin skips `init` for a state that has iterated before, also with a new solver.
        let Some(run) = &mut self.run else {
            return self.init(problem, state);
        };
        let mut iteration = Iteration::new(problem, &mut state, run, &self.settings);

        let stop = match iteration.search_curve(&mut self.rule, &self.family)? {
            None => Some(iteration.at_standstill()?),
            Some(found) => match iteration.move_to(found)? {
                true => iteration.test_step(&mut self.rule)?,
                false => Some(iteration.gradient_not_finite()?),
            },
        };

        self.stop = iteration.conclude(stop)?;
        let kv = keys(iteration.run.secant.gradient_norm, Some(iteration.report));
        Ok((state, Some(kv)))
    }
}

/// A point that a search accepted.
type Found<P> = (P, Trial<P>);

/// What the stages of an iteration share.
struct Iteration<'a, O, P, F> {
    objective: Objective<'a, O>,
    state: &'a mut State<P, F>,
    run: &'a mut Run,
    settings: &'a Settings,
    report: Report,
}

impl<'a, O, P, F> Iteration<'a, O, P, F>
where
    O: CostFunction<Param = P, Output = F> + Gradient<Param = P, Gradient = P>,
    P: Vector<F>,
    F: ArgminFloat,
{
    fn new(
        problem: &'a mut Problem<O>,
        state: &'a mut State<P, F>,
        run: &'a mut Run,
        settings: &'a Settings,
    ) -> Self {
        let mut objective = Objective::new(problem, run.dimension);
        objective.calls = run.calls;
        objective.budget =
            (settings.tolerances).max_evaluations(run.dimension, has_max_iters(state));
        Self {
            objective,
            state,
            run,
            settings,
            report: Report::default(),
        }
    }

    /// Searches the curve of the rule's step. If that fails it restarts along the gradient, and
    /// then once more with a fresh scale.
    fn search_curve(
        &mut self,
        rule: &mut impl StepRule<O, P, F>,
        family: &impl CurveFamily,
    ) -> Result<Option<Found<P>>, Error> {
        let at = (self.run).iterate(self.state, self.settings, self.objective.allowance())?;
        let mut step = self.objective.lend(|problem| rule.propose(problem, &at))?;
        let is_overruled =
            self.run.gradient_step.is_due() && self.settings.search.demands_progress();
        if is_overruled {
            step = Step::steepest_descent(at.scale);
        }

        // The rule was the last to need the previous gradient, so the trials can have its buffer.
        let mut point = match self.state.prev_grad.take() {
            Some(buffer) => buffer,
            None => current(self.state)?.0.clone(),
        };
        if let Some(trial) = self.search(family, &step, &mut point)? {
            self.report.is_pure = !is_overruled && trial.position.is_end();
            return Ok(Some((point, trial)));
        }

        rule.restart();
        for scale in [self.run.gradient_step.scale, first_scale(&self.run.secant)] {
            self.run.gradient_step.scale = scale;
            if let Some(trial) = self.search(family, &Step::steepest_descent(scale), &mut point)? {
                return Ok(Some((point, trial)));
            }
        }
        state::stay(self.state);
        Ok(None)
    }

    /// Searches the curve that ends in `step`, and leaves the accepted point in `point`.
    #[inline(always)]
    fn search(
        &mut self,
        family: &impl CurveFamily,
        step: &Step<P>,
        point: &mut P,
    ) -> Result<Option<Trial<P>>, Error> {
        let at = (self.run).iterate(self.state, self.settings, self.objective.allowance())?;
        let Some(path) = safeguard::path(family, &at, step)? else {
            return Ok(None);
        };
        let mut trials = Trials::new(&mut self.objective, &path, &self.run.costs, point);
        let trial = self.settings.search.search(&mut trials)?;

        self.report.trials += trials.count();
        self.report.t = trial.as_ref().map_or(0.0, |trial| trial.position.t);
        self.report.coefficients = match step.form {
            Form::HeavyBall { alpha, beta } => Some([alpha, beta]),
            _ => None,
        };
        Ok(trial)
    }

    /// Takes the gradient at the accepted point, and moves there. Where it is not finite, this
    /// tries points nearer the origin, and returns `false` if they are no better.
    fn move_to(&mut self, (mut point, trial): Found<P>) -> Result<bool, Error> {
        let (mut cost, mut known) = (trial.cost, trial.gradient);
        for shortenings in 0.. {
            let (gradient, secant) = match known.take() {
                Some(known) => *known,
                None => {
                    let gradient = self.objective.gradient(&point)?;
                    let secant = Secant::between(current(self.state)?, (&point, &gradient));
                    (gradient, secant)
                }
            };
            if secant.gradient_norm.is_finite() {
                (self.run).update::<F>(secant, cost, self.settings.search.memory);
                state::move_to(self.state, point, narrow(cost), gradient);
                return Ok(true);
            }

            if cost < wide(self.state.best_cost) {
                state::set_best(self.state, Some(&point), narrow(cost));
            }
            if shortenings == MAX_SHORTENINGS || self.objective.allowance() < CALLS_PER_POINT {
                break;
            }
            vector::blend(
                SHORTENING,
                &mut point,
                1.0 - SHORTENING,
                current(self.state)?.0,
            );
            cost = self.objective.cost(&point)?;
            (self.report.trials, self.report.is_pure) = (self.report.trials + 1, false);
            if !(cost.is_finite() && cost < wide(self.state.cost)) {
                break;
            }
        }
        state::stay(self.state);
        Ok(false)
    }

    /// The gradient test, which a rule may overrule at a saddle point.
    fn test_gradient(&mut self, rule: &mut impl StepRule<O, P, F>) -> Result<Option<Stop>, Error> {
        let (run, gradient) = (&self.run, current(self.state)?.1);
        let Some(stop) = (run.test).converged(&self.settings.tolerances, gradient, &run.secant)
        else {
            return Ok(None);
        };
        let at = run.iterate(self.state, self.settings, self.objective.allowance())?;
        let is_saddle = self
            .objective
            .lend(|problem| rule.is_saddle(problem, &at))?;
        Ok((!is_saddle).then_some(stop))
    }

    /// All the tests of the step just taken.
    fn test_step(&mut self, rule: &mut impl StepRule<O, P, F>) -> Result<Option<Stop>, Error> {
        let converged = self.test_gradient(rule)?;
        let (run, [before, after]) = (&self.run, [self.state.prev_cost, self.state.cost].map(wide));
        let tolerances = &self.settings.tolerances;
        match converged.or_else(|| {
            run.test
                .after_step::<F>(tolerances, &run.secant, before, after)
        }) {
            None if run.watchdog.has_given_up() => self.at_standstill().map(Some),
            stop => Ok(stop),
        }
    }

    /// The outcome where no step helps.
    fn at_standstill(&mut self) -> Result<Stop, Error> {
        if self.objective.allowance() < probe::PROBES {
            return self.budget_spent(self.objective.budget, "evaluations");
        }
        let resolution = Costs::new(wide(self.state.cost)).resolution::<F>();
        let (run, point) = (&self.run, current(self.state)?);
        let tolerances = &self.settings.tolerances;
        (run.test).at_standstill(
            tolerances,
            &mut self.objective,
            point,
            &run.secant,
            resolution,
        )
    }

    fn gradient_not_finite(&self) -> Result<Stop, Error> {
        let cause = format_args!("it is NaN or infinite just downhill of the last iterate");
        let (test, gradient) = (&self.run.test, current(self.state)?.1);
        Ok(test.short_of_aim(
            &self.settings.tolerances,
            Outcome::GradientNotFinite,
            cause,
            gradient,
        ))
    }

    fn budget_spent(&self, limit: u64, unit: &str) -> Result<Stop, Error> {
        let cause = format_args!("the limit is {limit} {unit}");
        let (test, gradient) = (&self.run.test, current(self.state)?.1);
        Ok(test.short_of_aim(
            &self.settings.tolerances,
            Outcome::BudgetSpent,
            cause,
            gradient,
        ))
    }

    /// Ends the run if there is a `stop` or the budget is spent. This goes into the state at once,
    /// not through `Solver::terminate`, so that observers and checkpoints see it.
    fn conclude(&mut self, mut stop: Option<Stop>) -> Result<Option<Stop>, Error> {
        self.run.calls = self.objective.calls;
        let max_iterations = (self.settings.tolerances).max_iterations(has_max_iters(self.state));
        if stop.is_none() && self.objective.allowance() < CALLS_PER_POINT {
            stop = Some(self.budget_spent(self.objective.budget, "evaluations")?);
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
            state::set_best(self.state, None, self.state.cost);
        }
        Ok(stop)
    }
}
