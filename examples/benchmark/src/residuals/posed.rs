//! A task in the types that a solver works on.

use std::marker::PhantomData;

use argmin::core::{Error, Jacobian, Operator};
use nalgebra::{DMatrix, DVector};
use ndarray::{Array1, Array2};

use super::Task;
use crate::solvers::Stop;

/// A type for Jacobians, with a row for each residual.
pub trait Matrix: Sized {
    /// Its companion, for parameters and residuals. Made from a `Vec` with no copy.
    type Vector: From<Vec<f64>>;

    fn values(vector: &Self::Vector) -> &[f64];
    /// The Jacobian at `x`, written straight into this type.
    fn jacobian(task: &Task, x: &[f64]) -> Result<Self, Stop>;
}

impl Matrix for Vec<Vec<f64>> {
    type Vector = Vec<f64>;

    fn values(vector: &Vec<f64>) -> &[f64] {
        vector
    }

    fn jacobian(task: &Task, x: &[f64]) -> Result<Self, Stop> {
        let mut rows = Vec::with_capacity(task.problem().function.count());
        task.jacobian(x, &mut |row| rows.push(row.to_vec()))?;
        Ok(rows)
    }
}

impl Matrix for Array2<f64> {
    type Vector = Array1<f64>;

    fn values(vector: &Array1<f64>) -> &[f64] {
        vector.as_slice().expect("solvers keep vectors contiguous")
    }

    fn jacobian(task: &Task, x: &[f64]) -> Result<Self, Stop> {
        let rows = task.problem().function.count();
        let mut entries = Vec::with_capacity(rows * x.len());
        task.jacobian(x, &mut |row| entries.extend_from_slice(row))?;
        Ok(Self::from_shape_vec((rows, x.len()), entries).expect("each residual has a full row"))
    }
}

impl Matrix for DMatrix<f64> {
    type Vector = DVector<f64>;

    fn values(vector: &DVector<f64>) -> &[f64] {
        vector.as_slice()
    }

    fn jacobian(task: &Task, x: &[f64]) -> Result<Self, Stop> {
        let rows = task.problem().function.count();
        let (mut entries, mut i) = (vec![0.0; rows * x.len()], 0);
        task.jacobian(x, &mut |row| {
            for (j, &slope) in row.iter().enumerate() {
                entries[j * rows + i] = slope;
            }
            i += 1;
        })?;
        Ok(Self::from_vec(rows, x.len(), entries))
    }
}

/// A task as argmin's `Operator` and `Jacobian`, with Jacobians of type `J`.
pub struct Posed<'a, J> {
    task: &'a Task<'a>,
    matrix: PhantomData<J>,
}

impl<'a, J: Matrix> Posed<'a, J> {
    pub fn new(task: &'a Task<'a>) -> Self {
        Self {
            task,
            matrix: PhantomData,
        }
    }
}

impl<J: Matrix> Operator for Posed<'_, J> {
    type Param = J::Vector;
    type Output = J::Vector;

    fn apply(&self, x: &J::Vector) -> Result<J::Vector, Error> {
        Ok(self.task.residuals(J::values(x))?.into())
    }
}

impl<J: Matrix> Jacobian for Posed<'_, J> {
    type Param = J::Vector;
    type Jacobian = J;

    fn jacobian(&self, x: &J::Vector) -> Result<J, Error> {
        Ok(J::jacobian(self.task, J::values(x))?)
    }
}
