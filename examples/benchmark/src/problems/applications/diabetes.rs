//! Poisson regression, whose cost grows exponentially when a step is too long.

use super::data::Samples;
use super::learning::Regression;
use crate::problems::Instance;

/// `mean (exp(s) − y·s) + 0.0005·‖w‖²`, with `s = wᵀa + b` and `y` the disease's progression.
pub(super) fn instance() -> Instance {
    let loss = |score: f64, count: f64| {
        let rate = score.exp();
        (rate - count * score, rate - count)
    };
    let regression = Regression {
        samples: Samples::diabetes(),
        loss,
        ridge: 1e-3,
    };
    regression.starting_at_zero()
}
