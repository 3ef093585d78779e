//! Lasso and sparse logistic regression on real data.
//!
//! The penalty covers the intercept too, since argmin's OWL-QN cannot leave a variable out. A name
//! ends in the penalty's weight, as a share of the least weight that makes every variable zero.

use super::applications::data::Samples;
use super::applications::learning::{Regression, logistic_loss, squared_loss};
use super::{Build, Instance, Problem, Set};
use crate::kernels::dot;

/// [`minimum`] ends when its step, as a gradient, is this share of the penalty's weight.
const TOLERANCE: f64 = 1e-9;
/// Several times what the slowest problem here needs.
const MAX_STEPS: usize = 1_000_000;

/// Each model at a strong, a usual and a weak penalty.
macro_rules! at_each_penalty {
    ($($model:ident),*) => {
        vec![$(
            at_each_penalty!($model at 0.1),
            at_each_penalty!($model at 0.01),
            at_each_penalty!($model at 0.001),
        )*]
    };
    ($model:ident at $share:literal) => {
        Problem {
            name: concat!(stringify!($model), "_", $share),
            set: Set::Sparse,
            build: Build::Fixed(|| penalised($model(), $share)),
        }
    };
}

/// Every problem with an L1 penalty.
pub fn catalogue() -> Vec<Problem> {
    at_each_penalty!(
        lasso_diabetes,
        lasso_interactions,
        lasso_wide,
        logistic_cancer,
        logistic_digits
    )
}

fn lasso_diabetes() -> Regression {
    lasso(Samples::diabetes().standardised())
}

/// The diabetes data with every product of two measurements, which are strongly correlated.
fn lasso_interactions() -> Regression {
    let plain = Samples::diabetes().standardised();
    let mut features = Vec::new();
    for (row, _) in plain.rows() {
        features.extend(row);
        features.extend((0..row.len()).flat_map(|i| (0..i).map(move |j| row[i] * row[j])));
    }
    let width = features.len() / plain.targets.len();
    lasso(
        Samples {
            features,
            width,
            ..plain
        }
        .standardised(),
    )
}

/// More variables than samples.
fn lasso_wide() -> Regression {
    lasso(Samples::digit_from_others(300))
}

fn logistic_cancer() -> Regression {
    logistic(Samples::breast_cancer().standardised())
}

/// Odd digits against even ones.
fn logistic_digits() -> Regression {
    let mut samples = Samples::digits();
    samples.targets.iter_mut().for_each(|digit| *digit %= 2.0);
    logistic(samples)
}

/// The targets are centred, so that the penalty on the intercept matters little.
fn lasso(mut samples: Samples) -> Regression {
    let mean = samples.share() * samples.targets.iter().sum::<f64>();
    samples
        .targets
        .iter_mut()
        .for_each(|target| *target -= mean);
    Regression {
        samples,
        loss: squared_loss,
        ridge: 0.0,
    }
}

fn logistic(samples: Samples) -> Regression {
    Regression {
        samples,
        loss: logistic_loss,
        ridge: 0.0,
    }
}

fn penalised(regression: Regression, share: f64) -> Instance {
    let mut instance = regression.starting_at_zero();
    let g = instance.objective.gradient(&instance.start);
    instance.l1 = Some(share * g.iter().fold(0.0, |steepest, g| g.abs().max(steepest)));
    instance
}

/// The minimiser of a convex problem with an L1 penalty, by a method that is none of those
/// measured: Beck and Teboulle's FISTA, with O'Donoghue and Candès's restarts.
///
/// # Panics
///
/// If the problem has no penalty, or the method does not converge.
pub fn minimum(instance: &Instance) -> Vec<f64> {
    let weight = instance.l1.expect("the problem has a penalty");
    let minus =
        |a: &[f64], b: &[f64]| -> Vec<f64> { a.iter().zip(b).map(|(a, b)| a - b).collect() };
    let (mut x, mut ahead) = (instance.start.clone(), instance.start.clone());
    let (mut curvature, mut streak) = (1.0, 0.0);
    for _ in 0..MAX_STEPS {
        let g = instance.objective.gradient(&ahead);
        let shrink = |(x, g): (&f64, &f64)| {
            let moved = x - g / curvature;
            moved - moved.clamp(-weight / curvature, weight / curvature)
        };
        let next: Vec<_> = ahead.iter().zip(&g).map(shrink).collect();
        let step = minus(&next, &ahead);
        if step
            .iter()
            .all(|step| curvature * step.abs() <= TOLERANCE * weight)
        {
            return next;
        }
        // By convexity this bounds the cost, and unlike costs it does not drown in rounding.
        let bend = dot(&minus(&instance.objective.gradient(&next), &g), &step);
        if bend > 0.5 * curvature * dot(&step, &step) {
            curvature *= 2.0;
            continue;
        }
        let advance = minus(&next, &x);
        streak = if dot(&step, &advance) < 0.0 {
            0.0
        } else {
            streak + 1.0
        };
        let momentum = streak / (streak + 3.0);
        ahead = next
            .iter()
            .zip(advance)
            .map(|(x, advance)| x + momentum * advance)
            .collect();
        x = next;
        // The curvature near the minimum can be far below that at the start.
        curvature *= 0.95;
    }
    panic!("FISTA did not converge")
}
