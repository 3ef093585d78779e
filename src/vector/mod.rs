//! Vector arithmetic: in place where the data is a slice, through argmin-math elsewhere.
//!
//! Scalars are `f64` whatever the vectors hold, so `f32` problems lose no range in them.

mod kernels;
pub(crate) mod lanes;
mod secant;
pub(crate) mod storage;
pub(crate) mod sweep;
#[cfg(test)]
mod tests;

use argmin::core::{ArgminFloat, Error};
use argmin_math::{
    ArgminAdd, ArgminDot, ArgminL1Norm, ArgminMinMax, ArgminMul, ArgminSub, ArgminZeroLike,
};

use crate::error::invalid;
pub(crate) use secant::Secant;
use storage::{slice, slice_mut};

/// A parameter type with elements `F`.
///
/// Every `'static` type that argmin's L-BFGS accepts has this trait already. `Vec`, ndarray's
/// `Array1` and nalgebra's `DVector` run on in-place SIMD kernels; any other type runs on
/// argmin-math.
#[diagnostic::on_unimplemented(
    note = "enable argmin-math's feature for this type: `vec`, `ndarray_latest-nolinalg` (ndarray 0.16) or `nalgebra_latest` (nalgebra 0.34)"
)]
pub trait Vector<F>:
    Clone
    + ArgminAdd<Self, Self>
    + ArgminSub<Self, Self>
    + ArgminAdd<F, Self>
    + ArgminMul<F, Self>
    + ArgminMul<Self, Self>
    + ArgminDot<Self, F>
    + ArgminL1Norm<F>
    + ArgminZeroLike
    + ArgminMinMax
    + 'static
{
}

impl<P, F> Vector<F> for P where
    P: Clone
        + ArgminAdd<P, P>
        + ArgminSub<P, P>
        + ArgminAdd<F, P>
        + ArgminMul<F, P>
        + ArgminMul<P, P>
        + ArgminDot<P, F>
        + ArgminL1Norm<F>
        + ArgminZeroLike
        + ArgminMinMax
        + 'static
{
}

#[inline(always)]
pub(crate) fn wide<F: ArgminFloat>(value: F) -> f64 {
    value.to_f64().unwrap_or(f64::NAN)
}

#[inline(always)]
pub(crate) fn narrow<F: ArgminFloat>(value: f64) -> F {
    F::from_f64(value).unwrap_or_else(F::nan)
}

/// The relative precision of `F`, as far as `f64` scalars can carry it.
pub(crate) fn epsilon<F: ArgminFloat>() -> f64 {
    wide(F::epsilon()).max(f64::EPSILON)
}

/// The last operand of [`combine`].
#[derive(Debug)]
pub(crate) enum Operand<'a, P> {
    /// This vector.
    Stored(&'a P),
    /// `x` minus this vector, which saves storing the difference.
    StepFrom(&'a P),
}

impl<'a, P> Operand<'a, P> {
    pub fn vector(&self) -> &'a P {
        let (Self::Stored(vector) | Self::StepFrom(vector)) = *self;
        vector
    }
}

/// `out ← x + a·u + b·v`.
pub(crate) fn combine<P: Vector<F>, F: ArgminFloat>(
    out: &mut P,
    x: &P,
    (a, u): (f64, &P),
    (b, v): (f64, &Operand<P>),
) {
    if let (Some(out), Some(x), Some(u), Some(data)) = (
        slice_mut::<P, F>(out),
        slice(x),
        slice(u),
        slice(v.vector()),
    ) {
        return match v {
            Operand::Stored(_) => kernels::combine(out, x, a, u, b, data),
            Operand::StepFrom(_) => kernels::extrapolate(out, x, a, u, b, data),
        };
    }
    let step = match *v {
        _ if b == 0.0 => scaled(a, u),
        Operand::Stored(v) if a == 0.0 => scaled(b, v),
        Operand::Stored(v) => scaled(a, u).add(&scaled(b, v)),
        Operand::StepFrom(previous) => scaled(a, u).add(&scaled(b, &x.sub(previous))),
    };
    *out = x.add(&step);
}

/// `y ← a·y + b·x`.
pub(crate) fn blend<P: Vector<F>, F: ArgminFloat>(a: f64, y: &mut P, b: f64, x: &P) {
    match (slice_mut::<P, F>(y), slice::<P, F>(x)) {
        (Some(y), Some(x)) => kernels::blend(a, y, b, x),
        _ if a == 1.0 => *y = y.add(&scaled(b, x)),
        _ => *y = scaled(a, y).add(&scaled(b, x)),
    }
}

/// `a·v`.
pub(crate) fn scaled<P: Vector<F>, F: ArgminFloat>(a: f64, v: &P) -> P {
    v.mul(&narrow::<F>(a))
}

/// `uᵀv`.
pub(crate) fn dot<P: Vector<F>, F: ArgminFloat>(u: &P, v: &P) -> f64 {
    match (slice::<P, F>(u), slice::<P, F>(v)) {
        (Some(u), Some(v)) => kernels::dot_and_squares(u, v)[0],
        _ => wide(u.dot(v)),
    }
}

/// The smallest magnitude that `F` holds without losing digits of its terms to underflow.
pub(crate) fn smallest<F: ArgminFloat>() -> f64 {
    wide(F::min_positive_value()).max(f64::MIN_POSITIVE) / epsilon::<F>()
}

/// Whether a sum of squares escaped both overflow and underflow.
fn is_in_range<F: ArgminFloat>(squares: f64) -> bool {
    squares.is_finite() && squares >= smallest::<F>()
}

/// `‖v‖₂`, also where its square would overflow or underflow.
pub(crate) fn norm<P: Vector<F>, F: ArgminFloat>(v: &P) -> f64 {
    let squares = dot(v, v);
    if is_in_range::<F>(squares) {
        return squares.sqrt();
    }
    let magnitude = match v.l1_norm() {
        sum if sum.is_infinite() => F::max_value().sqrt() / F::epsilon(),
        sum => sum,
    };
    if !magnitude.is_normal() {
        return wide(magnitude);
    }
    let tamed = v.mul(&magnitude.recip());
    wide(magnitude) * dot(&tamed, &tamed).sqrt()
}

/// `v/‖v‖₂` and `‖v‖₂`. A vector too short to divide by has no direction, and gives zeros.
pub(crate) fn unit<P: Vector<F>, F: ArgminFloat>(v: &P) -> (P, f64) {
    let length = norm(v);
    let factor = narrow::<F>(length.recip());
    let direction = match factor.is_finite() {
        true => v.mul(&factor),
        false => v.zero_like(),
    };
    (direction, length)
}

/// Takes in a vector from the user, which must have `expected` elements.
pub(crate) fn admit<P: Vector<F>, F: ArgminFloat>(
    name: &str,
    mut v: P,
    expected: usize,
) -> Result<P, Error> {
    storage::make_contiguous::<P, F>(&mut v);
    check_length(name, &v, expected)?;
    Ok(v)
}

/// argmin-math would truncate, broadcast or panic where lengths differ.
pub(crate) fn check_length<P: Vector<F>, F: ArgminFloat>(
    name: &str,
    v: &P,
    expected: usize,
) -> Result<(), Error> {
    match length(v) {
        found if found == expected => Ok(()),
        found => Err(invalid(format!(
            "{name} has length {found}, but the parameter has length {expected}"
        ))),
    }
}

/// `uᵀv` and `‖v‖₂`, in one pass where possible.
pub(crate) fn dot_and_norm<P: Vector<F>, F: ArgminFloat>(u: &P, v: &P) -> (f64, f64) {
    if let (Some(u), Some(v)) = (slice::<P, F>(u), slice::<P, F>(v)) {
        let [product, squares] = kernels::dot_and_squares(u, v);
        if is_in_range::<F>(squares) {
            return (product, squares.sqrt());
        }
    }
    (dot(u, v), norm(v))
}

/// The number of elements. argmin-math has no length, but it can sum a vector of ones.
pub(crate) fn length<P: Vector<F>, F: ArgminFloat>(v: &P) -> usize {
    match slice::<P, F>(v) {
        Some(v) => v.len(),
        None => wide(ones(v).l1_norm()) as usize,
    }
}

fn ones<P: Vector<F>, F: ArgminFloat>(like: &P) -> P {
    like.zero_like().add(&F::one())
}

/// A fixed vector without the symmetries that problems tend to have. The generic path cannot
/// reach single elements, and makes do with ones.
pub(crate) fn irregular<P: Vector<F>, F: ArgminFloat>(like: &P) -> P {
    let mut v = ones(like);
    for (i, element) in slice_mut::<P, F>(&mut v).into_iter().flatten().enumerate() {
        *element = narrow((i as f64 + 1.0).powi(2).sin());
    }
    v
}

/// `max(|vᵢ| − bound, 0)`.
fn excess<P: Vector<F>, F: ArgminFloat>(v: &P, bound: f64) -> P {
    let magnitudes = P::max(v, &scaled(-1.0, v));
    P::max(&magnitudes.add(&narrow::<F>(-bound)), &v.zero_like())
}

/// Whether `‖v‖∞ ≤ bound`, for a finite `v`.
pub(crate) fn is_within<P: Vector<F>, F: ArgminFloat>(v: &P, bound: f64) -> bool {
    match slice::<P, F>(v) {
        Some(v) => v.iter().all(|&element| wide(element).abs() <= bound),
        None => excess(v, bound).l1_norm().is_zero(),
    }
}

/// `‖v‖∞`, for a finite `v`.
pub(crate) fn max_norm<P: Vector<F>, F: ArgminFloat>(v: &P) -> f64 {
    /// Each round leaves few elements above the bound; ten rounds are already rare.
    const MAX_ROUNDS: usize = 64;

    if let Some(v) = slice::<P, F>(v) {
        return v.iter().fold(0.0, |max, &x| max.max(wide(x).abs()));
    }
    // ‖e‖₂²/‖e‖₁ is a mean of the excesses: it never overshoots, and is exact once only the
    // largest remain.
    let mut bound = 0.0;
    for _ in 0..MAX_ROUNDS {
        let excess = excess(v, bound);
        let length = norm(&excess);
        let raised = bound + length * (length / wide(excess.l1_norm()));
        if raised.is_nan() || raised == bound {
            break;
        }
        bound = raised;
    }
    bound
}

/// Whether two finite vectors are the same point.
pub(crate) fn are_equal<P: Vector<F>, F: ArgminFloat>(u: &P, v: &P) -> bool {
    match (slice::<P, F>(u), slice::<P, F>(v)) {
        (Some(u), Some(v)) => u == v,
        _ => u.sub(v).l1_norm().is_zero(),
    }
}
