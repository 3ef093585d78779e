//! Vector arithmetic: in place where the data is a slice, through argmin-math elsewhere.
//!
//! Scalars are `f64` whatever the vectors hold, so `f32` problems lose no range in them.

mod arithmetic;
pub(crate) mod array;
mod checks;
mod coordinates;
pub(crate) mod elementwise;
mod irregular;
mod norms;
mod precision;
pub(crate) mod secant;
pub(crate) mod simd;
pub(crate) mod storage;
#[cfg(test)]
mod tests;

use argmin_math::{
    ArgminAdd, ArgminDot, ArgminL1Norm, ArgminMinMax, ArgminMul, ArgminSub, ArgminZeroLike,
};

pub(crate) use arithmetic::{
    Term, are_equal, blend, combine, dot, dot_and_squares, ones, scale, scaled,
};
pub(crate) use checks::{check_max, check_product};
pub(crate) use coordinates::Coordinates;
pub(crate) use elementwise::{Elementwise, at_least, count_positive, filled};
pub(crate) use irregular::jitter;
pub(crate) use norms::{dot_and_norm, is_in_range, is_within, max_norm, norm, unit};
pub(crate) use precision::{Precision, cast, epsilon, largest, narrow, smallest, wide};
pub(crate) use storage::{admit, check_dimension, dimension};

/// A parameter type with elements `F`.
///
/// Every `'static` type that argmin's L-BFGS accepts has this trait already. `Vec`, ndarray's
/// `Array1` and nalgebra's `DVector` run on in-place SIMD kernels; any other type runs on
/// argmin-math.
#[diagnostic::on_unimplemented(
    note = "for a `Vec`, an `Array1` or a `DVector`, enable argmin-math's feature `vec`, `ndarray_latest-nolinalg` (ndarray 0.16) or `nalgebra_latest` (nalgebra 0.34)",
    note = "no feature covers an array such as `[f64; 3]`, a tuple or an `Array2`: use a `Vec` as the parameter, and convert it inside the cost"
)]
pub trait Vector<F>:
    Clone
    + ArgminAdd<Self, Self>
    + ArgminSub<Self, Self>
    + ArgminAdd<F, Self>
    + ArgminMul<F, Self>
    + ArgminMul<Self, Self>
    + ArgminDot<Self, F>
    + ArgminL1Norm<F>
    + ArgminZeroLike
    + ArgminMinMax
    + 'static
{
}

#[diagnostic::do_not_recommend]
impl<P, F> Vector<F> for P where
    P: Clone
        + ArgminAdd<P, P>
        + ArgminSub<P, P>
        + ArgminAdd<F, P>
        + ArgminMul<F, P>
        + ArgminMul<P, P>
        + ArgminDot<P, F>
        + ArgminL1Norm<F>
        + ArgminZeroLike
        + ArgminMinMax
        + 'static
{
}
