//! Chord Newton steps: `xₖ₊₁ = xₖ − H⁻¹·g(xₖ)`, with the `H` that was measured at the first point
//! (Kelley, 1995).
//!
//! They are judged by the EDM alone, which slopes give. So they place a minimum more closely than its
//! costs can, and only their end is put to the cost.

use super::Refiner;
use super::descent::Descent;
use super::evidence::ChordSteps;
use super::tolerance::PREDICTION_MARGIN;
use crate::model::{Point, Subspace};
use crate::vector::array::Array;

/// The steps go on while each divides the EDM by this,
const CONTRACTION: f64 = 5.0;
/// but no more than this many.
const MAX_STEPS: usize = 16;
/// A barrier is looked for at these shares of the way. The wall of this basin is the nearest.
const BARRIER_SHARES: [f64; 3] = [0.25, 0.05, 0.01];

impl Refiner<'_, '_> {
    /// A claim is about this minimum. So a lower point has no part in it if a barrier lies between.
    pub(super) fn forget_other_basin(&mut self) {
        let (significant, model) = (self.significant(), &mut *self.model);
        let lower = (model.incumbent.as_ref()).filter(|_| model.actual_reduction() > significant);
        let Some(way) = lower
            .map(|it| &it.x - &model.x)
            .filter(|way| !model.is_short(way))
        else {
            return;
        };
        let is_high =
            |share| model.oracle.cost(&model.along(share, &way)) > model.cost + significant;
        if BARRIER_SHARES.into_iter().any(is_high) {
            model.incumbent = None;
        }
    }

    /// Takes the steps, of which the first is the `descent`'s. Their end becomes the incumbent, unless its
    /// cost is higher by more than noise.
    pub(super) fn take_chord_steps(&mut self, descent: &Descent) -> ChordSteps {
        let (subspace, predicted) = (&descent.exploration.subspace, descent.predicted_reduction);
        // A point that is as good as was asked stays, for a move takes a cost and a gradient.
        let reduction = predicted.max(self.model.actual_reduction());
        if self.is_within_gap(reduction) && descent.blocked_reduction <= 0.0 {
            self.model.incumbent = None;
            return ChordSteps {
                edm: predicted,
                ..ChordSteps::default()
            };
        }
        let (end, steps) = self.iterate(subspace);
        let x = self.snapped_to_bounds(end);
        let has_moved = (&x - &self.model.x).max_norm() > 0.0;
        let cost = match has_moved {
            true => self.model.cost_at(x.clone()),
            false => self.model.cost,
        };

        // A higher cost, or a reduction that fails to come, may be noise that is still unknown.
        let rise = cost - self.model.cost + self.model.actual_reduction();
        let shortfall = predicted / PREDICTION_MARGIN - self.model.actual_reduction();
        if rise > self.model.noise || shortfall > self.negligible() {
            let first = self
                .model
                .newton_step(subspace, &self.model.x, &subspace.slopes());
            self.model.measure_noise(&(first.end - &self.model.x));
        }
        let is_lowest = rise <= self.model.noise;
        if is_lowest && has_moved {
            self.model.incumbent = Some(Point { x, cost });
        }
        ChordSteps { is_lowest, ..steps }
    }

    /// Steps for as long as that closes in, and returns the point with the least EDM.
    fn iterate(&mut self, subspace: &Subspace) -> (Array, ChordSteps) {
        let mut point = self.model.x.clone();
        let mut next = self.model.newton_step(subspace, &point, &subspace.slopes());
        let mut steps = ChordSteps {
            edm: next.predicted_reduction,
            ..ChordSteps::default()
        };
        for _ in 0..MAX_STEPS {
            let (model, step) = (&self.model, &next.end - &point);
            steps.is_short = model.is_short(&step);
            let is_negligible = next.predicted_reduction <= self.edm_tolerance();
            let is_unblocked = next.blocked_reduction <= 0.0;
            // Half the digits are all that is asked, but a bound must be met exactly.
            if is_negligible && is_unblocked && step.length_in(&self.half_the_digits()) < 1.0 {
                break;
            }
            // A last small step needs no check, unless it ends at zero and may go on beyond that.
            let is_last = (is_negligible && step.length_in(&model.size) < 1.0)
                || self.is_within_gap(next.predicted_reduction);
            if is_last && (is_unblocked || model.variables.weights.is_none()) {
                return (next.end, steps);
            }
            drop(step);

            let Some(slopes) = self.model.slopes_at(&next.end, subspace) else {
                break;
            };
            let after = self.model.newton_step(subspace, &next.end, &slopes.along);
            let is_contracting = CONTRACTION * after.predicted_reduction < steps.edm;
            steps.changes_active_set = slopes.changes_active_set;
            if after.predicted_reduction <= steps.edm {
                (point, steps.edm) = (next.end, after.predicted_reduction);
            }
            if !is_contracting {
                break;
            }
            next = after;
        }
        (point, steps)
    }

    /// The lengths that leave each variable half its digits.
    fn half_the_digits(&self) -> Array {
        let model = &self.model;
        (model.accuracy() / model.precision().quarter_digits()).min(&model.size)
    }

    /// The rounding of a step must not leave a variable just off the bound that it presses on.
    fn snapped_to_bounds(&self, point: Array) -> Array {
        let model = &self.model;
        let bound = (model.region).corner(&point, &(model.gradient.clone().signs() * -1.0));
        let rounding = &model.size / model.precision().quarter_digits();
        rounding
            .exceeds((&bound - &point).abs())
            .select(bound, point)
    }
}
