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
//! times the fall that led there. At a zero of any power, Newton's step predicts at least half of the
//! cost. Where it predicts far less, the cost has a floor, and is only small beside a huge first one.

use super::exploration::Exploration;
use super::{Refiner, Request};
use crate::differences::SIGNAL_TO_NOISE;
use crate::model::{LocalModel, Point, Subspace};

/// A prediction may be wrong by this factor on a model that is good enough.
pub(super) const PREDICTION_MARGIN: f64 = 30.0;
/// A cost in this many variables has vanished at one rounding of the fall. Fewer can be placed far
/// below that, and more would take too long, so the level goes as the square of their number.
const VARIABLES_AT_ONE_ROUNDING: f64 = 30.0;
/// A cost has a floor if it is this many times the predicted reduction.
const FLOOR: f64 = 5.0;
/// That is tested in up to this many variables. More would take too long to explore in full.
const MAX_VARIABLES_FOR_FLOOR: usize = 64;

/// The cost tolerance under a `gap`, such that a substantial reduction is as large as that.
#[inline]
pub(crate) fn gap_tolerance(gap: f64) -> f64 {
    gap / (PREDICTION_MARGIN * SIGNAL_TO_NOISE)
}

pub(super) fn cost_tolerance(model: &LocalModel, request: &Request) -> f64 {
    if let Some(gap) = request.gap {
        return gap_tolerance(gap);
    }
    // The fall counts both as it was, and as the curvature here has it.
    let fall = model.local_fall().min(request.start_cost - model.cost);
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
    /// If a cost that has vanished seems to have a floor, explores again without that excuse. The
    /// excuse is gone for good if the floor then shows in every direction.
    pub(super) fn question_vanishing(&mut self, exploration: Exploration) -> Exploration {
        let has_vanished = self.cost_tolerance > 0.0 && self.request.gap.is_none();
        let is_small = self.model.variables.dimension <= MAX_VARIABLES_FOR_FLOOR;
        if !(has_vanished && is_small && self.find_floor(&exploration.subspace)) {
            return exploration;
        }
        let excuse = std::mem::take(&mut self.cost_tolerance);
        let strict = self.explore();
        let is_whole = strict.subspace.dimension() >= self.model.free_count();
        if is_whole && self.find_floor(&strict.subspace) {
            return strict;
        }
        self.cost_tolerance = excuse;
        // An anomaly that shows only without the excuse is too small to count.
        match strict.findings.anomaly {
            Some(_) if is_whole => exploration,
            _ => strict,
        }
    }

    /// Tests whether Newton's step would leave most of the cost, and that is more than noise.
    fn find_floor(&mut self, subspace: &Subspace) -> bool {
        let model = &mut *self.model;
        let step = model.newton_step(subspace, &model.x, &subspace.slopes());
        let left = model.cost - FLOOR * step.predicted_reduction;
        if subspace.curved.is_empty() || left <= model.least_signal() {
            return false;
        }
        model.measure_noise_all_round();
        left > model.least_signal()
    }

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
