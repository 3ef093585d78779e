//! Adapters and checks for the user's problem. They work with any argmin solver.

mod finite_differences;
mod fused;
mod gradient_check;
mod slope_error;
mod stencil;
mod step_size;

pub use finite_differences::FiniteDifferences;
pub use fused::CostAndGradient;
pub use gradient_check::{GradientCheck, GradientMismatch, check_gradient};
