//! How a vector is stored: its dimension, and whether its elements form a slice.
//!
//! The tests for a slice are on types alone, so the compiler folds them away.

use std::any::{Any, TypeId};
use std::ops::IndexMut;

use argmin::core::{ArgminFloat, Error};

use super::{Coordinates, Vector, narrow, ones, wide};
use crate::error::invalid;

/// The number of elements. argmin-math has no length, but it can square a vector of ones.
pub(crate) fn dimension<P: Vector<F>, F: ArgminFloat>(v: &P) -> usize {
    match slice::<P, F>(v) {
        Some(v) => v.len(),
        None => {
            let ones = ones(v);
            wide(ones.dot(&ones)) as usize
        }
    }
}

/// argmin-math would truncate, broadcast or panic where dimensions differ.
pub(crate) fn check_dimension<P: Vector<F>, F: ArgminFloat>(
    name: &str,
    v: &P,
    expected: usize,
) -> Result<(), Error> {
    match dimension(v) {
        found if found == expected => Ok(()),
        found => Err(invalid(format!(
            "{name} has length {found}, but the parameter has length {expected}"
        ))),
    }
}

/// Takes in a vector from the user, which must be laid out as `like`, with `expected` elements.
#[inline(always)]
pub(crate) fn admit<P: Vector<F>, F: ArgminFloat>(
    name: &str,
    mut v: P,
    (like, expected): (&P, usize),
) -> Result<P, Error> {
    make_contiguous::<P, F>(&mut v);
    check_dimension(name, &v, expected)?;
    check_shape::<P, F>(name, &v, like)?;
    Ok(v)
}

/// The kernels exist for `f32` and `f64`.
fn fits_kernels<F: Any>() -> bool {
    TypeId::of::<F>() == TypeId::of::<f64>() || TypeId::of::<F>() == TypeId::of::<f32>()
}

pub(crate) fn slice<P: Any, F: Any>(vector: &P) -> Option<&[F]> {
    let vector: &dyn Any = vector;
    if !fits_kernels::<F>() {
        return None;
    }
    #[cfg(feature = "ndarray")]
    if let Some(array) = vector.downcast_ref::<ndarray::Array1<F>>() {
        return array.as_slice();
    }
    #[cfg(feature = "nalgebra")]
    if let Some(column) = vector.downcast_ref::<nalgebra::DVector<F>>() {
        return Some(column.data.as_slice());
    }
    if let Some(own) = vector.downcast_ref::<Coordinates<F>>() {
        return Some(&own.0);
    }
    vector.downcast_ref::<Vec<F>>().map(Vec::as_slice)
}

pub(crate) fn slice_mut<P: Any, F: Any>(vector: &mut P) -> Option<&mut [F]> {
    let vector: &mut dyn Any = vector;
    if !fits_kernels::<F>() {
        return None;
    }
    #[cfg(feature = "ndarray")]
    if vector.is::<ndarray::Array1<F>>() {
        return vector.downcast_mut::<ndarray::Array1<F>>()?.as_slice_mut();
    }
    #[cfg(feature = "nalgebra")]
    if vector.is::<nalgebra::DVector<F>>() {
        let column = vector.downcast_mut::<nalgebra::DVector<F>>()?;
        return Some(column.data.as_mut_slice());
    }
    if vector.is::<Coordinates<F>>() {
        return Some(&mut vector.downcast_mut::<Coordinates<F>>()?.0);
    }
    vector.downcast_mut::<Vec<F>>().map(Vec::as_mut_slice)
}

/// Reaches the elements of a type that has indices, in code that does not demand them.
pub(crate) struct Indexing<P> {
    get: fn(&P, usize) -> f64,
    set: fn(&mut P, usize, f64),
}

impl<P> Indexing<P> {
    pub const fn new<F: ArgminFloat>() -> Self
    where
        P: IndexMut<usize, Output = F>,
    {
        Self {
            get: |v, i| wide(v[i]),
            set: |v, i, value| v[i] = narrow(value),
        }
    }

    pub fn read(self, v: &P, dimension: usize) -> Vec<f64> {
        (0..dimension).map(|i| (self.get)(v, i)).collect()
    }

    pub fn write(self, v: &mut P, elements: &[f64]) {
        (elements.iter().enumerate()).for_each(|(i, &value)| (self.set)(v, i, value));
    }
}

impl<P> Clone for Indexing<P> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<P> Copy for Indexing<P> {}

/// Repacks a reversed or strided array, so that a type stays on one path for a whole run.
#[cfg_attr(not(feature = "ndarray"), allow(unused_variables))]
pub(crate) fn make_contiguous<P: Any, F: Any + Clone>(vector: &mut P) {
    #[cfg(feature = "ndarray")]
    if let Some(array) = (vector as &mut dyn Any).downcast_mut::<ndarray::Array1<F>>()
        && !array.is_standard_layout()
    {
        *array = array.iter().cloned().collect();
    }
}

/// The rows and columns of a matrix of a known type. Of ragged rows, one that breaks the square
/// gives the columns.
pub(crate) fn shape<H: Any, F: Any>(matrix: &H) -> Option<(usize, usize)> {
    let matrix: &dyn Any = matrix;
    #[cfg(feature = "ndarray")]
    if let Some(array) = matrix.downcast_ref::<ndarray::Array2<F>>() {
        return Some(array.dim());
    }
    #[cfg(feature = "nalgebra")]
    if let Some(matrix) = matrix.downcast_ref::<nalgebra::DMatrix<F>>() {
        return Some(matrix.shape());
    }
    let rows = matrix.downcast_ref::<Vec<Vec<F>>>()?;
    let odd_width = rows.iter().map(Vec::len).find(|&width| width != rows.len());
    Some((rows.len(), odd_width.unwrap_or(rows.len())))
}

/// argmin-math would panic on two matrices with equally many elements in different shapes.
pub(crate) fn check_shape<P: Any, F: Any>(name: &str, v: &P, like: &P) -> Result<(), Error> {
    match (shape::<P, F>(v), shape::<P, F>(like)) {
        (Some(found), Some(expected)) if found != expected => Err(invalid(format!(
            "{name} is {}×{}, but the parameter is {}×{}",
            found.0, found.1, expected.0, expected.1
        ))),
        _ => Ok(()),
    }
}
