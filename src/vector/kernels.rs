//! The fast path's vector operations, each one pass over slices of equal length.

use argmin::core::ArgminFloat;

use super::sweep::sweep;

/// `out ← x + a·u + b·v`.
pub fn combine<F: ArgminFloat>(out: &mut [F], x: &[F], a: f64, u: &[F], b: f64, v: &[F]) {
    sweep!(at in 0..out.len(), by 16, {
        at.store(out, at.load(x) + (at.load(u) * a + at.load(v) * b));
    });
}

/// `out ← x + a·u + b·(x − x₀)`.
pub fn extrapolate<F: ArgminFloat>(out: &mut [F], x: &[F], a: f64, u: &[F], b: f64, x0: &[F]) {
    sweep!(at in 0..out.len(), by 16, {
        let x = at.load(x);
        at.store(out, x + (at.load(u) * a + (x - at.load(x0)) * b));
    });
}

/// `y ← a·y + b·x`.
pub fn blend<F: ArgminFloat>(a: f64, y: &mut [F], b: f64, x: &[F]) {
    sweep!(at in 0..y.len(), by 16, {
        at.store(y, at.load(y) * a + at.load(x) * b);
    });
}

/// `uᵀv` and `vᵀv`.
pub fn dot_and_squares<F: ArgminFloat>(u: &[F], v: &[F]) -> [f64; 2] {
    sweep!(at in 0..u.len(), by 16, summing [uv, vv], {
        let v = at.load(v);
        uv += at.load(u) * v;
        vv += v * v;
    })
}

/// The inner products of `x`, `g`, `p = x − x₀` and `y = g − g₀` that make a secant.
pub fn secant_products<F: ArgminFloat>(x0: &[F], x: &[F], g0: &[F], g: &[F]) -> [f64; 7] {
    sweep!(at in 0..x.len(), by 8, summing [xx, gg, pp, yy, gp, gy, py], {
        let (x, g) = (at.load(x), at.load(g));
        let (p, y) = (x - at.load(x0), g - at.load(g0));
        xx += x * x;
        gg += g * g;
        pp += p * p;
        yy += y * y;
        gp += g * p;
        gy += g * y;
        py += p * y;
    })
}
