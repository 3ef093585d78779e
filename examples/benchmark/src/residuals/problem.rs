//! What is to be minimised.

use std::sync::Arc;

use super::Loss;
use crate::problems::Bounds;

/// Residuals with their exact Jacobian.
pub trait Function: Send + Sync {
    /// The residuals at `x`.
    fn residuals(&self, x: &[f64]) -> Vec<f64>;
    /// Their number.
    fn count(&self) -> usize;
    /// Hands each row of the Jacobian to `sink`, in order, so that the caller chooses the storage.
    fn jacobian(&self, x: &[f64], sink: &mut dyn FnMut(&[f64]));
}

/// Residuals, perhaps in a box and under a loss.
#[derive(Clone)]
pub struct Problem {
    pub function: Arc<dyn Function>,
    pub bounds: Option<Bounds>,
    pub loss: Option<Loss>,
}

impl Problem {
    /// A sum of squares with no bounds.
    pub fn new(function: Arc<dyn Function>) -> Self {
        Self {
            function,
            bounds: None,
            loss: None,
        }
    }

    /// The sum of the squares, or of the losses.
    pub fn cost(&self, x: &[f64]) -> f64 {
        self.cost_of(&self.function.residuals(x))
    }

    pub fn cost_of(&self, residuals: &[f64]) -> f64 {
        let term = |&r: &f64| self.loss.map_or(r * r, |loss| loss.value(r));
        residuals.iter().map(term).sum()
    }

    /// The share of its square's slope that the loss leaves to `residual`.
    pub fn weight(&self, residual: f64) -> f64 {
        self.loss.map_or(1.0, |loss| loss.weight(residual))
    }

    /// The least and the greatest value of a variable.
    pub fn range(&self, variable: usize) -> (f64, f64) {
        match &self.bounds {
            Some(bounds) => (bounds.lower[variable], bounds.upper[variable]),
            None => (f64::NEG_INFINITY, f64::INFINITY),
        }
    }

    /// Whether `x` breaks a bound.
    pub fn excludes(&self, x: &[f64]) -> bool {
        let is_inside = |(i, x): (usize, &f64)| {
            let (lower, upper) = self.range(i);
            (lower..=upper).contains(x)
        };
        self.bounds.is_some() && !x.iter().enumerate().all(is_inside)
    }

    /// The point of the box that is nearest to `x`.
    pub fn clamped(&self, mut x: Vec<f64>) -> Vec<f64> {
        if let Some(bounds) = &self.bounds {
            bounds.clamp(&mut x);
        }
        x
    }
}
