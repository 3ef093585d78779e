//! NIST's fits as residuals.

use std::sync::Arc;

use crate::problems::nist::Fit;
use crate::residuals::case::Answer;
use crate::residuals::{Case, Function, Problem};

pub fn cases(fit: &Fit) -> [Case; 2] {
    let fit = Arc::new(fit.clone());
    [0, 1].map(|index| Case {
        name: fit.name.clone(),
        label: (index + 1).to_string(),
        problem: Problem::new(fit.clone()),
        start: fit.starts[index].clone(),
        answer: Answer::Certified(fit.clone()),
    })
}

impl Function for Fit {
    fn residuals(&self, x: &[f64]) -> Vec<f64> {
        self.residual_values(x).collect()
    }

    fn count(&self) -> usize {
        self.residual_values(&self.certified).len()
    }

    fn jacobian(&self, x: &[f64], sink: &mut dyn FnMut(&[f64])) {
        for residual in Fit::residuals(self, x) {
            sink(&residual.partials[..x.len()]);
        }
    }
}
