//! Other crates' least-squares solvers, each on the types that it is made for.

mod minpack_port;
pub mod under_basin;

use anyhow::Result;
use argmin::core::Executor;
use argmin::solver::gaussnewton::GaussNewtonLS;
use argmin::solver::linesearch::MoreThuenteLineSearch;
use levenberg_marquardt::LevenbergMarquardt;
use nalgebra::DMatrix;

use super::{Ending, Posed, Solver, Task};

/// What MINPACK's simple drivers advise, and SciPy's `curve_fit` uses: the root of the precision.
pub const MINPACK_TOLERANCE: f64 = 1.5e-8;
/// Ends a run of argmin's or basin's with its point, before the limit on calls would lose it.
pub const MAX_ITERATIONS: u64 = 2000;

/// The first that takes a problem is the yardstick on it.
pub const SOLVERS: &[Solver] = &[
    Solver::new("lm", |task| {
        minpack_port::run(task, LevenbergMarquardt::new())
    }),
    Solver::new("lm-1.5e-8", |task| {
        minpack_port::run(task, LevenbergMarquardt::new().with_tol(MINPACK_TOLERANCE))
    }),
    Solver::new("basin-lm", under_basin::levenberg_marquardt),
    Solver::new(
        "basin-lm-1.5e-8",
        under_basin::levenberg_marquardt_like_minpack,
    ),
    Solver::new("basin-trf", under_basin::reflective).with_bounds_and_losses(),
    Solver::new("argmin-gauss-newton", gauss_newton),
];

fn gauss_newton(task: &Task) -> Result<Ending> {
    let solver = GaussNewtonLS::new(MoreThuenteLineSearch::new());
    let result = Executor::new(Posed::<DMatrix<f64>>::new(task), solver)
        .configure(|state| {
            state
                .param(task.start.to_vec().into())
                .max_iters(MAX_ITERATIONS)
        })
        .ctrlc(false)
        .run()?;
    Ending::of_state(&result.state, None::<()>)
}
