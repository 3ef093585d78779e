//! Convex quadratics with a regular structure.

use super::windows::{sliding_sum, string_energy};
use crate::kernels::{add_scaled, dot};
use crate::problems::{Build, Formula, Instance, Problem, Set};

pub(super) const PROBLEMS: &[Problem] = &[
    Problem {
        name: "ARGLINA",
        set: Set::Paper,
        build: Build::Sized(200, |n| Instance::new(FullRankLinear, vec![1.0; n])),
    },
    Problem {
        name: "BIGGSB1",
        set: Set::Paper,
        build: Build::Sized(5000, |n| Instance::new(Biggs, vec![0.0; n])),
    },
    Problem {
        name: "DQDRTIC",
        set: Set::Paper,
        build: Build::Sized(5000, |n| Instance::new(Diagonal, vec![3.0; n])),
    },
    Problem {
        name: "HILBERTB",
        set: Set::Paper,
        build: Build::Sized(10, ShiftedHilbert::instance),
    },
    Problem {
        name: "PENTDI",
        set: Set::Paper,
        build: Build::Sized(5000, Pentadiagonal::instance),
    },
];

/// `‖Ax − 1‖²`, where the `m × n` matrix `A` is the identity less `2/m` in every entry, and
/// `m = 2n`.
struct FullRankLinear;

impl Formula for FullRankLinear {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        // The columns of A are orthonormal and each sums to −1, which leaves ‖x + 1‖² + m − n.
        x.len() as f64
            + sliding_sum::<1, GRADIENT>(x, g, |_, [a]| ((a + 1.0).powi(2), [2.0 * (a + 1.0)]))
    }
}

/// `(x₁ − 1)² + Σ (xᵢ₊₁ − xᵢ)² + (1 − xₙ)²`.
struct Biggs;

impl Formula for Biggs {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        string_energy::<GRADIENT>(x, g, 1.0, 1.0)
    }
}

/// `Σ (xᵢ² + 100xᵢ₊₁² + 100xᵢ₊₂²)`.
struct Diagonal;

impl Formula for Diagonal {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        sliding_sum::<3, GRADIENT>(x, g, |_, [a, b, c]| {
            (
                a * a + 100.0 * (b * b + c * c),
                [2.0 * a, 200.0 * b, 200.0 * c],
            )
        })
    }
}

/// `½xᵀ(H + 10·I)x`, for the Hilbert matrix `H`.
struct ShiftedHilbert {
    /// `1/k` for `k` from 1 to `2n − 1`, whose windows are the rows of `H`.
    reciprocals: Vec<f64>,
}

impl ShiftedHilbert {
    fn instance(n: usize) -> Instance {
        let reciprocals = (1..2 * n).map(|k| 1.0 / k as f64).collect();
        Instance::new(Self { reciprocals }, vec![-3.0; n])
    }
}

impl Formula for ShiftedHilbert {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let mut cost = 0.0;
        for (i, row) in self.reciprocals.windows(x.len()).enumerate() {
            let slope = dot(row, x) + 10.0 * x[i];
            cost += 0.5 * x[i] * slope;
            if GRADIENT {
                g[i] += slope;
            }
        }
        cost
    }
}

/// `6‖x‖² + Σᵢ xᵢ·(xᵢ₊₂ − 4xᵢ₊₁) + linearᵀx`, for `i ≤ n − 2`.
struct Pentadiagonal {
    linear: Vec<f64>,
}

impl Pentadiagonal {
    fn instance(n: usize) -> Instance {
        let mut linear = vec![0.0; n];
        linear[..2].copy_from_slice(&[-3.0, 1.0]);
        linear[n / 2 - 2..=n / 2].copy_from_slice(&[1.0, -3.0, 4.0]);
        linear[n / 2 + 2..].fill(1.0);
        Instance::new(Self { linear }, vec![0.0; n])
    }
}

impl Formula for Pentadiagonal {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        if GRADIENT {
            add_scaled(g, 12.0, x);
            add_scaled(g, 1.0, &self.linear);
        }
        let off_diagonal = sliding_sum::<3, GRADIENT>(x, g, |_, [a, b, c]| {
            (a * (c - 4.0 * b), [c - 4.0 * b, -4.0 * a, a])
        });
        6.0 * dot(x, x) + off_diagonal + dot(&self.linear, x)
    }
}
