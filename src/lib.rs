//! Heavy-ball, L-BFGS and Newton steps for [argmin], made globally convergent by searching along a
//! curve instead of a line.
//!
//! Give any problem with argmin's `CostFunction` to [`CurveDescent`], with a `Gradient` or
//! [without one](CurveDescent::without_gradient). There is nothing to tune, every run ends by
//! itself and says why, and argmin's observers, checkpoints and stopping rules all work.
//!
//! ```
//! use argmin::core::{Executor, State};
//! use argmin_curve_search::{CostAndGradient, CurveDescent};
//!
//! let problem = CostAndGradient::new(|x: &Vec<f64>| {
//!     Ok((x[0].exp() - 2.0 * x[0], vec![x[0].exp() - 2.0]))
//! });
//! let result = Executor::new(problem, CurveDescent::lbfgs())
//!     .configure(|state| state.param(vec![5.0]))
//!     .run()?;
//! assert!((result.state().get_best_param().unwrap()[0] - 2f64.ln()).abs() < 1e-8);
//! # Ok::<(), argmin::core::Error>(())
//! ```
//!
//! # The idea
//!
//! A rule proposes a step `s` from the point `x`. If the cost does not fall enough, the search
//! backs off along the parabola `γ(t) = x + t·d + t²·(s − d)`, which ends at `x + s` and leaves
//! `x` along a downhill tangent `d`. So any step at all leads downhill, and a good one passes
//! untouched. The method is from F. Donnini, M. Lapucci and P. Mansueto, "Efficient globalization
//! of heavy-ball type methods for unconstrained optimization based on curve searches", Journal of
//! Optimization Theory and Applications (2026), doi 10.1007/s10957-026-03035-w.
//!
//! | to | see |
//! |---|---|
//! | learn the crate | the [manual], and its [guide](manual::guide) |
//! | solve a problem | [`CurveDescent`], [`Outcome`] |
//! | fit a curve by least squares | [`CurveFit`], [`Residuals`], [`Loss`] |
//! | choose the step | [`Lbfgs`], [`SelfTuning`], [`HeavyBall`], [`Momentum`], [`Newton`], [`NegativeCurvature`] |
//! | bound or penalise the variables | [`CurveDescent::with_bounds`], [`CurveDescent::with_l1_regularization`] |
//! | get the standard errors of a fit | [`EstimateCovariance`], [`Covariance`], [`CostKind`] |
//! | precondition a large problem | [`Preconditioner`] |
//! | write a rule or a curve | [`StepRule`], [`CurveFamily`] |
//! | use the search in another solver | [`CurveSearch`], [`CurveLineSearch`] |
//! | do without a gradient | [`CurveDescent::without_gradient`], [`CostOnly`] |
//! | get or check a gradient | [`FiniteDifferences`], [`CostAndGradient`], [`check_gradient`] |
//!
//! # Features
//!
//! | feature | gives |
//! |---|---|
//! | `ndarray` (default) | the fast path for ndarray 0.16's `Array1`, and `CurveFit` on it |
//! | `nalgebra` | the fast path for nalgebra 0.34's `DVector`, and `CurveFit` on nalgebra's types |
//! | `rayon` | `CurveDescent::in_parallel` and `FiniteDifferences::in_parallel` |
//! | `serde1` | checkpointing, and `AtomicCheckpoint` |
//!
//! Enable argmin-math's feature for your parameter type too: `vec`, `ndarray_latest-nolinalg` or
//! `nalgebra_latest`.

#![forbid(unsafe_code)]
#![warn(missing_docs, missing_debug_implementations)]

mod adapters;
mod covariance;
mod curve;
mod differences;
mod error;
mod fit;
mod model;
mod objective;
mod refine;
mod rule;
mod search;
mod solver;
mod stop;
#[cfg(feature = "serde1")]
mod storage;
mod vector;

pub use adapters::CurveLineSearch;
#[cfg(feature = "rayon")]
pub use adapters::ParallelDifferences;
pub use adapters::{
    CostAndGradient, CostOnly, FiniteDifferences, GradientCheck, GradientMismatch, Residuals,
    check_gradient,
};
pub use covariance::{CostKind, Covariance};
pub use curve::{Curve, CurveFamily, Line, Parabola};
pub use fit::{CurveFit, Loss};
#[cfg(feature = "rayon")]
pub use objective::InParallel;
pub use objective::WithoutGradient;
pub use objective::domain::PerVariable;
pub use rule::{
    HeavyBall, Iterate, Lbfgs, Momentum, NegativeCurvature, Newton, Preconditioned, Preconditioner,
    SelfTuning, Step, StepRule, hessian,
};
pub use search::{Accepted, CurveSearch};
pub use solver::{CurveDescent, EstimateCovariance};
pub use stop::Outcome;
#[cfg(feature = "serde1")]
pub use storage::AtomicCheckpoint;
pub use vector::Vector;

#[cfg(doc)]
pub mod manual;
