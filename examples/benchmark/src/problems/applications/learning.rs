//! Losses and models that several applications share.

use super::data::Samples;
use crate::kernels::{add_scaled, dot};
use crate::problems::{Formula, Instance};

/// Returns `½·strength·‖weights‖²`. If `GRADIENT`, also adds its gradient to the start of `g`.
pub(super) fn ridge<const GRADIENT: bool>(strength: f64, weights: &[f64], g: &mut [f64]) -> f64 {
    if GRADIENT {
        add_scaled(g, strength, weights);
    }
    0.5 * strength * dot(weights, weights)
}

/// `−ln softmax(scores)[class]`, and its gradient in the scores.
#[inline]
pub(super) fn cross_entropy<const N: usize>(scores: [f64; N], class: usize) -> (f64, [f64; N]) {
    // Shifting by the highest score keeps the exponentials from overflowing.
    let highest = scores.into_iter().fold(f64::NEG_INFINITY, f64::max);
    let odds = scores.map(|score| (score - highest).exp());
    let total: f64 = odds.iter().sum();
    let mut slopes = odds.map(|odds| odds / total);
    slopes[class] -= 1.0;
    (total.ln() + (highest - scores[class]), slopes)
}

/// The negative log-likelihood of a label of 0 or 1, and its slope in the score.
pub(in crate::problems) fn logistic_loss(score: f64, label: f64) -> (f64, f64) {
    let sign = 1.0 - 2.0 * label;
    let error = sign * score;
    // The exponent is never positive, so a wild trial point cannot overflow.
    let odds = (-error.abs()).exp();
    let probability = if error > 0.0 { 1.0 } else { odds } / (1.0 + odds);
    (error.max(0.0) + odds.ln_1p(), sign * probability)
}

/// `½(score − target)²`, and its slope in the score.
pub(in crate::problems) fn squared_loss(score: f64, target: f64) -> (f64, f64) {
    (0.5 * (score - target).powi(2), score - target)
}

/// `mean loss(wᵀa + b, y) + ½·ridge·‖w‖²` over samples `(a, y)`, in `w` and then `b`.
pub(in crate::problems) struct Regression {
    pub samples: Samples,
    /// The loss of a score against a target, and its slope in the score.
    pub loss: fn(f64, f64) -> (f64, f64),
    pub ridge: f64,
}

impl Regression {
    pub fn starting_at_zero(self) -> Instance {
        let start = vec![0.0; self.samples.width + 1];
        Instance::new(self, start)
    }
}

impl Formula for Regression {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let (width, share) = (self.samples.width, self.samples.share());
        let (weights, bias) = (&x[..width], x[width]);
        let mut total = 0.0;
        for (row, target) in self.samples.rows() {
            let (loss, slope) = (self.loss)(dot(weights, row) + bias, target);
            total += loss;
            if GRADIENT {
                add_scaled(g, share * slope, row);
                g[width] += share * slope;
            }
        }
        share * total + ridge::<GRADIENT>(self.ridge, weights, g)
    }
}
