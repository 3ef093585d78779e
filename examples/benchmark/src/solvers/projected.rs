//! Solvers for bounds and for L1 penalties, with their own stop tests off.

use anyhow::Context;
use argmin::solver::linesearch::MoreThuenteLineSearch;
use argmin::solver::quasinewton::LBFGS;
use ndarray::Array1;

use super::peers::MEMORY;
use super::under_basin::execute_in_box;
use super::{Method, execute};

/// The solvers for problems with bounds.
pub const BOUNDED: &[Method] = &[BASIN_LBFGSB];
/// The solvers for problems with an L1 penalty.
pub const SPARSE: &[Method] = &[ARGMIN_OWLQN];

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
