//! Least-squares fits whose parameters have physical limits.

use std::array;

use super::{FREE, NON_NEGATIVE, at_least, cutest};
use crate::kernels::dot;
use crate::problems::cutest::fits::{fit, palmer_samples};
use crate::problems::{Instance, Problem};

pub(super) const PROBLEMS: &[Problem] = &[
    cutest("HS25", gulf),
    cutest("PALMER1", palmer),
    cutest("PALMER1A", || palmer_rational::<6>(0)),
    cutest("PALMER1B", || palmer_rational::<4>(1)),
    cutest("PALMER1E", palmer_exponential),
    cutest("WEEDS", weeds),
    cutest("YFIT", swing),
];

/// Keeps the denominators of Palmer's models from zero.
const PALMER_FLOOR: f64 = 1e-5;

/// Fits `exp(−(t − b)ᶜ/a)` to `y = 0.01, …, 0.99` at `t = 25 + (−50·ln y)^⅔`.
fn gulf() -> Instance {
    // The SIF file's field ends after ten decimals.
    const TWO_THIRDS: f64 = 0.666_666_666_6;
    let heights = (1..=99).map(|i| 0.01 * f64::from(i));
    let samples = heights.map(|y| (25.0 + (-50.0 * y.ln()).powf(TWO_THIRDS), y));
    let instance = fit(samples, [100.0, 12.5, 3.0], |[a, b, c], t| {
        let exponent = (t - b).powf(c) / a;
        let value = (-exponent).exp();
        let partials = [1.0 / a, c / (t - b), -(t - b).ln()];
        (value, partials.map(|factor| factor * exponent * value))
    });
    instance.within(|i| [(0.1, 100.0), (0.0, 25.6), (0.0, 5.0)][i])
}

/// Fits `a·t² + b/(c + t²/d)` to Palmer's energies, less the four at the widest angles.
fn palmer() -> Instance {
    let samples = palmer_samples().filter(|(angle, _)| angle.abs() < 1.8);
    let instance = fit(samples, [1.0; 4], |[a, b, c, d], t| {
        let inverse = (c + t * t / d).recip();
        let fall = b * inverse * inverse;
        (
            a * t * t + b * inverse,
            [t * t, inverse, -fall, fall * (t / d).powi(2)],
        )
    });
    instance.within(|i| if i == 0 { FREE } else { at_least(PALMER_FLOOR) })
}

/// Fits a polynomial in `t²`, from the power `lowest` up, plus `b/(c + t²)`.
fn palmer_rational<const N: usize>(lowest: usize) -> Instance {
    let instance = fit(palmer_samples(), [1.0; N], move |x, t| {
        let mut partials = array::from_fn(|k| (t * t).powi((lowest + k) as i32));
        let inverse = (x[N - 1] + t * t).recip();
        partials[N - 2] = inverse;
        partials[N - 1] = -x[N - 2] * inverse * inverse;
        (dot(&x[..N - 1], &partials[..N - 1]), partials)
    });
    instance.within(|i| {
        if i < N - 2 {
            FREE
        } else {
            at_least(PALMER_FLOOR)
        }
    })
}

/// Fits an even polynomial of degree 10 plus `l·exp(−k·t²)`.
fn palmer_exponential() -> Instance {
    let instance = fit(palmer_samples(), [1.0; 8], |x, t| {
        let [.., k, l] = x;
        let mut partials = array::from_fn(|power| (t * t).powi(power as i32));
        let bell = (-k * t * t).exp();
        (partials[6], partials[7]) = (-t * t * l * bell, bell);
        (dot(&x[..6], &partials[..6]) + l * bell, partials)
    });
    instance.within(|i| if i == 6 { NON_NEGATIVE } else { FREE })
}

/// Fits `a/(1 + b·exp(−c·t))` to Hobbs's weed counts at `t = 1, …, 12`.
fn weeds() -> Instance {
    const MEASURED: [f64; 12] = [
        5.308, 7.24, 9.638, 12.866, 17.069, 23.192, 31.443, 38.558, 50.156, 62.948, 75.995, 91.972,
    ];
    let samples = (1..).map(f64::from).zip(MEASURED);
    let instance = fit(samples, [1.0; 3], |[a, b, c], t| {
        let decay = (-c * t).exp();
        let share = (1.0 + b * decay).recip();
        let fall = a * share * share * decay;
        (a * share, [share, -fall, fall * b * t])
    });
    instance.within(|i| [NON_NEGATIVE, NON_NEGATIVE, (0.0, 3.0)][i])
}

/// Fits `distance·tan(angle)`, where the angle moves evenly from `first` to `last`.
fn swing() -> Instance {
    #[rustfmt::skip]
    const MEASURED: [f64; 17] = [
        21.158931, 17.591719, 14.046854, 10.519732, 7.0058392, 3.5007293, 0.0, -3.5007293,
        -7.0058392, -10.519732, -14.046854, -17.591719, -21.158931, -24.753206, -28.379405,
        -32.042552, -35.747869,
    ];
    let samples = (0..).map(|i| f64::from(i) / 16.0).zip(MEASURED);
    let instance = fit(samples, [0.6, -0.6, 20.0], |[first, last, distance], t| {
        let tangent = (first * (1.0 - t) + last * t).tan();
        let slope = distance * (1.0 + tangent * tangent);
        (distance * tangent, [slope * (1.0 - t), slope * t, tangent])
    });
    instance.within(|i| [FREE, FREE, NON_NEGATIVE][i])
}
