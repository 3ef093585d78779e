//! What a residual costs.
//!
//! The fit minimises `Σ ρ(rᵢ)`. Its gradient is `2·Jᵀψ`, with the *pull* `ψ = ρ′/2`, and Gauss–Newton's
//! matrix is `2·JᵀW·J`. The loss's own curvature `ρ″/2` makes the best weights `W`, but it can vanish or
//! turn negative. Reweighting by `ψ/r` is safe, but slow. So a residual weighs
//!
//! ```text
//! max(ρ″/2, caution·ψ/r)
//! ```
//!
//! where the `caution` falls from 1 as the cost settles.

/// A cost for each residual `r` that lets outliers count for less. Each is `r²` well within its scale
/// `k`, as in SciPy's `least_squares`, whose `f_scale` that is.
///
/// Take for `k` the size of an ordinary residual, or a little more.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Loss {
    /// `r²` up to `k`, and `2k·|r| − k²` beyond.
    Huber(f64),
    /// `2k²·(√(1 + r²/k²) − 1)`, a smooth form of Huber's.
    SoftL1(f64),
    /// `k²·ln(1 + r²/k²)`. It all but ignores a far outlier, and so can have several minima.
    Cauchy(f64),
}

impl Loss {
    #[inline]
    pub(super) fn scale(self) -> f64 {
        let (Self::Huber(k) | Self::SoftL1(k) | Self::Cauchy(k)) = self;
        k
    }

    /// `√ρ`, which is in range wherever `r` is.
    #[inline]
    pub(super) fn root(self, r: f64) -> f64 {
        let (r, u) = (r.abs(), r.abs() / self.scale());
        match self {
            Self::Huber(k) if r > k => k.sqrt() * (2.0 * r - k).sqrt(),
            Self::SoftL1(_) => r * (2.0 / (1.0 + u.hypot(1.0))).sqrt(),
            Self::Cauchy(k) if u > f64::EPSILON => k * (u * u).ln_1p().sqrt(),
            _ => r,
        }
    }

    /// The pull and the weight.
    #[inline]
    pub(super) fn response(self, r: f64, caution: f64) -> [f64; 2] {
        let u = r.abs() / self.scale();
        let (secant, curvature) = match self {
            Self::Huber(_) if u > 1.0 => (u.recip(), 0.0),
            Self::Huber(_) => (1.0, 1.0),
            Self::SoftL1(_) => {
                let secant = u.hypot(1.0).recip();
                (secant, secant.powi(3))
            }
            Self::Cauchy(_) => {
                let secant = (1.0 + u * u).recip();
                (secant, secant * (2.0 * secant - 1.0))
            }
        };
        let weight = curvature.max(caution * secant).max(f64::MIN_POSITIVE);
        [r * secant, weight]
    }
}
