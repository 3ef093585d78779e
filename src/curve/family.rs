//! The shapes that a curve can take.

use argmin::core::{ArgminFloat, Error};

use crate::error::invalid;
use crate::vector::{self, Vector};

/// A family of curves `γ(t) = x + a(t)·d + b(t)·s` from a point `x` to `x + s`, where `d` is a
/// downhill tangent and `s` the proposed step.
///
/// The convergence theorem holds for any smooth family that leaves `x` along `d`.
///
/// ```
/// use argmin_curve_search::{CurveDescent, CurveFamily};
///
/// struct Cubic;
///
/// impl CurveFamily for Cubic {
///     fn weights(&self, t: f64) -> [f64; 2] {
///         [t - t.powi(3), t.powi(3)]
///     }
/// }
///
/// let solver = CurveDescent::heavy_ball().with_curve(Cubic);
/// ```
pub trait CurveFamily {
    /// `[a(t), b(t)]` for `t` in [0, 1]. It must be `[0, 0]` at 0 and `[0, 1]` at 1.
    fn weights(&self, t: f64) -> [f64; 2];

    /// `[a′(0), b′(0)]`. The default is for a curve that leaves `x` with velocity `d`.
    fn initial_velocity(&self) -> [f64; 2] {
        [1.0, 0.0]
    }
}

/// The paper's curve, `γ(t) = x + t·d + t²·(s − d)`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub struct Parabola;

impl CurveFamily for Parabola {
    fn weights(&self, t: f64) -> [f64; 2] {
        [t - t * t, t * t]
    }
}

impl Parabola {
    /// The control points of the parabola as a quadratic Bézier curve: `x`, `x + d/2` and
    /// `x + s`. The curve stays inside their triangle.
    ///
    /// # Errors
    ///
    /// The lengths differ or are zero.
    pub fn control_points<P: Vector<F>, F: ArgminFloat>(
        origin: &P,
        tangent: &P,
        step: &P,
    ) -> Result<[P; 3], Error> {
        super::check_lengths(origin, tangent, step)?;
        let middle = origin.add(&vector::scaled(0.5, tangent));
        Ok([origin.clone(), middle, origin.add(step)])
    }
}

/// The straight line `γ(t) = x + t·s`, which makes the search a line search.
///
/// It has no answer to a step that does not point downhill, so the solver then restarts along
/// the gradient.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub struct Line;

impl CurveFamily for Line {
    fn weights(&self, t: f64) -> [f64; 2] {
        [0.0, t]
    }

    fn initial_velocity(&self) -> [f64; 2] {
        [0.0, 1.0]
    }
}

/// Checks that the curves of `family` run from `x` to `x + s`.
pub(crate) fn check_ends(family: &impl CurveFamily) -> Result<(), Error> {
    /// Room for the rounding of weights such as `sin(π·t)`.
    const TOLERANCE: f64 = 1e-12;

    for t in [0.0, 1.0] {
        let [a, b] = family.weights(t);
        if !(a.abs() <= TOLERANCE && (b - t).abs() <= TOLERANCE) {
            return Err(invalid(format!(
                "a curve's weights at t = {t} must be [0, {t}], but are [{a}, {b}]"
            )));
        }
    }
    Ok(())
}
