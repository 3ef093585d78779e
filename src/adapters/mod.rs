//! What serves any argmin solver: adapters and a check for the user's problem, and a line search.

mod cost_and_gradient;
mod cost_only;
mod finite_differences;
mod gradient_check;
mod line_search;
mod residuals;

pub use cost_and_gradient::CostAndGradient;
pub use cost_only::CostOnly;
pub use finite_differences::FiniteDifferences;
#[cfg(feature = "rayon")]
pub use finite_differences::ParallelDifferences;
pub use gradient_check::{GradientCheck, GradientMismatch, check_gradient};
pub use line_search::CurveLineSearch;
pub use residuals::Residuals;
