//! The covariance of a fit's estimates, from the Hessian at its best point.
//!
//! Differences along the axes lose it on a badly scaled fit, for the inverse magnifies their errors.
//! So `column.rs` measures the Hessian between steps that `basis.rs` makes conjugate, `length.rs`
//! finds how long each should be, and `verdict.rs` decides, with `checks.rs`, whether the result
//! stands. None of it is generic.

mod basis;
mod checks;
mod column;
mod estimate;
mod length;
mod verdict;

pub use estimate::{CostKind, Covariance};
pub(crate) use verdict::estimate;
