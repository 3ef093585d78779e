//! Which changes of cost count. There are three levels, each 30 times the last:
//!
//! ```text
//! negligible  = max(noise, cost_tolerance)    counts for nothing
//! significant                                 surely counts, if it is seen
//! substantial                                 surely counts, even if it is only predicted
//! ```
//!
//! The cost tolerance is zero but in two cases. A gap that the user accepts sets it. And a cost that
//! tends to zero has no rounding to end its fall, so it has *vanished* once it is under about `ε`
//! times the fall that led there.

use super::{Refiner, Request};
use crate::differences::SIGNAL_TO_NOISE;
use crate::model::{LocalModel, Point};

/// A prediction may be wrong by this factor on a model that is good enough.
pub(super) const PREDICTION_MARGIN: f64 = 30.0;
/// A cost in this many variables has vanished at one rounding of the fall. Fewer can be placed far
/// below that, and more would take too long, so the level goes as the square of their number.
const VARIABLES_AT_ONE_ROUNDING: f64 = 30.0;

pub(super) fn cost_tolerance(model: &LocalModel, request: &Request) -> f64 {
    if let Some(gap) = request.gap {
        // Then all that is left of a substantial reduction is within the gap.
        return gap / (PREDICTION_MARGIN * SIGNAL_TO_NOISE);
    }
    // The fall counts both as it was, and as the curvature here has it.
    let local_fall = model.scaled_curvature * (model.range() / &model.size).norm().powi(2);
    let fall = local_fall.min(request.start_cost - model.cost);
    let roundings = (model.variables.dimension as f64 / VARIABLES_AT_ONE_ROUNDING).powi(2);
    // A significant change must keep three quarters of the digits.
    let roundings = roundings.min(model.precision().quarter_digits() / SIGNAL_TO_NOISE);
    let vanished = roundings * model.epsilon() * fall;
    if model.cost.abs() <= vanished {
        vanished
    } else {
        0.0
    }
}

impl Refiner<'_, '_> {
    pub(super) fn negligible(&self) -> f64 {
        self.cost_tolerance.max(self.model.noise)
    }

    pub(super) fn significant(&self) -> f64 {
        SIGNAL_TO_NOISE * self.negligible()
    }

    pub(super) fn substantial(&self) -> f64 {
        PREDICTION_MARGIN * self.significant()
    }

    /// The EDM that a minimum may have. Slopes can show a gap to be less than the noise.
    pub(super) fn edm_tolerance(&self) -> f64 {
        match self.request.gap {
            Some(_) => self.cost_tolerance,
            None => self.negligible(),
        }
    }

    /// Whether a point was seen that is lower by what counts. Unless the user asks only for a gap, a
    /// point that a long way leads down to counts as well.
    pub(super) fn has_found_more(&self) -> bool {
        let model = &self.model;
        let is_far = |it: &Point| !model.is_short(&(&it.x - &model.x));
        model.actual_reduction() > self.negligible()
            || (self.request.gap.is_none() && model.incumbent.as_ref().is_some_and(is_far))
    }
}
