//! The covariance of a fit's estimates, `scale·H⁻¹`, from the Hessian at its best point.
//!
//! Differences along the axes lose it on a badly scaled fit, for the inverse magnifies their errors.
//! So the local model's sampler measures `H` between steps that are nearly conjugate, in the variables
//! that are not active. `survey.rs` finds those steps, `column.rs` measures each, and `cholesky.rs`
//! makes them exactly conjugate. `roughness.rs` checks their scale, with `ladder.rs`. `verdict.rs`
//! decides, with `checks.rs`, whether the result stands.

mod checks;
mod cholesky;
mod column;
mod estimate;
mod ladder;
mod refusal;
mod roughness;
mod survey;
mod verdict;

pub use estimate::{CostKind, Covariance};
pub(crate) use refusal::{names, refusal, singular};
pub(crate) use verdict::estimate;
