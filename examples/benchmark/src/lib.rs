//! Test problems, and the experiments that run solvers on them.

pub mod commands;
mod kernels;
mod measure;
pub mod outcomes;
pub mod problems;
mod report;
pub mod residuals;
mod selection;
mod solvers;
mod variant;
