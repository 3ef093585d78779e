//! `CurveLineSearch` in argmin's own L-BFGS, on a cost that is concave around the start. There
//! L-BFGS can point uphill, which a line search has to refuse.

use argmin::core::{CostFunction, Error, Executor, Gradient, State};
use argmin::solver::quasinewton::LBFGS;
use argmin_curve_search::CurveLineSearch;

/// `x⁴/4 − x²/2`, with minima at ±1.
struct DoubleWell;

impl CostFunction for DoubleWell {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, x: &Vec<f64>) -> Result<f64, Error> {
        Ok(x[0].powi(4) / 4.0 - x[0].powi(2) / 2.0)
    }
}

impl Gradient for DoubleWell {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, x: &Vec<f64>) -> Result<Vec<f64>, Error> {
        Ok(vec![x[0].powi(3) - x[0]])
    }
}

fn main() -> Result<(), Error> {
    // In place of `MoreThuenteLineSearch::new()`:
    let search = CurveLineSearch::new();

    let result = Executor::new(DoubleWell, LBFGS::new(search, 7))
        .configure(|state| state.param(vec![0.1]).max_iters(100))
        .run()?;

    println!("{result}");
    let x = result.state().get_best_param().unwrap()[0];
    assert!((x.abs() - 1.0).abs() < 1e-6, "{x} is not a minimum");
    Ok(())
}
