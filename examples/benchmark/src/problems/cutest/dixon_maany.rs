//! Dixon and Maany's functions. The size is a third of the number of variables.

use super::windows::sliding_sum;
use crate::problems::{Build, Formula, Instance, Problem, Set};

pub(super) const PROBLEMS: &[Problem] = &[
    problem("DIXMAANB", |m| DixonMaany::instance(m, 0.0625, 0, 0)),
    problem("DIXMAANC", |m| DixonMaany::instance(m, 0.125, 0, 0)),
    problem("DIXMAANF", |m| DixonMaany::instance(m, 0.0625, 1, 0)),
    problem("DIXMAANG", |m| DixonMaany::instance(m, 0.125, 1, 0)),
    problem("DIXMAANH", |m| DixonMaany::instance(m, 0.26, 1, 0)),
    problem("DIXMAANJ", |m| DixonMaany::instance(m, 0.0625, 2, 0)),
    problem("DIXMAANK", |m| DixonMaany::instance(m, 0.125, 2, 0)),
    problem("DIXMAANL", |m| DixonMaany::instance(m, 0.26, 2, 0)),
    problem("DIXMAANN", |m| DixonMaany::instance(m, 0.0625, 2, 1)),
    problem("DIXMAANO", |m| DixonMaany::instance(m, 0.125, 2, 1)),
    problem("DIXMAANP", |m| DixonMaany::instance(m, 0.26, 2, 1)),
];

const fn problem(name: &'static str, build: fn(usize) -> Instance) -> Problem {
    Problem {
        name,
        set: Set::Paper,
        build: Build::Sized(1000, build),
    }
}

/// `1 + Σ uᵢxᵢ² + c·Σ vᵢxᵢ²·(xᵢ₊₁ + xᵢ₊₁²)² + c·Σ vᵢxᵢ²xᵢ₊ₘ⁴ + c·Σ uᵢxᵢxᵢ₊₂ₘ`, where `u` and `v`
/// are powers of `i/n`.
struct DixonMaany {
    /// `c`.
    coupling: f64,
    /// `u`.
    quadratic_weights: Vec<f64>,
    /// `c·v`.
    sextic_weights: Vec<f64>,
}

impl DixonMaany {
    fn instance(m: usize, coupling: f64, quadratic_power: i32, sextic_power: i32) -> Instance {
        let n = 3 * m;
        let ramp = |power| (1..=n).map(move |i| (i as f64 / n as f64).powi(power));
        let formula = Self {
            coupling,
            quadratic_weights: ramp(quadratic_power).collect(),
            sextic_weights: ramp(sextic_power).map(|v| coupling * v).collect(),
        };
        Instance::new(formula, vec![2.0; n])
    }
}

impl Formula for DixonMaany {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let (u, v) = (&self.quadratic_weights[..], &self.sextic_weights[..]);
        let mut cost = sliding_sum::<2, GRADIENT>(x, g, |i, [a, b]| {
            let factor = b + b * b;
            let curvature = v[i] * factor * factor;
            let g_b = 2.0 * v[i] * a * a * factor * (1.0 + 2.0 * b);
            (curvature * a * a, [2.0 * curvature * a, g_b])
        });
        // The other terms only join variables that are a multiple of m apart.
        let m = x.len() / 3;
        for i in 0..m {
            let (j, k) = (i + m, i + 2 * m);
            let (a, b, c) = (x[i], x[j], x[k]);
            let curvatures = [u[i] + v[i] * b.powi(4), u[j] + v[j] * c.powi(4), u[k]];
            let cross = self.coupling * u[i];
            cost += curvatures[0] * a * a
                + curvatures[1] * b * b
                + curvatures[2] * c * c
                + cross * a * c;
            if GRADIENT {
                g[i] += 2.0 * curvatures[0] * a + cross * c;
                g[j] += 2.0 * curvatures[1] * b + 4.0 * v[i] * a * a * b.powi(3);
                g[k] += 2.0 * curvatures[2] * c + 4.0 * v[j] * b * b * c.powi(3) + cross * a;
            }
        }
        1.0 + cost
    }
}
