//! Equations in a dense matrix, solved by least squares.

use crate::kernels::{add_product, add_scaled, dot, squared, transpose};
use crate::problems::{Build, Formula, Instance, Problem, Set};

pub(super) const PROBLEMS: &[Problem] = &[
    Problem {
        name: "HADAMALS",
        set: Set::Paper,
        build: Build::Sized(20, Hadamard::instance),
    },
    Problem {
        name: "MSQRTALS",
        set: Set::Paper,
        build: Build::Sized(32, |order| SquareRoot::instance(order, None)),
    },
    Problem {
        name: "MSQRTBLS",
        set: Set::Paper,
        build: Build::Sized(32, |order| SquareRoot::instance(order, Some(2 * order))),
    },
];

/// `sin k²` for `k` from 1: the entries of the matrices whose square roots are sought.
pub(super) fn sines_of_squares(count: usize) -> Vec<f64> {
    (1..=count).map(|k| (k as f64).powi(2).sin()).collect()
}

/// `Σᵢ≤ⱼ (QᵀQ − nI)ᵢⱼ² + Σᵢ>₁,ⱼ (Qᵢⱼ² − 1)²`. `Q` is stored by columns, and its first is fixed.
struct Hadamard {
    first_column: Vec<f64>,
}

impl Hadamard {
    fn instance(order: usize) -> Instance {
        let sign = |i| if i < order / 2 { 1.0 } else { -1.0 };
        let first_column = (0..order).map(sign).collect();
        let start = (order..order * order).map(|k| 0.9 * sign(k % order));
        Instance::new(Self { first_column }, start.collect())
    }
}

impl Formula for Hadamard {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let order = self.first_column.len();
        let mut cost = 0.0;
        for (j, column) in x.chunks_exact(order).enumerate() {
            let offset = j * order;
            let overlap = dot(column, &self.first_column);
            let excess = dot(column, column) - order as f64;
            cost += overlap * overlap + excess * excess;
            if GRADIENT {
                add_scaled(&mut g[offset..], 2.0 * overlap, &self.first_column);
                add_scaled(&mut g[offset..], 4.0 * excess, column);
            }
            for (i, earlier) in x[..offset].chunks_exact(order).enumerate() {
                let overlap = dot(column, earlier);
                cost += overlap * overlap;
                if GRADIENT {
                    add_scaled(&mut g[offset..], 2.0 * overlap, earlier);
                    add_scaled(&mut g[i * order..], 2.0 * overlap, column);
                }
            }
            for (i, q) in column.iter().enumerate().skip(1) {
                cost += squared::<GRADIENT>(q * q - 1.0, [(offset + i, 2.0 * q)], g);
            }
        }
        cost
    }
}

/// `‖X² − B²‖²`, where the `k`th entry of `B` by rows is `sin k²`. MSQRTBLS has `B₃₁ = 0`.
struct SquareRoot {
    order: usize,
    target: Vec<f64>,
}

impl SquareRoot {
    fn instance(order: usize, zeroed_entry: Option<usize>) -> Instance {
        let sines = sines_of_squares(order * order);
        let mut root = sines.clone();
        if let Some(entry) = zeroed_entry {
            root[entry] = 0.0;
        }
        let mut target = vec![0.0; root.len()];
        add_product(&mut target, &root, &root, order);
        let mut start = root;
        add_scaled(&mut start, -0.8, &sines);
        Instance::new(Self { order, target }, start)
    }
}

impl Formula for SquareRoot {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let mut residuals: Vec<_> = self.target.iter().map(|entry| -entry).collect();
        add_product(&mut residuals, x, x, self.order);
        if GRADIENT {
            let mut doubled_transpose = transpose(x, self.order);
            doubled_transpose.iter_mut().for_each(|entry| *entry *= 2.0);
            add_product(g, &residuals, &doubled_transpose, self.order);
            add_product(g, &doubled_transpose, &residuals, self.order);
        }
        dot(&residuals, &residuals)
    }
}
