//! Norms that neither overflow nor underflow: `‖v‖₂ = ‖k·v‖₂ / k`, for a power of two `k` that brings
//! the squares into range.

use argmin::core::ArgminFloat;

use super::arithmetic::dot_and_squares;
use super::storage::slice;
use super::{
    Elementwise, Vector, at_least, count_positive, dot, narrow, ones, scaled, smallest, wide,
};

/// Whether a sum of squares escaped both overflow and underflow.
#[inline(always)]
pub(crate) fn is_in_range<F: ArgminFloat>(squares: f64) -> bool {
    (smallest::<F>()..=f64::MAX).contains(&squares)
}

/// `‖v‖₂`, also where its square would overflow or underflow.
pub(crate) fn norm<P: Vector<F>, F: ArgminFloat>(v: &P) -> f64 {
    let squares = dot(v, v);
    if is_in_range::<F>(squares) {
        return squares.sqrt();
    }
    // The largest float to the power ¾ brings any squares into range. Being a power of two, it
    // rounds nothing.
    let exponent = (0.75 * crate::vector::largest::<F>().log2()).round();
    let factor = if squares > 1.0 { -exponent } else { exponent }.exp2();
    let tamed = scaled(factor, v);
    dot(&tamed, &tamed).sqrt() / factor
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

/// `uᵀv` and `‖v‖₂`, in one pass where possible.
pub(crate) fn dot_and_norm<P: Vector<F>, F: ArgminFloat>(u: &P, v: &P) -> (f64, f64) {
    if let (Some(u), Some(v)) = (slice::<P, F>(u), slice::<P, F>(v)) {
        let [product, squares] = dot_and_squares(u, v);
        if is_in_range::<F>(squares) {
            return (product, squares.sqrt());
        }
    }
    (dot(u, v), norm(v))
}

/// `|vᵢ| − bound`.
fn excess<P: Vector<F>, F: ArgminFloat>(v: &P, bound: f64) -> P {
    v.magnitude().add(&narrow::<F>(-bound))
}

/// Whether `‖v‖∞ ≤ bound`, for a finite `v`.
pub(crate) fn is_within<P: Vector<F>, F: ArgminFloat>(v: &P, bound: f64) -> bool {
    match slice::<P, F>(v) {
        Some(v) => v.iter().all(|&element| wide(element).abs() <= bound),
        None => count_positive(&excess(v, bound)) == 0.0,
    }
}

/// `‖v‖∞`, for a finite `v`.
pub(crate) fn max_norm<P: Vector<F>, F: ArgminFloat>(v: &P) -> f64 {
    /// Each round leaves few elements above the bound; ten rounds are already rare.
    const MAX_RAISES: usize = 64;

    if let Some(v) = slice::<P, F>(v) {
        return v.iter().fold(0.0, |max, &x| max.max(wide(x).abs()));
    }
    // ‖e‖₂²/‖e‖₁ is a mean of the excesses: it never overshoots, and is exact once only the
    // largest remain.
    let mut bound = 0.0;
    for _ in 0..MAX_RAISES {
        let (direction, length) = unit(&at_least(&excess(v, bound), 0.0));
        let raised = bound + length / dot(&direction, &ones(v));
        if !raised.is_finite() || raised == bound {
            break;
        }
        bound = raised;
    }
    bound
}
