//! The scalars that L-BFGS derives from a pair `(p, y)`, however its vectors are stored.

use crate::vector::secant::Secant;

/// On a quadratic `pᵀy′ = p′ᵀy` for any two pairs. They are corrected only if the two differ by
/// less than this, relative to their curvatures.
const MAX_ASYMMETRY: f64 = 0.1;
/// A correction that leaves less than this share of a pair's curvature leaves mostly error.
const MIN_REMAINDER: f64 = 1e-6;

/// The diagonal's score forgets at this rate, which gives it about as long a memory as the pairs.
const SCORE_DECAY: f64 = 0.9;
/// The diagonal must beat the scalar by this much a step. Where the variables are coupled it
/// fits noise, and a narrow win there costs evaluations.
const HANDICAP: f64 = 0.35;

/// The scalars of a step `p` and its change of gradient `y`.
///
/// The vectors are stored divided by their first norms, so that they fit any float.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Scalars {
    /// `pᵀy`, as stored.
    pub curvature: f64,
    /// What `p` was divided by, over what `y` was.
    pub ratio: f64,
}

impl Scalars {
    pub fn of(secant: &Secant) -> Self {
        Self {
            curvature: secant.cos_py,
            ratio: secant.step_norm / secant.change_norm,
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

/// A diagonal estimate `B` of the Hessian, whose inverse is the initial matrix while it helps.
///
/// Each pair scales it to its own curvature, and then leaves the diagonal of its BFGS update
/// (Gilbert and Lemaréchal, 1989):
///
/// `Bᵢ ← (yᵀB⁻¹y / yᵀy)·Bᵢ·(1 − Bᵢ·pᵢ² / pᵀBp) + yᵢ² / yᵀy`.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Diagonal<V> {
    /// In units of the newest pair's `yᵀy / pᵀy`, so that they fit any float.
    pub entries: V,
    /// How much better `B` has foreseen the recent pairs than a scalar could, as a logarithm.
    pub score: f64,
}

impl<V> Diagonal<V> {
    pub fn new(entries: V) -> Self {
        let score = 0.0;
        Self { entries, score }
    }

    /// The entries, if they are to be used.
    pub fn if_useful(&self) -> Option<&V> {
        (self.score >= 0.0).then_some(&self.entries)
    }

    /// Scores `B` on a new pair, given `pᵀp`, `yᵀy`, `pᵀBp` and `yᵀB⁻¹y`.
    pub fn score(&mut self, [pp, yy]: [f64; 2], [pbp, ydy]: [f64; 2]) {
        // The ratio is 1 for a scalar, and more if B maps p closer to y than that.
        self.score = SCORE_DECAY * self.score + (pp * yy / (pbp * ydy)).ln() - HANDICAP;
    }
}
