//! Solvers as a user gets them, left to decide for themselves when to stop.

use std::error::Error;

use anyhow::{Context, Result};
use argmin::core::{Executor, IterState, Solver, State as _, TerminationReason};
use argmin::solver::linesearch::MoreThuenteLineSearch;
use argmin::solver::neldermead::NelderMead;
use argmin::solver::quasinewton::LBFGS;
use argmin_curve_search::{CurveDescent, FiniteDifferences};
use basin::{FirstOrderState, SimplexProgress, Termination};

use super::peers::MEMORY;
use super::task::Posed;
use super::under_basin::{self, InBox};
use super::{Claim, Method, Task};

/// The peers' only setting. argmin's runs have no limit otherwise, and basin's a short one.
const PEER_ITERATIONS: u64 = 50_000;

/// A preset as a method. `$wrap` makes the problem that the solver sees.
macro_rules! preset {
    ($name:literal, $solver:expr, $wrap:expr) => {
        Method::new($name, |task| {
            let problem = $wrap(Posed::<Vec<f64>>::new(task.oracle));
            let (solver, mut claim) = run(problem, $solver, task.start, task.max_iterations)?;
            if let Some(outcome) = solver.outcome() {
                claim.outcome = format!("{outcome:?}");
            }
            task.oracle.ended(claim);
            Ok(())
        })
        .ours()
    };
}

/// With exact gradients.
pub const OURS: [Method; 2] = [
    preset!("lbfgs", CurveDescent::lbfgs(), std::convert::identity),
    preset!(
        "heavy-ball",
        CurveDescent::heavy_ball(),
        std::convert::identity
    ),
];

/// With the cost alone.
pub const OURS_BY_DIFFERENCES: [Method; 4] = [
    preset!(
        "lbfgs-without-gradient",
        CurveDescent::lbfgs().without_gradient(),
        std::convert::identity
    ),
    preset!(
        "heavy-ball-without-gradient",
        CurveDescent::heavy_ball().without_gradient(),
        std::convert::identity
    ),
    preset!(
        "lbfgs-central",
        CurveDescent::lbfgs(),
        FiniteDifferences::central
    ),
    preset!(
        "heavy-ball-central",
        CurveDescent::heavy_ball(),
        FiniteDifferences::central
    ),
];

/// With exact gradients.
pub const PEERS: [Method; 3] = [
    Method::new("argmin-lbfgs", |task| {
        let solver = LBFGS::new(MoreThuenteLineSearch::new(), MEMORY);
        let problem = Posed::<Vec<f64>>::new(task.oracle);
        let (_, claim) = run(problem, solver, task.start, PEER_ITERATIONS)?;
        task.oracle.ended(claim);
        Ok(())
    }),
    Method::new("basin-lbfgs", |task| {
        run_basin(Posed::new(task.oracle), basin::Lbfgs::new(), task)
    }),
    // Even with no bound, it takes other steps and has other stop tests.
    Method::new("basin-lbfgsb", |task| {
        let [lower, upper] = [-f64::INFINITY, f64::INFINITY].map(|x| vec![x; task.start.len()]);
        run_basin(InBox::new(&task, lower, upper), basin::Lbfgsb::new(), task)
    }),
];

/// With the cost alone, each at the settings that did best on NIST's fits.
pub const PEERS_WITHOUT_GRADIENT: [Method; 2] = [
    Method::new("argmin-nelder-mead", |task| {
        // It has no simplex of its own, and its default tolerance is often under the cost's rounding.
        let solver = NelderMead::new(simplex(&task.start)).with_sd_tolerance(1e-12)?;
        let problem = Posed::<Vec<f64>>::new(task.oracle);
        let (_, claim) = run(problem, solver, task.start, PEER_ITERATIONS)?;
        task.oracle.ended(claim);
        Ok(())
    }),
    Method::new("basin-nelder-mead", |task| {
        let (problem, state) = (
            Posed::<Vec<f64>>::new(task.oracle),
            SimplexProgress::new(task.start),
        );
        let executor = basin::Executor::new(problem, basin::NelderMead::adaptive(), state);
        let mut stepper = executor.max_iter(PEER_ITERATIONS).into_stepper()?;
        loop {
            if let basin::StepOutcome::Stopped(report) = stepper.step()? {
                let point = basin::State::param(stepper.state()).clone();
                task.oracle.ended(basin_claim(point, &report.termination));
                return Ok(());
            }
        }
    }),
];

/// The start, and a vertex for each variable that is 5% larger in it, as in SciPy.
fn simplex(start: &[f64]) -> Vec<Vec<f64>> {
    let mut vertices = vec![start.to_vec(); start.len() + 1];
    for (i, &x) in start.iter().enumerate() {
        vertices[i + 1][i] = if x == 0.0 { 2.5e-4 } else { 1.05 * x };
    }
    vertices
}

pub fn basin_claim(point: Vec<f64>, termination: &Termination) -> Claim {
    Claim {
        point,
        is_converged: matches!(termination, Termination::Converged(_)),
        outcome: variant_name(termination),
    }
}

fn run_basin<O>(
    problem: O,
    solver: impl basin::Solver<O, FirstOrderState<Vec<f64>>, Error: Error + Send + Sync + 'static>,
    mut task: Task,
) -> Result<()> {
    let oracle = task.oracle;
    task.max_iterations = PEER_ITERATIONS;
    let (point, termination) = under_basin::run(problem, task, solver)?;
    oracle.ended(basin_claim(point, &termination));
    Ok(())
}

pub(super) fn run<O, G: Clone, S: Solver<O, IterState<Vec<f64>, G, (), (), (), f64>>>(
    problem: O,
    solver: S,
    start: Vec<f64>,
    max_iterations: u64,
) -> Result<(S, Claim)> {
    let result = Executor::new(problem, solver)
        .configure(|state| state.param(start).max_iters(max_iterations))
        .ctrlc(false)
        .run()?;
    let reason = result.state.get_termination_reason().context("no reason")?;
    let claim = Claim {
        point: result.state.get_best_param().context("no point")?.clone(),
        is_converged: *reason == TerminationReason::SolverConverged,
        outcome: variant_name(reason),
    };
    Ok((result.solver, claim))
}

/// The name of an enum's variant, without its fields.
pub fn variant_name(value: &impl std::fmt::Debug) -> String {
    let text = format!("{value:?}");
    text.chars().take_while(|c| c.is_alphanumeric()).collect()
}
