//! Logistic regression on raw measurements, whose scales span five orders of magnitude.

use super::data::Samples;
use super::learning::Regression;
use crate::problems::Instance;

/// `mean ln(1 + exp(∓(wᵀa + b))) + 0.005·‖w‖²`, with the sign set by the diagnosis.
pub(super) fn instance() -> Instance {
    let regression = Regression {
        samples: Samples::breast_cancer(),
        loss: logistic_loss,
        ridge: 1e-2,
    };
    regression.starting_at_zero()
}

fn logistic_loss(score: f64, label: f64) -> (f64, f64) {
    let sign = 1.0 - 2.0 * label;
    let error = sign * score;
    // The exponent is never positive, so a wild trial point cannot overflow.
    let odds = (-error.abs()).exp();
    let probability = if error > 0.0 { 1.0 } else { odds } / (1.0 + odds);
    (error.max(0.0) + odds.ln_1p(), sign * probability)
}
