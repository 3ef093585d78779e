//! An exact gradient with no algebra, by the dual numbers of the num-dual crate.
//!
//! A dual number carries a derivative beside its value, so one pass through the cost gives one
//! element of the gradient.

use argmin::core::{Error, Executor, State};
use argmin_curve_search::{CostAndGradient, CurveDescent, Outcome};
use num_dual::{Dual64, DualNum};

const SAMPLE: [f64; 6] = [4.1, 5.3, 3.8, 6.0, 4.9, 5.9];

/// The negative log-likelihood of a normal sample, by its mean and the logarithm of its deviation.
fn cost(p: &[Dual64]) -> Dual64 {
    let (mean, log_deviation) = (p[0], p[1]);
    let term = |&y: &f64| ((mean - y) / log_deviation.exp()).powi(2) * 0.5 + log_deviation;
    SAMPLE.iter().map(term).sum()
}

/// Takes one pass through `cost` for each variable.
fn differentiate(cost: impl Fn(&[Dual64]) -> Dual64, x: &[f64]) -> (f64, Vec<f64>) {
    let mut duals: Vec<_> = x.iter().copied().map(Dual64::from_re).collect();
    let (mut value, mut gradient) = (f64::NAN, Vec::new());
    for i in 0..x.len() {
        duals[i].eps = 1.0;
        let result = cost(&duals);
        duals[i].eps = 0.0;
        value = result.re;
        gradient.push(result.eps);
    }
    (value, gradient)
}

fn main() -> Result<(), Error> {
    let problem = CostAndGradient::new(|x: &Vec<f64>| Ok(differentiate(cost, x)));
    let result = Executor::new(problem, CurveDescent::lbfgs())
        .configure(|state| state.param(vec![0.0, 0.0]))
        .run()?;
    assert_eq!(result.solver().outcome(), Some(Outcome::Converged));

    let best = result.state().get_best_param().unwrap();
    let (mean, deviation) = (best[0], best[1].exp());
    println!("mean {mean:.8}, deviation {deviation:.8}");

    // The likelihood is greatest at the sample's own mean and variance.
    let count = SAMPLE.len() as f64;
    let average = SAMPLE.iter().sum::<f64>() / count;
    let variance = SAMPLE.iter().map(|y| (y - average).powi(2)).sum::<f64>() / count;
    assert!((mean - average).abs() < 1e-7 && (deviation - variance.sqrt()).abs() < 1e-7);
    Ok(())
}
