//! Forward-mode differentiation, so that each model is written once and its gradient is exact.

use std::array;
use std::iter::Sum;
use std::ops::{Add, Div, Mul, Neg, Sub};

/// A value with its partial derivatives by the first `N` variables.
#[derive(Clone, Copy, Debug)]
pub struct Dual<const N: usize> {
    pub value: f64,
    pub partials: [f64; N],
}

impl<const N: usize> Dual<N> {
    pub fn variable(index: usize, value: f64) -> Self {
        let partials = array::from_fn(|i| f64::from(i == index));
        Self { value, partials }
    }

    /// A function of `self`, given its value and slope.
    fn chain(self, value: f64, slope: f64) -> Self {
        let partials = self.partials.map(|partial| slope * partial);
        Self { value, partials }
    }

    /// A function of `self` and `other`, given its value and its slope by each.
    fn chain_both(self, other: Self, value: f64, slopes: (f64, f64)) -> Self {
        let partial = |i| slopes.0 * self.partials[i] + slopes.1 * other.partials[i];
        let partials = array::from_fn(partial);
        Self { value, partials }
    }

    /// Adds `factor` times `other`, in one pass.
    pub fn add_scaled(&mut self, other: &Self, factor: f64) {
        self.value += factor * other.value;
        for i in 0..N {
            self.partials[i] += factor * other.partials[i];
        }
    }

    pub fn exp(self) -> Self {
        let value = self.value.exp();
        self.chain(value, value)
    }

    pub fn ln(self) -> Self {
        self.chain(self.value.ln(), self.value.recip())
    }

    pub fn sqrt(self) -> Self {
        let value = self.value.sqrt();
        self.chain(value, 0.5 / value)
    }

    pub fn squared(self) -> Self {
        self.chain(self.value * self.value, 2.0 * self.value)
    }

    pub fn abs(self) -> Self {
        self.chain(self.value.abs(), self.value.signum())
    }

    pub fn sin(self) -> Self {
        self.chain(self.value.sin(), self.value.cos())
    }

    pub fn cos(self) -> Self {
        self.chain(self.value.cos(), -self.value.sin())
    }

    pub fn atan(self) -> Self {
        self.chain(self.value.atan(), (1.0 + self.value.powi(2)).recip())
    }

    pub fn powf(self, power: f64) -> Self {
        self.chain(self.value.powf(power), power * self.value.powf(power - 1.0))
    }

    pub fn pow(self, power: Self) -> Self {
        let value = self.value.powf(power.value);
        let slopes = (power.value * value / self.value, value * self.value.ln());
        self.chain_both(power, value, slopes)
    }
}

impl<const N: usize> From<f64> for Dual<N> {
    fn from(value: f64) -> Self {
        let partials = [0.0; N];
        Self { value, partials }
    }
}

impl<const N: usize> Neg for Dual<N> {
    type Output = Self;

    fn neg(self) -> Self {
        self.chain(-self.value, -1.0)
    }
}

impl<const N: usize> Sum for Dual<N> {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(0.0.into(), Add::add)
    }
}

/// An operator between duals and numbers in either order, from its slopes by both operands.
macro_rules! operator {
    ($operator:ident::$method:ident, |$a:pat_param, $b:pat_param| $slopes:expr) => {
        impl<const N: usize, T: Into<Self>> $operator<T> for Dual<N> {
            type Output = Self;

            fn $method(self, other: T) -> Self {
                let other = other.into();
                let ($a, $b) = (self.value, other.value);
                self.chain_both(other, self.value.$method(other.value), $slopes)
            }
        }

        impl<const N: usize> $operator<Dual<N>> for f64 {
            type Output = Dual<N>;

            fn $method(self, other: Dual<N>) -> Dual<N> {
                Dual::from(self).$method(other)
            }
        }
    };
}

operator!(Add::add, |_, _| (1.0, 1.0));
operator!(Sub::sub, |_, _| (1.0, -1.0));
operator!(Mul::mul, |a, b| (b, a));
operator!(Div::div, |a, b| (1.0 / b, -a / b / b));
