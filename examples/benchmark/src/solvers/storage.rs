//! The parameter types that solvers run on.

use argmin_math::{
    ArgminAdd, ArgminDot, ArgminL1Norm, ArgminL2Norm, ArgminMinMax, ArgminMul, ArgminSignum,
    ArgminSub, ArgminZeroLike,
};
use ndarray::Array1;

/// A parameter type that passes to and from the problems without a copy.
pub trait Storage: Clone + From<Vec<f64>> {
    /// The variables.
    fn values(&self) -> &[f64];
}

impl Storage for Vec<f64> {
    fn values(&self) -> &[f64] {
        self
    }
}

impl Storage for Array1<f64> {
    fn values(&self) -> &[f64] {
        self.as_slice().expect("solvers keep arrays contiguous")
    }
}

/// A user's own type with only argmin-math's traits, which forces the library's generic path.
#[derive(Clone)]
pub struct Newtype(Vec<f64>);

impl Storage for Newtype {
    fn values(&self) -> &[f64] {
        &self.0
    }
}

impl From<Vec<f64>> for Newtype {
    fn from(values: Vec<f64>) -> Self {
        Self(values)
    }
}

macro_rules! forward_arithmetic {
    ($($operation:ident::$method:ident),*) => {$(
        impl $operation<Self, Self> for Newtype {
            fn $method(&self, other: &Self) -> Self {
                Self(self.0.$method(&other.0))
            }
        }

        impl $operation<f64, Self> for Newtype {
            fn $method(&self, scalar: &f64) -> Self {
                Self(self.0.$method(scalar))
            }
        }
    )*};
}

forward_arithmetic!(ArgminAdd::add, ArgminSub::sub, ArgminMul::mul);

impl ArgminDot<Self, f64> for Newtype {
    fn dot(&self, other: &Self) -> f64 {
        self.0.dot(&other.0)
    }
}

impl ArgminL1Norm<f64> for Newtype {
    fn l1_norm(&self) -> f64 {
        self.0.l1_norm()
    }
}

impl ArgminL2Norm<f64> for Newtype {
    fn l2_norm(&self) -> f64 {
        self.0.l2_norm()
    }
}

impl ArgminSignum for Newtype {
    fn signum(self) -> Self {
        Self(self.0.signum())
    }
}

impl ArgminZeroLike for Newtype {
    fn zero_like(&self) -> Self {
        Self(self.0.zero_like())
    }
}

impl ArgminMinMax for Newtype {
    fn min(x: &Self, y: &Self) -> Self {
        Self(ArgminMinMax::min(&x.0, &y.0))
    }

    fn max(x: &Self, y: &Self) -> Self {
        Self(ArgminMinMax::max(&x.0, &y.0))
    }
}

// argmin's Moré–Thuente search multiplies with the scalar on the left.
impl ArgminMul<Newtype, Newtype> for f64 {
    fn mul(&self, vector: &Newtype) -> Newtype {
        vector.mul(self)
    }
}
