//! A vector of any type behind one that is not generic, with arithmetic element by element.
//!
//! Code that runs once or twice in a run is written on this, so that it reads like its formulas and
//! is compiled once, here, and not in each user's crate. A mask is an array of ones and zeros.
//!
//! Division is by the pseudo-inverse: `u/0` is 0. So a unit of zero leaves its variable out.

mod opaque;
#[cfg(test)]
mod tests;

use std::any::Any;
use std::borrow::Cow;
use std::ops::{Add, Div, Mul, Sub};

use argmin::core::ArgminFloat;

use crate::vector::storage::{slice, slice_mut};
use crate::vector::{self, Precision, Vector, narrow, wide};
use opaque::{Erased, Opaque, Operation, erased};

pub(crate) enum Array {
    /// The same number for every variable. A sum counts it once.
    Uniform(f64),
    Dense(Vec<f64>),
    Opaque(Box<dyn Opaque>),
}
use Array::{Dense, Uniform};

impl Array {
    pub fn of<P: Vector<F>, F: ArgminFloat>(v: &P) -> Self {
        match slice::<P, F>(v) {
            Some(v) => v.iter().map(|&v| wide(v)).collect(),
            None => Self::Opaque(erased(v.clone())),
        }
    }

    /// `length` for variable `index` of `dimension`, and zero for the others.
    pub fn axis(index: usize, length: f64, dimension: usize) -> Self {
        (0..dimension)
            .map(|i| if i == index { length } else { 0.0 })
            .collect()
    }

    /// The same values in the type of `like`.
    pub fn to_vector<P: Vector<F>, F: ArgminFloat>(&self, like: &P) -> Cow<'_, P> {
        let own = match self {
            Uniform(value) => return Cow::Owned(vector::filled(like, *value)),
            Dense(elements) => (elements as &dyn Any).downcast_ref::<P>(),
            Self::Opaque(v) => (&**v as &dyn Any)
                .downcast_ref()
                .map(|v: &Erased<P, F>| &v.0),
        };
        own.map(Cow::Borrowed).unwrap_or_else(|| {
            let mut copy = like.clone();
            if let Some((to, from)) = slice_mut::<P, F>(&mut copy).zip(self.elements()) {
                (to.iter_mut().zip(from)).for_each(|(to, &from)| *to = narrow(from));
            }
            Cow::Owned(copy)
        })
    }

    /// The elements, where they have indices.
    pub fn elements(&self) -> Option<&[f64]> {
        match self {
            Dense(elements) => Some(elements),
            _ => None,
        }
    }

    pub fn into_elements(self) -> Option<Vec<f64>> {
        match self {
            Dense(elements) => Some(elements),
            _ => None,
        }
    }

    fn zip(self, other: &Self, formula: impl Fn(f64, f64) -> f64, operation: Operation) -> Self {
        match (self, other) {
            (Uniform(a), Uniform(b)) => Uniform(formula(a, *b)),
            (Uniform(a), Dense(v)) => v.iter().map(|&b| formula(a, b)).collect(),
            (Dense(u), Uniform(b)) => u.into_iter().map(|a| formula(a, *b)).collect(),
            (Dense(mut u), Dense(v)) => {
                (u.iter_mut().zip(v)).for_each(|(a, &b)| *a = formula(*a, b));
                Dense(u)
            }
            (Self::Opaque(u), _) => Self::Opaque(u.combined(operation, other)),
            (u, Self::Opaque(v)) => Self::Opaque(v.alike(&u).combined(operation, other)),
        }
    }

    /// `formula` of each element, or `opaque` of the whole.
    fn map(
        self,
        formula: impl Fn(f64) -> f64,
        opaque: impl FnOnce(&dyn Opaque, &Self) -> Self,
    ) -> Self {
        match self {
            Uniform(a) => Uniform(formula(a)),
            Dense(u) => u.into_iter().map(formula).collect(),
            Self::Opaque(ref u) => opaque(&**u, &self),
        }
    }

    /// Only the first `count` elements, to save time and memory where the others are zero. It can
    /// still be a term of [`plus`](Self::plus) and a factor of [`dot`](Self::dot).
    pub fn leading(self, count: usize) -> Self {
        match self {
            Dense(u) if count < u.len() => Dense(u[..count].to_vec()),
            whole => whole,
        }
    }

    /// The nearest floats of this `precision`.
    pub fn rounded(self, precision: Precision) -> Self {
        self.map(precision.round, |_, v| v.clone())
    }

    /// `self + factor·other`.
    pub fn plus(mut self, factor: f64, other: &Self) -> Self {
        match (&mut self, other) {
            (Dense(u), Dense(v)) => {
                u.resize(u.len().max(v.len()), 0.0);
                u.iter_mut().zip(v).for_each(|(a, b)| *a += factor * b);
            }
            _ => self = self + other * factor,
        }
        self
    }

    /// `self − (measureᵀself)·part`, which takes `part` out if `measureᵀpart` is 1.
    pub fn without(self, measure: &Self, part: &Self) -> Self {
        let share = measure.dot(&self);
        self.plus(-share, part)
    }

    pub fn max(self, other: impl Operand) -> Self {
        self.zip(&other.array(), f64::max, Operation::Max)
    }

    pub fn min(self, other: impl Operand) -> Self {
        self.zip(&other.array(), f64::min, Operation::Min)
    }

    pub fn abs(&self) -> Self {
        (self * -1.0).max(self)
    }

    /// The mask of the positive elements.
    pub fn positive(self) -> Self {
        self.map(|a| f64::from(a > 0.0), |u, _| Self::Opaque(u.positive()))
    }

    /// The mask of the elements that are greater than `other`'s.
    pub fn exceeds(self, other: impl Operand) -> Self {
        (self - other).positive()
    }

    /// 1 for the positive elements, and −1 for the others.
    pub fn signs(self) -> Self {
        self.positive() * 2.0 - 1.0
    }

    /// The opposite mask.
    pub fn not(self) -> Self {
        self * -1.0 + 1.0
    }

    /// `chosen` within this mask, and `otherwise` outside it. Both must be finite.
    pub fn select(&self, chosen: Self, otherwise: impl Operand) -> Self {
        chosen * self + self.clone().not() * otherwise
    }

    /// `1/v`, and 0 where `v` is 0.
    pub fn inverse(self) -> Self {
        self.map(
            |a| divide(1.0, a).clamp(f64::MIN, f64::MAX),
            opaque::inverse,
        )
    }

    /// `1/√v`, but between 1 and `most`.
    pub fn inverse_root(self, most: f64) -> Self {
        let within = self.min(1.0).max(most.powi(-2));
        within.map(|a| a.sqrt().recip(), |_, v| opaque::inverse_root(v, most))
    }

    pub fn dot(&self, other: &Self) -> f64 {
        match (self, other) {
            (Self::Opaque(u), v) | (v, Self::Opaque(u)) => u.dot(v),
            (Uniform(a), Uniform(b)) => a * b,
            (Uniform(a), Dense(v)) | (Dense(v), Uniform(a)) => v.iter().map(|b| a * b).sum(),
            (Dense(u), Dense(v)) => vector::dot_and_squares(&u[..u.len().min(v.len())], v)[0],
        }
    }

    pub fn sum(&self) -> f64 {
        self.dot(&Uniform(1.0))
    }

    pub fn norm(&self) -> f64 {
        let unit = self / self.max_norm();
        self.max_norm() * unit.dot(&unit).sqrt()
    }

    /// `‖v‖∞`.
    pub fn max_norm(&self) -> f64 {
        match self {
            Uniform(a) => a.abs(),
            Dense(u) => u.iter().fold(0.0, |most, a| most.max(a.abs())),
            Self::Opaque(u) => u.max_norm(),
        }
    }

    /// `‖v‖∞`, with each element in its own unit. A unit of zero leaves one out.
    pub fn length_in(&self, units: &Self) -> f64 {
        (self / units).max_norm()
    }

    /// The index of the largest magnitude, where there are indices.
    pub fn argmax(&self) -> Option<usize> {
        let largest = self.max_norm();
        self.elements()?.iter().position(|a| a.abs() == largest)
    }

    /// The mask of the largest magnitude. Without indices, it has all that tie.
    pub fn argmax_mask(&self) -> Self {
        /// The largest is known only to rounding, in `f32` too.
        const TIE: f64 = 1.0 - 1e-6;

        match self.argmax().zip(self.elements()) {
            Some((index, all)) => Self::axis(index, 1.0, all.len()),
            None => self.abs().exceeds(TIE * self.max_norm()),
        }
    }
}

impl FromIterator<f64> for Array {
    fn from_iter<I: IntoIterator<Item = f64>>(elements: I) -> Self {
        Dense(elements.into_iter().collect())
    }
}

impl Clone for Array {
    fn clone(&self) -> Self {
        match self {
            Uniform(a) => Uniform(*a),
            Dense(u) => Dense(u.clone()),
            Self::Opaque(u) => Self::Opaque(u.combined(Operation::Max, self)),
        }
    }
}

/// A number or an array.
pub(crate) trait Operand {
    fn array(&self) -> Cow<'_, Array>;
}

impl Operand for f64 {
    fn array(&self) -> Cow<'_, Array> {
        Cow::Owned(Uniform(*self))
    }
}

impl Operand for Array {
    fn array(&self) -> Cow<'_, Array> {
        Cow::Borrowed(self)
    }
}

impl Operand for &Array {
    fn array(&self) -> Cow<'_, Array> {
        Cow::Borrowed(self)
    }
}

/// An owned left side lends its memory to the result.
macro_rules! operators {
    ($($operator:ident $method:ident: $formula:expr;)*) => {$(
        impl<T: Operand> $operator<T> for Array {
            type Output = Array;
            fn $method(self, other: T) -> Array {
                $formula(self, &*other.array())
            }
        }

        impl<T: Operand> $operator<T> for &Array {
            type Output = Array;
            fn $method(self, other: T) -> Array {
                self.clone().$method(other)
            }
        }
    )*};
}
operators! {
    Add add: |u: Array, v| u.zip(v, f64::add, Operation::Add);
    Sub sub: |u: Array, v| u.zip(v, f64::sub, Operation::Sub);
    Mul mul: |u: Array, v| u.zip(v, f64::mul, Operation::Mul);
    Div div: quotient;
}

fn quotient(u: Array, v: &Array) -> Array {
    match (&u, v) {
        (Array::Opaque(_), _) | (_, Array::Opaque(_)) => u * v.clone().inverse(),
        _ => u.zip(v, divide, Operation::Mul),
    }
}

fn divide(a: f64, b: f64) -> f64 {
    if b.abs() > 0.0 { a / b } else { 0.0 }
}
