//! A diagonal initial matrix for L-BFGS (Gilbert and Lemaréchal, 1989) that knows when it helps.

use argmin::core::ArgminFloat;

use super::column::Column;
use crate::vector::sweep::sweep;
use crate::vector::{cast, narrow};

/// The score forgets at this rate, which gives it about as long a memory as the pairs.
const SCORE_DECAY: f64 = 0.9;
/// The diagonal must beat the scalar by this much a step. Where the variables are coupled it
/// fits noise, and a narrow win there costs evaluations.
const HANDICAP: f64 = 0.35;

/// The diagonal `B` of an estimate of the Hessian, whose inverse is the initial matrix.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Diagonal<T> {
    /// In units of the newest pair's `yᵀy / pᵀy`, so that they fit any float.
    entries: Vec<T>,
    /// How much better `B` has foreseen the recent pairs than a scalar could, as a logarithm.
    score: f64,
}

impl<T: ArgminFloat> Diagonal<T> {
    pub fn new(length: usize) -> Self {
        Self {
            entries: vec![T::one(); length],
            score: 0.0,
        }
    }

    pub fn cast<U: ArgminFloat>(self) -> Diagonal<U> {
        Diagonal {
            entries: cast(self.entries),
            score: self.score,
        }
    }

    /// The entries of `B`, if they are to be used.
    pub fn entries(&self) -> Option<&[T]> {
        (self.score >= 0.0).then_some(&self.entries)
    }

    /// Scales `B` to the curvature of a new pair, and keeps the diagonal of its BFGS update.
    pub fn update(&mut self, pair: &Column<T>, [pp, yy]: [f64; 2]) {
        let (p, y, entries) = (
            pair.p.as_slice(),
            pair.y.as_slice(),
            self.entries.as_slice(),
        );
        let [pbp, ydy] = sweep!(at in 0..p.len(), by 32, summing [pbp, ydy], {
            let (b, p, y) = (at.raw(entries), at.raw(p), at.raw(y));
            pbp += p * p * b;
            ydy += y * y / b;
        });
        // The ratio is 1 for a scalar, and more if B maps p closer to y than that.
        self.score = SCORE_DECAY * self.score + (pp * yy / (pbp * ydy)).ln() - HANDICAP;

        let [rescale, over_pbp, over_yy] = [ydy / yy, 1.0 / pbp, 1.0 / yy].map(narrow::<T>);
        let (entries, floor) = (
            self.entries.as_mut_slice(),
            T::min_positive_value() / T::epsilon(),
        );
        sweep!(at in 0..p.len(), by 32, {
            let (b, p, y) = (at.raw(entries), at.raw(p), at.raw(y));
            // Rounding must not cancel an entry to zero.
            let kept = (p * p * b * -over_pbp + T::one()).at_least(T::epsilon());
            at.store(entries, (b * kept * rescale + y * y * over_yy).at_least(floor));
        });
    }
}
