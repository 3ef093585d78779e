//! Takes the gradient from the finitediff crate.
//!
//! Its steps are fixed, which suits variables and costs near 1, as here. For other scales, leave the
//! `Gradient` out and add `.without_gradient()` to the solver, which measures what steps to take.

use argmin::core::{CostFunction, Error, Executor, Gradient, State};
use argmin_curve_search::CurveDescent;

struct Rosenbrock;

impl CostFunction for Rosenbrock {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, x: &Vec<f64>) -> Result<f64, Error> {
        Ok((1.0 - x[0]).powi(2) + 100.0 * (x[1] - x[0] * x[0]).powi(2))
    }
}

impl Gradient for Rosenbrock {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, x: &Vec<f64>) -> Result<Vec<f64>, Error> {
        finitediff::vec::central_diff(&|x| self.cost(x))(x)
    }
}

fn main() -> Result<(), Error> {
    let result = Executor::new(Rosenbrock, CurveDescent::lbfgs())
        .configure(|state| state.param(vec![-1.2, 1.0]))
        .run()?;
    println!("{result}");

    let minimiser = result
        .state()
        .get_best_param()
        .expect("a run has a best point");
    assert!(minimiser.iter().all(|x| (x - 1.0).abs() < 1e-6));
    Ok(())
}
