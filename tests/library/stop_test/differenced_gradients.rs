//! Gradients by the finitediff crate, whose fixed steps give them a bias.

use argmin::core::{CostFunction, Error, Executor, Gradient};
use argmin_curve_search::{CurveDescent, FiniteDifferences, Outcome};
use ndarray::Array1;

use crate::presets::Preset;
use crate::support::*;

const STARTS: [[f64; 2]; 6] = [
    ROSENBROCK_START,
    [0.0, 0.0],
    [2.0, 2.0],
    [-2.0, 3.0],
    [1.5, -1.0],
    [0.5, 0.5],
];
/// Forward differences have their zero 1e-5 from the minimum, so this takes more than they can give.
const ACCURACY: f64 = 1e-6;

fn cost(x: &[f64]) -> Fallible<f64> {
    Ok(100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2))
}

#[test]
fn rosenbrock_converges_on_a_vec() {
    for is_forward in [true, false] {
        let gradient = move |x: &[f64]| match is_forward {
            true => finitediff::vec::forward_diff(&|x| cost(x))(&x.to_vec()),
            false => finitediff::vec::central_diff(&|x| cost(x))(&x.to_vec()),
        };
        let problem = Function::new(|x| cost(x).unwrap(), move |x| gradient(x).unwrap());
        for start in STARTS {
            let ending = Preset::Lbfgs.run(&problem, &start);
            ending.assert_converged_at(&[1.0, 1.0], ACCURACY);
            ending.assert_calls_at_most(150);
            let ending = Preset::HeavyBall.run(&problem, &start);
            ending.assert_converged_at(&[1.0, 1.0], ACCURACY);
        }
    }
}

struct OnArrays {
    is_forward: bool,
}

impl CostFunction for OnArrays {
    type Param = Array1<f64>;
    type Output = f64;

    fn cost(&self, x: &Array1<f64>) -> Result<f64, Error> {
        cost(&x.to_vec())
    }
}

impl Gradient for OnArrays {
    type Param = Array1<f64>;
    type Gradient = Array1<f64>;

    fn gradient(&self, x: &Array1<f64>) -> Result<Array1<f64>, Error> {
        match self.is_forward {
            true => finitediff::ndarr::forward_diff(&|x| self.cost(x))(x),
            false => finitediff::ndarr::central_diff(&|x| self.cost(x))(x),
        }
    }
}

#[test]
fn rosenbrock_converges_on_an_ndarray() -> Fallible {
    for (is_forward, start) in [true, false]
        .into_iter()
        .flat_map(|it| STARTS.map(|x| (it, x)))
    {
        let result = Executor::new(OnArrays { is_forward }, CurveDescent::lbfgs())
            .configure(|state| state.param(Array1::from(start.to_vec())))
            .ctrlc(false)
            .run()?;
        assert_eq!(
            result.solver.outcome(),
            Some(Outcome::Converged),
            "{start:?}"
        );
        assert_near(
            &result.state.best_param.unwrap().to_vec(),
            &[1.0, 1.0],
            ACCURACY,
        );
    }
    Ok(())
}

#[test]
fn rosenbrock_converges_on_our_own_forward_differences() -> Fallible {
    for start in STARTS {
        let result = Executor::new(
            FiniteDifferences::forward(rosenbrock()),
            CurveDescent::lbfgs(),
        )
        .configure(|state| state.param(start.to_vec()))
        .ctrlc(false)
        .run()?;
        assert_eq!(
            result.solver.outcome(),
            Some(Outcome::Converged),
            "{start:?}"
        );
        assert_near(&result.state.best_param.unwrap(), &[1.0, 1.0], ACCURACY);
    }
    Ok(())
}
