//! Test problems, and the experiments that run solvers on them.

mod kernels;
pub mod problems;
