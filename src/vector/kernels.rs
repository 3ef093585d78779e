//! The fast path's vector operations, each one pass over slices of equal length.

use argmin::core::ArgminFloat;

use super::lanes::{Window, for_each, sums};

/// `out ← x + a·u + b·v`.
pub fn combine<F: ArgminFloat>(out: &mut [F], x: &[F], a: f64, u: &[F], b: f64, v: &[F]) {
    for_each(
        out.len(),
        #[inline(always)]
        move |at: Window| at.store(out, at.load(x) + (at.load(u) * a + at.load(v) * b)),
    );
}

/// `out ← x + a·u + b·(x − previous)`.
pub fn extrapolate<F: ArgminFloat>(
    out: &mut [F],
    x: &[F],
    a: f64,
    u: &[F],
    b: f64,
    previous: &[F],
) {
    for_each(
        out.len(),
        #[inline(always)]
        move |at: Window| {
            let x = at.load(x);
            at.store(out, x + (at.load(u) * a + (x - at.load(previous)) * b));
        },
    );
}

/// `y ← a·y + b·x`.
pub fn blend<F: ArgminFloat>(a: f64, y: &mut [F], b: f64, x: &[F]) {
    for_each(
        y.len(),
        #[inline(always)]
        move |at: Window| at.store(y, at.load(y) * a + at.load(x) * b),
    );
}

/// `uᵀv` and `vᵀv`.
pub fn dot_and_squares<F: ArgminFloat>(u: &[F], v: &[F]) -> [f64; 2] {
    sums(
        u.len(),
        #[inline(always)]
        move |at: Window| {
            let v = at.load(v);
            [at.load(u) * v, v * v]
        },
    )
}

/// `xᵀx`, `gᵀg`, `pᵀp`, `yᵀy`, `gᵀp`, `gᵀy` and `pᵀy`, where `p = x − x₀` and `y = g − g₀`.
pub fn secant_products<F: ArgminFloat>(x0: &[F], x: &[F], g0: &[F], g: &[F]) -> [f64; 7] {
    sums(
        x.len(),
        #[inline(always)]
        move |at: Window| {
            let (x, g) = (at.load(x), at.load(g));
            let (p, y) = (x - at.load(x0), g - at.load(g0));
            [x * x, g * g, p * p, y * y, g * p, g * y, p * y]
        },
    )
}
