//! Equations in a band matrix, solved by least squares.

use std::array;

use super::matrix::sines_of_squares;
use crate::kernels::{add_scaled, dot};
use crate::problems::{Build, Formula, Instance, Problem, Set};

pub(super) const PROBLEMS: &[Problem] = &[
    Problem {
        name: "LINVERSE",
        set: Set::Paper,
        build: Build::Sized(1000, InverseFactor::instance),
    },
    Problem {
        name: "SPMSRTLS",
        set: Set::Paper,
        build: Build::Sized(1667, TridiagonalRoot::instance),
    },
    Problem {
        name: "VAREIGVL",
        set: Set::Paper,
        build: Build::Sized(4999, Eigenpair::instance),
    },
];

/// `‖L·T·Lᵀ − I‖²` over five diagonals, where `Tᵢⱼ = sin i·cos j` for `i ≥ j` is symmetric, and the
/// lower bidiagonal `L` is stored by rows. The SIF file leaves out the terms in `Lᵢ₋₂,ᵢ₋₃` on the
/// outer diagonals.
struct InverseFactor {
    /// `(sin i, cos i)` for `i` from 0.
    sin_cos: Vec<(f64, f64)>,
}

impl InverseFactor {
    fn instance(order: usize) -> Instance {
        let sin_cos = (0..=order).map(|i| (i as f64).sin_cos()).collect();
        Instance::new(Self { sin_cos }, vec![-1.0; 2 * order - 1])
    }
}

impl Formula for InverseFactor {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        // With u = L·sin, v = L·cos and wᵢ = Lᵢᵢ·cos i, row i of the product ends in uᵢwᵢ₋₂,
        // uᵢvᵢ₋₁ and uᵢvᵢ + LᵢᵢLᵢ,ᵢ₋₁·sin 1.
        let sin_1 = self.sin_cos[1].0;
        let (mut last_v, mut last_w, mut second_last_w) = (0.0, 0.0, 0.0);
        let mut cost = 0.0;
        for (i, angles) in self.sin_cos.windows(2).enumerate() {
            let ((last_sin, last_cos), (sin, cos)) = (angles[0], angles[1]);
            let (lower, diagonal) = (if i > 0 { x[2 * i - 1] } else { 0.0 }, x[2 * i]);
            let u = diagonal * sin + lower * last_sin;
            let w = diagonal * cos;
            let v = w + lower * last_cos;
            let residual = u * v + diagonal * lower * sin_1 - 1.0;
            let off_diagonal = 2.0 * (last_v * last_v + second_last_w * second_last_w);
            cost += residual * residual + u * u * off_diagonal;
            if GRADIENT {
                let (g_u, g_v) = (2.0 * (residual * v + u * off_diagonal), 2.0 * residual * u);
                let g_product = 2.0 * residual * sin_1;
                let g_last_v = 4.0 * u * u * last_v;
                g[2 * i] += g_u * sin + g_v * cos + g_product * lower;
                if i > 0 {
                    g[2 * i - 1] += g_u * last_sin + g_v * last_cos + g_product * diagonal;
                    g[2 * i - 2] += g_last_v * last_cos;
                }
                if i > 1 {
                    let second_last_cos = self.sin_cos[i - 1].1;
                    g[2 * i - 3] += g_last_v * second_last_cos;
                    g[2 * i - 4] += 4.0 * u * u * second_last_w * second_last_cos;
                }
            }
            (last_v, last_w, second_last_w) = (v, w, last_w);
        }
        cost
    }
}

/// `‖X² − B²‖²` for tridiagonal matrices, where the `k`th entry of `B` by rows is `sin k²`.
struct TridiagonalRoot {
    /// The rows of `B²`.
    target: Vec<[f64; 5]>,
}

impl TridiagonalRoot {
    /// Zeros that complete the first and last rows and add a row beyond each, so that no row is a
    /// special case.
    const PADDING: [f64; 4] = [0.0; 4];

    fn instance(order: usize) -> Instance {
        let root = sines_of_squares(3 * order - 2);
        let padded = Self::pad(&root);
        let target = padded
            .as_chunks()
            .0
            .windows(3)
            .map(Self::row_of_square)
            .collect();
        Instance::new(Self { target }, root.iter().map(|b| 0.2 * b).collect())
    }

    fn pad(entries: &[f64]) -> Vec<f64> {
        [&Self::PADDING, entries, &Self::PADDING].concat()
    }

    /// The row of the square that belongs to the middle one of three rows.
    fn row_of_square(rows: &[[f64; 3]]) -> [f64; 5] {
        let (above, [lower, diagonal, upper], below) = (rows[0], rows[1], rows[2]);
        [
            lower * above[0],
            lower * (above[1] + diagonal),
            lower * above[2] + diagonal * diagonal + upper * below[0],
            upper * (diagonal + below[1]),
            upper * below[2],
        ]
    }
}

impl Formula for TridiagonalRoot {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let padded = Self::pad(x);
        let mut g_rows = vec![[0.0; 3]; if GRADIENT { padded.len() / 3 } else { 0 }];
        let mut cost = 0.0;
        for (i, (rows, target)) in padded
            .as_chunks()
            .0
            .windows(3)
            .zip(&self.target)
            .enumerate()
        {
            let square = Self::row_of_square(rows);
            let residuals: [f64; 5] = array::from_fn(|k| square[k] - target[k]);
            cost += dot(&residuals, &residuals);
            if GRADIENT {
                let g_rows = &mut g_rows[i..i + 3];
                for k in 0..3 {
                    g_rows[1][k] += dot(&residuals[k..k + 3], &rows[k]);
                    add_scaled(&mut g_rows[k], rows[1][k], &residuals[k..k + 3]);
                }
            }
        }
        if GRADIENT {
            add_scaled(g, 2.0, &g_rows.as_flattened()[Self::PADDING.len()..]);
        }
        cost
    }
}

/// `½‖Ax − μx‖² + ⅔‖x‖³`, in `x` and then `μ`, where `Aᵢⱼ = sin(ij)·exp(−(i − j)²/n²)` for
/// `|i − j| ≤ 6`.
struct Eigenpair {
    /// The main diagonal of `A`, then those above it.
    diagonals: [Vec<f64>; 7],
}

impl Eigenpair {
    fn instance(order: usize) -> Instance {
        let diagonals = array::from_fn(|offset| {
            let decay = (-(offset as f64 / order as f64).powi(2)).exp();
            (1..=order - offset)
                .map(|i| ((i * (i + offset)) as f64).sin() * decay)
                .collect()
        });
        let mut start = vec![1.0; order];
        start.push(0.0);
        Instance::new(Self { diagonals }, start)
    }

    /// `product += (A − shift·I)·vector`.
    fn add_shifted_product(&self, product: &mut [f64], shift: f64, vector: &[f64]) {
        let add_entrywise = |product: &mut [f64], diagonal: &[f64], vector: &[f64]| {
            for ((product, a), v) in product.iter_mut().zip(diagonal).zip(vector) {
                *product += a * v;
            }
        };
        add_scaled(product, -shift, vector);
        for (offset, diagonal) in self.diagonals.iter().enumerate() {
            add_entrywise(product, diagonal, &vector[offset..]);
            if offset > 0 {
                add_entrywise(&mut product[offset..], diagonal, vector);
            }
        }
    }
}

impl Formula for Eigenpair {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let order = x.len() - 1;
        let (vector, mu) = (&x[..order], x[order]);
        let mut residuals = vec![0.0; order];
        self.add_shifted_product(&mut residuals, mu, vector);
        let norm = dot(vector, vector).sqrt();
        if GRADIENT {
            self.add_shifted_product(g, mu, &residuals);
            add_scaled(g, 2.0 * norm, vector);
            g[order] -= dot(&residuals, vector);
        }
        0.5 * dot(&residuals, &residuals) + norm.powi(3) / 1.5
    }
}
