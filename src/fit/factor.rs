//! The factorisations of a Jacobian.
//!
//! Householder's QR (Golub and Van Loan, §5.2) reduces the tall matrix `[A b]` to a small triangle
//! `[R c]`, for which `‖A·z + b‖² − ‖b‖² = ‖R·z + c‖² − ‖c‖²`. `Q` is never needed.
//!
//! Jacobi's SVD (Demmel and Veselić, 1992) finds the orthogonal `V` for which the columns of `R·V` are
//! orthogonal too. Unlike the usual SVD, it keeps the digits of a column that is tiny beside the others.
//! Gram and Schmidt's process makes those columns orthogonal in one sweep, by a triangular `V`.

use std::iter::zip;
use std::ops::Range;

use super::matrix::{DenseMatrix, add_scaled, dot};
use crate::vector::is_in_range;
use crate::vector::simd::vectorised;

/// The rows that are folded in at once. With 20 variables they still fit the fastest cache.
const BLOCK_ROWS: usize = 128;
/// Columns are orthogonal once their cosine is this small, which is what rounding leaves.
const ORTHOGONAL: f64 = 1e-14;
/// The sweeps converge quadratically, and ten are rare.
const MAX_SWEEPS: usize = 30;

/// Makes `triangle` the `[R c]` of a matrix with so many `rows` and `n + 1` columns.
/// `read(j, range, into)` gives a part of its column `j`, and `block` is room to work in.
pub(super) fn triangularise(
    (rows, n): (usize, usize),
    read: impl Fn(usize, Range<usize>, &mut [f64]),
    block: &mut DenseMatrix,
    triangle: &mut DenseMatrix,
) {
    triangle.reset(n, n + 1);
    for first in (0..rows).step_by(BLOCK_ROWS) {
        let range = first..rows.min(first + BLOCK_ROWS);
        block.reshape(range.len(), n + 1);
        vectorised(
            #[inline(always)]
            || {
                for j in 0..=n {
                    read(j, range.clone(), block.column_mut(j));
                }
                fold(block, triangle);
            },
        );
    }
}

/// Reflects each column of the `block` onto the diagonal of the `triangle` that stands above it.
#[inline(always)]
fn fold(block: &mut DenseMatrix, triangle: &mut DenseMatrix) {
    let n = triangle.rows();
    for j in 0..n {
        let (diagonal, below) = (triangle.column(j)[j], dot(block.column(j), block.column(j)));
        if below < f64::MIN_POSITIVE {
            continue;
        }
        // This sign keeps the head of the reflection's vector from cancelling.
        let length = -(diagonal * diagonal + below).sqrt().copysign(diagonal);
        let head = diagonal - length;
        let normaliser = (length * head).recip();
        triangle.column_mut(j)[j] = length;
        for k in j + 1..=n {
            let ([tail, column], top) = (block.pair_mut(j, k), &mut triangle.column_mut(k)[j]);
            let share = (head * *top + dot(tail, column)) * normaliser;
            *top += share * head;
            add_scaled(column, share, tail);
        }
    }
}

/// Takes out of each of the first `count` `images` its parts along the earlier ones, and combines the
/// `axes` likewise.
pub(super) fn conjugate(count: usize, images: &mut DenseMatrix, axes: &mut DenseMatrix) {
    for i in 0..count.saturating_sub(1) {
        let per_squares = dot(images.column(i), images.column(i)).recip();
        for j in i + 1..count {
            let share = dot(images.column(i), images.column(j)) * per_squares;
            for [u, v] in [images.pair_mut(i, j), axes.pair_mut(i, j)] {
                add_scaled(v, -share, u);
            }
        }
    }
}

/// Rotates pairs of the first `count` `images` until all are orthogonal, and the `axes` along with them.
pub(super) fn orthogonalise(count: usize, images: &mut DenseMatrix, axes: &mut DenseMatrix) {
    for _ in 0..MAX_SWEEPS {
        let mut is_settled = true;
        for j in 1..count {
            for i in 0..j {
                let [u, v] = images.pair_mut(i, j);
                let [uu, vv, uv] = zip(&*u, &*v).fold([0.0; 3], |[uu, vv, uv], (u, v)| {
                    [uu + u * u, vv + v * v, uv + u * v]
                });
                let lengths = uu.sqrt() * vv.sqrt();
                if uv.abs() > ORTHOGONAL * lengths {
                    let [cosine, sine] = rotation(vv - uu, 2.0 * uv);
                    for [u, v] in [[u, v], axes.pair_mut(i, j)] {
                        for (u, v) in zip(u, v) {
                            (*u, *v) = (cosine * *u - sine * *v, cosine * *v + sine * *u);
                        }
                    }
                    // A rotation disturbs the other pairs by its sine times their cosines.
                    is_settled &= uv.abs().max(sine.abs() * lengths) < ORTHOGONAL.sqrt() * lengths;
                }
            }
        }
        if is_settled {
            break;
        }
    }
}

/// The cosine and the sine of the smaller angle whose double has the tangent `y/x`.
#[inline]
fn rotation(x: f64, y: f64) -> [f64; 2] {
    let radius = match x * x + y * y {
        squares if is_in_range::<f64>(squares) => squares.sqrt(),
        _ => x.hypot(y),
    };
    // The half-angle formulas, for a cosine that is at least √½.
    let per_radius = 0.5 / radius;
    let cosine = (0.5 + x.abs() * per_radius).sqrt();
    [cosine, y * per_radius.copysign(x) / cosine]
}

#[cfg(test)]
mod tests;
