//! A vector of which each rank holds a part.
//!
//! The solver sees its elements only through the inner product. That is collective, so every rank
//! gets the same numbers and makes the same decisions.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use argmin_math::{
    ArgminAdd, ArgminDot, ArgminL1Norm, ArgminMinMax, ArgminMul, ArgminSub, ArgminZeroLike,
};
use mpi::collective::SystemOperation;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{CommunicatorCollectives, Equivalence};
use serde::{Deserialize, Serialize};

static REDUCTIONS: AtomicU64 = AtomicU64::new(0);

/// Combines one number from each rank, and gives the result to all.
pub fn reduce<T: Equivalence + Default>(local: T, operation: SystemOperation) -> T {
    REDUCTIONS.fetch_add(1, Relaxed);
    let mut global = T::default();
    SimpleCommunicator::world().all_reduce_into(&local, &mut global, operation);
    global
}

/// How many reductions this rank has taken part in.
pub fn reductions() -> u64 {
    REDUCTIONS.load(Relaxed)
}

/// This rank's elements.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shard(pub Vec<f64>);

impl Shard {
    fn map(&self, operation: impl Fn(f64) -> f64) -> Self {
        Self(self.0.iter().map(|&x| operation(x)).collect())
    }

    fn zip(&self, other: &Self, operation: impl Fn(f64, f64) -> f64) -> Self {
        let pairs = self.0.iter().zip(&other.0);
        Self(pairs.map(|(&x, &y)| operation(x, y)).collect())
    }
}

impl ArgminDot<Self, f64> for Shard {
    fn dot(&self, other: &Self) -> f64 {
        let products = self.0.iter().zip(&other.0).map(|(x, y)| x * y);
        reduce(products.sum(), SystemOperation::sum())
    }
}

impl ArgminL1Norm<f64> for Shard {
    fn l1_norm(&self) -> f64 {
        reduce(self.0.iter().map(|x| x.abs()).sum(), SystemOperation::sum())
    }
}

macro_rules! elementwise {
    ($($name:ident $method:ident $operator:tt),*) => {$(
        impl $name<Self, Self> for Shard {
            fn $method(&self, other: &Self) -> Self {
                self.zip(other, |x, y| x $operator y)
            }
        }

        impl $name<f64, Self> for Shard {
            fn $method(&self, scalar: &f64) -> Self {
                self.map(|x| x $operator scalar)
            }
        }
    )*};
}
elementwise!(ArgminAdd add +, ArgminSub sub -, ArgminMul mul *);

impl ArgminZeroLike for Shard {
    fn zero_like(&self) -> Self {
        self.map(|_| 0.0)
    }
}

impl ArgminMinMax for Shard {
    fn min(x: &Self, y: &Self) -> Self {
        x.zip(y, f64::min)
    }

    fn max(x: &Self, y: &Self) -> Self {
        x.zip(y, f64::max)
    }
}
