//! Pieces of densities, and samplers, that several models share.

use std::f64::consts::TAU;

use crate::outcomes::Random;
use crate::problems::nist::dual::Dual;

/// Stirling's series for `ln Γ`, in odd powers of the reciprocal.
const STIRLING: [f64; 5] = [
    1.0 / 12.0,
    -1.0 / 360.0,
    1.0 / 1260.0,
    -1.0 / 1680.0,
    1.0 / 1188.0,
];
/// From here on, those terms leave an error under rounding.
const STIRLING_SHIFT: u8 = 16;

/// `ln Γ(x)`, and NaN for a negative `x`.
pub fn ln_gamma<const N: usize>(x: Dual<N>) -> Dual<N> {
    let shift: Dual<N> = (0..STIRLING_SHIFT).map(|i| (x + f64::from(i)).ln()).sum();
    let z = x + f64::from(STIRLING_SHIFT);
    let series = (STIRLING.iter()).rfold(Dual::from(0.0), |sum, &term| sum / z.squared() + term);
    (z - 0.5) * z.ln() - z + 0.5 * TAU.ln() + series / z - shift
}

/// `ln(1 + exp(x))`, without overflow.
pub fn softplus<const N: usize>(x: Dual<N>) -> Dual<N> {
    match x.value > 0.0 {
        true => x + (1.0 + (-x).exp()).ln(),
        false => (1.0 + x.exp()).ln(),
    }
}

/// The negative logarithm of a centred normal density at `error`.
pub fn normal_cost<const N: usize>(error: Dual<N>, variance: Dual<N>) -> Dual<N> {
    0.5 * ((TAU * variance).ln() + error.squared() / variance)
}

pub fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

pub fn mean_and_variance(values: &[f64]) -> (f64, f64) {
    let centre = mean(values.iter().copied());
    (centre, mean(values.iter().map(|x| (x - centre).powi(2))))
}

pub fn draw_exponential(random: &mut Random) -> f64 {
    -(1.0 - random.between(0.0, 1.0)).ln()
}

pub fn draw_chi_squared(random: &mut Random, freedom: usize) -> f64 {
    (0..freedom).map(|_| random.normal().powi(2)).sum()
}

/// Counts the arrivals, at unit rate, before the time `mean`.
pub fn draw_poisson(random: &mut Random, mean: f64) -> f64 {
    let (mut count, mut time) = (0.0, draw_exponential(random));
    while time < mean {
        count += 1.0;
        time += draw_exponential(random);
    }
    count
}
