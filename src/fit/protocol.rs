//! argmin's `Solver`: when a fit starts or goes on, and what the state and the observers see of it.

use std::iter::zip;
use std::marker::PhantomData;

use argmin::core::{
    Error, IterState, KV, Operator, OptimizationResult, Problem, Solver, TerminationStatus,
};

use super::CurveFit;
use super::arrays::FitVector;
use super::calls::{Breakdown, Calls, FitPoint};
use super::hand_over::FitFloat;
use super::run::FitRun;
use super::source::{Derivatives, Typed};
use super::summary::Summary;
use super::workspace::Workspace;
use crate::covariance::{CostKind, Covariance, refusal};
use crate::error::{invalid, missing};
use crate::objective::counted_by_argmin;
use crate::solver::EstimateCovariance;
use crate::solver::state::{forget_best, has_max_iters, is_over, set_best};
use crate::stop::{Outcome, Stop};
use crate::vector::{Precision, narrow};

/// An iteration takes time in proportion to `n³`: a few seconds with this many variables.
const MAX_VARIABLES: usize = 500;
/// A Jacobian of this many entries takes 1.6 GB, and a fit holds two.
const MAX_ENTRIES: usize = 200_000_000;
/// The default budget pays for this many points and their Jacobians, for each variable and one more.
const DEFAULT_POINTS: u64 = 1000;

type FitState<P, J, R> = IterState<P, (), J, (), R, <P as FitVector>::Float>;

impl<O, P, R, G> Solver<O, FitState<P, G::Jacobian, R>> for CurveFit<G>
where
    O: Operator<Param = P, Output = R>,
    P: FitVector<Float: FitFloat>,
    R: FitVector,
    G: Derivatives<O>,
{
    fn name(&self) -> &str {
        "Curve fit"
    }

    fn init(
        &mut self,
        problem: &mut Problem<O>,
        mut state: FitState<P, G::Jacobian, R>,
    ) -> Result<(FitState<P, G::Jacobian, R>, Option<KV>), Error> {
        self.run = None;
        self.take_up(problem, &mut state)?;
        Ok((state, Some(KV::new())))
    }

    #[inline(always)]
    fn next_iter(
        &mut self,
        problem: &mut Problem<O>,
        mut state: FitState<P, G::Jacobian, R>,
    ) -> Result<(FitState<P, G::Jacobian, R>, Option<KV>), Error> {
        // argmin skips `init` for a state that has iterated before, whatever has happened to it.
        if self.stop.is_some() || self.executor_calls != Some(counted_by_argmin(problem)) {
            self.take_up(problem, &mut state)?;
        }
        let kv = self.iterate(problem, &mut state)?;
        Ok((state, Some(kv)))
    }

    /// Drops the outcome of an earlier run, where argmin is about to end this one without an iteration.
    fn terminate(&mut self, state: &FitState<P, G::Jacobian, R>) -> TerminationStatus {
        if is_over(state) && self.stop.take().is_some() {
            self.run = None;
        }
        TerminationStatus::NotTerminated
    }
}

impl<G> CurveFit<G> {
    /// Takes up a state that this solver has not just left. The run goes on if neither the point nor
    /// the problem has changed, and starts afresh from the state's point otherwise.
    fn take_up<O, P, R, J>(
        &mut self,
        problem: &mut Problem<O>,
        state: &mut FitState<P, J, R>,
    ) -> Result<(), Error>
    where
        O: Operator<Param = P, Output = R>,
        P: FitVector<Float: FitFloat>,
        R: FitVector,
        G: Derivatives<O>,
    {
        let mut param = state.param.clone().ok_or_else(|| {
            missing("an initial parameter, the start point in `.configure(|s| s.param(start))`")
        })?;
        let mut start = FitPoint::default();
        param.read(&mut start.x);
        check_start(&start.x)?;
        self.bounds = self
            .settings
            .bounds_for(start.x.len(), Precision::of::<P::Float>())?;
        let has_ended = self.stop.take().is_some();
        self.run.take_if(|run| has_ended || run.at.x != start.x);
        // A run from a checkpoint goes on with no call, as if it had never been broken off.
        if self.run.is_some() && self.executor_calls.is_none() {
            return Ok(());
        }

        state.residuals = None;
        let source = Typed::<O, G> {
            problem,
            param: &mut param,
            residuals: &mut state.residuals,
            mode: PhantomData,
        };
        Calls::new(source, &self.settings, &self.bounds).evaluate(&mut start)?;
        check_residuals(&start)?;
        self.executor_calls = Some(counted_by_argmin(problem));
        if self.run.as_ref().is_none_or(|run| run.at.r != start.r) {
            (state.param, state.cost) = (Some(param), narrow(start.norm));
            forget_best(state);
            set_best(state, None, state.cost);
            self.run = Some(FitRun::new(start));
        }
        Ok(())
    }

    #[inline(never)]
    fn iterate<O, P, R, J>(
        &mut self,
        problem: &mut Problem<O>,
        state: &mut FitState<P, J, R>,
    ) -> Result<KV, Error>
    where
        O: Operator<Param = P, Output = R>,
        P: FitVector<Float: FitFloat>,
        R: FitVector,
        G: Derivatives<O>,
    {
        let run = self.run.as_mut().ok_or_else(|| missing("a run"))?;
        let (n, is_first) = (run.at.x.len() as u64, run.calls == 1);
        let price = if G::HAS_JACOBIAN { 1 } else { n };
        let default_budget = match has_max_iters(state) {
            true => u64::MAX,
            false => DEFAULT_POINTS * (n + 1) * (1 + price),
        };
        // The previous point's storage serves for the trials, and then holds the new point.
        state.prev_param.clone_from(&state.param);
        let mut param = state.param.take().ok_or_else(|| missing("a point"))?;
        let source = Typed::<O, G> {
            problem,
            param: &mut param,
            residuals: &mut state.residuals,
            mode: PhantomData,
        };
        let mut calls = Calls::new(source, &self.settings, &self.bounds);
        (calls.count, calls.made) = (run.at.r.len(), run.calls);
        calls.budget = self.settings.evaluations.unwrap_or(default_budget);

        let mut summary = Summary::default();
        let workspace = self.workspace.get_or_insert_with(Workspace::acquire);
        let result = run.advance(&mut calls, workspace, &mut summary);
        self.stop = match calls.halt.take() {
            None => result?,
            Some(Breakdown::Malformed(fault)) if is_first && run.at.x == run.origin.x => {
                return Err(invalid(fault));
            }
            // Whatever rests on a call that was not made proves nothing.
            Some(halt) => {
                run.spread = None;
                Some(halt.stop(calls.budget))
            }
        };
        if let (Some(stop), Some(error)) = (&mut self.stop, &calls.last_error) {
            stop.mention(error);
        }
        let made = calls.made - std::mem::replace(&mut run.calls, calls.made);
        self.executor_calls = Some(counted_by_argmin(problem));

        param.write(&run.at.x);
        state
            .residuals
            .iter_mut()
            .for_each(|it| it.write(&run.at.r));
        (state.param, state.prev_cost, state.cost) = (Some(param), state.cost, narrow(run.at.norm));
        let has_converged = self
            .stop
            .as_ref()
            .is_some_and(|it| it.outcome.is_converged());
        // The point that passed the test is the answer, even if an earlier one had a lower cost.
        if has_converged || state.cost < state.best_cost {
            set_best(state, None, state.cost);
        }
        let held = zip(&run.at.x, &self.bounds).filter(|(x, bounds)| bounds.contains(x));
        let mut kv = summary.keys(made, held.count() as u64);
        if let Some(stop) = &self.stop {
            stop.report(&mut kv);
            state.termination_status = TerminationStatus::Terminated(stop.reason());
            if let Some(workspace) = self.workspace.take() {
                workspace.release(run.at.r.len(), run.at.x.len());
            }
        }
        Ok(kv)
    }
}

impl Breakdown {
    #[inline]
    fn stop(self, budget: u64) -> Stop {
        match self {
            Self::BudgetSpent => Stop::new(
                Outcome::BudgetSpent,
                format_args!("the limit is {budget} evaluations"),
            ),
            Self::Malformed(fault) => Stop::new(Outcome::Stalled, format_args!("{fault}")),
        }
    }
}

const TOO_LARGE: &str =
    "Minimise the sum of squares with `CurveDescent::lbfgs()`, which needs no matrix";

#[inline]
fn check_start(x: &[f64]) -> Result<(), Error> {
    let fault = match (x.len(), x.iter().position(|x| !x.is_finite())) {
        (0, _) => "the start point is empty".into(),
        (_, Some(j)) => format!("the start point is not finite: variable {j} is {}", x[j]),
        (n, _) if n > MAX_VARIABLES => {
            format!("the fit has {n} variables, and the limit is {MAX_VARIABLES}. {TOO_LARGE}")
        }
        _ => return Ok(()),
    };
    Err(invalid(fault))
}

#[inline]
fn check_residuals(FitPoint { x, r, norm }: &FitPoint) -> Result<(), Error> {
    let (m, n) = (r.len(), x.len());
    let fault = match r.iter().position(|r| !r.is_finite()) {
        Some(i) => format!(
            "residual {i} at the start point is not finite: it is {}",
            r[i]
        ),
        None if m == 0 => "there are no residuals at the start point".into(),
        None if !norm.is_finite() => "the cost at the start point is not finite".into(),
        None if m.saturating_mul(n) > MAX_ENTRIES => {
            format!("the Jacobian is {m}×{n}, and the limit is {MAX_ENTRIES} entries. {TOO_LARGE}")
        }
        None => return Ok(()),
    };
    Err(invalid(fault))
}

/// A fit's covariance comes from its last factorisation, and takes no call.
///
/// [`covariance`](Self::covariance) is `s²·(JᵀJ)⁻¹`, where `s²` is the residuals' variance, as NIST
/// certifies it and SciPy's `curve_fit` returns it. [`CostKind::ChiSquared`] gives `(JᵀJ)⁻¹`, for
/// residuals that are already divided by their known σ. So does [`CostKind::NegativeLogLikelihood`].
/// [`CostKind::SumOfSquares`] serves where only some of the residuals are observations.
///
/// It is an error if the fit has not converged or is singular, or if an exact fit must tell `s²`.
impl<O, G, P, J, R, F> EstimateCovariance
    for OptimizationResult<O, CurveFit<G>, IterState<P, (), J, (), R, F>>
{
    fn covariance(&self) -> Result<Covariance, Error> {
        let observations = self.solver.run.as_ref().map_or(0, |run| run.at.r.len());
        self.covariance_for(CostKind::SumOfSquares { observations })
    }

    fn covariance_for(&self, kind: CostKind) -> Result<Covariance, Error> {
        let run = self.solver.run.as_ref();
        match run.and_then(|run| Some((run.spread.as_ref()?, &run.at.x))) {
            Some((Ok(spread), x)) => spread.covariance(x, kind),
            Some((Err(cause), _)) => Err(refusal(format_args!("{cause}"))),
            None => {
                let why = self.solver.message().unwrap_or("argmin stopped it");
                let why = why.trim_end_matches('.');
                Err(refusal(format_args!("the fit has not converged; {why}")))
            }
        }
    }
}
