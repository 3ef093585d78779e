//! A diagonal initial matrix for L-BFGS (Gilbert and Lemaréchal, 1989) that knows when it helps.

use argmin::core::ArgminFloat;

use super::column::{Column, WIDTH, Window};
use crate::vector::lanes::{self, Lanes};

/// The score forgets at this rate, which gives it about as long a memory as the pairs.
const SCORE_DECAY: f64 = 0.9;
/// The diagonal must beat the scalar by this much a step. Where the variables are coupled it
/// fits noise, and a narrow win there costs evaluations.
const HANDICAP: f64 = 0.2;

/// The diagonal `B` of an estimate of the Hessian, whose inverse is the initial matrix.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Diagonal {
    entries: Vec<f64>,
    /// How much better `B` has foreseen the recent pairs than a scalar could, as a logarithm.
    score: f64,
}

impl Diagonal {
    pub fn new(padded_length: usize, scale: f64) -> Self {
        Self {
            entries: vec![scale.recip(); padded_length],
            score: 0.0,
        }
    }

    /// The entries of `B`, if they are to be used.
    pub fn entries(&self) -> Option<&[f64]> {
        (self.score >= 0.0).then_some(&self.entries)
    }

    /// Takes the diagonal of the BFGS update of a rescaled `B`, given `pᵀp` and `yᵀy`.
    pub fn update<T: ArgminFloat>(&mut self, pair: &Column<T>, [pp, yy]: [f64; 2]) {
        let (p, y) = (pair.p.as_slice(), pair.y.as_slice());
        let gain = pair.scalars.scale(1.0).recip();
        let entries = self.entries.as_mut_slice();
        let read = &*entries;
        let [pbp, ydy] = lanes::sums(
            read.len(),
            #[inline(always)]
            move |at: Window| {
                let (b, p, y) = (at.load(read), at.load(p), at.load(y));
                [p * p * b, y * y / b]
            },
        );
        // The ratio is 1 for a scalar, and more if B maps p closer to y than that.
        self.score = SCORE_DECAY * self.score + (pp * yy / (pbp * ydy)).ln() - HANDICAP;

        let inverse_pbp = pbp.recip();
        lanes::for_each(
            entries.len(),
            #[inline(always)]
            move |at: Window| {
                let (b, p, y) = (at.load(entries), at.load(p), at.load(y));
                // Rounding must not cancel an entry to zero.
                let kept = Lanes::<WIDTH>::splat(1.0) - p * p * b * inverse_pbp;
                let b = (b * ydy * kept.at_least(f64::EPSILON) + y * y) * gain;
                at.store(entries, b.at_least(f64::MIN_POSITIVE));
            },
        );
    }
}
