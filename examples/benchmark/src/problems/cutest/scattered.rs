//! Functions of sums of a few variables that modular arithmetic scatters over the whole range.

use std::array;

use crate::problems::{Build, Formula, Instance, Problem, Set};

pub(super) const PROBLEMS: &[Problem] = &[
    Problem {
        name: "NONCVXU2",
        set: Set::Hard,
        build: Build::Sized(1000, Nonconvex::instance),
    },
    Problem {
        name: "SPARSINE",
        set: Set::Hard,
        build: Build::Sized(1000, SparseSine::instance),
    },
];

/// For each `i` from 1 to `n`, the indices `(multiplier·i − offset) mod n`.
fn scatter<const K: usize>(
    n: usize,
    multipliers: [usize; K],
    offsets: [usize; K],
) -> Vec<[usize; K]> {
    (1..=n)
        .map(|i| array::from_fn(|k| (multipliers[k] * i - offsets[k]) % n))
        .collect()
}

/// `Σ (sᵢ² + 4·cos sᵢ)`, where `sᵢ` sums three variables.
struct Nonconvex {
    groups: Vec<[usize; 3]>,
}

impl Nonconvex {
    fn instance(n: usize) -> Instance {
        let groups = scatter(n, [1, 3, 7], [1, 2, 3]);
        Instance::new(Self { groups }, (1..=n).map(|i| i as f64).collect())
    }
}

impl Formula for Nonconvex {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let mut cost = 0.0;
        for group in &self.groups {
            let s: f64 = group.iter().map(|&j| x[j]).sum();
            let (sin, cos) = s.sin_cos();
            cost += s * s + 4.0 * cos;
            if GRADIENT {
                for &j in group {
                    g[j] += 2.0 * s - 4.0 * sin;
                }
            }
        }
        cost
    }
}

/// `½·Σ i·sᵢ²`, where `sᵢ` sums the sines of six variables.
struct SparseSine {
    groups: Vec<[usize; 6]>,
}

impl SparseSine {
    fn instance(n: usize) -> Instance {
        let groups = scatter(n, [1, 2, 3, 5, 7, 11], [1; 6]);
        Instance::new(Self { groups }, vec![0.5; n])
    }
}

impl Formula for SparseSine {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let sines: Vec<_> = x.iter().map(|x| x.sin()).collect();
        let mut cost = 0.0;
        for (i, group) in self.groups.iter().enumerate() {
            let s: f64 = group.iter().map(|&j| sines[j]).sum();
            let slope = (i + 1) as f64 * s;
            cost += 0.5 * slope * s;
            if GRADIENT {
                group.iter().for_each(|&j| g[j] += slope);
            }
        }
        for (g, x) in g.iter_mut().zip(x) {
            *g *= x.cos();
        }
        cost
    }
}
