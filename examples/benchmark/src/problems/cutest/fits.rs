//! Least-squares fits of small models to data.

use std::array;

use crate::kernels::{dot, squared};
use crate::problems::{Build, Formula, Instance, Problem, Set};

pub(super) const PROBLEMS: &[Problem] = &[
    Problem {
        name: "JENSMP",
        set: Set::Hard,
        build: Build::Fixed(jennrich_sampson),
    },
    Problem {
        name: "MEYER3",
        set: Set::Hard,
        build: Build::Fixed(|| meyer([0.02, 4000.0, 250.0])),
    },
    Problem {
        name: "MGH10LS",
        set: Set::Hard,
        build: Build::Fixed(|| meyer([2.0, 400_000.0, 25_000.0])),
    },
    Problem {
        name: "OSBORNEA",
        set: Set::Hard,
        build: Build::Fixed(osborne),
    },
    Problem {
        name: "PALMER1C",
        set: Set::Hard,
        build: Build::Fixed(palmer),
    },
];

/// `Σ (model(x, t) − y)²` over samples `(t, y)`. The model returns its value and its gradient.
struct Fit<const N: usize, M> {
    samples: Vec<(f64, f64)>,
    model: M,
}

impl<const N: usize, M> Formula for Fit<N, M>
where
    M: Fn([f64; N], f64) -> (f64, [f64; N]) + Send + Sync + 'static,
{
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let x = array::from_fn(|i| x[i]);
        let squares = self.samples.iter().map(|&(t, y)| {
            let (value, partials) = (self.model)(x, t);
            squared::<GRADIENT>(value - y, partials.into_iter().enumerate(), g)
        });
        squares.sum()
    }
}

pub(in crate::problems) fn fit<const N: usize>(
    samples: impl Iterator<Item = (f64, f64)>,
    start: [f64; N],
    model: impl Fn([f64; N], f64) -> (f64, [f64; N]) + Send + Sync + 'static,
) -> Instance {
    let samples = samples.collect();
    Instance::new(Fit { samples, model }, start.to_vec())
}

/// Fits `exp(at) + exp(bt)` to `2 + 2t` at `t = 1, …, 10`.
fn jennrich_sampson() -> Instance {
    let samples = (1..=10).map(f64::from).map(|t| (t, 2.0 + 2.0 * t));
    fit(samples, [0.3, 0.4], |rates, t| {
        let [first, second] = rates.map(|rate| (rate * t).exp());
        (first + second, [t * first, t * second])
    })
}

/// A thermistor's resistance.
pub const MEYER_DATA: [f64; 16] = [
    34780.0, 28610.0, 23650.0, 19630.0, 16370.0, 13720.0, 11540.0, 9744.0, 8261.0, 7030.0, 6005.0,
    5147.0, 4427.0, 3820.0, 3307.0, 2872.0,
];

/// Fits `a·exp(b/(t + c))` to Meyer's data at `t = 50, 55, …`.
fn meyer(start: [f64; 3]) -> Instance {
    let times = (50..).step_by(5).map(f64::from);
    fit(times.zip(MEYER_DATA), start, |[a, b, c], t| {
        let exponent = b / (t + c);
        let growth = exponent.exp();
        let slope_in_b = a * growth / (t + c);
        (a * growth, [growth, slope_in_b, -exponent * slope_in_b])
    })
}

/// The concentrations of Osborne's first problem.
pub const OSBORNE_DATA: [f64; 33] = [
    0.844, 0.908, 0.932, 0.936, 0.925, 0.908, 0.881, 0.85, 0.818, 0.784, 0.751, 0.718, 0.685,
    0.658, 0.628, 0.603, 0.58, 0.558, 0.538, 0.522, 0.506, 0.49, 0.478, 0.467, 0.457, 0.448, 0.438,
    0.431, 0.424, 0.42, 0.414, 0.411, 0.406,
];

/// Fits `a + b·exp(−dt) + c·exp(−et)` to Osborne's data at `t = 0, 10, …`.
fn osborne() -> Instance {
    let times = (0..).step_by(10).map(f64::from);
    fit(
        times.zip(OSBORNE_DATA),
        [0.5, 1.5, -1.0, 0.01, 0.02],
        |[a, b, c, d, e], t| {
            let (first, second) = ((-d * t).exp(), (-e * t).exp());
            (
                a + b * first + c * second,
                [1.0, first, second, -t * b * first, -t * c * second],
            )
        },
    )
}

/// Palmer's energies, which are even in the angle.
pub(in crate::problems) fn palmer_samples() -> impl Iterator<Item = (f64, f64)> {
    const ENERGY_AT_ZERO: f64 = 88.3995;
    #[expect(
        clippy::approx_constant,
        reason = "the data give these angles to six decimals"
    )]
    const ANGLES: [f64; 17] = [
        0.174533, 0.349066, 0.523599, 0.698132, 0.872665, 1.047198, 1.134464, 1.218612, 1.308997,
        1.396263, 1.48353, 1.570796, 1.658063, 1.745329, 1.788963, 1.8325957, 1.8762289,
    ];
    const ENERGIES: [f64; 17] = [
        83.4221, 70.163, 52.3664, 33.6988, 16.9321, 4.6841, 1.188045, 0.0, 1.53833, 6.2614,
        14.6126, 27.038816, 43.96947, 65.77963, 78.596218, 92.733676, 108.18086,
    ];
    let mirrored = ANGLES
        .into_iter()
        .zip(ENERGIES)
        .flat_map(|(t, y)| [(-t, y), (t, y)]);
    mirrored.chain([(0.0, ENERGY_AT_ZERO)])
}

/// Fits an even polynomial of degree 14 to Palmer's energies.
fn palmer() -> Instance {
    fit(palmer_samples(), [1.0; 8], |coefficients, t| {
        let powers = array::from_fn(|k| (t * t).powi(k as i32));
        (dot(&coefficients, &powers), powers)
    })
}
