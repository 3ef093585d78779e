//! Least squares with non-negative coefficients, on the diabetes data of Efron, Hastie, Johnstone
//! and Tibshirani.
//!
//! Run it with `cargo run --release --example bounded_fit`.

#[path = "problems/diabetes.rs"]
mod diabetes;

use argmin::core::{Error, Executor, Gradient, State};
use argmin_curve_search::{CostKind, CurveDescent, EstimateCovariance, Outcome};
use diabetes::{Diabetes, NAMES};

fn main() -> Result<(), Error> {
    // The last variable is the intercept, which may have any sign.
    let mut lower = vec![0.0; NAMES.len()];
    lower[NAMES.len() - 1] = f64::NEG_INFINITY;
    let upper = vec![f64::INFINITY; NAMES.len()];

    let solver = CurveDescent::lbfgs().with_bounds(lower.clone(), upper)?;
    let result = Executor::new(Diabetes::load(), solver)
        .configure(|state| state.param(vec![0.0; NAMES.len()]))
        .run()?;
    assert_eq!(result.solver().outcome(), Some(Outcome::Converged));

    let best = result.state().get_best_param().unwrap();
    let gradient = Diabetes::load().gradient(best)?;
    for i in 0..NAMES.len() {
        // At the minimum, only a variable on its bound has a slope, and that presses it there.
        assert!(gradient[i].abs() < 1e-6 || (best[i] == lower[i] && gradient[i] > 0.0));
    }

    // A coefficient on its bound is held, and the others' errors are conditional on that.
    let covariance = result.covariance_for(CostKind::SumOfSquares { observations: 442 })?;
    assert!((0..NAMES.len()).all(|i| covariance.is_held(i) == (best[i] == lower[i])));
    println!("{}", covariance.with_names(NAMES));
    Ok(())
}
