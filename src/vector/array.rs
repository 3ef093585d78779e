//! A vector of any type behind one that is not generic, with arithmetic element by element.
//!
//! Code that runs once or twice in a run is written on this, so that it reads like its formulas and
//! is compiled once, here, and not in each user's crate. A mask is an array of ones and zeros.

use std::any::Any;
use std::borrow::Cow;
use std::marker::PhantomData;
use std::ops::{Add, Div, Mul, Sub};

use argmin::core::ArgminFloat;

use crate::vector::storage::{slice, slice_mut};
use crate::vector::{self, Vector, elementwise, narrow, wide};

pub(crate) enum Array {
    /// The same number for every variable. A sum counts it once.
    Uniform(f64),
    Dense(Vec<f64>),
    Opaque(Box<dyn Opaque>),
}
use Array::{Dense, Uniform};

/// What the generic path can do with a vector whose elements it cannot reach.
pub(crate) trait Opaque: Any {
    fn filled(&self, value: f64) -> Box<dyn Opaque>;
    fn combined(&self, operation: Operation, other: &Array) -> Box<dyn Opaque>;
    fn positive(&self) -> Box<dyn Opaque>;
    /// `1/v` to 5%, for `v` in `[1/range, range]`.
    fn inverse(&self, range: f64) -> Box<dyn Opaque>;
    fn dot(&self, other: &Array) -> f64;
    fn max_norm(&self) -> f64;
    fn largest_float(&self) -> f64;
}

#[derive(Clone, Copy)]
pub(crate) enum Operation {
    Add,
    Sub,
    Mul,
    Max,
}

struct Whole<P, F>(P, PhantomData<fn() -> F>);

impl<P: Vector<F>, F: ArgminFloat> Whole<P, F> {
    fn boxed(v: P) -> Box<dyn Opaque> {
        Box::new(Self(v, PhantomData))
    }
}

impl<P: Vector<F>, F: ArgminFloat> Opaque for Whole<P, F> {
    fn filled(&self, value: f64) -> Box<dyn Opaque> {
        Self::boxed(vector::filled(&self.0, value))
    }

    fn combined(&self, operation: Operation, other: &Array) -> Box<dyn Opaque> {
        let (u, v) = (&self.0, other.to_vector(&self.0));
        Self::boxed(match operation {
            Operation::Add => u.add(&*v),
            Operation::Sub => u.sub(&*v),
            Operation::Mul => u.mul(&*v),
            Operation::Max => P::max(u, &*v),
        })
    }

    fn positive(&self) -> Box<dyn Opaque> {
        Self::boxed(elementwise::one_if_positive(&self.0))
    }

    fn inverse(&self, range: f64) -> Box<dyn Opaque> {
        Self::boxed(elementwise::reciprocal(&self.0, range.recip(), range))
    }

    fn dot(&self, other: &Array) -> f64 {
        vector::dot(&self.0, &other.to_vector(&self.0))
    }

    fn max_norm(&self) -> f64 {
        vector::max_norm(&self.0)
    }

    fn largest_float(&self) -> f64 {
        wide(F::max_value()).min(f64::MAX)
    }
}

impl Array {
    pub fn of<P: Vector<F>, F: ArgminFloat>(v: &P) -> Self {
        match slice::<P, F>(v) {
            Some(v) => Dense(v.iter().map(|&v| wide(v)).collect()),
            None => Self::Opaque(Whole::<P, F>::boxed(v.clone())),
        }
    }

    /// `length` for variable `index` of `dimension`, and zero for the others.
    pub fn axis(index: usize, length: f64, dimension: usize) -> Self {
        Dense(
            (0..dimension)
                .map(|i| if i == index { length } else { 0.0 })
                .collect(),
        )
    }

    /// The same values in the type of `like`.
    pub fn to_vector<P: Vector<F>, F: ArgminFloat>(&self, like: &P) -> Cow<'_, P> {
        let own = match self {
            Uniform(value) => return Cow::Owned(vector::filled(like, *value)),
            Dense(elements) => (elements as &dyn Any).downcast_ref::<P>(),
            Self::Opaque(v) => (&**v as &dyn Any)
                .downcast_ref()
                .map(|v: &Whole<P, F>| &v.0),
        };
        own.map(Cow::Borrowed).unwrap_or_else(|| {
            let mut copy = like.clone();
            let places = slice_mut::<P, F>(&mut copy).into_iter().flatten();
            (places.zip(self.elements())).for_each(|(to, &from)| *to = narrow(from));
            Cow::Owned(copy)
        })
    }

    /// Empty, unless they can be reached.
    pub fn elements(&self) -> &[f64] {
        match self {
            Dense(elements) => elements,
            _ => &[],
        }
    }

    fn zip(self, other: &Self, formula: impl Fn(f64, f64) -> f64, operation: Operation) -> Self {
        match (self, other) {
            (Uniform(a), Uniform(b)) => Uniform(formula(a, *b)),
            (Uniform(a), Dense(v)) => Dense(v.iter().map(|&b| formula(a, b)).collect()),
            (Dense(u), Uniform(b)) => Dense(u.into_iter().map(|a| formula(a, *b)).collect()),
            (Dense(mut u), _) => {
                (u.iter_mut().zip(other.elements())).for_each(|(a, &b)| *a = formula(*a, b));
                Dense(u)
            }
            (Uniform(a), Self::Opaque(v)) => Self::Opaque(v.filled(a).combined(operation, other)),
            (Self::Opaque(u), _) => Self::Opaque(u.combined(operation, other)),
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
            Dense(u) => Dense(u.into_iter().map(formula).collect()),
            Self::Opaque(ref u) => opaque(&**u, &self),
        }
    }

    /// `self + factor·other`.
    pub fn plus(mut self, factor: f64, other: &Self) -> Self {
        match (&mut self, other) {
            (Dense(u), Dense(v)) => u.iter_mut().zip(v).for_each(|(a, b)| *a += factor * b),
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

    /// It goes through `max`, so that one operation of a user's type has to be right.
    pub fn min(self, other: impl Operand) -> Self {
        match (&self, &*other.array()) {
            (Self::Opaque(_), other) | (_, other @ Self::Opaque(_)) => {
                Uniform(0.0) - (self * -1.0).max(other * -1.0)
            }
            (_, other) => self.zip(other, f64::min, Operation::Max),
        }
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

    /// `1/v` for positive elements, and 0 for the others.
    pub fn inverse(self) -> Self {
        /// Each doubles the digits, from 5% to rounding.
        const NEWTON_STEPS: usize = 4;

        let formula = |a: f64| {
            if a > 0.0 {
                a.recip().min(f64::MAX)
            } else {
                0.0
            }
        };
        self.map(formula, |u, v| {
            // The iteration spans a third of the exponents, so the others are first moved there.
            let range = u.largest_float().cbrt();
            let factor = v
                .clone()
                .exceeds(range.recip())
                .select(Uniform(1.0), range * range);
            let factor = v
                .clone()
                .exceeds(range)
                .select(Uniform(range.powi(-2)), factor);
            let (mask, v) = (v.clone().positive(), (v * &factor).min(range));
            let rough = v
                .clone()
                .map(formula, |u, _| Self::Opaque(u.inverse(range)));
            let inverse = (0..NEWTON_STEPS).fold(rough, |r, _| (&v * &r * -1.0 + 2.0) * r);
            (inverse * mask * factor).min(u.largest_float())
        })
    }

    /// `1/√v`, but between 1 and `most`.
    pub fn inverse_root(self, most: f64) -> Self {
        let formula = |a: f64| a.sqrt().recip();
        (self.min(1.0).max(most.powi(-2))).map(formula, |_, v| {
            // Newton's method rises from 1 by half at each step, and then closes in.
            let steps = most.log(1.5) as usize + 4;
            (0..steps).fold(Uniform(1.0), |r, _| (v * &r * &r * -0.5 + 1.5) * r)
        })
    }

    pub fn dot(&self, other: &Self) -> f64 {
        match (self, other) {
            (Self::Opaque(u), v) | (v, Self::Opaque(u)) => u.dot(v),
            (Uniform(a), Uniform(b)) => a * b,
            (Uniform(a), Dense(v)) | (Dense(v), Uniform(a)) => v.iter().map(|b| a * b).sum(),
            (Dense(u), Dense(v)) => vector::dot_and_squares(u, v)[0],
        }
    }

    pub fn sum(&self) -> f64 {
        self.dot(&Uniform(1.0))
    }

    pub fn norm(&self) -> f64 {
        let unit = self / self.largest();
        self.largest() * unit.dot(&unit).sqrt()
    }

    /// The largest magnitude.
    pub fn largest(&self) -> f64 {
        match self {
            Uniform(a) => a.abs(),
            Dense(u) => u.iter().fold(0.0, |most, a| most.max(a.abs())),
            Self::Opaque(u) => u.max_norm(),
        }
    }

    /// The largest magnitude, with each element in its own `unit`. A unit of zero leaves one out.
    pub fn extent(&self, unit: &Self) -> f64 {
        (self / unit).largest()
    }

    /// The index of the largest magnitude, where there are indices.
    pub fn leader(&self) -> Option<usize> {
        let largest = self.largest();
        self.elements().iter().position(|a| a.abs() == largest)
    }

    /// The mask of the largest magnitude. Without indices, it has all that tie.
    pub fn leader_mask(&self) -> Self {
        /// The largest is known only to rounding, in `f32` too.
        const TIE: f64 = 1.0 - 1e-6;

        match self.leader() {
            Some(index) => Self::axis(index, 1.0, self.elements().len()),
            None => self.abs().exceeds(TIE * self.largest()),
        }
    }

    /// Fixed values of size ½ to 1 without a pattern, in which no symmetry of a problem can hide.
    /// Without indices they are drawn from this array's values, and are equal where those are.
    pub fn irregular(&self, draw: usize) -> Self {
        /// The quadratic map doubles a difference at each step.
        const MIXING: usize = 12;

        let phase = |i: usize| (i + 1) as f64 * (i + 2 + 7 * draw) as f64;
        let wave = match self {
            Dense(u) => Dense(
                (0..u.len())
                    .map(|i| (1e4 * phase(i).sin()).fract())
                    .collect(),
            ),
            _ => {
                let seed = (self.abs() + self.largest()).inverse() * self * phase(0).sin() + 0.3;
                (0..MIXING).fold(seed, |v, _| &v * &v * -1.99 + 1.0)
            }
        };
        wave.clone().positive() + wave * 0.5 - 0.5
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

/// `u/v` where `v` is positive, and 0 elsewhere.
fn quotient(u: Array, v: &Array) -> Array {
    match (&u, v) {
        (Array::Opaque(_), _) | (_, Array::Opaque(_)) => u * v.clone().inverse(),
        _ => u.zip(v, |a, b| if b > 0.0 { a / b } else { 0.0 }, Operation::Mul),
    }
}
