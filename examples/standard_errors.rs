//! Fits a logistic regression by maximum likelihood, and prints its estimates with their errors.
//!
//! The data are the Wisconsin diagnostic breast cancer data of W. H. Wolberg, W. N. Street and
//! O. L. Mangasarian: 569 samples of cell nuclei. The features stay in their raw units, which lie four
//! orders of magnitude apart.
//!
//! Run it with `cargo run --release --example standard_errors`.

use argmin::core::{Error, Executor};
use argmin_curve_search::*;

/// Each feature's name, and its column in the data.
const FEATURES: [(&str, usize); 4] = [
    ("texture", 1),
    ("area", 3),
    ("smoothness", 4),
    ("concave points", 7),
];

fn main() -> Result<(), Error> {
    let data = smartcore::dataset::breast_cancer::load_dataset();
    let samples = || data.data.chunks(data.num_features).zip(&data.target);

    // The negative log-likelihood is a sum. Its mean would give errors that are too large.
    let problem = CostOnly::new(|b: &Vec<f64>| {
        let terms = samples().map(|(row, &label)| {
            let effects = FEATURES.iter().zip(b);
            let effects = effects.map(|(&(_, column), b)| b * f64::from(row[column]));
            let logit = effects.sum::<f64>() + b[FEATURES.len()];
            logit.max(0.0) + (-logit.abs()).exp().ln_1p() - f64::from(label) * logit
        });
        Ok(terms.sum::<f64>())
    });
    let result = Executor::new(problem, CurveDescent::lbfgs().without_gradient())
        .configure(|state| state.param(vec![0.0; FEATURES.len() + 1]))
        .run()?;

    let names = FEATURES.iter().map(|(name, _)| *name).chain(["intercept"]);
    let covariance = result.covariance()?.with_names(names);
    println!("{covariance}\n");
    let correlation = covariance.correlation(1, 2).expect("neither is held");
    println!("the estimates for area and smoothness have a correlation of {correlation:.3}");
    println!(
        "the errors are right to {:.0e} of themselves",
        covariance.accuracy()
    );
    assert!(covariance.accuracy() < 1e-4);
    Ok(())
}
