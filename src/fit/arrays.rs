//! The user's vectors and Jacobians, as far as a fit reads and writes them.

use std::iter::zip;

use argmin::core::ArgminFloat;

use super::matrix::{DenseMatrix, refill};
use crate::vector::{narrow, wide};

/// A parameter, or a vector of residuals. Users cannot name this trait.
#[diagnostic::on_unimplemented(
    note = "`CurveFit` takes a `Vec` of `f64` or `f32`, an `Array1` with this crate's feature `ndarray`, or a `DVector` or an `SVector` with its feature `nalgebra`"
)]
pub trait FitVector: Clone {
    type Float: ArgminFloat;

    fn read(&self, into: &mut Vec<f64>);
    fn write(&mut self, values: &[f64]);
}

macro_rules! column {
    ([$($parameters:tt)*] $type:ty $(, by $slice:ident $slice_mut:ident)? $(; where $($bounds:tt)*)?) => {
        impl<F: ArgminFloat + 'static, $($parameters)*> FitVector for $type $(where $($bounds)*)? {
            type Float = F;

            fn read(&self, into: &mut Vec<f64>) {
                refill(into, self$(.$slice())?.iter().copied().map(wide));
            }

            fn write(&mut self, values: &[f64]) {
                zip(self$(.$slice_mut())?.iter_mut(), values).for_each(|(own, &value)| *own = narrow(value));
            }
        }
    };
}
column!([] Vec<F>);
#[cfg(feature = "ndarray")]
column!([] ndarray::Array1<F>);
#[cfg(feature = "nalgebra")]
column!([R: nalgebra::Dim, S] nalgebra::Vector<F, R, S>, by as_slice as_mut_slice;
    where S: nalgebra::RawStorageMut<F, R> + nalgebra::IsContiguous + Clone);

/// A Jacobian. Users cannot name this trait.
#[diagnostic::on_unimplemented(
    note = "`CurveFit` takes a `Vec<Vec<_>>` of rows, an `Array2` with this crate's feature `ndarray`, or a matrix of nalgebra's with its feature `nalgebra`"
)]
pub trait FitJacobian {
    /// The rows and the columns. Of ragged rows, one that lacks the `expected` width gives the columns.
    fn shape(&self, expected: usize) -> (usize, usize);
    /// Copies it into a matrix of the same shape.
    fn read(&self, into: &mut DenseMatrix);
}

impl<F: ArgminFloat> FitJacobian for Vec<Vec<F>> {
    fn shape(&self, expected: usize) -> (usize, usize) {
        let odd_width = self.iter().map(Vec::len).find(|&width| width != expected);
        (self.len(), odd_width.unwrap_or(expected))
    }

    fn read(&self, into: &mut DenseMatrix) {
        read_rows(self.iter().map(|row| row.iter()), into);
    }
}

#[cfg(feature = "ndarray")]
impl<F: ArgminFloat> FitJacobian for ndarray::Array2<F> {
    fn shape(&self, _: usize) -> (usize, usize) {
        self.dim()
    }

    fn read(&self, into: &mut DenseMatrix) {
        match self.as_slice() {
            Some(rows) => read_rows(rows.chunks(self.ncols()).map(|row| row.iter()), into),
            None => read_columns(self.t().iter(), into),
        }
    }
}

#[cfg(feature = "nalgebra")]
impl<F, R, C, S> FitJacobian for nalgebra::Matrix<F, R, C, S>
where
    F: ArgminFloat,
    R: nalgebra::Dim,
    C: nalgebra::Dim,
    S: nalgebra::RawStorage<F, R, C> + nalgebra::IsContiguous,
{
    fn shape(&self, _: usize) -> (usize, usize) {
        self.shape()
    }

    fn read(&self, into: &mut DenseMatrix) {
        read_columns(self.as_slice().iter(), into);
    }
}

fn read_rows<'a, F: ArgminFloat>(
    rows: impl Iterator<Item: Iterator<Item = &'a F>>,
    into: &mut DenseMatrix,
) {
    let (height, entries) = (into.rows(), into.entries_mut());
    for (i, row) in rows.enumerate() {
        for (j, &entry) in row.enumerate() {
            entries[j * height + i] = wide(entry);
        }
    }
}

#[cfg(any(feature = "ndarray", feature = "nalgebra"))]
fn read_columns<'a, F: ArgminFloat>(entries: impl Iterator<Item = &'a F>, into: &mut DenseMatrix) {
    zip(into.entries_mut(), entries).for_each(|(own, &entry)| *own = wide(entry));
}
