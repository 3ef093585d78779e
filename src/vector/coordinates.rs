//! A [`Vector`](super::Vector) of the crate's own, for a run that the crate starts itself.
//!
//! A `Vec` is one only with a feature of argmin-math, which would slow every user's build.

use std::ops::{Index, IndexMut};

use argmin::core::ArgminFloat;
use argmin_math::{
    ArgminAdd, ArgminDot, ArgminL1Norm, ArgminMinMax, ArgminMul, ArgminSub, ArgminZeroLike,
};

use super::narrow;

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Coordinates<F>(pub Vec<F>);

impl<F: ArgminFloat> Coordinates<F> {
    pub fn narrowed(values: impl IntoIterator<Item = f64>) -> Self {
        Self(values.into_iter().map(narrow).collect())
    }

    fn map(&self, operation: impl Fn(F) -> F) -> Self {
        Self(self.0.iter().map(|&x| operation(x)).collect())
    }

    fn zip(&self, other: &Self, operation: fn(F, F) -> F) -> Self {
        let pairs = self.0.iter().zip(&other.0);
        Self(pairs.map(|(&x, &y)| operation(x, y)).collect())
    }

    fn sum(&self) -> F {
        self.0.iter().fold(F::zero(), |sum, &x| sum + x)
    }
}

macro_rules! elementwise {
    ($($operator:ident $method:ident $sign:tt),*) => {$(
        impl<F: ArgminFloat> $operator<Self, Self> for Coordinates<F> {
            fn $method(&self, other: &Self) -> Self {
                self.zip(other, |x, y| x $sign y)
            }
        }

        impl<F: ArgminFloat> $operator<F, Self> for Coordinates<F> {
            fn $method(&self, &y: &F) -> Self {
                self.map(|x| x $sign y)
            }
        }
    )*};
}
elementwise!(ArgminAdd add +, ArgminSub sub -, ArgminMul mul *);

impl<F: ArgminFloat> ArgminDot<Self, F> for Coordinates<F> {
    fn dot(&self, other: &Self) -> F {
        self.zip(other, |x, y| x * y).sum()
    }
}

impl<F: ArgminFloat> ArgminL1Norm<F> for Coordinates<F> {
    fn l1_norm(&self) -> F {
        self.map(F::abs).sum()
    }
}

impl<F: ArgminFloat> ArgminZeroLike for Coordinates<F> {
    fn zero_like(&self) -> Self {
        self.map(|_| F::zero())
    }
}

impl<F: ArgminFloat> ArgminMinMax for Coordinates<F> {
    fn min(x: &Self, y: &Self) -> Self {
        x.zip(y, F::min)
    }

    fn max(x: &Self, y: &Self) -> Self {
        x.zip(y, F::max)
    }
}

impl<F> Index<usize> for Coordinates<F> {
    type Output = F;

    fn index(&self, index: usize) -> &F {
        &self.0[index]
    }
}

impl<F> IndexMut<usize> for Coordinates<F> {
    fn index_mut(&mut self, index: usize) -> &mut F {
        &mut self.0[index]
    }
}
