//! The lasso, with a free intercept, on the diabetes data of Efron, Hastie, Johnstone and
//! Tibshirani. Each fit starts from the one before.
//!
//! Run it with `cargo run --release --example sparse_model`.

#[path = "problems/diabetes.rs"]
mod diabetes;

use argmin::core::{Error, Executor, Gradient, State};
use argmin_curve_search::{CurveDescent, Outcome};
use diabetes::{Diabetes, NAMES};

fn main() -> Result<(), Error> {
    let mut best = vec![0.0; NAMES.len()];
    for lambda in [2.0, 1.0, 0.5, 0.1, 0.01] {
        let mut weights = vec![lambda; NAMES.len()];
        weights[NAMES.len() - 1] = 0.0;

        let solver = CurveDescent::lbfgs().with_l1_weights(weights.clone())?;
        let result = Executor::new(Diabetes::load(), solver)
            .configure(|state| state.param(best))
            .run()?;
        assert_eq!(result.solver().outcome(), Some(Outcome::Converged));
        best = result.state().get_best_param().unwrap().clone();

        let kept: Vec<_> = (0..NAMES.len())
            .filter(|&i| best[i] != 0.0)
            .map(|i| NAMES[i])
            .collect();
        println!("λ = {lambda:<4} keeps {}", kept.join(", "));

        // At the minimum, the penalty balances each slope, or outweighs it at zero.
        for (i, slope) in Diabetes::load().gradient(&best)?.into_iter().enumerate() {
            match best[i] {
                0.0 => assert!(slope.abs() <= weights[i]),
                x => assert!((slope + weights[i] * x.signum()).abs() < 1e-5),
            }
        }
    }
    Ok(())
}
