//! Curve searches for argmin.

#![forbid(unsafe_code)]
#![warn(missing_docs, missing_debug_implementations)]

#[cfg(feature = "serde1")]
mod checkpoint;
mod curve;
mod error;
mod problem;
mod rule;
mod search;
mod solver;
mod stop;
mod vector;

#[cfg(feature = "serde1")]
pub use checkpoint::AtomicCheckpoint;
pub use curve::{Curve, CurveFamily, Line, Parabola};
pub use problem::{
    CostAndGradient, FiniteDifferences, GradientCheck, GradientMismatch, check_gradient,
};
pub use rule::{
    HeavyBall, Iterate, Lbfgs, Momentum, NegativeCurvature, Newton, SelfTuning, Step, StepRule,
    hessian,
};
pub use search::{Accepted, CurveLineSearch, CurveSearch};
pub use solver::CurveDescent;
pub use stop::Outcome;
pub use vector::Vector;
