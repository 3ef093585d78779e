//! A vector whose elements cannot be reached, behind a type that is not generic.
//!
//! It has no division, so `1/v` comes from Newton's iteration `r ← r·(2 − v·r)`, and `1/√v` from
//! `r ← r·(3 − v·r²)/2`.

use std::any::Any;
use std::marker::PhantomData;

use argmin::core::ArgminFloat;

use super::Array::{self, Uniform};
use crate::vector::elementwise::{self, Elementwise};
use crate::vector::{self, Vector};

/// Each of Newton's steps doubles the digits, so this many lead from 5% to rounding.
const NEWTON_STEPS: usize = 4;

/// What the generic path can do with a whole vector.
pub(crate) trait Opaque: Any {
    /// `other` as a vector of this type.
    fn alike(&self, other: &Array) -> Box<dyn Opaque>;
    fn combined(&self, operation: Operation, other: &Array) -> Box<dyn Opaque>;
    fn positive(&self) -> Box<dyn Opaque>;
    /// `1/v` to 5%, for `v` in `[1/range, range]`.
    fn rough_inverse(&self, range: f64) -> Box<dyn Opaque>;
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
    Min,
}

pub(super) struct Erased<P, F>(pub P, PhantomData<fn() -> F>);

pub(super) fn erased<P: Vector<F>, F: ArgminFloat>(v: P) -> Box<dyn Opaque> {
    Box::new(Erased::<P, F>(v, PhantomData))
}

impl<P: Vector<F>, F: ArgminFloat> Opaque for Erased<P, F> {
    fn alike(&self, other: &Array) -> Box<dyn Opaque> {
        erased(other.to_vector(&self.0).into_owned())
    }

    fn combined(&self, operation: Operation, other: &Array) -> Box<dyn Opaque> {
        let (u, v) = (&self.0, &*other.to_vector(&self.0));
        erased(match operation {
            Operation::Add => u.plus(v),
            Operation::Sub => u.minus(v),
            Operation::Mul => u.mul(v),
            Operation::Max => u.larger(v),
            Operation::Min => u.smaller(v),
        })
    }

    fn positive(&self) -> Box<dyn Opaque> {
        erased(elementwise::one_if_positive(&self.0))
    }

    fn rough_inverse(&self, range: f64) -> Box<dyn Opaque> {
        erased(elementwise::reciprocal(&self.0, range.recip(), range))
    }

    fn dot(&self, other: &Array) -> f64 {
        vector::dot(&self.0, &other.to_vector(&self.0))
    }

    fn max_norm(&self) -> f64 {
        vector::max_norm(&self.0)
    }

    fn largest_float(&self) -> f64 {
        vector::largest::<F>()
    }
}

/// `1/v`, and 0 where `v` is 0. `like` tells the type.
pub(super) fn inverse(like: &dyn Opaque, v: &Array) -> Array {
    let (signs, v) = ((v * -1.0).signs() * -1.0, v.abs());
    // The rough inverse spans a third of the exponents, so the others are first moved there.
    let range = like.largest_float().cbrt();
    let is_in_range = v.clone().exceeds(range.recip());
    let factor = is_in_range.select(Uniform(1.0), range * range);
    let factor = (v.clone().exceeds(range)).select(Uniform(range.powi(-2)), factor);
    let (is_nonzero, v) = (v.clone().positive(), (v * &factor).min(range));

    let rough = Array::Opaque(like.alike(&v).rough_inverse(range));
    let inverse = (0..NEWTON_STEPS).fold(rough, |r, _| (&v * &r * -1.0 + 2.0) * r);
    (inverse * is_nonzero * factor).min(like.largest_float()) * signs
}

/// `1/√v`, where that lies between 1 and `most`.
pub(super) fn inverse_root(v: &Array, most: f64) -> Array {
    // The iteration rises from 1 by half at each step, and then closes in.
    let steps = most.log(1.5) as usize + NEWTON_STEPS;
    (0..steps).fold(Uniform(1.0), |r, _| (v * &r * &r * -0.5 + 1.5) * r)
}
