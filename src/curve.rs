//! Curves: from `t` to a point. Nothing here knows the cost.
//!
//! ```text
//! γ(t) = x + a(t)·d + b(t)·s
//! ```
//!
//! leaves the `origin` `x` along the `tangent` `d`, and ends at the `step` `x + s`. The paper's parabola,
//! its equation (11), has the `weights` `a = t − t²` and `b = t²`.

use argmin::core::{ArgminFloat, Error};

use crate::error::invalid;
use crate::vector::{self, Term, Vector};

/// A family of curves `γ(t) = x + a(t)·d + b(t)·s` from a point `x` to `x + s`, where `d` is a
/// downhill tangent and `s` the proposed step.
///
/// The convergence theorem holds for any smooth family that leaves `x` along `d` (the paper's
/// Assumption 1).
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

/// The paper's curve, its equation (11): `γ(t) = x + t·d + t²·(s − d)`.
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
    /// `x + s`. The curve stays inside their triangle (the paper's Remark 2).
    ///
    /// # Errors
    ///
    /// The lengths differ or are zero.
    pub fn control_points<P: Vector<F>, F: ArgminFloat>(
        origin: &P,
        tangent: &P,
        step: &P,
    ) -> Result<[P; 3], Error> {
        check_dimensions(origin, tangent, step)?;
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

/// The curve of a [`CurveFamily`] that leaves a point `x` along a tangent `d` and ends at
/// `x + s`.
///
/// ```
/// use argmin_curve_search::{Curve, Parabola};
///
/// let (x, d, s) = (vec![0.0, 0.0], vec![1.0, 0.0], vec![0.0, 1.0]);
/// let curve = Curve::new(&Parabola, &x, &d, &s)?;
/// assert_eq!(curve.point(0.5), [0.25, 0.25]);
/// assert_eq!(curve.point(1.0), [0.0, 1.0]);
/// # Ok::<(), argmin::core::Error>(())
/// ```
#[derive(Debug)]
pub struct Curve<'a, P, C = Parabola> {
    pub(crate) family: &'a C,
    pub(crate) origin: &'a P,
    /// Two vectors span the curve's plane, so that neither `d` nor `s` has to be stored.
    pub(crate) basis: (&'a P, Term<'a, P>),
    /// The coordinates of `d` in that basis.
    pub(crate) tangent: [f64; 2],
    /// The coordinates of `s` in that basis.
    pub(crate) step: [f64; 2],
}

impl<'a, P, C: CurveFamily> Curve<'a, P, C> {
    /// The curve of `family` from `origin` to `origin + step`, which starts along `tangent`.
    ///
    /// # Errors
    ///
    /// The lengths differ or are zero, or the family's curves do not end where they should.
    pub fn new<F>(family: &'a C, origin: &'a P, tangent: &'a P, step: &'a P) -> Result<Self, Error>
    where
        P: Vector<F>,
        F: ArgminFloat,
    {
        check_dimensions(origin, tangent, step)?;
        check_ends(family)?;
        Ok(Self {
            family,
            origin,
            basis: (tangent, Term::Stored(step)),
            tangent: [1.0, 0.0],
            step: [0.0, 1.0],
        })
    }

    /// The point `γ(t)`.
    pub fn point<F>(&self, t: f64) -> P
    where
        P: Vector<F>,
        F: ArgminFloat,
    {
        let mut point = self.origin.clone();
        let ([a, b], (u, v)) = (self.coordinates(self.family.weights(t)), &self.basis);
        vector::combine(&mut point, self.origin, (a, u), (b, v));
        point
    }

    /// The coordinates of `a·d + b·s` in the basis.
    pub(crate) fn coordinates(&self, [a, b]: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|k| a * self.tangent[k] + b * self.step[k])
    }
}

fn check_dimensions<P: Vector<F>, F: ArgminFloat>(
    origin: &P,
    tangent: &P,
    step: &P,
) -> Result<(), Error> {
    let n = vector::dimension(origin);
    if n == 0 {
        return Err(invalid("the curve's origin is empty".into()));
    }
    vector::check_dimension("the tangent", tangent, n)?;
    vector::check_dimension("the step", step, n)
}
