//! Bounded problems of the kinds that users bring.

use super::{FREE, NON_NEGATIVE};
use crate::kernels::{add_scaled, dot, sum};
use crate::problems::applications::data::{Samples, noise};
use crate::problems::applications::deblurring::add_blurred;
use crate::problems::applications::learning::{Regression, logistic_loss, squared_loss};
use crate::problems::applications::low_rank;
use crate::problems::cutest::fits::fit;
use crate::problems::{Build, Formula, Instance, Problem, Set};

pub(super) const PROBLEMS: &[Problem] = &[
    application("monotone_logistic", monotone_logistic),
    application("nmf", nmf),
    application("nnls", nnls),
    application("spectrum", spectrum),
    application("star_field", StarField::instance),
    application("svm_dual", SupportVectorDual::instance),
];

const fn application(name: &'static str, build: fn() -> Instance) -> Problem {
    let (set, build) = (Set::BoundedApplication, Build::Fixed(build));
    Problem { name, set, build }
}

/// Logistic regression on the raw breast cancer data, in which a larger measurement may only raise
/// the odds of malignancy. The intercept is free.
fn monotone_logistic() -> Instance {
    let mut samples = Samples::breast_cancer();
    // The data give 1 for a benign mass.
    samples
        .targets
        .iter_mut()
        .for_each(|label| *label = 1.0 - *label);
    let width = samples.width;
    let regression = Regression {
        samples,
        loss: logistic_loss,
        ridge: 1e-2,
    };
    let range = |i| if i < width { NON_NEGATIVE } else { FREE };
    regression.starting_at_zero().within(range)
}

/// A non-negative factorisation of 300 handwritten digits.
fn nmf() -> Instance {
    let mut instance = low_rank::instance(300);
    instance.start.iter_mut().for_each(|x| *x = x.abs());
    instance.within(|_| NON_NEGATIVE)
}

/// Non-negative least squares: one handwritten digit as a mixture of 300 others and a grey level.
fn nnls() -> Instance {
    let regression = Regression {
        samples: Samples::digit_from_others(300),
        loss: squared_loss,
        ridge: 0.0,
    };
    regression.starting_at_zero().within(|_| NON_NEGATIVE)
}

/// Fits four Gaussian peaks on a baseline to a synthetic spectrum of three that overlap. Heights
/// are non-negative, widths limited, and each centre stays within 1 of its guess.
fn spectrum() -> Instance {
    // The height, centre and width of each peak, and then the baseline.
    const TRUTH: [f64; 13] = [
        5.0, 3.0, 0.6, 2.0, 4.4, 0.9, 3.0, 6.2, 0.25, 0.0, 8.5, 1.0, 0.0,
    ];
    const START: [f64; 13] = [
        1.0, 2.5, 1.0, 1.0, 4.5, 1.0, 1.0, 6.5, 1.0, 1.0, 8.5, 1.0, 1.0,
    ];
    fn model(x: [f64; 13], t: f64) -> (f64, [f64; 13]) {
        let (mut value, mut partials) = (x[12], [1.0; 13]);
        let peaks = x.as_chunks().0.iter().zip(partials.as_chunks_mut().0);
        for (&[height, centre, width], partials) in peaks {
            let z = (t - centre) / width;
            let bell = (-0.5 * z * z).exp();
            value += height * bell;
            let slope = height * bell * z / width;
            *partials = [bell, slope, slope * z];
        }
        (value, partials)
    }
    let places = (0..200).map(|i| 0.05 * f64::from(i));
    let samples = places
        .zip(noise(0.1))
        .map(|(t, error)| (t, model(TRUTH, t).0 + error));
    fit(samples, START, model).within(|i| match i % 3 {
        0 => NON_NEGATIVE,
        1 => (START[i] - 1.0, START[i] + 1.0),
        _ => (0.3, 2.0),
    })
}

/// `½‖K·x − b‖²` for a non-negative image `x`, where `K` blurs and `b` is a synthetic field of
/// stars, blurred and noisy.
struct StarField {
    negated_observed: Vec<f64>,
}

impl StarField {
    const SIDE: usize = 64;

    fn instance() -> Instance {
        let pixels = Self::SIDE * Self::SIDE;
        // One pixel in fifty holds a star, of a brightness up to 10.
        let star = |draw: f64| 250.0 * (draw - 0.96).max(0.0);
        let sky: Vec<_> = noise(1.0).take(pixels).map(star).collect();
        let mut observed: Vec<_> = noise(0.02).skip(pixels).take(pixels).collect();
        add_blurred(&mut observed, &sky, Self::SIDE);
        let negated_observed = observed.iter().map(|b| -b).collect();
        Instance::new(Self { negated_observed }, observed).within(|_| NON_NEGATIVE)
    }
}

impl Formula for StarField {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let mut residuals = self.negated_observed.clone();
        add_blurred(&mut residuals, x, Self::SIDE);
        if GRADIENT {
            add_blurred(g, &residuals, Self::SIDE);
        }
        0.5 * dot(&residuals, &residuals)
    }
}

/// `½·αᵀQα − Σ αᵢ` with `0 ≤ αᵢ ≤ 1`, on the standardised breast cancer data.
/// `Qᵢⱼ = yᵢ·yⱼ·(1 + exp(−‖aᵢ − aⱼ‖²/30))`, whose constant stands in for the intercept.
struct SupportVectorDual {
    matrix: Vec<f64>,
}

impl SupportVectorDual {
    fn instance() -> Instance {
        let samples = Samples::breast_cancer().standardised();
        let mut matrix = Vec::new();
        for (a, label) in samples.rows() {
            matrix.extend(samples.rows().map(|(b, other_label)| {
                let distance: f64 = a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum();
                let sign = if label == other_label { 1.0 } else { -1.0 };
                sign * (1.0 + (-distance / samples.width as f64).exp())
            }));
        }
        Instance::new(Self { matrix }, vec![0.0; samples.targets.len()]).within(|_| (0.0, 1.0))
    }
}

impl Formula for SupportVectorDual {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let rows = self.matrix.chunks_exact(x.len());
        let margins: Vec<_> = rows.map(|row| dot(row, x)).collect();
        if GRADIENT {
            g.fill(-1.0);
            add_scaled(g, 1.0, &margins);
        }
        0.5 * dot(x, &margins) - sum(x)
    }
}
