//! The solvers, each behind the same interface.

pub mod at_defaults;
pub mod baselines;
mod oracle;
pub mod ours;
pub mod peers;
pub mod projected;
mod storage;
mod task;
pub mod to_gap;
mod under_argmin;
mod under_basin;

use std::panic::{self, AssertUnwindSafe};

use anyhow::Result;

use crate::problems::Instance;
pub use oracle::{Claim, Oracle, Stop};
pub use task::Task;
pub use under_argmin::execute;

/// The solvers that are compared unless others are asked for.
pub const STANDARD: &[Method] = &[
    ours::LBFGS,
    ours::HEAVY_BALL,
    ours::PAPER,
    peers::ARGMIN_LBFGS,
    peers::ARGMIN_CG,
    peers::BASIN_LBFGS,
    peers::BASIN_CG,
];

/// Our presets with one ingredient switched off.
pub const ABLATIONS: &[Method] = &[
    ours::LBFGS_LINE,
    ours::HEAVY_BALL_LINE,
    ours::LBFGS_SCALAR,
    ours::LBFGS_UNCONJUGATED,
    ours::LBFGS_PLAIN_SEARCH,
    ours::HEAVY_BALL_PLAIN_SEARCH,
];

/// Standard solvers on other parameter types.
pub const OTHER_TYPES: &[Method] = &[
    ours::LBFGS_GENERIC,
    ours::HEAVY_BALL_GENERIC,
    peers::ARGMIN_LBFGS_GENERIC,
    ours::LBFGS_NDARRAY,
    peers::ARGMIN_LBFGS_VEC,
    peers::BASIN_LBFGS_VEC,
];

/// The solvers that ratios are taken against, if they ran.
pub const YARDSTICKS: [Method; 5] = [
    peers::ARGMIN_LBFGS,
    peers::BASIN_LBFGS,
    peers::ARGMIN_LBFGS_VEC,
    peers::BASIN_LBFGS_VEC,
    peers::ARGMIN_LBFGS_GENERIC,
];

/// A solver with its settings.
#[derive(Clone, Copy)]
pub struct Method {
    /// Its name in options, tables and plots.
    pub name: &'static str,
    /// Whether it comes from this library.
    pub is_ours: bool,
    solve: fn(Task) -> Result<()>,
}

impl Method {
    pub const fn new(name: &'static str, solve: fn(Task) -> Result<()>) -> Self {
        Self {
            name,
            is_ours: false,
            solve,
        }
    }

    pub const fn ours(mut self) -> Self {
        self.is_ours = true;
        self
    }

    /// Runs until the oracle stops the solver, or the solver ends, errs or panics. Only what the
    /// oracle saw counts, so it does not matter which.
    pub fn run(&self, oracle: &dyn Oracle, start: &[f64], max_iterations: u64) {
        self.attempt(Task {
            oracle,
            start: start.to_vec(),
            bounds: None,
            l1: None,
            max_iterations,
        });
    }

    /// The same from the start of `instance`, with its bounds and its penalty.
    pub fn run_on(&self, oracle: &dyn Oracle, instance: &Instance, max_iterations: u64) {
        self.attempt(Task {
            oracle,
            start: instance.start.clone(),
            bounds: instance.bounds.as_ref(),
            l1: instance.l1,
            max_iterations,
        });
    }

    fn attempt(&self, task: Task) {
        let _ = panic::catch_unwind(AssertUnwindSafe(|| (self.solve)(task)));
    }
}
