//! Solvers for bounds and for L1 penalties, with their own stop tests off.

use anyhow::Context;
use argmin::solver::linesearch::MoreThuenteLineSearch;
use argmin::solver::quasinewton::LBFGS;
use argmin_curve_search::CurveDescent;
use ndarray::Array1;

use super::peers::MEMORY;
use super::under_basin::execute_in_box;
use super::{Method, execute};

// Macros, since each preset has its own type.
macro_rules! with_bounds {
    ($name:literal, $solver:expr) => {
        Method::new($name, |task| {
            let bounds = task.bounds.context("no bounds")?.clone();
            let solver = $solver.with_bounds(bounds.lower, bounds.upper)?;
            execute::<Vec<f64>>(task, solver.with_tolerance_grad(0.0)?)
        })
        .ours()
    };
}

macro_rules! with_penalty {
    ($name:literal, $solver:expr) => {
        Method::new($name, |task| {
            let solver = $solver.with_l1_regularization(task.l1.context("no penalty")?)?;
            execute::<Vec<f64>>(task, solver.with_tolerance_grad(0.0)?)
        })
        .ours()
    };
}

/// The solvers for problems with bounds.
pub const BOUNDED: &[Method] = &[
    with_bounds!("lbfgs", CurveDescent::lbfgs()),
    with_bounds!("heavy-ball", CurveDescent::heavy_ball()),
    BASIN_LBFGSB,
];
/// The solvers for problems with an L1 penalty.
pub const SPARSE: &[Method] = &[
    with_penalty!("lbfgs", CurveDescent::lbfgs()),
    with_penalty!("heavy-ball", CurveDescent::heavy_ball()),
    ARGMIN_OWLQN,
];

/// basin's default model. Its compact one takes as many evaluations, and over twice the time.
pub const BASIN_LBFGSB: Method = Method::new("basin-lbfgsb", |task| {
    let solver = basin::Lbfgsb::new()
        .with_m_capacity(MEMORY)
        .with_absolute_projected_gradient_tolerance(None)
        .with_relative_cost_reduction_tolerance(None);
    execute_in_box::<Array1<f64>>(task, solver)
});

pub const ARGMIN_OWLQN: Method = Method::new("argmin-owlqn", |task| {
    let solver = LBFGS::new(MoreThuenteLineSearch::new(), MEMORY)
        .with_tolerance_grad(0.0)?
        .with_tolerance_cost(0.0)?
        .with_l1_regularization(task.l1.context("no penalty")?)?;
    execute::<Array1<f64>>(task, solver)
});
