//! A well-posed logistic regression of any size, on seeded data.

use crate::kernels::{add_scaled, dot};
use crate::outcomes::Random;

/// With this many samples for each variable the classes overlap, so there is a minimum.
const SAMPLES_PER_VARIABLE: usize = 10;

/// The negative log-likelihood of labels that were drawn from a logistic model.
pub struct Logistic {
    /// Each sample's features, times its label of ±1.
    rows: Vec<Vec<f64>>,
}

impl Logistic {
    /// The features are independent, with unit variance, and the true scores have a variance near 1.
    pub fn new(variables: usize) -> Self {
        let mut random = Random::new("logistic", 0);
        let mut draw = |size: f64| -> Vec<f64> {
            let limit = size * 3_f64.sqrt();
            (0..variables)
                .map(|_| random.between(-limit, limit))
                .collect()
        };
        let truth = draw((variables as f64).sqrt().recip());
        let mut rows: Vec<_> = (0..SAMPLES_PER_VARIABLE * variables)
            .map(|_| draw(1.0))
            .collect();
        for row in &mut rows {
            if !random.chance(1.0 / (1.0 + (-dot(row, &truth)).exp())) {
                row.iter_mut().for_each(|feature| *feature = -*feature);
            }
        }
        Self { rows }
    }

    pub fn cost(&self, x: &[f64]) -> f64 {
        let softplus = |z: f64| z.max(0.0) + (-z.abs()).exp().ln_1p();
        self.rows.iter().map(|row| softplus(-dot(row, x))).sum()
    }

    pub fn gradient(&self, x: &[f64]) -> Vec<f64> {
        let mut gradient = vec![0.0; x.len()];
        for row in &self.rows {
            add_scaled(&mut gradient, -1.0 / (1.0 + dot(row, x).exp()), row);
        }
        gradient
    }
}
