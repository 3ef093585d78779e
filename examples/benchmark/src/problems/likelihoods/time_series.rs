//! Models whose likelihood is a recursion through a series.

use super::densities::{mean_and_variance, normal_cost};
use super::{FREE, Likelihood};
use crate::outcomes::Random;
use crate::problems::Instance;
use crate::problems::nist::dual::Dual;

/// Twenty-five years of monthly levels.
const MONTHS: usize = 300;
/// Three years of trading days, about the least from which GARCH is estimated.
const DAYS: usize = 750;

/// ARMA(1, 1), conditional on no shock before the series.
struct Arma(Vec<f64>);

impl Likelihood<4> for Arma {
    fn cost<const N: usize>(&self, parameters: [Dual<N>; 4]) -> Dual<N> {
        let [mean, memory, echo, log_variance] = parameters;
        let (variance, mut expected) = (log_variance.exp(), mean);
        let term = |&level: &f64| {
            let shock = level - expected;
            expected = mean + memory * (level - mean) + echo * shock;
            normal_cost(shock, variance)
        };
        self.0.iter().map(term).sum()
    }
}

/// Its bounds keep the process stationary and invertible.
pub fn arma(random: &mut Random) -> Instance {
    let (mean, memory, echo) = (580.0, 0.75, 0.3);
    let mut expected = mean;
    let level = |_| {
        let shock = 0.7 * random.normal();
        let level = expected + shock;
        expected = mean + memory * (level - mean) + echo * shock;
        level
    };
    let levels: Vec<_> = (0..MONTHS).map(level).collect();
    let (mean, variance) = mean_and_variance(&levels);
    let ranges = [FREE, (-0.99, 0.99), (-0.99, 0.99), FREE];
    (Arma(levels).starting_at([mean, 0.0, 0.0, variance.ln()])).within(|i| ranges[i])
}

/// GARCH(1, 1) on daily returns in percent, where gains and losses each have their own weight.
struct Garch {
    returns: Vec<f64>,
    first_variance: f64,
}

impl Likelihood<5> for Garch {
    fn cost<const N: usize>(&self, parameters: [Dual<N>; 5]) -> Dual<N> {
        let [mean, floor, after_gain, after_loss, memory] = parameters;
        let mut variance = Dual::from(self.first_variance);
        let term = |&change: &f64| {
            let shock = change - mean;
            let cost = normal_cost(shock, variance);
            let weight = if shock.value > 0.0 {
                after_gain
            } else {
                after_loss
            };
            variance = floor + weight * shock.squared() + memory * variance;
            cost
        };
        self.returns.iter().map(term).sum()
    }
}

/// As in stock indices, only losses raise the variance. So the weight of gains often ends at zero.
pub fn garch(random: &mut Random) -> Instance {
    let (mean, floor, after_loss, memory) = (0.04, 0.05, 0.2, 0.85);
    let mut variance = 1.0_f64;
    let change = |_| {
        let shock = variance.sqrt() * random.normal();
        variance = floor + after_loss * shock.min(0.0).powi(2) + memory * variance;
        mean + shock
    };
    let returns: Vec<_> = (0..DAYS).map(change).collect();
    let (mean, first_variance) = mean_and_variance(&returns);
    let ranges = [
        FREE,
        (1e-6, f64::INFINITY),
        (0.0, 1.0),
        (0.0, 1.0),
        (0.0, 1.0),
    ];
    let garch = Garch {
        returns,
        first_variance,
    };
    (garch.starting_at([mean, 0.1 * first_variance, 0.1, 0.1, 0.8])).within(|i| ranges[i])
}
