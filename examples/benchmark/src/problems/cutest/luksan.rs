//! Lukšan's chained least-squares problems. The size is the number of overlapping blocks.

use crate::kernels::squared;
use crate::problems::{Build, Formula, Instance, Problem, Set};

pub(super) const PROBLEMS: &[Problem] = &[
    Problem {
        name: "LUKSAN13LS",
        set: Set::Paper,
        build: Build::Sized(32, |blocks| {
            Instance::new(Luksan13, vec![-1.0; 3 * blocks + 2])
        }),
    },
    Problem {
        name: "LUKSAN14LS",
        set: Set::Paper,
        build: Build::Sized(32, |blocks| {
            Instance::new(Luksan14, vec![-1.0; 3 * blocks + 2])
        }),
    },
    Problem {
        name: "LUKSAN15LS",
        set: Set::Paper,
        build: Build::Sized(49, Luksan15::instance),
    },
];

/// Sums `block_cost` over the blocks of `WIDTH` variables that overlap by two. It gets a block's
/// variables and, if `GRADIENT`, its part of `g`.
fn sum_over_blocks<const WIDTH: usize, const GRADIENT: bool>(
    x: &[f64],
    g: &mut [f64],
    block_cost: impl Fn([f64; WIDTH], &mut [f64]) -> f64,
) -> f64 {
    let blocks = x.array_windows().enumerate().step_by(WIDTH - 2);
    blocks
        .map(|(i, &block)| {
            block_cost(
                block,
                if GRADIENT {
                    &mut g[i..i + WIDTH]
                } else {
                    &mut []
                },
            )
        })
        .sum()
}

/// Over blocks `(a, b, c, d, e)`, the squares of `10(a² − b)`, `10(b² − c)`, `(c − d)²`, `(d − e)²`,
/// `a + b² + c − 30`, `b − c² + d − 10` and `ae − 10`.
struct Luksan13;

impl Formula for Luksan13 {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        sum_over_blocks::<5, GRADIENT>(x, g, |[a, b, c, d, e], g| {
            let (cd, de) = (c - d, d - e);
            squared::<GRADIENT>(10.0 * (a * a - b), [(0, 20.0 * a), (1, -10.0)], g)
                + squared::<GRADIENT>(10.0 * (b * b - c), [(1, 20.0 * b), (2, -10.0)], g)
                + squared::<GRADIENT>(cd * cd, [(2, 2.0 * cd), (3, -2.0 * cd)], g)
                + squared::<GRADIENT>(de * de, [(3, 2.0 * de), (4, -2.0 * de)], g)
                + squared::<GRADIENT>(a + b * b + c - 30.0, [(0, 1.0), (1, 2.0 * b), (2, 1.0)], g)
                + squared::<GRADIENT>(b - c * c + d - 10.0, [(1, 1.0), (2, -2.0 * c), (3, 1.0)], g)
                + squared::<GRADIENT>(a * e - 10.0, [(0, e), (4, a)], g)
        })
    }
}

/// Over blocks `(a, b, c, d, e)`, the squares of `10(a² − b)`, `b + c − 2`, `d − 1`, `e − 1`,
/// `a + 3b`, `c + d − 2e` and `10(b² − e)`.
struct Luksan14;

impl Formula for Luksan14 {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        sum_over_blocks::<5, GRADIENT>(x, g, |[a, b, c, d, e], g| {
            squared::<GRADIENT>(10.0 * (a * a - b), [(0, 20.0 * a), (1, -10.0)], g)
                + squared::<GRADIENT>(b + c - 2.0, [(1, 1.0), (2, 1.0)], g)
                + squared::<GRADIENT>(d - 1.0, [(3, 1.0)], g)
                + squared::<GRADIENT>(e - 1.0, [(4, 1.0)], g)
                + squared::<GRADIENT>(a + 3.0 * b, [(0, 1.0), (1, 3.0)], g)
                + squared::<GRADIENT>(c + d - 2.0 * e, [(2, 1.0), (3, 1.0), (4, -2.0)], g)
                + squared::<GRADIENT>(10.0 * (b * b - e), [(1, 20.0 * b), (4, -10.0)], g)
        })
    }
}

/// Over blocks `(a, b, c, d)`, with `t = |ab²c³d⁴|`: `Σₗ (Σₚ (p²/l)·t^(1/pl) − yₗ)²` for `l ≤ 4` and
/// `p ≤ 3`.
///
/// The gradient is the true one. The SIF file's has the wrong sign where `ab²c³d⁴ < 0`.
struct Luksan15;

impl Luksan15 {
    const TARGETS: [f64; 4] = [35.8, 11.2, 6.2, 4.4];

    fn instance(blocks: usize) -> Instance {
        let start = [-0.8, 1.2, -1.2, 0.8].into_iter().cycle();
        Instance::new(Self, start.take(2 * blocks + 2).collect())
    }
}

impl Formula for Luksan15 {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        sum_over_blocks::<4, GRADIENT>(x, g, |block @ [a, b, c, d], g| {
            let t = (a * b * b * c.powi(3) * d.powi(4)).abs();
            let (root2, root3) = (t.sqrt(), t.cbrt());
            let (root4, root6) = (root2.sqrt(), root3.sqrt());
            let roots = [
                [t, root2, root3],
                [root2, root4, root6],
                [root3, root6, root3.cbrt()],
                [root4, root4.sqrt(), root6.sqrt()],
            ];
            let (mut cost, mut slope_in_log_t) = (0.0, 0.0);
            for (k, [first, second, third]) in roots.into_iter().enumerate() {
                let weight = 1.0 / (k + 1) as f64;
                let residual = weight * (first + 4.0 * second + 9.0 * third) - Self::TARGETS[k];
                cost += residual * residual;
                slope_in_log_t +=
                    2.0 * residual * weight * weight * (first + 2.0 * second + 3.0 * third);
            }
            if GRADIENT {
                for (k, variable) in block.iter().enumerate() {
                    g[k] += slope_in_log_t * (k + 1) as f64 / variable;
                }
            }
            cost
        })
    }
}
