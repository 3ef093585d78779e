//! The problems that are kept aside, to show how the stop test does on what it was not tuned on.

use std::f64::consts::{LN_2, PI};

use super::problem::Minimum::{At, Falls, LevelsOff, Unique};
use super::problem::Shape::{Convex, NotConvex};
use super::problem::{NON_NEGATIVE, Problem, sum};

/// Doses and responses. The fourth is an outlier.
const DOSES: [(f64, f64); 6] = [
    (0.2, 0.6),
    (0.5, 0.9),
    (1.0, 1.3),
    (1.5, 6.0),
    (2.0, 2.4),
    (3.0, 3.1),
];

pub static HELD_OUT: [Problem; 11] = [
    Problem {
        name: "huber",
        cost: |x| {
            sum(&DOSES, |(t, y)| {
                let r = x[0] + x[1] * t - y;
                if r.value.abs() < 0.5 {
                    r.squared()
                } else {
                    r * r.value.signum() - 0.25
                }
            })
        },
        start: &[-2.0, 3.0],
        bounds: &[],
        shape: Convex,
        minimum: Unique,
    },
    Problem {
        name: "saturation",
        cost: |x| {
            sum(&DOSES, |(t, _)| {
                (x[0] * t / (x[1] + t) - 4.0 * t / (0.7 + t)).squared()
            })
        },
        start: &[3.0, 1.0],
        bounds: &[NON_NEGATIVE, NON_NEGATIVE],
        shape: NotConvex,
        minimum: At(&[4.0, 0.7]),
    },
    Problem {
        name: "weibull",
        cost: |x| {
            sum(&[0.6, 0.9, 1.4, 1.7, 2.3], |t: f64| {
                let log_hazard = x[1] + x[0] * t.ln();
                log_hazard.exp() - log_hazard - x[0].ln()
            })
        },
        start: &[1.0, 0.0],
        bounds: &[[0.01, f64::INFINITY]],
        shape: Convex,
        minimum: Unique,
    },
    Problem {
        name: "softmax",
        cost: |x| {
            let total = x[0].exp() + x[1].exp() + x[2].exp();
            sum(&[(0, 1.0), (1, 2.0), (2, 4.0)], |(i, count)| {
                count * (total.ln() - x[i])
            })
        },
        start: &[1.0, 0.0, -1.0],
        bounds: &[],
        shape: Convex,
        minimum: At(&[-LN_2, 0.0, LN_2]),
    },
    Problem {
        name: "rayleigh",
        cost: |x| {
            (2.0 * x[0].squared() + 2.0 * x[1].squared() + 2.0 * x[0] * x[1] + 4.0 * x[2].squared())
                / (x[0].squared() + x[1].squared() + x[2].squared())
        },
        start: &[1.0, 0.3, 0.8],
        bounds: &[],
        shape: NotConvex,
        minimum: At(&[1.0, -1.0, 0.0]),
    },
    Problem {
        name: "sextic",
        cost: |x| (x[0] + x[1] - 3.0).powi(6) + (x[0] - x[2]).squared() + (x[2] - 1.0).powi(4),
        start: &[-0.5, 1.0, 2.0],
        bounds: &[],
        shape: Convex,
        minimum: At(&[1.0, 2.0, 1.0]),
    },
    Problem {
        name: "dead-zone",
        cost: |x| {
            sum(
                &[(0.0, 1.1), (1.0, 1.9), (2.0, 3.2), (3.0, 3.9)],
                |(t, y)| {
                    let r = x[0] + x[1] * t - y;
                    (r - 0.3).positive_part().squared() + (-r - 0.3).positive_part().squared()
                },
            )
        },
        start: &[-1.0, 0.0],
        bounds: &[],
        shape: Convex,
        minimum: At(&[1.0, 1.0]),
    },
    Problem {
        name: "mixture-weight",
        cost: |x| {
            (x[1] - x[0]).squared()
                - sum(&[1.4, 0.8, 2.0, 1.1], |ratio| {
                    (1.0 + x[0] * (ratio - 1.0)).ln()
                })
        },
        start: &[0.4, -1.0],
        bounds: &[[0.0, 1.0]],
        shape: Convex,
        minimum: At(&[1.0, 1.0]),
    },
    // It starts on a bound, where the gradient is zero.
    Problem {
        name: "pendulum",
        cost: |x| x[0].cos() + (x[1] - 0.5 * x[0]).squared(),
        start: &[0.0, 0.0],
        bounds: &[[0.0, 5.0]],
        shape: NotConvex,
        minimum: At(&[PI, PI / 2.0]),
    },
    Problem {
        name: "boosting",
        cost: |x| {
            sum(
                &[(1.0, 0.5), (-1.0, 0.5), (0.3, 1.0), (0.0, 0.8)],
                |(s, t)| (-(x[0] * s + x[1] * t)).exp(),
            )
        },
        start: &[0.5, -0.5],
        bounds: &[],
        shape: Convex,
        minimum: LevelsOff,
    },
    Problem {
        name: "log-utility",
        cost: |x| (x[1] - 1.0).squared() - x[0].ln(),
        start: &[2.0, 3.0],
        bounds: &[[0.01, f64::INFINITY]],
        shape: Convex,
        minimum: Falls,
    },
];
