//! What bounds and an L1 penalty do to one variable.
//!
//! The formulas have no branch, so the same text runs on SIMD lanes and on whole vectors of any
//! type. A limit that applies only sometimes is moved to infinity when it does not.

use std::marker::PhantomData;

use argmin::core::ArgminFloat;

use crate::vector::simd::Lanes;
use crate::vector::{Vector, elementwise, filled};

/// Some variables, side by side.
pub(super) trait Elements: Sized {
    fn constant(&self, value: f64) -> Self;
    fn plus(&self, other: &Self) -> Self;
    fn minus(&self, other: &Self) -> Self;
    fn larger(&self, other: &Self) -> Self;
    fn smaller(&self, other: &Self) -> Self;
    /// ∞ where positive, and 0 elsewhere.
    fn unlimited(&self) -> Self;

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

/// Some variables' bounds, and their weights in the penalty.
pub(super) struct Limits<E> {
    pub bounds: Option<[E; 2]>,
    pub weights: Option<E>,
}

impl<E: Elements> Limits<E> {
    /// The reduced gradient: the shortest subgradient of the penalised cost, given the gradient `g`
    /// of its smooth part, less what pushes a variable out of its bounds.
    #[inline(always)]
    pub fn reduce(&self, x: &E, mut g: E) -> E {
        if let Some(weight) = &self.weights {
            // The penalty's slope is ±weight, and anything between at zero.
            let (twice, zero) = (weight.plus(weight), x.constant(0.0));
            let left = g.plus(&x.unlimited().smaller(&twice).minus(weight));
            let right = g.plus(&weight.minus(&x.negated().unlimited().smaller(&twice)));
            g = left.larger(&zero).plus(&right.smaller(&zero));
        }
        if let Some([lower, upper]) = &self.bounds {
            let (below, above) = (x.minus(lower).unlimited(), upper.minus(x).unlimited());
            g = g.clamped(&above.negated(), &below);
        }
        g
    }

    /// Positive for a free variable. A variable is held if it lies on a bound, or at a kink of the
    /// penalty, and its reduced gradient is zero.
    #[inline(always)]
    pub fn freedom(&self, x: &E, reduced: &E) -> E {
        let mut room = x.constant(1.0);
        if let Some([lower, upper]) = &self.bounds {
            room = x.minus(lower).smaller(&upper.minus(x));
        }
        if let Some(weight) = &self.weights {
            room = room.smaller(&x.magnitude().larger(&unpenalised(weight)));
        }
        room.larger(&reduced.magnitude())
    }

    /// The point nearest to `trial` that keeps the bounds, moves no held variable, and stays in the
    /// orthant of `x`, where the penalty is linear (Andrew and Gao, 2007).
    #[inline(always)]
    pub fn project(&self, x: &E, reduced: &E, mut trial: E) -> E {
        if let Some(weight) = &self.weights {
            // A variable at zero takes the side that its gradient leads to.
            let side = x.unlimited().minus(&x.negated().unlimited()).minus(reduced);
            let exempt = unpenalised(weight);
            let below = side.negated().larger(&exempt).unlimited();
            trial = trial.clamped(&below.negated(), &side.larger(&exempt).unlimited());
        }
        if let Some([lower, upper]) = &self.bounds {
            trial = self
                .freedom(x, reduced)
                .choose(&trial.clamped(lower, upper), x);
        }
        trial
    }
}

/// Positive where a weight is zero.
#[inline(always)]
fn unpenalised<E: Elements>(weight: &E) -> E {
    weight.constant(1.0).minus(&weight.unlimited())
}

/// A NaN in `self` stays.
impl<const W: usize> Elements for Lanes<W> {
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

/// A whole vector, of any type.
pub(super) struct Whole<P, F>(pub P, PhantomData<F>);

pub(super) fn whole<P, F>(v: P) -> Whole<P, F> {
    Whole(v, PhantomData)
}

impl<P: Vector<F>, F: ArgminFloat> Elements for Whole<P, F> {
    fn constant(&self, value: f64) -> Self {
        whole(filled(&self.0, value))
    }

    fn plus(&self, other: &Self) -> Self {
        whole(self.0.add(&other.0))
    }

    fn minus(&self, other: &Self) -> Self {
        whole(self.0.sub(&other.0))
    }

    fn larger(&self, other: &Self) -> Self {
        whole(P::max(&self.0, &other.0))
    }

    fn smaller(&self, other: &Self) -> Self {
        // Unlike a product with −1, this leaves no −0.
        self.negated().larger(&other.negated()).negated()
    }

    fn unlimited(&self) -> Self {
        whole(elementwise::infinite_if_positive(&self.0))
    }
}
