//! The scalars of an L-BFGS pair, and the correction that makes it conjugate to the one before.

use crate::vector::Secant;

/// On a quadratic `pᵀy′ = p′ᵀy` for any two pairs. They are corrected only if the two differ by
/// less than this, relative to their curvatures.
const MAX_ASYMMETRY: f64 = 0.1;
/// A correction that leaves less than this share of a pair's curvature leaves mostly error.
const MIN_REMAINDER: f64 = 1e-6;

/// The scalars of a step `p` and its change of gradient `y`.
///
/// The vectors are stored divided by their first lengths, so that they fit any float.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Scalars {
    /// `pᵀy`, as stored.
    pub curvature: f64,
    /// What `p` was divided by, over what `y` was.
    pub ratio: f64,
}

impl Scalars {
    pub fn of(secant: &Secant) -> Self {
        Self {
            curvature: secant.cos_py,
            ratio: secant.p / secant.y,
        }
    }

    /// The true `pᵀy / yᵀy`, given `yᵀy` as stored.
    pub fn scale(&self, y_squares: f64) -> f64 {
        self.ratio * self.curvature / y_squares
    }

    /// The multiples of the last pair's `p′` and `y′` to subtract from `p` and `y` so that
    /// `pᵀy′ = p′ᵀy = 0`, given those two products. The curvature is corrected at once.
    ///
    /// An exact line search would make the pairs conjugate, and BFGS keeps what it has learnt from
    /// conjugate pairs. This has the same effect at no evaluation (Vlček and Lukšan, 2013).
    pub fn conjugate(&mut self, last: &Self, [p_y, y_p]: [f64; 2]) -> Option<[f64; 2]> {
        let units = (self.ratio / last.ratio).sqrt();
        let asymmetry = (p_y * units - y_p / units) / (self.curvature * last.curvature).sqrt();
        let remainder = self.curvature - p_y * y_p / last.curvature;
        let is_quadratic = p_y * y_p > 0.0 && asymmetry.abs() < MAX_ASYMMETRY;
        (is_quadratic && remainder > MIN_REMAINDER * self.curvature).then(|| {
            self.curvature = remainder;
            [p_y / last.curvature, y_p / last.curvature]
        })
    }
}
