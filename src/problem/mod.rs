//! Adapters and checks for the user's problem. They work with any argmin solver.

mod cost_and_gradient;
mod cost_only;
mod finite_differences;
mod gradient_check;

pub use cost_and_gradient::CostAndGradient;
pub use cost_only::CostOnly;
pub use finite_differences::FiniteDifferences;
#[cfg(feature = "rayon")]
pub use finite_differences::ParallelDifferences;
pub use gradient_check::{GradientCheck, GradientMismatch, check_gradient};
