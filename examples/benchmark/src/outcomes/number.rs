//! Dual numbers that can round each operation to `f32`, as a user's code in `f32` would.

use std::array::from_fn;
use std::iter::Sum;
use std::ops::{Add, Div, Mul, Neg, Sub};

/// The most variables that an undisguised problem has.
pub const MOST_VARIABLES: usize = 4;

/// A value, and its derivative by each variable.
#[derive(Clone, Copy)]
pub struct Number {
    pub value: f64,
    pub slopes: [f64; MOST_VARIABLES],
    is_single: bool,
}

pub fn rounded(value: f64, is_single: bool) -> f64 {
    if is_single {
        value as f32 as f64
    } else {
        value
    }
}

impl Number {
    fn new(value: f64, is_single: bool, slope: impl Fn(usize) -> f64) -> Self {
        Self {
            value: rounded(value, is_single),
            slopes: from_fn(|i| rounded(slope(i), is_single)),
            is_single,
        }
    }

    pub fn variable(index: usize, value: f64, is_single: bool) -> Self {
        Self::new(value, is_single, |i| f64::from(i == index))
    }

    fn chain(self, value: f64, derivative: f64) -> Self {
        Self::new(value, self.is_single, |i| derivative * self.slopes[i])
    }

    fn combine(self, other: Self, value: f64, [left, right]: [f64; 2]) -> Self {
        let slope = |i: usize| left * self.slopes[i] + right * other.slopes[i];
        Self::new(value, self.is_single || other.is_single, slope)
    }

    pub fn exp(self) -> Self {
        let value = self.value.exp();
        self.chain(value, value)
    }

    pub fn ln(self) -> Self {
        self.chain(self.value.ln(), self.value.recip())
    }

    pub fn cos(self) -> Self {
        self.chain(self.value.cos(), -self.value.sin())
    }

    pub fn powi(self, power: i32) -> Self {
        let derivative = f64::from(power) * self.value.powi(power - 1);
        self.chain(self.value.powi(power), derivative)
    }

    pub fn squared(self) -> Self {
        self.powi(2)
    }

    /// `max(self, 0)`.
    pub fn positive_part(self) -> Self {
        self.chain(self.value.max(0.0), f64::from(self.value > 0.0))
    }

    /// `ln(1 + exp(self))`, without overflow.
    pub fn softplus(self) -> Self {
        let z = self.value;
        let value = z.max(0.0) + (-z.abs()).exp().ln_1p();
        self.chain(value, 1.0 / (1.0 + (-z).exp()))
    }
}

impl From<f64> for Number {
    fn from(value: f64) -> Self {
        Self::new(value, false, |_| 0.0)
    }
}

/// Implements each operator from its partial derivatives.
macro_rules! operators {
    ($($name:ident $method:ident $partials:expr;)*) => {$(
        impl<T: Into<Number>> $name<T> for Number {
            type Output = Self;

            fn $method(self, other: T) -> Self {
                let other = other.into();
                let partials: fn(f64, f64) -> [f64; 2] = $partials;
                let value = self.value.$method(other.value);
                self.combine(other, value, partials(self.value, other.value))
            }
        }

        impl $name<Number> for f64 {
            type Output = Number;

            fn $method(self, other: Number) -> Number {
                Number::from(self).$method(other)
            }
        }
    )*};
}
operators! {
    Add add |_, _| [1.0, 1.0];
    Sub sub |_, _| [1.0, -1.0];
    Mul mul |u, v| [v, u];
    Div div |u, v| [1.0 / v, -u / v / v];
}

impl Neg for Number {
    type Output = Self;

    fn neg(self) -> Self {
        self.chain(-self.value, -1.0)
    }
}

impl Sum for Number {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(0.0.into(), Add::add)
    }
}
