//! Test problems, and the experiments that run solvers on them.

pub mod problems;
