//! The problem that several examples share.

use argmin::core::{CostFunction, Error, Gradient};

/// Rosenbrock's valley, with its minimum at (1, 1).
pub struct Rosenbrock;

impl Rosenbrock {
    pub const START: [f64; 2] = [-1.2, 1.0];

    /// Panics unless `x` is the minimum.
    pub fn check(x: &[f64]) {
        assert!(
            x.iter().all(|x| (x - 1.0).abs() < 1e-5),
            "{x:?} is not the minimum"
        );
    }
}

impl CostFunction for Rosenbrock {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, x: &Vec<f64>) -> Result<f64, Error> {
        Ok((x[0] - 1.0).powi(2) + 100.0 * (x[0] * x[0] - x[1]).powi(2))
    }
}

impl Gradient for Rosenbrock {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, x: &Vec<f64>) -> Result<Vec<f64>, Error> {
        let wall = 200.0 * (x[0] * x[0] - x[1]);
        Ok(vec![2.0 * (x[0] - 1.0 + x[0] * wall), -wall])
    }
}
