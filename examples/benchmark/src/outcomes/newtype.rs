//! A user's own vector type, whose arithmetic the solver can reach only through argmin-math.

use std::ops::{Index, IndexMut};

use argmin_math::{
    ArgminAdd, ArgminDot, ArgminL1Norm, ArgminMinMax, ArgminMul, ArgminSub, ArgminZeroLike,
};

#[derive(Clone)]
pub struct Newtype(pub Vec<f64>);

impl Newtype {
    fn map(&self, operation: impl Fn(f64) -> f64) -> Self {
        Self(self.0.iter().copied().map(operation).collect())
    }

    fn zip(&self, other: &Self, operation: impl Fn(f64, f64) -> f64) -> Self {
        let pairs = self.0.iter().zip(&other.0);
        Self(pairs.map(|(&u, &v)| operation(u, v)).collect())
    }
}

macro_rules! operations {
    ($($name:ident $method:ident($other:ty) -> $output:ty = $formula:expr;)*) => {$(
        impl $name<$other, $output> for Newtype {
            fn $method(&self, other: &$other) -> $output {
                let formula: fn(&Self, &$other) -> $output = $formula;
                formula(self, other)
            }
        }
    )*};
}
operations! {
    ArgminAdd add(Self) -> Self = |u, v| u.zip(v, |u, v| u + v);
    ArgminSub sub(Self) -> Self = |u, v| u.zip(v, |u, v| u - v);
    ArgminMul mul(Self) -> Self = |u, v| u.zip(v, |u, v| u * v);
    ArgminAdd add(f64) -> Self = |u, a| u.map(|u| u + a);
    ArgminMul mul(f64) -> Self = |u, a| u.map(|u| u * a);
    ArgminDot dot(Self) -> f64 = |u, v| u.0.iter().zip(&v.0).map(|(u, v)| u * v).sum();
}

impl ArgminL1Norm<f64> for Newtype {
    fn l1_norm(&self) -> f64 {
        self.0.iter().map(|u| u.abs()).sum()
    }
}

impl ArgminZeroLike for Newtype {
    fn zero_like(&self) -> Self {
        self.map(|_| 0.0)
    }
}

impl ArgminMinMax for Newtype {
    fn min(u: &Self, v: &Self) -> Self {
        u.zip(v, f64::min)
    }

    fn max(u: &Self, v: &Self) -> Self {
        u.zip(v, f64::max)
    }
}

// Only differences and standard errors use the indices.
impl Index<usize> for Newtype {
    type Output = f64;

    fn index(&self, index: usize) -> &f64 {
        &self.0[index]
    }
}

impl IndexMut<usize> for Newtype {
    fn index_mut(&mut self, index: usize) -> &mut f64 {
        &mut self.0[index]
    }
}
