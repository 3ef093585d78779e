//! Newton's method from a start where it diverges without a search.

use argmin::core::{CostFunction, Error, Executor, Gradient, Hessian, State};
use argmin_curve_search::{CurveDescent, Newton, hessian};

/// `√(1 + x²)`. The plain Newton step takes `x` to `−x³`: 2, −8, 512, …
struct Hyperbola;

impl CostFunction for Hyperbola {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, x: &Vec<f64>) -> Result<f64, Error> {
        Ok(x[0].hypot(1.0))
    }
}

impl Gradient for Hyperbola {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, x: &Vec<f64>) -> Result<Vec<f64>, Error> {
        Ok(vec![x[0] / x[0].hypot(1.0)])
    }
}

impl Hessian for Hyperbola {
    type Param = Vec<f64>;
    type Hessian = Vec<Vec<f64>>;

    fn hessian(&self, x: &Vec<f64>) -> Result<Vec<Vec<f64>>, Error> {
        Ok(vec![vec![x[0].hypot(1.0).powi(-3)]])
    }
}

fn main() -> Result<(), Error> {
    // `hessian::Differences` would need no `Hessian`.
    let solver = CurveDescent::new(Newton::new(hessian::Matrix));
    let result = Executor::new(Hyperbola, solver)
        .configure(|state| state.param(vec![2.0]))
        .run()?;

    println!("{result}");
    let x = result.state().get_best_param().unwrap()[0];
    assert!(x.abs() < 1e-7, "{x} is not the minimum");
    Ok(())
}
