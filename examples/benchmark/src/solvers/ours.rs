//! This library's presets, and variants with one ingredient changed.

use argmin_curve_search::{CurveDescent, CurveSearch, Lbfgs, Line};
use ndarray::Array1;

use super::Method;
use super::storage::Newtype;

/// A `CurveDescent` as a method, with its gradient test off. A macro, since each has its own type.
macro_rules! curve_descent {
    ($name:literal, $solver:expr) => {
        curve_descent!($name, $solver, Vec<f64>)
    };
    ($name:literal, $solver:expr, $storage:ty) => {
        $crate::solvers::Method::new($name, |task| {
            $crate::solvers::execute::<$storage>(task, $solver.with_tolerance_grad(0.0)?)
        })
        .ours()
    };
}
pub(crate) use curve_descent;

pub const HEAVY_BALL: Method = curve_descent!("heavy-ball", CurveDescent::heavy_ball());
pub const LBFGS: Method = curve_descent!("lbfgs", CurveDescent::lbfgs());
pub const PAPER: Method = curve_descent!("paper", CurveDescent::paper());

pub const HEAVY_BALL_LINE: Method = curve_descent!(
    "heavy-ball-line",
    CurveDescent::heavy_ball().with_curve(Line)
);
pub const LBFGS_LINE: Method = curve_descent!("lbfgs-line", CurveDescent::lbfgs().with_curve(Line));
pub const LBFGS_SCALAR: Method = curve_descent!(
    "lbfgs-scalar",
    CurveDescent::new(Lbfgs::new().with_diagonal(false))
);
pub const LBFGS_UNCONJUGATED: Method = curve_descent!(
    "lbfgs-unconjugated",
    CurveDescent::new(Lbfgs::new().with_conjugation(false))
);
pub const LBFGS_PLAIN_SEARCH: Method = curve_descent!(
    "lbfgs-plain-search",
    CurveDescent::lbfgs().with_search(CurveSearch::paper())
);
pub const HEAVY_BALL_PLAIN_SEARCH: Method = curve_descent!(
    "heavy-ball-plain-search",
    CurveDescent::heavy_ball().with_search(CurveSearch::paper())
);

pub const LBFGS_NDARRAY: Method =
    curve_descent!("lbfgs-ndarray", CurveDescent::lbfgs(), Array1<f64>);
pub const HEAVY_BALL_GENERIC: Method =
    curve_descent!("heavy-ball-generic", CurveDescent::heavy_ball(), Newtype);
pub const LBFGS_GENERIC: Method = curve_descent!("lbfgs-generic", CurveDescent::lbfgs(), Newtype);
