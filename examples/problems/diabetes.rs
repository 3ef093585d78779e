//! A linear model of how diabetes progressed in 442 patients, from ten centred and scaled
//! measurements. The data are from Efron, Hastie, Johnstone and Tibshirani (2004).

use argmin::core::{CostFunction, Error, Gradient};

pub const NAMES: [&str; 11] = [
    "age",
    "sex",
    "body mass",
    "blood pressure",
    "s1",
    "s2",
    "s3",
    "s4",
    "s5",
    "s6",
    "intercept",
];

/// Half the mean squared error.
pub struct Diabetes {
    /// Each patient's measurements followed by a 1, and the progression.
    patients: Vec<(Vec<f64>, f64)>,
}

impl Diabetes {
    pub fn load() -> Self {
        let data = smartcore::dataset::diabetes::load_dataset();
        let rows = data.data.chunks(data.num_features).zip(&data.target);
        let patients = rows.map(|(row, &target)| {
            let row = row.iter().map(|&value| f64::from(value)).chain([1.0]);
            (row.collect(), f64::from(target))
        });
        Self {
            patients: patients.collect(),
        }
    }

    fn residuals(&self, x: &[f64]) -> impl Iterator<Item = (f64, &[f64])> {
        self.patients.iter().map(move |(row, target)| {
            let predicted: f64 = row.iter().zip(x).map(|(a, x)| a * x).sum();
            (predicted - target, row.as_slice())
        })
    }
}

impl CostFunction for Diabetes {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, x: &Vec<f64>) -> Result<f64, Error> {
        let squares: f64 = self.residuals(x).map(|(r, _)| r * r).sum();
        Ok(0.5 * squares / self.patients.len() as f64)
    }
}

impl Gradient for Diabetes {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, x: &Vec<f64>) -> Result<Vec<f64>, Error> {
        let mut gradient = vec![0.0; x.len()];
        for (residual, row) in self.residuals(x) {
            for (g, a) in gradient.iter_mut().zip(row) {
                *g += residual * a / self.patients.len() as f64;
            }
        }
        Ok(gradient)
    }
}
