//! A user's own vector type, which the fast path does not know.

use std::cell::Cell;
use std::iter::Sum;

use argmin::core::ArgminFloat;
use argmin_math::{
    ArgminAdd, ArgminDot, ArgminL1Norm, ArgminMinMax, ArgminMul, ArgminSub, ArgminZeroLike,
};
use serde::{Deserialize, Serialize};

/// It has only the operations that the solver asks for. Its `l1_norm` and its `min` must never be
/// called. Stored fixtures hold it, so neither its shape nor its rounding may change.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Newtype<F = f64>(pub Vec<F>);

/// An operation that a careless user has got wrong.
#[derive(Clone, Copy, PartialEq)]
pub enum Mistake {
    ProductAdds,
    MaxIsMin,
}

thread_local! {
    static MISTAKE: Cell<Option<Mistake>> = const { Cell::new(None) };
    /// The inner products so far. Each would be a reduction if the vector were distributed.
    pub static REDUCTIONS: Cell<u64> = const { Cell::new(0) };
}

/// Every `Newtype` makes the `mistake` during `run`. A type for each would compile the solver anew.
pub fn with_mistake<T>(mistake: Mistake, run: impl FnOnce() -> T) -> T {
    MISTAKE.set(Some(mistake));
    let result = run();
    MISTAKE.set(None);
    result
}

impl<F: ArgminFloat> Newtype<F> {
    fn map(&self, operation: impl Fn(F) -> F) -> Self {
        Self(self.0.iter().copied().map(operation).collect())
    }

    fn zip(&self, other: &Self, operation: impl Fn(F, F) -> F) -> Self {
        assert_eq!(self.0.len(), other.0.len());
        let pairs = self.0.iter().zip(&other.0);
        Self(pairs.map(|(&u, &v)| operation(u, v)).collect())
    }
}

impl<F: ArgminFloat> ArgminAdd<Self, Self> for Newtype<F> {
    fn add(&self, other: &Self) -> Self {
        self.zip(other, |u, v| u + v)
    }
}

impl<F: ArgminFloat> ArgminAdd<F, Self> for Newtype<F> {
    fn add(&self, term: &F) -> Self {
        self.map(|u| u + *term)
    }
}

impl<F: ArgminFloat> ArgminSub<Self, Self> for Newtype<F> {
    fn sub(&self, other: &Self) -> Self {
        self.zip(other, |u, v| u - v)
    }
}

impl<F: ArgminFloat> ArgminMul<Self, Self> for Newtype<F> {
    fn mul(&self, other: &Self) -> Self {
        match MISTAKE.get() {
            Some(Mistake::ProductAdds) => self.zip(other, |u, v| u + v),
            _ => self.zip(other, |u, v| u * v),
        }
    }
}

impl<F: ArgminFloat> ArgminMul<F, Self> for Newtype<F> {
    fn mul(&self, factor: &F) -> Self {
        self.map(|u| u * *factor)
    }
}

impl<F: ArgminFloat + Sum> ArgminDot<Self, F> for Newtype<F> {
    fn dot(&self, other: &Self) -> F {
        REDUCTIONS.set(REDUCTIONS.get() + 1);
        self.zip(other, |u, v| u * v).0.into_iter().sum()
    }
}

impl<F> ArgminL1Norm<F> for Newtype<F> {
    fn l1_norm(&self) -> F {
        unreachable!("users' `l1_norm` is not to be trusted")
    }
}

impl<F: ArgminFloat> ArgminZeroLike for Newtype<F> {
    fn zero_like(&self) -> Self {
        self.map(|_| F::zero())
    }
}

impl<F: ArgminFloat> ArgminMinMax for Newtype<F> {
    fn min(_: &Self, _: &Self) -> Self {
        unreachable!("`max` is enough")
    }

    fn max(u: &Self, v: &Self) -> Self {
        match MISTAKE.get() {
            Some(Mistake::MaxIsMin) => u.zip(v, F::min),
            _ => u.zip(v, F::max),
        }
    }
}
