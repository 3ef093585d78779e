//! Small problems that are badly scaled or steeply walled.

use crate::kernels::{add_scaled, squared};
use crate::problems::{Build, Formula, Instance, Problem, Set};

pub(super) const PROBLEMS: &[Problem] = &[
    Problem {
        name: "BROWNBS",
        set: Set::Hard,
        build: Build::Fixed(|| Instance::new(BrownBadlyScaled, vec![1.0, 1.0])),
    },
    Problem {
        name: "CLIFF",
        set: Set::Hard,
        build: Build::Fixed(|| Instance::new(Cliff, vec![0.0, -1.0])),
    },
    Problem {
        name: "DJTL",
        set: Set::Hard,
        build: Build::Fixed(|| Instance::new(Djtl, vec![15.0, 6.0])),
    },
    Problem {
        name: "HEART8LS",
        set: Set::Hard,
        build: Build::Fixed(HeartDipole::instance),
    },
];

/// `(a − 10⁶)² + (b − 2·10⁻⁶)² + (ab − 2)²`.
struct BrownBadlyScaled;

impl Formula for BrownBadlyScaled {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let (a, b) = (x[0], x[1]);
        squared::<GRADIENT>(a - 1e6, [(0, 1.0)], g)
            + squared::<GRADIENT>(b - 2e-6, [(1, 1.0)], g)
            + squared::<GRADIENT>(a * b - 2.0, [(0, b), (1, a)], g)
    }
}

/// `(0.01a − 0.03)² − (a − b) + exp(20(a − b))`.
struct Cliff;

impl Formula for Cliff {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let gap = x[0] - x[1];
        let wall = (20.0 * gap).exp();
        if GRADIENT {
            add_scaled(g, 20.0 * wall - 1.0, &[1.0, -1.0]);
        }
        squared::<GRADIENT>(0.01 * x[0] - 0.03, [(0, 0.01)], g) - gap + wall
    }
}

/// `(a − 10)³ + (b − 20)³ − Σ ln(1 + cᵢ)` for eight constraints `cᵢ`, which bound `a`, `b` and the
/// distances from two centres. Where a logarithm is undefined, its term is `10¹⁰·cᵢ²`.
struct Djtl;

impl Formula for Djtl {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        const PENALTY: f64 = 1e10;
        let (a, b) = (x[0], x[1]);
        let ring = |centre: f64| {
            let (u, v) = (a - centre, b - 5.0);
            (u * u + v * v, [2.0 * u, 2.0 * v])
        };
        let ranges = [
            (ring(5.0), 100.0, 200.0),
            (ring(6.0), 0.0, 82.81),
            ((a, [1.0, 0.0]), 13.0, 100.0),
            ((b, [0.0, 1.0]), 0.0, 100.0),
        ];
        let mut cost = (a - 10.0).powi(3) + (b - 20.0).powi(3);
        if GRADIENT {
            add_scaled(g, 3.0, &[(a - 10.0).powi(2), (b - 20.0).powi(2)]);
        }
        for ((value, partials), lower, upper) in ranges {
            for (slack, sign) in [(value - lower, 1.0), (upper - value, -1.0)] {
                let (term, slope) = if slack <= -1.0 {
                    (PENALTY * slack * slack, 2.0 * PENALTY * slack)
                } else {
                    (-slack.ln_1p(), -1.0 / (1.0 + slack))
                };
                cost += term;
                if GRADIENT {
                    add_scaled(g, sign * slope, &partials);
                }
            }
        }
        cost
    }
}

/// `Σₖ |(a + ic)(t + iv)ᵏ + (b + id)(u + iw)ᵏ − σₖ|²` for `k` from 0 to 3, in
/// `(a, b, c, d, t, u, v, w)`.
struct HeartDipole;

impl HeartDipole {
    const MEASURED: [[f64; 2]; 4] = [[-0.69, -0.044], [-1.57, -1.31], [-2.65, 2.0], [-12.6, 9.48]];

    fn instance() -> Instance {
        Instance::new(Self, vec![0.0, 1.0, 0.0, 1.0, 1.0, 1.0, 1.0, 1.0])
    }
}

fn complex_product([a, b]: [f64; 2], [c, d]: [f64; 2]) -> [f64; 2] {
    [a * c - b * d, a * d + b * c]
}

impl Formula for HeartDipole {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let moments = [[x[0], x[2]], [x[1], x[3]]];
        let positions = [[x[4], x[6]], [x[5], x[7]]];
        let (mut powers, mut lower_powers) = ([[1.0, 0.0]; 2], [[0.0; 2]; 2]);
        let mut cost = 0.0;
        for (k, measured) in Self::MEASURED.into_iter().enumerate() {
            let [first, second] = [0, 1].map(|j| complex_product(moments[j], powers[j]));
            let residual = [0, 1].map(|part| first[part] + second[part] - measured[part]);
            cost += residual[0].powi(2) + residual[1].powi(2);
            if GRADIENT {
                for j in 0..2 {
                    let in_position =
                        complex_product(moments[j], lower_powers[j]).map(|part| k as f64 * part);
                    for (index, [re, im]) in [(j, powers[j]), (4 + j, in_position)] {
                        let [g_re, g_im] = complex_product(residual, [re, -im]);
                        g[index] += 2.0 * g_re;
                        g[index + 2] += 2.0 * g_im;
                    }
                }
            }
            lower_powers = powers;
            powers = [0, 1].map(|j| complex_product(powers[j], positions[j]));
        }
        cost
    }
}
