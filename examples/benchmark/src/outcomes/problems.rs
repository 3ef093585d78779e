//! The problems that the stop test may be tuned on.

use std::f64::consts::FRAC_1_SQRT_2;

use super::problem::Minimum::{At, Falls, LevelsOff, Unique};
use super::problem::Shape::{Convex, NotConvex, SymmetricSaddle};
use super::problem::{FREE, NON_NEGATIVE, Problem, sum};

/// Its mean is 1, and its variance 2.25.
const SAMPLE: [f64; 4] = [1.3, 3.1, -1.1, 0.7];
/// Times and measurements.
const TREND: [(f64, f64); 6] = [
    (0.0, 2.9),
    (0.5, 2.1),
    (1.0, 1.9),
    (1.5, 1.0),
    (2.0, 0.8),
    (2.5, 0.7),
];
/// Two features and a label. No line parts the classes.
const MIXED: [(f64, f64, f64); 7] = [
    (0.5, 1.2, 1.0),
    (1.5, -0.3, 1.0),
    (-0.8, -0.6, 1.0),
    (2.0, 0.9, 1.0),
    (-1.0, 0.4, -1.0),
    (0.9, 0.5, -1.0),
    (0.1, -1.4, -1.0),
];
/// A feature and a label. The classes part between 0 and 1.5.
const SEPARABLE: [(f64, f64); 5] = [
    (-2.0, -1.0),
    (-0.7, -1.0),
    (0.0, -1.0),
    (1.5, 1.0),
    (2.4, 1.0),
];

pub static PROBLEMS: [Problem; 22] = [
    Problem {
        name: "mean",
        cost: |x| sum(&SAMPLE, |y| (x[0] - y).squared()),
        start: &[4.0],
        bounds: &[],
        shape: Convex,
        minimum: At(&[1.0]),
    },
    Problem {
        name: "line",
        cost: |x| sum(&TREND, |(t, y)| (x[0] + x[1] * t - y).squared()),
        start: &[0.0, 0.0],
        bounds: &[],
        shape: Convex,
        minimum: Unique,
    },
    Problem {
        name: "cubic",
        cost: |x| {
            sum(&TREND, |(t, y)| {
                (x[0] + t * (x[1] + t * (x[2] + t * x[3])) - y).squared()
            })
        },
        start: &[1.0, 1.0, 1.0, 1.0],
        bounds: &[],
        shape: Convex,
        minimum: Unique,
    },
    Problem {
        name: "decay",
        cost: |x| {
            sum(&TREND, |(t, _)| {
                (x[0] * (-t * x[1]).exp() - 3.0 * (-0.8 * t).exp()).squared()
            })
        },
        start: &[2.0, 0.4],
        bounds: &[],
        shape: NotConvex,
        minimum: At(&[3.0, 0.8]),
    },
    Problem {
        name: "logistic",
        cost: |x| {
            sum(&MIXED, |(s, t, y)| {
                (-y * (x[0] + x[1] * s + x[2] * t)).softplus()
            })
        },
        start: &[0.0, 0.0, 0.0],
        bounds: &[],
        shape: Convex,
        minimum: Unique,
    },
    Problem {
        name: "poisson",
        cost: |x| {
            sum(
                &[(-1.0, 1.0), (0.0, 3.0), (0.5, 2.0), (1.0, 7.0)],
                |(t, count)| {
                    let predictor = x[0] + x[1] * t;
                    predictor.exp() - count * predictor
                },
            )
        },
        start: &[0.0, 0.0],
        bounds: &[],
        shape: Convex,
        minimum: Unique,
    },
    // The cost is NaN where the deviation is negative.
    Problem {
        name: "normal",
        cost: |x| sum(&SAMPLE, |y| x[1].ln() + 0.5 * ((y - x[0]) / x[1]).squared()),
        start: &[-1.0, 0.8],
        bounds: &[],
        shape: NotConvex,
        minimum: At(&[1.0, 1.5]),
    },
    // An intercept beside a level for each group.
    Problem {
        name: "dummy-trap",
        cost: |x| {
            sum(&[(1, 1.2), (1, 1.8), (2, -0.9), (2, -0.1)], |(group, y)| {
                (x[0] + x[group] - y).squared()
            })
        },
        start: &[0.3, -1.0, 2.0],
        bounds: &[],
        shape: Convex,
        minimum: At(&[0.5, 1.0, -1.0]),
    },
    Problem {
        name: "shares",
        cost: |x| {
            sum(&[(0, 0.5), (1, 0.3), (2, 0.2)], |(i, share)| {
                (x[i] / (x[0] + x[1] + x[2]) - share).squared()
            })
        },
        start: &[1.0, 1.0, 1.0],
        bounds: &[],
        shape: NotConvex,
        minimum: At(&[1.5, 0.9, 0.6]),
    },
    Problem {
        name: "product",
        cost: |x| sum(&SAMPLE, |y| (x[0] * x[1] - y).squared()),
        start: &[1.5, 2.5],
        bounds: &[],
        shape: NotConvex,
        minimum: At(&[0.5, 2.0]),
    },
    Problem {
        name: "quartic",
        cost: |x| (x[0] - 1.0).powi(4) + (x[0] + x[1]).squared(),
        start: &[3.0, 0.5],
        bounds: &[],
        shape: Convex,
        minimum: At(&[1.0, -1.0]),
    },
    Problem {
        name: "powell",
        cost: |x| {
            (x[0] + 10.0 * x[1]).squared()
                + 5.0 * (x[2] - x[3]).squared()
                + (x[1] - 2.0 * x[2]).powi(4)
                + 10.0 * (x[0] - x[3]).powi(4)
        },
        start: &[3.0, -1.0, 0.0, 1.0],
        bounds: &[],
        shape: Convex,
        minimum: At(&[0.0; 4]),
    },
    // Nearly all of the fall comes long before the minimum.
    Problem {
        name: "cosh",
        cost: |x| x[0].exp() + (-x[0]).exp() + (x[1] - 2.0).squared(),
        start: &[20.0, 0.0],
        bounds: &[],
        shape: Convex,
        minimum: At(&[0.0, 2.0]),
    },
    Problem {
        name: "rosenbrock",
        cost: |x| 100.0 * (x[1] - x[0].squared()).squared() + (1.0 - x[0]).squared(),
        start: &[-1.2, 1.0],
        bounds: &[],
        shape: NotConvex,
        minimum: At(&[1.0, 1.0]),
    },
    // The gradient leads to the saddle point (1, 0).
    Problem {
        name: "saddle",
        cost: |x| (x[0] - 1.0).squared() + (x[1].squared() - 1.0).squared(),
        start: &[3.0, 0.0],
        bounds: &[],
        shape: NotConvex,
        minimum: At(&[1.0, 1.0]),
    },
    Problem {
        name: "factors",
        cost: |x| (x[0] * x[1] + 1.0).squared() + 0.5 * (x[0].squared() + x[1].squared()),
        start: &[1.0, 1.0],
        bounds: &[],
        shape: SymmetricSaddle,
        minimum: At(&[FRAC_1_SQRT_2, -FRAC_1_SQRT_2]),
    },
    Problem {
        name: "squared-hinge",
        cost: |x| {
            sum(&SEPARABLE, |(t, y)| {
                (1.0 - y * (x[0] + x[1] * t)).positive_part().squared()
            })
        },
        start: &[0.0, 0.0],
        bounds: &[],
        shape: Convex,
        minimum: At(&[-1.2, 1.6]),
    },
    // The data fall, so the slope ends on its bound.
    Problem {
        name: "rising-line",
        cost: |x| sum(&SAMPLE, |y| (x[0] + x[1] * (2.0 - y) - y).squared()),
        start: &[2.0, 1.0],
        bounds: &[FREE, NON_NEGATIVE],
        shape: Convex,
        minimum: At(&[1.0, 0.0]),
    },
    // The deviation enters squared, so its bound is a maximum. The minimum is at √1.25.
    Problem {
        name: "random-effect",
        cost: |x| {
            let variance = 1.0 + x[0].squared();
            sum(&SAMPLE, |y| variance.ln() + (y - x[1]).squared() / variance)
        },
        start: &[4.0, 1.5],
        bounds: &[NON_NEGATIVE],
        shape: NotConvex,
        minimum: At(&[1.118033988749895, 1.0]),
    },
    Problem {
        name: "separable",
        cost: |x| sum(&SEPARABLE, |(t, y)| (-y * (x[0] + x[1] * t)).softplus()),
        start: &[0.0, 0.0],
        bounds: &[],
        shape: Convex,
        minimum: LevelsOff,
    },
    // Poisson counts of 3 and 0.
    Problem {
        name: "empty-group",
        cost: |x| x[0].exp() - 3.0 * x[0] + (x[0] + x[1]).exp(),
        start: &[0.0, 0.0],
        bounds: &[],
        shape: Convex,
        minimum: LevelsOff,
    },
    Problem {
        name: "trough",
        cost: |x| (x[0] - 2.0 * x[1]).squared() - 0.5 * x[0],
        start: &[1.0, 2.0],
        bounds: &[],
        shape: Convex,
        minimum: Falls,
    },
];
