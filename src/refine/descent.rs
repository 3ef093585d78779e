//! Searches along Newton's step `s` by costs.
//!
//! It tries `x + t·s` from `t = 1`. While the cost falls, `t` grows, for Newton's step is too short at
//! a singular minimum. If it does not fall, `t` shrinks for as long as the reduction `t·|gᵀs|` could
//! still show.

use super::Refiner;
use super::exploration::Exploration;
use super::tolerance::PREDICTION_MARGIN;
use crate::model::Subspace;
use crate::vector::array::Array;

/// Newton's step covers a third of the way to the minimum of `x⁴`.
const STRETCH: f64 = 3.0;
/// A step that fails is shortened by this.
const BACKTRACK: f64 = 5.0;
/// It is worth a try while it would reduce the cost by this many times the noise.
const WORTH_A_TRY: f64 = 5.0;
/// Bounds the costs of a search, whose lengths together span all the digits.
const MAX_COSTS: usize = 32;
/// The null directions get a search if they promise this many times what the curved ones gave.
const NULL_ADVANTAGE: f64 = 5.0;

pub(super) struct Descent {
    pub exploration: Exploration,
    /// The length of Newton's step in accuracies, or zero if the user's gap makes it needless.
    pub step_length: f64,
    pub predicted_reduction: f64,
    /// What the bounds kept the steps from gaining.
    pub blocked_reduction: f64,
}

impl Refiner<'_, '_> {
    /// Explores and searches. Where bounds block the step in a subspace that is not the whole space,
    /// the gradient is not explained. So what presses on them is made active, and the rest explored anew.
    pub(super) fn descend(&mut self) -> Descent {
        let mut earlier_edge = None;
        loop {
            let exploration = self.explore();
            let mut exploration = self.question_vanishing(exploration);
            exploration.plateau_edge = earlier_edge.or(exploration.plateau_edge);
            let mut descent = self.search_newton_step(exploration);

            let exploration = &mut descent.exploration;
            let is_blocked = descent.blocked_reduction > self.negligible()
                && exploration.subspace.dimension() < self.model.free_count()
                && !self.has_found_more();
            if !is_blocked {
                return descent;
            }
            exploration.is_gradient_explained = false;
            let pressed = self.model.multipliers().positive();
            if pressed.sum() == 0.0 || self.is_out_of_patience() {
                return descent;
            }
            self.model.activate(pressed);
            earlier_edge = descent.exploration.plateau_edge;
        }
    }

    fn search_newton_step(&mut self, exploration: Exploration) -> Descent {
        let subspace = &exploration.subspace;
        let newton = self
            .model
            .newton_step(subspace, &self.model.x, &subspace.slopes());
        let (step, predicted_reduction) = (newton.end - &self.model.x, newton.predicted_reduction);
        let step_length = match self.is_within_gap(predicted_reduction) {
            true => 0.0,
            false => step.length_in(&self.model.accuracy()),
        };
        // A short step on curvatures that last is left to the chord steps.
        let is_final = exploration.is_regular() && step_length <= 1.0;
        if predicted_reduction > self.model.noise && !is_final {
            self.search(&step, 2.0 * predicted_reduction);
        }
        drop(step);
        let blocked_reduction = match subspace.null.is_empty() {
            true => newton.blocked_reduction,
            false => newton
                .blocked_reduction
                .max(self.search_null_directions(subspace)),
        };
        Descent {
            exploration,
            step_length,
            predicted_reduction,
            blocked_reduction,
        }
    }

    /// Null directions join only this second step, for their noise could spoil the first. Returns its
    /// blocked reduction.
    fn search_null_directions(&mut self, subspace: &Subspace) -> f64 {
        let step = self.model.regularised_step(subspace);
        let least = self
            .model
            .noise
            .max(NULL_ADVANTAGE * self.model.actual_reduction());
        if step.predicted_reduction > least {
            self.search(&(step.end - &self.model.x), 2.0 * step.predicted_reduction);
        }
        step.blocked_reduction
    }

    /// Whether the user's gap surely covers a `predicted` reduction.
    pub(super) fn is_within_gap(&self, predicted: f64) -> bool {
        (self.request.gap).is_some_and(|gap| PREDICTION_MARGIN * predicted <= gap)
    }

    /// Searches along a `step` whose slope is `−steepness`. Returns whether that found a new incumbent.
    pub(super) fn search(&mut self, step: &Array, steepness: f64) -> bool {
        let model = &mut *self.model;
        let (before, mut t, mut best) = (model.lowest_cost(), 1.0, model.cost);
        for _ in 0..MAX_COSTS {
            let cost = model.cost_at(model.along(t, step));
            let is_lower = model.is_below(cost, best);
            if is_lower && t >= 1.0 {
                (t, best) = (STRETCH * t, cost);
            } else if !is_lower && t <= 1.0 && t * steepness > WORTH_A_TRY * model.noise {
                t /= BACKTRACK;
            } else {
                break;
            }
        }
        // Where the rule found nothing, a reduction over a short step may be noise that is still unknown.
        if self.request.is_stuck && model.lowest_cost() < before && model.is_short(step) {
            model.measure_noise(step);
        }
        model.is_below(model.lowest_cost(), before)
    }
}
