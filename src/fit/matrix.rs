//! A dense matrix in flat storage, by columns, and the arithmetic on its columns.

use std::iter::zip;

use crate::vector::is_in_range;
use crate::vector::simd::vectorised;

/// Sums side by side, which fill a SIMD register and give the same bits on any processor.
const PARTIAL_SUMS: usize = 8;

/// Users cannot name this type.
#[derive(Clone, Debug, Default)]
pub struct DenseMatrix {
    rows: usize,
    entries: Vec<f64>,
}

impl DenseMatrix {
    /// Takes this shape in the same storage. What the entries are is left open.
    #[inline]
    pub(super) fn reshape(&mut self, rows: usize, columns: usize) {
        self.rows = rows;
        self.entries.resize(rows * columns, 0.0);
    }

    /// Becomes a matrix of zeros.
    #[inline]
    pub(super) fn reset(&mut self, rows: usize, columns: usize) {
        self.entries.clear();
        self.reshape(rows, columns);
    }

    #[inline]
    pub(super) fn rows(&self) -> usize {
        self.rows
    }

    #[inline]
    pub(super) fn entries_mut(&mut self) -> &mut [f64] {
        &mut self.entries
    }

    #[inline]
    pub(super) fn column(&self, j: usize) -> &[f64] {
        &self.entries[j * self.rows..][..self.rows]
    }

    #[inline]
    pub(super) fn column_mut(&mut self, j: usize) -> &mut [f64] {
        &mut self.entries[j * self.rows..][..self.rows]
    }

    /// Columns `i` and `j`, for `i < j`.
    #[inline]
    pub(super) fn pair_mut(&mut self, i: usize, j: usize) -> [&mut [f64]; 2] {
        let (before, rest) = self.entries.split_at_mut(j * self.rows);
        [
            &mut before[i * self.rows..][..self.rows],
            &mut rest[..self.rows],
        ]
    }

    /// `sum ← sum + A·v`.
    #[inline]
    pub(super) fn add_product(&self, v: impl IntoIterator<Item = f64>, sum: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || {
                for (j, share) in v.into_iter().enumerate() {
                    add_scaled(sum, share, self.column(j));
                }
            },
        );
    }

    /// `product ← Aᵀ·u`.
    #[inline]
    pub(super) fn transposed_product(&self, u: &[f64], product: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || {
                for (j, entry) in product.iter_mut().enumerate() {
                    *entry = dot(self.column(j), u);
                }
            },
        );
    }
}

#[inline(always)]
pub(super) fn dot(u: &[f64], v: &[f64]) -> f64 {
    let (u, u_rest) = u.as_chunks::<PARTIAL_SUMS>();
    let (v, v_rest) = v.as_chunks::<PARTIAL_SUMS>();
    let rest = zip(u_rest, v_rest).fold(0.0, |sum, (u, v)| sum + u * v);
    if u.is_empty() {
        return rest;
    }
    let mut sums = [0.0; PARTIAL_SUMS];
    for (u, v) in zip(u, v) {
        for k in 0..PARTIAL_SUMS {
            sums[k] += u[k] * v[k];
        }
    }
    let [a, b, c, d, e, f, g, h] = sums;
    ((a + e) + (c + g)) + ((b + f) + (d + h)) + rest
}

/// `y ← y + a·x`.
#[inline(always)]
pub(super) fn add_scaled(y: &mut [f64], a: f64, x: &[f64]) {
    zip(y, x).for_each(|(y, x)| *y += a * x);
}

/// `‖v‖₂`, also where its square would overflow or underflow.
#[inline]
pub(super) fn norm(v: &[f64]) -> f64 {
    root_of(dot(v, v), v.iter().copied())
}

/// The same for `values` that are not stored.
#[inline(always)]
pub(super) fn norm_of(values: impl Iterator<Item = f64> + Clone) -> f64 {
    root_of(values.clone().map(|x| x * x).sum(), values)
}

#[inline(always)]
fn root_of(squares: f64, values: impl Iterator<Item = f64>) -> f64 {
    match is_in_range::<f64>(squares) || squares.is_nan() {
        true => squares.sqrt(),
        false => norm_out_of_range(values),
    }
}

#[cold]
fn norm_out_of_range(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, f64::hypot)
}

/// Replaces what a `buffer` holds, in the same storage.
#[inline(always)]
pub(super) fn refill<T>(buffer: &mut Vec<T>, values: impl IntoIterator<Item = T>) {
    buffer.clear();
    buffer.extend(values);
}
