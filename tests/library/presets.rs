//! Runs any preset, and gives a result of one type.

use argmin::core::{Solver, State, TerminationReason};
use argmin_curve_search::{CurveDescent, Outcome, Parabola};

use crate::support::*;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Preset {
    HeavyBall,
    Lbfgs,
    Paper,
}

pub const TUNED: [Preset; 2] = [Preset::HeavyBall, Preset::Lbfgs];
pub const ALL: [Preset; 3] = [Preset::HeavyBall, Preset::Lbfgs, Preset::Paper];

/// `for_tuned!(solver => …)` runs the block with `heavy_ball()`, and again with `lbfgs()`.
macro_rules! for_tuned {
    ($solver:ident => $body:block) => {{
        let $solver = argmin_curve_search::CurveDescent::heavy_ball();
        $body
        let $solver = argmin_curve_search::CurveDescent::lbfgs();
        $body
    }};
}
pub(crate) use for_tuned;

/// How a run ended.
#[derive(Debug)]
pub struct Ending {
    pub outcome: Outcome,
    pub message: String,
    pub best: Point,
    pub state: PointState,
}

impl Preset {
    pub fn try_run(self, problem: &Function, start: &[f64], tol: Option<f64>) -> Fallible<Ending> {
        match self {
            Self::HeavyBall => finish(CurveDescent::heavy_ball(), problem, start, tol),
            Self::Lbfgs => finish(CurveDescent::lbfgs(), problem, start, tol),
            Self::Paper => finish(CurveDescent::paper(), problem, start, tol),
        }
    }

    pub fn run(self, problem: &Function, start: &[f64]) -> Ending {
        self.try_run(problem, start, None).unwrap()
    }
}

/// How both tuned presets end at default settings.
pub fn endings(problem: &Function, start: &[f64]) -> [Ending; 2] {
    TUNED.map(|preset| preset.run(problem, start))
}

/// Runs to the end, and checks that argmin's status agrees with the outcome.
pub fn finish<R, B, G>(
    mut solver: CurveDescent<R, Parabola, B, G>,
    problem: &Function,
    start: &[f64],
    tolerance: Option<f64>,
) -> Fallible<Ending>
where
    CurveDescent<R, Parabola, B, G>: Solver<Function, PointState>,
{
    if let Some(tolerance) = tolerance {
        solver = solver.with_tolerance_grad(tolerance)?;
    }
    let result = try_solve(problem, solver, |state| state.param(start.to_vec()))?;
    let (outcome, message) = (
        result.solver.outcome().unwrap(),
        result.solver.message().unwrap(),
    );
    let reason = match outcome.is_converged() {
        true => TerminationReason::SolverConverged,
        false => TerminationReason::SolverExit(message.into()),
    };
    assert_eq!(result.state.get_termination_reason(), Some(&reason));
    assert!(max_norm(best(&result)).is_finite() && result.state.best_cost.is_finite());
    Ok(Ending {
        outcome,
        message: message.into(),
        best: best(&result).to_vec(),
        state: result.state,
    })
}

impl Ending {
    pub fn calls(&self) -> u64 {
        self.state.counts.values().sum()
    }

    #[track_caller]
    pub fn assert_is(&self, outcome: Outcome) -> &Self {
        assert_eq!(self.outcome, outcome, "{} at {:?}", self.message, self.best);
        self
    }

    #[track_caller]
    pub fn assert_calls_at_most(&self, limit: u64) {
        assert!(
            self.calls() <= limit,
            "{} calls, for a limit of {limit}",
            self.calls()
        );
    }

    pub fn makes_no_claim(&self) -> bool {
        matches!(self.outcome, Outcome::Stalled | Outcome::BudgetSpent)
    }

    #[track_caller]
    pub fn assert_converged_to(&self, minimum: f64, accuracy: f64) {
        let cost = self.assert_is(Outcome::Converged).state.best_cost;
        assert!(
            (cost - minimum).abs() <= accuracy,
            "the cost is {cost:e}, not {minimum:e}: {} at {:?}",
            self.message,
            &self.best[..self.best.len().min(6)]
        );
    }

    #[track_caller]
    pub fn assert_converged_at(&self, minimiser: &[f64], accuracy: f64) {
        assert_near(
            &self.assert_is(Outcome::Converged).best,
            minimiser,
            accuracy,
        );
    }
}

/// How both presets end within the bounds, which they must never leave.
pub fn endings_within(
    problem: &Function,
    [lower, upper]: [&[f64]; 2],
    start: &[f64],
) -> Vec<Ending> {
    let (problem, mut endings) = (fenced(problem, lower, upper), Vec::new());
    for_tuned!(solver => {
        let solver = solver.with_bounds(lower.to_vec(), upper.to_vec()).unwrap();
        endings.push(finish(solver, &problem, start, None).unwrap());
    });
    endings
}

pub fn endings_under_l1(problem: &Function, weights: &[f64], start: &[f64]) -> Vec<Ending> {
    let mut endings = Vec::new();
    for_tuned!(solver => {
        let solver = solver.with_l1_weights(weights.to_vec()).unwrap();
        endings.push(finish(solver, problem, start, None).unwrap());
    });
    endings
}
