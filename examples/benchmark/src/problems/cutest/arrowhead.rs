//! Functions in which one variable meets all the others, so that the Hessian is an arrowhead.

use super::windows::sliding_sum;
use crate::kernels::squared;
use crate::problems::{Build, Formula, Instance, Problem, Set};

pub(super) const PROBLEMS: &[Problem] = &[
    Problem {
        name: "ARWHEAD",
        set: Set::Paper,
        build: Build::Sized(5000, |n| Instance::new(Arrowhead, vec![1.0; n])),
    },
    Problem {
        name: "BDQRTIC",
        set: Set::Hard,
        build: Build::Sized(1000, |n| Instance::new(BandedQuartic, vec![1.0; n])),
    },
    Problem {
        name: "EG2",
        set: Set::Paper,
        build: Build::Sized(1000, |n| Instance::new(Eg2, vec![0.0; n])),
    },
    Problem {
        name: "NONDQUAR",
        set: Set::Paper,
        build: Build::Sized(5000, NondiagonalQuartic::instance),
    },
    Problem {
        name: "TQUARTIC",
        set: Set::Paper,
        build: Build::Sized(5000, |n| Instance::new(TointQuartic, vec![0.1; n])),
    },
];

/// A [`sliding_sum`] over `x[..n − 1]`, whose terms also depend on `x[hub]`. A term returns that
/// partial derivative last.
#[inline]
fn sum_with_hub<const WIDTH: usize, const GRADIENT: bool>(
    x: &[f64],
    g: &mut [f64],
    hub: usize,
    term: impl Fn([f64; WIDTH], f64) -> (f64, [f64; WIDTH], f64),
) -> f64 {
    let (x_hub, mut g_hub) = (x[hub], 0.0);
    let cost = sliding_sum::<WIDTH, GRADIENT>(&x[..x.len() - 1], g, |_, window| {
        let (cost, partials, hub_partial) = term(window, x_hub);
        if GRADIENT {
            g_hub += hub_partial;
        }
        (cost, partials)
    });
    if GRADIENT {
        g[hub] += g_hub;
    }
    cost
}

/// `Σᵢ<ₙ ((xᵢ² + xₙ²)² − 4xᵢ + 3)`.
struct Arrowhead;

impl Formula for Arrowhead {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        sum_with_hub::<1, GRADIENT>(x, g, x.len() - 1, |[a], last| {
            let squares = a * a + last * last;
            let cost = squares * squares + (3.0 - 4.0 * a);
            (cost, [4.0 * (squares * a - 1.0)], 4.0 * squares * last)
        })
    }
}

/// `Σ ((3 − 4xᵢ)² + (xᵢ² + 2xᵢ₊₁² + 3xᵢ₊₂² + 4xᵢ₊₃² + 5xₙ²)²)`, for `i ≤ n − 4`.
struct BandedQuartic;

impl Formula for BandedQuartic {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        sum_with_hub::<4, GRADIENT>(x, g, x.len() - 1, |[a, b, c, d], last| {
            let linear = 3.0 - 4.0 * a;
            let squares = a * a + 2.0 * b * b + 3.0 * c * c + 4.0 * d * d + 5.0 * last * last;
            let mut partials = [4.0 * a, 8.0 * b, 12.0 * c, 16.0 * d].map(|v| v * squares);
            partials[0] -= 8.0 * linear;
            let cost = linear * linear + squares * squares;
            (cost, partials, 20.0 * last * squares)
        })
    }
}

/// `Σᵢ<ₙ sin(x₁ + xᵢ² − 1) + ½·sin xₙ²`, an example from the LANCELOT manual.
struct Eg2;

impl Formula for Eg2 {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let last = x.len() - 1;
        let last_angle = x[last] * x[last];
        if GRADIENT {
            g[last] += x[last] * last_angle.cos();
        }
        let waves = sum_with_hub::<1, GRADIENT>(x, g, 0, |[a], first| {
            let (sin, cos) = (first + a * a - 1.0).sin_cos();
            (sin, [2.0 * a * cos], cos)
        });
        waves + 0.5 * last_angle.sin()
    }
}

/// `(x₁ − x₂)² + Σ (xᵢ + xᵢ₊₁ + xₙ)⁴ + (xₙ₋₁ − xₙ)²`, for `i ≤ n − 2`.
struct NondiagonalQuartic;

impl NondiagonalQuartic {
    fn instance(n: usize) -> Instance {
        Instance::new(Self, [1.0, -1.0].into_iter().cycle().take(n).collect())
    }
}

impl Formula for NondiagonalQuartic {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let mut cost = sum_with_hub::<2, GRADIENT>(x, g, x.len() - 1, |[a, b], last| {
            let total = a + b + last;
            let slope = 4.0 * total.powi(3);
            (total.powi(4), [slope; 2], slope)
        });
        for i in [0, x.len() - 2] {
            cost += squared::<GRADIENT>(x[i] - x[i + 1], [(i, 1.0), (i + 1, -1.0)], g);
        }
        cost
    }
}

/// `(x₁ − 1)² + Σ (x₁² − xᵢ²)²`.
struct TointQuartic;

impl Formula for TointQuartic {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let last = x.len() - 1;
        let last_gap = x[0] * x[0] - x[last] * x[last];
        let gaps = sum_with_hub::<1, GRADIENT>(x, g, 0, |[a], first| {
            let gap = first * first - a * a;
            (gap * gap, [-4.0 * gap * a], 4.0 * gap * first)
        });
        gaps + squared::<GRADIENT>(last_gap, [(0, 2.0 * x[0]), (last, -2.0 * x[last])], g)
            + squared::<GRADIENT>(x[0] - 1.0, [(0, 1.0)], g)
    }
}
