//! Everything that one step tells about a problem, in seven numbers.
//!
//! A step `p = x − x₀` changes the gradient by `y = g − g₀`, and `y ≈ H·p` is the secant equation. So
//! `pᵀy` is the curvature that it met, and `gᵀp − ½·pᵀy` its change of cost by the trapezoid rule.

use argmin::core::ArgminFloat;

use super::simd::{precompiled, sweep};
use super::storage::slice;
use super::{Vector, dot, is_in_range, norm, unit};

/// A step whose cosine with its change of gradient is under this met no curvature that rounding
/// could not have made.
const MIN_CURVATURE_COSINE: f64 = 1e-16;

/// Vectors within about 14° of each other count as aligned.
const ALIGNED_COSINE: f64 = 0.97;

/// The norms of, and angles between, a point `x`, its gradient `g`, the step `p` that led there
/// and the change `y` of the gradient over that step.
///
/// Unlike inner products, norms and cosines neither overflow nor underflow, whatever the
/// problem's units. The cosine with a zero vector is zero.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Secant {
    /// `‖x‖₂`.
    #[cfg_attr(feature = "serde1", serde(rename = "x"))]
    pub point_norm: f64,
    /// `‖g‖₂`.
    #[cfg_attr(feature = "serde1", serde(rename = "g"))]
    pub gradient_norm: f64,
    /// `‖p‖₂`.
    #[cfg_attr(feature = "serde1", serde(rename = "p"))]
    pub step_norm: f64,
    /// `‖y‖₂`.
    #[cfg_attr(feature = "serde1", serde(rename = "y"))]
    pub change_norm: f64,
    pub cos_gp: f64,
    pub cos_gy: f64,
    pub cos_py: f64,
}

impl Secant {
    /// A point that no step led to.
    pub fn at_rest<P: Vector<F>, F: ArgminFloat>(x: &P, g: &P) -> Self {
        Self::of_norms(norm(x), norm(g))
    }

    /// The same, given `‖x‖₂` and `‖g‖₂`.
    pub fn of_norms(point_norm: f64, gradient_norm: f64) -> Self {
        Self {
            point_norm,
            gradient_norm,
            ..Self::default()
        }
    }

    /// The step from `x0` with gradient `g0` to `x` with gradient `g`.
    #[inline(always)]
    pub fn between<P: Vector<F>, F: ArgminFloat>((x0, g0): (&P, &P), (x, g): (&P, &P)) -> Self {
        let secant = match (slice::<P, F>(x0), slice(x), slice(g0), slice(g)) {
            (Some(x0), Some(x), Some(g0), Some(g)) => {
                precompiled!(|x0: &[F], x: &[F], g0: &[F], g: &[F]| -> Option<Secant> {
                    Secant::by_products::<F>(products(x0, x, g0, g))
                })
            }
            _ => {
                let (p, y) = (&x.sub(x0), &g.sub(g0));
                let pairs = [(x, x), (g, g), (p, p), (y, y), (g, p), (g, y), (p, y)];
                Self::by_products::<F>(pairs.map(|(u, v)| dot(u, v)))
            }
        };
        secant.unwrap_or_else(|| Self::by_unit_vectors(x, g, x.sub(x0), g.sub(g0)))
    }

    /// `None` if a sum of squares has overflowed or underflowed.
    fn by_products<F: ArgminFloat>([xx, gg, pp, yy, gp, gy, py]: [f64; 7]) -> Option<Self> {
        let [x, g, p, y] = [xx, gg, pp, yy].map(f64::sqrt);
        [xx, gg, pp, yy]
            .into_iter()
            .all(is_in_range::<F>)
            .then(|| Self {
                point_norm: x,
                gradient_norm: g,
                step_norm: p,
                change_norm: y,
                cos_gp: gp / (g * p),
                cos_gy: gy / (g * y),
                cos_py: py / (p * y),
            })
    }

    #[cold]
    fn by_unit_vectors<P: Vector<F>, F: ArgminFloat>(x: &P, g: &P, p: P, y: P) -> Self {
        let [(unit_p, p), (unit_y, y)] = [p, y].map(|v| unit(&v));
        let (unit_g, g) = unit(g);
        Self {
            point_norm: norm(x),
            gradient_norm: g,
            step_norm: p,
            change_norm: y,
            cos_gp: dot(&unit_g, &unit_p),
            cos_gy: dot(&unit_g, &unit_y),
            cos_py: dot(&unit_p, &unit_y),
        }
    }

    /// The same step in the variables `M^½·x`, given `gᵀM⁻¹g`, `pᵀMp`, `yᵀM⁻¹y` and `gᵀM⁻¹y` for
    /// the unit vectors. The point's norm is left as it is.
    pub fn preconditioned(&self, [gg, pp, yy, gy]: [f64; 4]) -> Self {
        let [g, p, y] = [gg, pp, yy].map(f64::sqrt);
        Self {
            point_norm: self.point_norm,
            gradient_norm: self.gradient_norm * g,
            step_norm: self.step_norm * p,
            change_norm: self.change_norm * y,
            cos_gp: self.cos_gp / (g * p),
            cos_gy: gy / (g * y),
            cos_py: self.cos_py / (p * y),
        }
    }

    /// `gᵀp`, the slope at the end of the step.
    pub fn final_slope(&self) -> f64 {
        self.cos_gp * self.gradient_norm * self.step_norm
    }

    /// `g₀ᵀp`, the slope at its start.
    pub fn initial_slope(&self) -> f64 {
        self.final_slope() - self.curvature()
    }

    /// `pᵀy`, the rise of the slope over the step.
    pub fn curvature(&self) -> f64 {
        self.cos_py * self.step_norm * self.change_norm
    }

    /// The change of cost by the trapezoid rule, which is exact for a quadratic.
    pub fn cost_change(&self) -> f64 {
        self.final_slope() - 0.5 * self.curvature()
    }

    /// Whether the step only shortened the gradient, without turning it.
    pub fn fell_short(&self) -> bool {
        self.cos_gy < -ALIGNED_COSINE
    }

    /// `pᵀy / yᵀy`, the inverse of the curvature that the step met, if that is positive.
    pub fn scale(&self) -> Option<f64> {
        let scale = self.cos_py * self.step_norm / self.change_norm;
        (self.cos_py > MIN_CURVATURE_COSINE && scale.is_normal()).then_some(scale)
    }
}

/// The inner products of `x`, `g`, `p = x − x₀` and `y = g − g₀` that make a secant.
pub(crate) fn products<F: ArgminFloat>(x0: &[F], x: &[F], g0: &[F], g: &[F]) -> [f64; 7] {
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
