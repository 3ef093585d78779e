//! Curves: from `t` to a point. Nothing here knows the cost.

mod family;

use argmin::core::{ArgminFloat, Error};

use crate::error::invalid;
use crate::vector::{self, Operand, Vector};
pub(crate) use family::check_ends;
pub use family::{CurveFamily, Line, Parabola};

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
    pub(crate) basis: (&'a P, Operand<'a, P>),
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
        check_lengths(origin, tangent, step)?;
        check_ends(family)?;
        Ok(Self {
            family,
            origin,
            basis: (tangent, Operand::Stored(step)),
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
        self.place(self.family.weights(t), &mut point);
        point
    }

    /// `out ← x + a·d + b·s`.
    pub(crate) fn place<F>(&self, [a, b]: [f64; 2], out: &mut P)
    where
        P: Vector<F>,
        F: ArgminFloat,
    {
        let [first, second] = [0, 1].map(|k| a * self.tangent[k] + b * self.step[k]);
        let (u, v) = &self.basis;
        vector::combine(out, self.origin, (first, u), (second, v));
    }
}

fn check_lengths<P: Vector<F>, F: ArgminFloat>(
    origin: &P,
    tangent: &P,
    step: &P,
) -> Result<(), Error> {
    let n = vector::length(origin);
    if n == 0 {
        return Err(invalid("the curve's origin is empty".into()));
    }
    vector::check_length("the tangent", tangent, n)?;
    vector::check_length("the step", step, n)
}
