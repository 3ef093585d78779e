//! Operations on each element alone, made of sums, products and `max`, which is all that the generic
//! path has. So `min(u, v) = −max(−u, −v)`, and the test `v > 0` is `max(v, 0)` times a huge number.

use argmin::core::ArgminFloat;

use super::simd::Lanes;
use super::{Vector, dot, narrow, ones, scaled};

/// Some variables side by side: a whole vector of elements `K`, or SIMD lanes if `K` is [`InLanes`].
pub(crate) trait Elementwise<K>: Sized {
    fn constant(&self, value: f64) -> Self;
    fn plus(&self, other: &Self) -> Self;
    fn minus(&self, other: &Self) -> Self;
    fn larger(&self, other: &Self) -> Self;
    fn smaller(&self, other: &Self) -> Self;
    /// ∞ where positive, and 0 elsewhere.
    fn unlimited(&self) -> Self;

    /// Unlike a product with −1, this leaves no −0.
    #[inline(always)]
    fn negated(&self) -> Self {
        self.constant(0.0).minus(self)
    }

    #[inline(always)]
    fn magnitude(&self) -> Self {
        self.larger(&self.negated())
    }

    #[inline(always)]
    fn clamped(&self, lower: &Self, upper: &Self) -> Self {
        self.larger(lower).smaller(upper)
    }

    /// `positive` where `self` is positive, and `otherwise` elsewhere.
    fn choose(&self, positive: &Self, otherwise: &Self) -> Self {
        let reach = self.unlimited();
        positive.clamped(&otherwise.minus(&reach), &otherwise.plus(&reach))
    }
}

impl<P: Vector<F>, F: ArgminFloat> Elementwise<F> for P {
    fn constant(&self, value: f64) -> Self {
        filled(self, value)
    }

    fn plus(&self, other: &Self) -> Self {
        self.add(other)
    }

    fn minus(&self, other: &Self) -> Self {
        self.sub(other)
    }

    fn larger(&self, other: &Self) -> Self {
        P::max(self, other)
    }

    /// It goes through `max`, so that only one operation of a user's type has to be right.
    fn smaller(&self, other: &Self) -> Self {
        self.negated().larger(&other.negated()).negated()
    }

    /// Three such factors overflow even a subnormal number.
    fn unlimited(&self) -> Self {
        let huge = F::max_value();
        at_least(self, 0.0).mul(&huge).mul(&huge).mul(&huge)
    }
}

pub(crate) struct InLanes;

/// A NaN in `self` stays.
impl<const W: usize> Elementwise<InLanes> for Lanes<W> {
    #[inline(always)]
    fn constant(&self, value: f64) -> Self {
        Lanes([value; W])
    }

    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        *self + *other
    }

    #[inline(always)]
    fn minus(&self, other: &Self) -> Self {
        *self - *other
    }

    #[inline(always)]
    fn larger(&self, other: &Self) -> Self {
        self.zip(*other, |x, y| if y > x { y } else { x })
    }

    #[inline(always)]
    fn smaller(&self, other: &Self) -> Self {
        self.zip(*other, |x, y| if y < x { y } else { x })
    }

    #[inline(always)]
    fn unlimited(&self) -> Self {
        self.if_positive(f64::INFINITY)
    }

    #[inline(always)]
    fn magnitude(&self) -> Self {
        self.abs()
    }

    #[inline(always)]
    fn choose(&self, positive: &Self, otherwise: &Self) -> Self {
        let mut chosen = *otherwise;
        for lane in 0..W {
            chosen.0[lane] = if self.0[lane] > 0.0 {
                positive.0[lane]
            } else {
                otherwise.0[lane]
            };
        }
        chosen
    }
}

/// A vector like `like`, with `value` in every element.
pub(crate) fn filled<P: Vector<F>, F: ArgminFloat>(like: &P, value: f64) -> P {
    like.zero_like().add(&narrow::<F>(value))
}

/// `max(vᵢ, floor)`.
pub(crate) fn at_least<P: Vector<F>, F: ArgminFloat>(v: &P, floor: f64) -> P {
    P::max(v, &filled(v, floor))
}

/// 1 where `v` is positive, and 0 elsewhere.
pub(crate) fn one_if_positive<P: Vector<F>, F: ArgminFloat>(v: &P) -> P {
    v.unlimited().smaller(&ones(v))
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
