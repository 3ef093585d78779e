//! Cholesky's factorisation of `SᵀHS`, one column at a time.
//!
//! `H` is measured between steps `sⱼ` that the floats hold exactly, and so are only nearly conjugate.
//! The subspace's directions `dᵢ` are exactly so, and `sⱼ = Σ ±Lⱼᵢ·dᵢ`, where `Lⱼᵢ = dᵢᵀH·sⱼ`. Forward
//! substitution with `L` turns a product with the steps into one with the directions. Then
//!
//! ```text
//! H⁻¹ = Σ ±dᵢ·dᵢᵀ
//! ```

use crate::model::{CurvedDirection, Subspace};
use crate::vector::array::Array;
use crate::vector::dot_and_squares;

/// A step, less its parts along the earlier directions.
pub(super) struct Conjugate {
    pub step: Array,
    /// `stepᵀH·step`.
    pub curvature: f64,
    /// The curvature that went with those parts.
    pub leak: f64,
    /// Their multiples, `±Lⱼᵢ`.
    shares: Vec<f64>,
}

#[derive(Default)]
pub(super) struct Cholesky {
    pub subspace: Subspace,
    /// The rows of `±L`, without the diagonal. That is each direction's `length`.
    rows: Vec<Vec<f64>>,
}

impl Cholesky {
    /// Conjugates a `step`, given its `column` of `SᵀHS` down to the diagonal.
    pub fn conjugate(&self, step: &Array, column: &[f64]) -> Conjugate {
        let couplings = self.substitute(column);
        let signed = self.subspace.curved.iter().zip(&couplings);
        let shares: Vec<_> = signed.map(|(it, coupling)| it.sign * coupling).collect();
        let [removed, leak] = dot_and_squares(&shares, &couplings);
        Conjugate {
            step: self.subspace.conjugate(step.clone(), couplings.into_iter()),
            curvature: column[self.rows.len()] - removed,
            leak,
            shares,
        }
    }

    /// Adds the step for variable `j`, which moves no later one.
    pub fn push(&mut self, it: Conjugate, j: usize) {
        let direction = CurvedDirection::new(it.step.leading(j + 1), 0.0, [it.curvature; 2]);
        self.subspace.curved.push(direction);
        self.rows.push(it.shares);
    }

    /// A vector's products with the directions, given its `products` with the steps.
    pub fn substitute(&self, products: &[f64]) -> Vec<f64> {
        let mut solution = Vec::new();
        for ((row, it), product) in self.rows.iter().zip(&self.subspace.curved).zip(products) {
            solution.push((product - dot_and_squares(row, &solution)[0]) / it.length);
        }
        solution
    }

    /// The diagonal of `H⁻¹`.
    pub fn inverse_diagonal(&self) -> Vec<f64> {
        let directions = self.subspace.curved.iter();
        let sum = directions.fold(Array::Dense(Vec::new()), |sum, it| {
            sum.plus(it.sign, &(&it.step * &it.step))
        });
        sum.into_elements().unwrap_or_default()
    }
}
