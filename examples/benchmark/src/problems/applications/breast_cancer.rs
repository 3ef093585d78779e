//! Logistic regression on raw measurements, whose scales span five orders of magnitude.

use super::data::Samples;
use super::learning::{Regression, logistic_loss};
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
