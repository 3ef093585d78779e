//! Curved valleys, after Rosenbrock's.

use super::windows::{sliding_sum, strided_sum};
use crate::kernels::squared;
use crate::problems::{Build, Formula, Instance, Problem, Set};

pub(super) const PROBLEMS: &[Problem] = &[
    Problem {
        name: "EXTROSNB",
        set: Set::Paper,
        build: Build::Sized(1000, |n| Instance::new(Extended, vec![-1.0; n])),
    },
    Problem {
        name: "FLETCHCR",
        set: Set::Hard,
        build: Build::Sized(1000, |n| Instance::new(Chained, vec![0.0; n])),
    },
    Problem {
        name: "GENROSE",
        set: Set::Hard,
        build: Build::Sized(500, Generalised::instance),
    },
    Problem {
        name: "HATFLDC",
        set: Set::Paper,
        build: Build::Fixed(|| Instance::new(HatfieldC, vec![0.9; 25])),
    },
    Problem {
        name: "OSCIPATH",
        set: Set::Paper,
        build: Build::Sized(500, OscillatingPath::instance),
    },
    Problem {
        name: "ROSENBR",
        set: Set::Hard,
        build: Build::Fixed(|| Instance::new(Separable, vec![-1.2, 1.0])),
    },
    Problem {
        name: "SROSENBR",
        set: Set::Paper,
        build: Build::Sized(2500, Separable::instance),
    },
    Problem {
        name: "WOODS",
        set: Set::Paper,
        build: Build::Sized(1000, |blocks| {
            Instance::new(Wood, [-3.0, -1.0].repeat(2 * blocks))
        }),
    },
];

/// `steepness·(b − a²)²` and its partial derivatives.
#[inline]
fn valley(steepness: f64, [a, b]: [f64; 2]) -> (f64, [f64; 2]) {
    let height = b - a * a;
    let slope = 2.0 * steepness * height;
    (steepness * height * height, [-2.0 * a * slope, slope])
}

/// `steepness·(b − a²)² + (a − 1)²` and its partial derivatives.
#[inline]
fn rosenbrock(steepness: f64, [a, b]: [f64; 2]) -> (f64, [f64; 2]) {
    let (cost, [g_a, g_b]) = valley(steepness, [a, b]);
    (cost + (a - 1.0).powi(2), [g_a + 2.0 * (a - 1.0), g_b])
}

/// `(x₁ − 1)² + 100·Σ (xᵢ₊₁ − xᵢ²)²`.
struct Extended;

impl Formula for Extended {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        squared::<GRADIENT>(x[0] - 1.0, [(0, 1.0)], g)
            + sliding_sum::<2, GRADIENT>(x, g, |_, pair| valley(100.0, pair))
    }
}

/// Rosenbrock's function of every pair of neighbours.
struct Chained;

impl Formula for Chained {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        sliding_sum::<2, GRADIENT>(x, g, |_, pair| rosenbrock(100.0, pair))
    }
}

/// `1 + Σ (100·(xᵢ₊₁ − xᵢ²)² + (xᵢ₊₁ − 1)²)`.
struct Generalised;

impl Generalised {
    fn instance(n: usize) -> Instance {
        Instance::new(Self, (1..=n).map(|i| i as f64 / (n + 1) as f64).collect())
    }
}

impl Formula for Generalised {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        1.0 + sliding_sum::<2, GRADIENT>(x, g, |_, [a, b]| {
            let (cost, [g_a, g_b]) = valley(100.0, [a, b]);
            (cost + (b - 1.0).powi(2), [g_a, g_b + 2.0 * (b - 1.0)])
        })
    }
}

/// `(x₁ − 1)² + Σᵢ₌₂ (xᵢ₊₁ − xᵢ²)² + (xₙ − 1)²`.
struct HatfieldC;

impl Formula for HatfieldC {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let ends = [0, x.len() - 1].map(|i| squared::<GRADIENT>(x[i] - 1.0, [(i, 1.0)], g));
        let g_rest = if GRADIENT { &mut g[1..] } else { g };
        ends[0] + ends[1] + sliding_sum::<2, GRADIENT>(&x[1..], g_rest, |_, pair| valley(1.0, pair))
    }
}

/// Nesterov's `¼(x₁ − 1)² + 500·Σ (xᵢ₊₁ − 2xᵢ² + 1)²`.
struct OscillatingPath;

impl OscillatingPath {
    fn instance(n: usize) -> Instance {
        let mut start = vec![1.0; n];
        start[0] = -1.0;
        Instance::new(Self, start)
    }
}

impl Formula for OscillatingPath {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let path = sliding_sum::<2, GRADIENT>(x, g, |_, [a, b]| {
            let height = b - (2.0 * a * a - 1.0);
            let slope = 1000.0 * height;
            (500.0 * height * height, [-4.0 * a * slope, slope])
        });
        path + squared::<GRADIENT>(0.5 * (x[0] - 1.0), [(0, 0.5)], g)
    }
}

/// Rosenbrock's function of disjoint pairs.
struct Separable;

impl Separable {
    fn instance(pairs: usize) -> Instance {
        // The SIF file's −1.2 has its sign one column before the field, so CUTEst reads 1.2.
        Instance::new(Self, [1.2, 1.0].repeat(pairs))
    }
}

impl Formula for Separable {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        strided_sum::<2, GRADIENT>(x, g, 2, |pair| rosenbrock(100.0, pair))
    }
}

/// Wood's function, two coupled valleys, of disjoint blocks of four.
struct Wood;

impl Formula for Wood {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        strided_sum::<4, GRADIENT>(x, g, 4, |[a, b, c, d]| {
            let (first, [g_a, g_b]) = rosenbrock(100.0, [a, b]);
            let (second, [g_c, g_d]) = rosenbrock(90.0, [c, d]);
            let (excess, gap) = (b + d - 2.0, b - d);
            let cost = first + second + 10.0 * excess * excess + 0.1 * gap * gap;
            let (g_excess, g_gap) = (20.0 * excess, 0.2 * gap);
            (
                cost,
                [g_a, g_b + g_excess + g_gap, g_c, g_d + g_excess - g_gap],
            )
        })
    }
}
