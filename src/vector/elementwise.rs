//! Operations on each element alone, made of sums, products and `max`, which is all that the
//! generic path has.

use argmin::core::{ArgminFloat, Error};

use super::storage::slice;
use super::{Vector, dot, narrow, norm, ones, scaled};
use crate::error::invalid;

/// A vector like `like`, with `value` in every element.
pub(crate) fn filled<P: Vector<F>, F: ArgminFloat>(like: &P, value: f64) -> P {
    like.zero_like().add(&narrow::<F>(value))
}

/// `|vᵢ|`.
pub(crate) fn magnitudes<P: Vector<F>, F: ArgminFloat>(v: &P) -> P {
    P::max(v, &scaled(-1.0, v))
}

/// `max(vᵢ, floor)`.
pub(crate) fn at_least<P: Vector<F>, F: ArgminFloat>(v: &P, floor: f64) -> P {
    P::max(v, &filled(v, floor))
}

/// `min(uᵢ, vᵢ)`. It goes through `max`, so that one operation of a user's type has to be right.
pub(crate) fn min<P: Vector<F>, F: ArgminFloat>(u: &P, v: &P) -> P {
    scaled(-1.0, &P::max(&scaled(-1.0, u), &scaled(-1.0, v)))
}

/// ∞ where `v` is positive, and 0 elsewhere. Three such factors overflow even a subnormal number.
pub(crate) fn infinite_if_positive<P: Vector<F>, F: ArgminFloat>(v: &P) -> P {
    let huge = F::max_value();
    at_least(v, 0.0).mul(&huge).mul(&huge).mul(&huge)
}

/// 1 where `v` is positive, and 0 elsewhere.
pub(crate) fn one_if_positive<P: Vector<F>, F: ArgminFloat>(v: &P) -> P {
    min(&infinite_if_positive(v), &ones(v))
}

/// The number of positive elements.
pub(crate) fn count_positive<P: Vector<F>, F: ArgminFloat>(v: &P) -> f64 {
    let marks = one_if_positive(v);
    dot(&marks, &marks)
}

/// `1/vᵢ` to 5%, for elements in `[least, most]`. It is too small for a smaller element.
///
/// Each round multiplies `a = vᵢ·inverseᵢ`, which lies in `[low, 1]`, by `max(1, k·(1 − k·a/4))`.
/// That is a tangent to `1/a`, so `a` stays under 1. `low` rises to about `2·√low` while it is
/// small, and near 1 this is Newton's method.
pub(crate) fn reciprocal<P: Vector<F>, F: ArgminFloat>(v: &P, least: f64, most: f64) -> P {
    const ACCURACY: f64 = 0.05;

    let (one, mut inverse, mut low) = (ones(v), filled(v, most.recip()), least / most);
    while 0.0 < low && low < 1.0 - ACCURACY {
        let k = 2.0 / low.sqrt();
        let tangent = scaled(-k * k / 4.0, &v.mul(&inverse)).add(&narrow::<F>(k));
        inverse = inverse.mul(&P::max(&tangent, &one));
        low = 2.0 * low.sqrt() - low;
    }
    inverse
}

/// An operation that argmin's own solvers hardly call, so that a user's may be wrong unnoticed.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Operation {
    Max,
    Product,
}

impl Operation {
    /// Tests the operation on constants and on the finite vector `sample`.
    pub fn check<P: Vector<F>, F: ArgminFloat>(self, sample: &P) -> Result<(), Error> {
        if slice::<P, F>(sample).is_some() {
            return Ok(());
        }
        let agree = |u: &P, v: &P| norm(&u.sub(v)) == 0.0;
        let (two, three) = (filled(sample, 2.0), filled(sample, 3.0));
        let half = scaled(0.5, sample);
        let (name, holds) = match self {
            Self::Max => {
                let parts = [&half, &scaled(-1.0, &half)].map(|v| at_least(v, 0.0));
                let holds = agree(&P::max(&two, &three), &three)
                    && agree(&P::max(&three, &two), &three)
                    && agree(&parts[0].sub(&parts[1]), &half);
                ("ArgminMinMax::max", holds)
            }
            Self::Product => {
                let holds = agree(&two.mul(&three), &filled(sample, 6.0))
                    && agree(&half.mul(&two), &scaled(2.0, &half))
                    && agree(&two.mul(&half), &scaled(2.0, &half));
                ("ArgminMul<Self, Self>", holds)
            }
        };
        let fault = || format!("`{name}` of the parameter's type must work element by element");
        holds.then_some(()).ok_or_else(|| invalid(fault()))
    }
}
