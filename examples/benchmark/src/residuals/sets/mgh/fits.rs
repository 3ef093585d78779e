//! The problems that fit a curve to data.

use super::Classic;
use crate::problems::{MEYER_DATA, OSBORNE_DATA};
use crate::residuals::formula::formula;

const BARD: [f64; 15] = [
    0.14, 0.18, 0.22, 0.25, 0.29, 0.32, 0.35, 0.39, 0.37, 0.58, 0.73, 0.96, 1.34, 2.10, 4.39,
];
/// From the centre outwards.
const BELL: [f64; 8] = [
    0.3989, 0.3521, 0.2420, 0.1295, 0.0540, 0.0175, 0.0044, 0.0009,
];
const ENZYME_RATES: [f64; 11] = [
    0.1957, 0.1947, 0.1735, 0.1600, 0.0844, 0.0627, 0.0456, 0.0342, 0.0323, 0.0235, 0.0246,
];
const ENZYME_SUBSTRATES: [f64; 11] = [
    4.0, 2.0, 1.0, 0.5, 0.25, 0.167, 0.125, 0.1, 0.0833, 0.0714, 0.0625,
];
const OSBORNE_SPECTRUM: [f64; 65] = [
    1.366, 1.191, 1.112, 1.013, 0.991, 0.885, 0.831, 0.847, 0.786, 0.725, 0.746, 0.679, 0.608,
    0.655, 0.616, 0.606, 0.602, 0.626, 0.651, 0.724, 0.649, 0.649, 0.694, 0.644, 0.624, 0.661,
    0.612, 0.558, 0.533, 0.495, 0.500, 0.423, 0.395, 0.375, 0.372, 0.391, 0.396, 0.405, 0.428,
    0.429, 0.523, 0.562, 0.607, 0.653, 0.672, 0.708, 0.633, 0.668, 0.645, 0.632, 0.591, 0.559,
    0.597, 0.625, 0.739, 0.710, 0.729, 0.720, 0.636, 0.581, 0.428, 0.292, 0.162, 0.098, 0.054,
];

pub fn problems() -> Vec<Classic> {
    vec![
        Classic::new(
            "bard",
            [1.0; 3],
            BARD.len(),
            8.21487e-3,
            formula!(|[a, b, c], i| {
                let (u, v) = (i as f64, 16.0 - i as f64);
                a + u / (v * b + u.min(v) * c) - BARD[i - 1]
            }),
        ),
        Classic::new(
            "gaussian",
            [0.4, 1.0, 0.0],
            15,
            1.12793e-8,
            formula!(|[a, b, c], i| {
                let t = (8.0 - i as f64) / 2.0;
                a * (-0.5 * b * (t - c).squared()).exp() - BELL[i.abs_diff(8)]
            }),
        ),
        Classic::new(
            "meyer",
            [0.02, 4000.0, 250.0],
            MEYER_DATA.len(),
            87.9458,
            formula!(|[a, b, c], i| a * (b / (45.0 + 5.0 * i as f64 + c)).exp() - MEYER_DATA[i - 1]),
        ),
        Classic::new(
            "kowalik-osborne",
            [0.25, 0.39, 0.415, 0.39],
            ENZYME_RATES.len(),
            3.07505e-4,
            formula!(|[a, b, c, d], i| {
                let u = ENZYME_SUBSTRATES[i - 1];
                a * u * (u + b) / (u * (u + c) + d) - ENZYME_RATES[i - 1]
            }),
        ),
        Classic::new(
            "osborne-1",
            [0.5, 1.5, -1.0, 0.01, 0.02],
            OSBORNE_DATA.len(),
            5.46489e-5,
            formula!(|[a, b, c, d, e], i| {
                let t = 10.0 * (i - 1) as f64;
                a + b * (-t * d).exp() + c * (-t * e).exp() - OSBORNE_DATA[i - 1]
            }),
        ),
        Classic::new(
            "biggs",
            [1.0, 2.0, 1.0, 1.0, 1.0, 1.0],
            13,
            0.0,
            formula!(|[p, q, a, b, r, c], i| {
                let t = i as f64 / 10.0;
                let y = (-t).exp() - 5.0 * (-10.0 * t).exp() + 3.0 * (-4.0 * t).exp();
                a * (-t * p).exp() - b * (-t * q).exp() + c * (-t * r).exp() - y
            }),
        ),
        Classic::new(
            "osborne-2",
            [1.3, 0.65, 0.65, 0.7, 0.6, 3.0, 5.0, 7.0, 2.0, 4.5, 5.5],
            OSBORNE_SPECTRUM.len(),
            4.01377e-2,
            formula!(|x, i| {
                let t = (i - 1) as f64 / 10.0;
                let peak = |k: usize| x[k] * (-(t - x[k + 7]).squared() * x[k + 4]).exp();
                x[0] * (-t * x[4]).exp() + peak(1) + peak(2) + peak(3) - OSBORNE_SPECTRUM[i - 1]
            }),
        ),
    ]
}
