//! argmin's `Solver`: when a run starts, goes on, or starts again.

use argmin::core::{
    ArgminFloat, CostFunction, Error, IterState, KV, Problem, Solver, TerminationStatus,
};

use super::CurveDescent;
use super::iteration::Iteration;
use super::run::{Evaluated, Run};
use super::state::{State, has_max_iters, is_over};
use crate::curve::{CurveFamily, check_ends};
use crate::error::missing;
use crate::objective::domain::Domain;
use crate::objective::domain::settings::Holder;
use crate::objective::{Mode, Objective, counted_by_argmin};
use crate::rule::StepRule;
use crate::vector::{self, Vector, wide};

impl<O, P, R, C, B, G, F> Solver<O, IterState<P, P, (), (), (), F>> for CurveDescent<R, C, B, G>
where
    O: CostFunction<Param = P, Output = F>,
    P: Vector<F>,
    R: StepRule<O, P, F>,
    C: CurveFamily,
    B: Holder<P>,
    G: Mode<O, P, F>,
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
        self.run = None;
        let stage = self.take_up(problem, &mut state)?;
        let kv = self.iterate(problem, &mut state, stage)?;
        Ok((state, Some(kv)))
    }

    #[inline(always)]
    fn next_iter(
        &mut self,
        problem: &mut Problem<O>,
        mut state: State<P, F>,
    ) -> Result<(State<P, F>, Option<KV>), Error> {
        // argmin skips `init` for a state that has iterated before, whatever has happened to it.
        let calls = self.run.as_ref().and_then(|run| run.executor_calls);
        let stage = match self.stop.is_none() && calls == Some(counted_by_argmin(problem)) {
            true => Stage::Step,
            false => self.take_up(problem, &mut state)?,
        };
        let kv = self.iterate(problem, &mut state, stage)?;
        Ok((state, Some(kv)))
    }

    /// The solver ends its runs itself. This only drops the outcome of an earlier one, where argmin
    /// is about to end this one without calling the solver again.
    fn terminate(&mut self, state: &State<P, F>) -> TerminationStatus {
        if is_over(state) && self.stop.take().is_some() {
            self.run = None;
        }
        TerminationStatus::NotTerminated
    }
}

/// What to do at the current point.
#[derive(Clone, Copy)]
enum Stage {
    /// Only test it: the run starts here.
    Test,
    /// Not even that: the budget has cut the first gradient short.
    End,
    /// Take a step, or go on with a suspended examination.
    Step,
}

impl<R, C, B, G> CurveDescent<R, C, B, G> {
    /// Takes up a state that this solver has not just left. The run goes on if neither the point
    /// nor the problem has changed, and starts afresh from the state's point otherwise.
    #[cold]
    fn take_up<O, P, F>(
        &mut self,
        problem: &mut Problem<O>,
        state: &mut State<P, F>,
    ) -> Result<Stage, Error>
    where
        O: CostFunction<Param = P, Output = F>,
        P: Vector<F>,
        R: StepRule<O, P, F>,
        C: CurveFamily,
        B: Holder<P>,
        G: Mode<O, P, F>,
        F: ArgminFloat,
    {
        check_ends(&self.family)?;
        let mut x = state.param.clone().ok_or_else(|| {
            missing("an initial parameter, the start point in `.configure(|s| s.param(start))`")
        })?;
        let domain = Domain::new(self.settings.uniform, &self.per_variable);
        let mut objective = Objective::with_source(problem, vector::dimension(&x), G::SOURCE);
        objective.domain = &domain;
        objective.budget = self.settings.tolerances.evaluations.unwrap_or(u64::MAX);
        let has_gradient = objective.has_gradient();

        // A checkpoint may be from a solver whose gradients had the other source.
        (self.run).take_if(|run| run.axes.stencils.is_empty() != has_gradient);
        // A run from a checkpoint goes on with no call, as if it had never been broken off.
        let is_loaded = |run: &Run| run.executor_calls.is_none() && run.matches(state);
        if self.stop.is_none() && self.run.as_ref().is_some_and(is_loaded) {
            return domain.check(&x).map(|()| Stage::Step);
        }
        // Differences depend on the run so far, so only the cost can tell that nothing has changed.
        if let Some(run) = self.run.as_mut().filter(|run| run.matches(state))
            && self.stop.is_none()
            && !has_gradient
        {
            domain.clamp(&mut x);
            if objective.cost(&x)? == wide(state.cost) {
                run.executor_calls = None;
                return Ok(Stage::Step);
            }
        }
        let first = Evaluated::at_start(&mut objective, x, &self.settings)?;

        let is_unchanged = has_gradient && first.agrees_with(state);
        let has_ended = self.stop.take().is_some();
        if let Some(run) = self
            .run
            .as_mut()
            .filter(|run| is_unchanged && run.matches(state))
        {
            run.executor_calls = None;
            if !has_ended {
                return Ok(Stage::Step);
            }
            // A run that has ended gets a new budget, and new patience.
            (run.calls, run.first_iteration) = (objective.calls, run.index(state));
            run.monitor.renew(
                run.costs.lowest,
                run.dimension,
                objective.calls_per_gradient(),
            );
            return Ok(Stage::Test);
        }

        // A previous point means momentum, unless it is left over from another run.
        // One whose budget cut its differences short has left a cost, but no gradient.
        let has_run = state.grad.is_some() || (!has_gradient && state.cost.is_finite());
        if has_run && !is_unchanged && (state.iter > 0 || has_ended) {
            state.prev_param = None;
        }
        self.rule.restart();
        self.run = Some(Run::start(&mut objective, first, state, &self.settings)?);
        Ok(if objective.is_cut_short {
            Stage::End
        } else {
            Stage::Test
        })
    }

    #[inline(never)]
    fn iterate<O, P, F>(
        &mut self,
        problem: &mut Problem<O>,
        state: &mut State<P, F>,
        stage: Stage,
    ) -> Result<KV, Error>
    where
        O: CostFunction<Param = P, Output = F>,
        P: Vector<F>,
        R: StepRule<O, P, F>,
        C: CurveFamily,
        B: Holder<P>,
        G: Mode<O, P, F>,
        F: ArgminFloat,
    {
        let run = self.run.as_mut().ok_or_else(|| missing("a run"))?;
        let settings = &self.settings;
        let executor_calls = run
            .executor_calls
            .take()
            .unwrap_or_else(|| counted_by_argmin(problem));
        let domain = Domain::new(settings.uniform, &self.per_variable);
        let (dimension, has_max_iters) = (run.dimension, has_max_iters(state));
        let mut iteration = Iteration::new(
            Objective::with_source(problem, dimension, G::SOURCE),
            state,
            run,
            settings,
        );
        let Iteration { objective, run, .. } = &mut iteration;
        (objective.domain, objective.backs_off) = (&domain, settings.backs_off);
        (objective.calls, objective.executor_calls) = (run.calls, executor_calls);
        let price = objective.calls_per_gradient();
        objective.budget = (settings.tolerances).max_evaluations(dimension, price, has_max_iters);
        if !objective.has_gradient() {
            objective.axes = std::mem::take(&mut run.axes);
            if run.suspension.is_none() {
                run.scaling = objective.axes.scaling();
                run.costs.allow_for::<F>(objective.axes.noise);
            }
        }

        let stop = match stage {
            Stage::Test => {
                // The start's own cost and gradient belong to this turn.
                iteration.first_call = 0;
                iteration.test_start(&mut self.rule)?
            }
            Stage::End => {
                iteration.objective.is_cut_short = true;
                iteration.report.is_gradient_unfinished = true;
                iteration.state.prev_grad = None;
                None
            }
            Stage::Step => match iteration.run.suspension.take() {
                Some(suspension) => iteration.resume(*suspension, &mut self.rule)?,
                None => iteration.advance(&mut self.rule, &self.family)?,
            },
        };
        self.stop = iteration.conclude(stop.filter(|_| !iteration.objective.is_cut_short))?;
        let mut kv = iteration.keys(matches!(stage, Stage::Step))?;
        self.stop.iter().for_each(|stop| stop.report(&mut kv));
        iteration.run.executor_calls = Some(iteration.objective.executor_calls);
        if !iteration.objective.has_gradient() {
            iteration.run.axes = std::mem::take(&mut iteration.objective.axes);
        }
        Ok(kv)
    }
}
