//! Distributions fitted to a sample, in their natural parameters.

use std::f64::consts::TAU;

use super::densities::{draw_chi_squared, ln_gamma, mean_and_variance};
use super::{FREE, Likelihood};
use crate::outcomes::Random;
use crate::problems::Instance;
use crate::problems::nist::dual::Dual;

/// Enough for a mixture's two humps to show.
const SAMPLES: usize = 400;

/// Amounts of rain, each with its logarithm.
struct Gamma(Vec<(f64, f64)>);

impl Likelihood<2> for Gamma {
    fn cost<const N: usize>(&self, [shape, scale]: [Dual<N>; 2]) -> Dual<N> {
        let constant = ln_gamma(shape) + shape * scale.ln();
        let term = |&(rain, log): &(f64, f64)| constant - (shape - 1.0) * log + rain / scale;
        self.0.iter().map(term).sum()
    }
}

/// It has no bounds, and its cost is NaN where a parameter is negative.
pub fn gamma(random: &mut Random) -> Instance {
    let rain: Vec<_> = (0..SAMPLES)
        .map(|_| 9.0 * draw_chi_squared(random, 5))
        .collect();
    let (mean, _) = mean_and_variance(&rain);
    Gamma(rain.iter().map(|&rain| (rain, rain.ln())).collect()).starting_at([1.0, mean])
}

/// Waiting times from two normal distributions that overlap.
struct Mixture(Vec<f64>);

impl Likelihood<5> for Mixture {
    fn cost<const N: usize>(&self, parameters: [Dual<N>; 5]) -> Dual<N> {
        let [share, first, second, first_width, second_width] = parameters;
        let density = |x: f64, centre: Dual<N>, width: Dual<N>| {
            (-0.5 * ((x - centre) / width).squared()).exp() / (TAU.sqrt() * width)
        };
        let term = |&x: &f64| {
            let from_first = share * density(x, first, first_width);
            -(from_first + (1.0 - share) * density(x, second, second_width)).ln()
        };
        self.0.iter().map(term).sum()
    }
}

/// Its bounds keep a component from vanishing, or from collapsing on one sample.
pub fn mixture(random: &mut Random) -> Instance {
    let wait = |_| match random.chance(0.35) {
        true => 55.0 + 6.0 * random.normal(),
        false => 78.0 + 8.0 * random.normal(),
    };
    let waits: Vec<_> = (0..SAMPLES).map(wait).collect();
    let (mean, variance) = mean_and_variance(&waits);
    let (width, widths) = (variance.sqrt(), (0.5, f64::INFINITY));
    let ranges = [(0.01, 0.99), FREE, FREE, widths, widths];
    (Mixture(waits).starting_at([0.5, mean - width, mean + width, width, width]))
        .within(|i| ranges[i])
}
