//! What bounds `l ≤ x ≤ u` and a penalty `w·|x|` do to one variable.
//!
//! ```text
//! reduce:   g ← the shortest of g + w·∂|x|, and then 0 if it presses x on a bound
//! project:  trial ← the nearest point of [l, u] on the same side of zero as x
//! ```
//!
//! The formulas have no branch, so the same text runs on SIMD lanes and on whole vectors of any
//! type. A limit that applies only sometimes is moved to infinity when it does not.

use crate::vector::Elementwise;

/// Some variables' bounds, and their weights in the penalty.
pub(super) struct Limits<E> {
    pub bounds: Option<[E; 2]>,
    pub weights: Option<E>,
}

impl<E> Limits<E> {
    /// The reduced gradient: the shortest subgradient of the penalised cost, given the gradient `g`
    /// of its smooth part, less what pushes a variable out of its bounds.
    #[inline(always)]
    pub fn reduce<K>(&self, x: &E, mut g: E) -> E
    where
        E: Elementwise<K>,
    {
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
    pub fn freedom<K>(&self, x: &E, reduced: &E) -> E
    where
        E: Elementwise<K>,
    {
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
    pub fn project<K>(&self, x: &E, reduced: &E, mut trial: E) -> E
    where
        E: Elementwise<K>,
    {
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
fn unpenalised<E: Elementwise<K>, K>(weight: &E) -> E {
    weight.constant(1.0).minus(&weight.unlimited())
}
