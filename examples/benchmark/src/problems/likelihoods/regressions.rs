//! Regressions on features that are neither centred nor scaled.

use std::array;
use std::f64::consts::PI;
use std::iter::zip;

use super::densities::{
    draw_chi_squared, draw_exponential, draw_poisson, ln_gamma, mean, mean_and_variance, softplus,
};
use super::{FREE, Likelihood};
use crate::outcomes::Random;
use crate::problems::Instance;
use crate::problems::nist::dual::Dual;

/// A modest study: enough rows for every estimate to exist, and few enough to run in seconds.
const ROWS: usize = 300;

/// Each row's `K` features, with its response.
type Rows<const K: usize, Response = f64> = Vec<([f64; K], Response)>;

/// Draws each row's features, and then its response from their product with the `truth`.
fn simulate<const K: usize, Response>(
    random: &mut Random,
    truth: [f64; K],
    features: impl Fn(&mut Random) -> [f64; K],
    response: impl Fn(&mut Random, f64) -> Response,
) -> Rows<K, Response> {
    let row = |_| {
        let features = features(random);
        let predictor = zip(truth, features).map(|(slope, x)| slope * x).sum();
        (features, response(random, predictor))
    };
    (0..ROWS).map(row).collect()
}

fn predictor<const N: usize>(slopes: &[Dual<N>], features: &[f64]) -> Dual<N> {
    let mut sum = Dual::from(0.0);
    for (slope, feature) in zip(slopes, features) {
        sum.add_scaled(slope, *feature);
    }
    sum
}

/// The first `K` of: one, age, a treatment, body mass index, blood pressure, smoking, cholesterol
/// and income.
fn patient<const K: usize>(random: &mut Random) -> [f64; K] {
    let age = random.between(25.0, 80.0);
    let features = [
        1.0,
        age,
        f64::from(random.chance(0.5)),
        26.0 + 4.0 * random.normal(),
        100.0 + 0.5 * age + 12.0 * random.normal(),
        f64::from(random.chance(0.25)),
        200.0 + 35.0 * random.normal(),
        45_000.0 * (0.5 * random.normal()).exp(),
    ];
    array::from_fn(|i| features[i])
}

struct Logistic(Rows<8, bool>);

impl Likelihood<8> for Logistic {
    fn cost<const N: usize>(&self, slopes: [Dual<N>; 8]) -> Dual<N> {
        let term = |(features, is_ill): &([f64; 8], bool)| {
            let odds = predictor(&slopes, features);
            softplus(if *is_ill { -odds } else { odds })
        };
        self.0.iter().map(term).sum()
    }
}

pub fn logistic(random: &mut Random) -> Instance {
    let truth = [-7.0, 0.04, -0.6, 0.07, 0.015, 0.8, 0.006, -1e-5];
    let is_ill = |random: &mut Random, odds: f64| random.chance(1.0 / (1.0 + (-odds).exp()));
    Logistic(simulate(random, truth, patient, is_ill)).starting_at([0.0; 8])
}

/// Counts of visits. As is usual, the cost leaves out their factorials.
struct Poisson(Rows<6>);

impl Likelihood<6> for Poisson {
    fn cost<const N: usize>(&self, slopes: [Dual<N>; 6]) -> Dual<N> {
        let term = |(features, count): &([f64; 6], f64)| {
            let log_mean = predictor(&slopes, features);
            log_mean.exp() - log_mean * *count
        };
        self.0.iter().map(term).sum()
    }
}

pub fn poisson(random: &mut Random) -> Instance {
    let truth = [-0.8, 0.02, -0.3, 0.03, 0.004, 0.4];
    let count = |random: &mut Random, log_mean: f64| draw_poisson(random, log_mean.exp());
    Poisson(simulate(random, truth, patient, count)).starting_at([0.0; 6])
}

/// Whether an event came, under the complementary log-log link.
struct Cloglog(Rows<12, bool>);

impl Likelihood<12> for Cloglog {
    fn cost<const N: usize>(&self, slopes: [Dual<N>; 12]) -> Dual<N> {
        let term = |(features, has_event): &([f64; 12], bool)| {
            let hazard = predictor(&slopes, features).exp();
            match has_event {
                true => -(1.0 - (-hazard).exp()).ln(),
                false => hazard,
            }
        };
        self.0.iter().map(term).sum()
    }
}

/// The risk may only rise with each of eight doses. Most add nothing, so some end on their bound.
pub fn cloglog(random: &mut Random) -> Instance {
    const COVARIATES: usize = 4;
    const DOSES: usize = 8;
    let truth = [
        -3.5, 0.02, -0.4, 0.04, 0.4, 0.0, 0.0, 0.5, 0.0, 0.0, 0.3, 0.0,
    ];
    let features = |random: &mut Random| {
        let (covariates, dose) = (patient::<COVARIATES>(random), random.below(DOSES + 1));
        array::from_fn(|i| match i.checked_sub(COVARIATES) {
            Some(step) => f64::from(dose > step),
            None => covariates[i],
        })
    };
    let has_event = |random: &mut Random, log: f64| draw_exponential(random) < log.exp();
    (Cloglog(simulate(random, truth, features, has_event)).starting_at([0.0; 12])).within(|i| {
        if i < COVARIATES {
            FREE
        } else {
            (0.0, f64::INFINITY)
        }
    })
}

/// The logarithm of the days survived, and whether they ended in death rather than censoring.
struct Weibull(Rows<4, (f64, bool)>);

impl Likelihood<5> for Weibull {
    fn cost<const N: usize>(&self, [slopes @ .., log_shape]: [Dual<N>; 5]) -> Dual<N> {
        let shape = log_shape.exp();
        let term = |&(ref features, (log_days, has_died)): &([f64; 4], (f64, bool))| {
            let log_hazard = shape * (log_days - predictor(&slopes, features));
            match has_died {
                true => log_hazard.exp() - log_hazard - log_shape + log_days,
                false => log_hazard.exp(),
            }
        };
        self.0.iter().map(term).sum()
    }
}

pub fn weibull(random: &mut Random) -> Instance {
    let (truth, shape) = ([8.5, -0.025, 0.4, -0.02], 1.5);
    let survival = |random: &mut Random, log_scale: f64| {
        let death = log_scale + draw_exponential(random).ln() / shape;
        let censoring = random.between(365.0, 1825.0).ln();
        (death.min(censoring), death < censoring)
    };
    let rows = simulate(random, truth, patient, survival);
    let typical = mean(rows.iter().map(|(_, (log_days, _))| *log_days));
    Weibull(rows).starting_at([typical, 0.0, 0.0, 0.0, 0.0])
}

/// A linear regression whose errors have heavy tails.
struct Student(Rows<5>);

impl Likelihood<7> for Student {
    fn cost<const N: usize>(&self, parameters: [Dual<N>; 7]) -> Dual<N> {
        let [slopes @ .., log_scale, log_freedom] = parameters;
        let freedom = log_freedom.exp();
        let (power, spread) = (0.5 * (freedom + 1.0), freedom * (2.0 * log_scale).exp());
        let constant = ln_gamma(0.5 * freedom) - ln_gamma(power) + 0.5 * (PI * spread).ln();
        let term = |(features, response): &([f64; 5], f64)| {
            let error = *response - predictor(&slopes, features);
            constant + power * (1.0 + error.squared() / spread).ln()
        };
        self.0.iter().map(term).sum()
    }
}

pub fn student(random: &mut Random) -> Instance {
    let (truth, scale, freedom) = ([40.0, 0.3, -8.0, 1.2, 0.1], 6.0, 4);
    let glucose = |random: &mut Random, centre: f64| {
        let variance = freedom as f64 / draw_chi_squared(random, freedom);
        centre + scale * variance.sqrt() * random.normal()
    };
    let rows = simulate(random, truth, patient, glucose);
    let responses: Vec<_> = rows.iter().map(|row| row.1).collect();
    let (centre, variance) = mean_and_variance(&responses);
    Student(rows).starting_at([centre, 0.0, 0.0, 0.0, 0.0, 0.5 * variance.ln(), 2.0])
}

/// Poisson counts, of which a share is zero whatever the features.
struct ZeroInflated(Rows<3>);

impl Likelihood<4> for ZeroInflated {
    fn cost<const N: usize>(&self, [slopes @ .., zero_odds]: [Dual<N>; 4]) -> Dual<N> {
        let (odds, normaliser) = (zero_odds.exp(), softplus(zero_odds));
        let term = |(features, count): &([f64; 3], f64)| {
            let log_mean = predictor(&slopes, features);
            match *count == 0.0 {
                true => normaliser - (odds + (-log_mean.exp()).exp()).ln(),
                false => normaliser + log_mean.exp() - log_mean * *count,
            }
        };
        self.0.iter().map(term).sum()
    }
}

pub fn zero_inflated(random: &mut Random) -> Instance {
    let (truth, zero_share) = ([0.2, 0.018, -0.4], 0.3);
    let count = |random: &mut Random, log_mean: f64| match random.chance(zero_share) {
        true => 0.0,
        false => draw_poisson(random, log_mean.exp()),
    };
    ZeroInflated(simulate(random, truth, patient, count)).starting_at([0.0; 4])
}
