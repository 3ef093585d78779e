//! The problems in two to four variables that have no data.

use std::f64::consts::TAU;

use super::Classic;
use crate::residuals::formula::formula;

pub fn problems() -> Vec<Classic> {
    vec![
        Classic::new(
            "rosenbrock",
            [-1.2, 1.0],
            2,
            0.0,
            formula!(|[x, y], i| [10.0 * (y - x * x), 1.0 - x][i - 1]),
        ),
        Classic::new(
            "freudenstein-roth",
            [0.5, -2.0],
            2,
            0.0,
            formula!(|[x, y], i| match i {
                1 => x - 13.0 + ((5.0 - y) * y - 2.0) * y,
                _ => x - 29.0 + ((y + 1.0) * y - 14.0) * y,
            }),
        ),
        Classic::new(
            "powell-badly-scaled",
            [0.0, 1.0],
            2,
            0.0,
            formula!(|[x, y], i| match i {
                1 => 1e4 * x * y - 1.0,
                _ => (-x).exp() + (-y).exp() - 1.0001,
            }),
        ),
        Classic::new(
            "brown-badly-scaled",
            [1.0, 1.0],
            3,
            0.0,
            formula!(|[x, y], i| [x - 1e6, y - 2e-6, x * y - 2.0][i - 1]),
        ),
        Classic::new(
            "beale",
            [1.0, 1.0],
            3,
            0.0,
            formula!(|[x, y], i| [1.5, 2.25, 2.625][i - 1] - x * (1.0 - y.powf(i as f64))),
        ),
        Classic::new(
            "jennrich-sampson",
            [0.3, 0.4],
            10,
            124.362,
            formula!(|[x, y], i| {
                let t = i as f64;
                2.0 + 2.0 * t - (t * x).exp() - (t * y).exp()
            }),
        ),
        Classic::new(
            "helical-valley",
            [-1.0, 0.0, 0.0],
            3,
            0.0,
            formula!(|[x, y, z], i| {
                let turns = (y / x).atan() / TAU + if x.value < 0.0 { 0.5 } else { 0.0 };
                let radius = (x * x + y * y).sqrt();
                [10.0 * (z - 10.0 * turns), 10.0 * (radius - 1.0), z][i - 1]
            }),
        ),
        Classic::new(
            "gulf",
            [5.0, 2.5, 0.15],
            99,
            0.0,
            formula!(|[x, y, z], i| {
                let t = i as f64 / 100.0;
                let height = 25.0 + (-50.0 * t.ln()).powf(2.0 / 3.0);
                (-(height - y).abs().pow(z) / x).exp() - t
            }),
        ),
        Classic::new(
            "box-3d",
            [0.0, 10.0, 20.0],
            10,
            0.0,
            formula!(|[x, y, z], i| {
                let t = i as f64 / 10.0;
                (-t * x).exp() - (-t * y).exp() - z * ((-t).exp() - (-10.0 * t).exp())
            }),
        ),
        Classic::new(
            "powell-singular",
            [3.0, -1.0, 0.0, 1.0],
            4,
            0.0,
            formula!(|[a, b, c, d], i| match i {
                1 => a + 10.0 * b,
                2 => 5_f64.sqrt() * (c - d),
                3 => (b - 2.0 * c).squared(),
                _ => 10_f64.sqrt() * (a - d).squared(),
            }),
        ),
        Classic::new(
            "wood",
            [-3.0, -1.0, -3.0, -1.0],
            6,
            0.0,
            formula!(|[a, b, c, d], i| match i {
                1 => 10.0 * (b - a * a),
                2 => 1.0 - a,
                3 => 90_f64.sqrt() * (d - c * c),
                4 => 1.0 - c,
                5 => 10_f64.sqrt() * (b + d - 2.0),
                _ => (b - d) / 10_f64.sqrt(),
            }),
        ),
        Classic::new(
            "brown-dennis",
            [25.0, 5.0, -5.0, -1.0],
            20,
            85822.2,
            formula!(|[a, b, c, d], i| {
                let t = i as f64 / 5.0;
                (a + t * b - t.exp()).squared() + (c + d * t.sin() - t.cos()).squared()
            }),
        ),
    ]
}
