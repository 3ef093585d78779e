//! Curve-search solvers for argmin.

#[cfg(feature = "serde1")]
mod checkpoint;
mod problem;

#[cfg(feature = "serde1")]
pub use checkpoint::AtomicCheckpoint;
pub use problem::{
    CostAndGradient, FiniteDifferences, GradientCheck, GradientMismatch, check_gradient,
};
