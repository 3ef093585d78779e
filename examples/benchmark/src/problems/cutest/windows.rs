//! Sums of terms that each depend on a few neighbouring variables.
//!
//! A term returns its value and its partial derivatives. It is inlined, so the derivatives cost
//! nothing when only the value is wanted.

use std::array;

use crate::kernels::{add_scaled, sum};

/// Returns the sum of `term(i, x[i..i + WIDTH])` over every window. If `GRADIENT`, also adds its
/// gradient to `g`.
#[inline]
pub(in crate::problems) fn sliding_sum<const WIDTH: usize, const GRADIENT: bool>(
    x: &[f64],
    g: &mut [f64],
    mut term: impl FnMut(usize, [f64; WIDTH]) -> (f64, [f64; WIDTH]),
) -> f64 {
    // Neighbouring terms write to the same entries of `g`. Buffering a batch of them lets the loops
    // vectorise.
    const BATCH: usize = 64;
    let count = x.windows(WIDTH).len();
    let mut costs = [0.0; BATCH];
    let mut buffers = [[0.0; BATCH]; WIDTH];
    for first in (0..count).step_by(BATCH) {
        let length = BATCH.min(count - first);
        let columns: [_; WIDTH] = array::from_fn(|k| &x[first + k..][..length]);
        for j in 0..length {
            let (cost, partials) = term(first + j, array::from_fn(|k| columns[k][j]));
            costs[j] += cost;
            if GRADIENT {
                for (buffer, partial) in buffers.iter_mut().zip(partials) {
                    buffer[j] = partial;
                }
            }
        }
        if GRADIENT {
            for (k, buffer) in buffers.iter().enumerate() {
                add_scaled(&mut g[first + k..], 1.0, &buffer[..length]);
            }
        }
    }
    sum(&costs)
}

/// Like [`sliding_sum`], for windows that begin `stride` variables apart.
#[inline]
pub(super) fn strided_sum<const WIDTH: usize, const GRADIENT: bool>(
    x: &[f64],
    g: &mut [f64],
    stride: usize,
    term: impl Fn([f64; WIDTH]) -> (f64, [f64; WIDTH]),
) -> f64 {
    let mut total = 0.0;
    for (first, window) in x.windows(WIDTH).enumerate().step_by(stride) {
        let (cost, partials) = term(array::from_fn(|k| window[k]));
        total += cost;
        if GRADIENT {
            add_scaled(&mut g[first..first + WIDTH], 1.0, &partials);
        }
    }
    total
}

/// Returns `(ends − x₁)² + Σ (xᵢ − xᵢ₊₁)² + (xₙ − ends)²` times `weight`: the energy of a string
/// held at both ends. If `GRADIENT`, also adds its gradient to `g`.
pub(super) fn string_energy<const GRADIENT: bool>(
    x: &[f64],
    g: &mut [f64],
    ends: f64,
    weight: f64,
) -> f64 {
    let mut cost = sliding_sum::<2, GRADIENT>(x, g, |_, [a, b]| {
        let pull = weight * (a - b);
        (pull * (a - b), [2.0 * pull, -2.0 * pull])
    });
    for i in [0, x.len() - 1] {
        cost += weight * (x[i] - ends).powi(2);
        if GRADIENT {
            g[i] += 2.0 * weight * (x[i] - ends);
        }
    }
    cost
}
