//! The active set: the variables that stay on their bounds.
//!
//! A variable on a bound has the multiplier `λᵢ = |gᵢ|` if the gradient presses it there, and 0 if it
//! leads inside. At a minimum every other slope is zero (the Karush–Kuhn–Tucker conditions). The model
//! makes a variable active by giving it the size 0, which leaves it out of every step.

use super::LocalModel;
use crate::vector::array::Array;

/// A ray barely moves a variable that it moves this many times less than another.
const BARELY_MOVED: f64 = 30.0;

impl LocalModel<'_> {
    /// The mask of the variables that are not active.
    pub fn free(&self) -> Array {
        self.size.clone().positive()
    }

    pub fn free_count(&self) -> usize {
        self.free().sum() as usize
    }

    pub fn has_active_variables(&self) -> bool {
        self.free().not().sum() > 0.0
    }

    pub fn multipliers(&self) -> Array {
        let clearance = self.region.clearance(&self.x, &(&self.gradient * -1.0));
        clearance.positive().not() * self.gradient.abs()
    }

    /// Adds the variables of `mask` to the active set.
    pub fn activate(&mut self, mask: Array) {
        let free = mask.not();
        (self.size, self.gradient) = (&self.size * &free, free * &self.gradient);
    }

    /// Adds every variable that lies on a bound, unless its slope clearly pulls it inside. That suits a
    /// run that is over, and has left it there.
    pub fn activate_bounds(&mut self) {
        let region = &self.region;
        let is_inside =
            self.x.clone().exceeds(&region.lower) * region.upper.clone().exceeds(&self.x);
        let pull = (self.gradient.abs() - self.multipliers()) * &self.size;
        self.activate(is_inside.max(pull.exceeds(self.scaled_curvature)).not());
    }

    /// How many times over `step` would use up each variable's clearance at `from`.
    pub fn overshoot(&self, from: &Array, step: &Array) -> Array {
        let clearance = self.region.clearance(from, step);
        step.abs() / clearance.max(&self.size * self.epsilon().powi(2))
    }

    /// The mask of the variables that meet no bound along `ray`.
    pub fn unbounded_variables(&self, ray: &Array) -> Array {
        (self.region.clearance(&self.x, ray)).exceeds(self.precision().huge())
    }

    /// Whether `ray` meets no bound, leaving aside the variables that it barely moves.
    pub fn is_open(&self, ray: &Array) -> bool {
        let is_bounded = self.unbounded_variables(ray).not();
        let shares = ray / self.trust_radius();
        (&shares * is_bounded).max_norm() <= shares.max_norm() / BARELY_MOVED
    }

    /// Whether the `gradient` at `point` would move an active variable, or take one that has come to
    /// zero on into the next orthant.
    pub(super) fn would_change_active_set(&self, point: &Array, gradient: &Array) -> bool {
        let can_move = self.region.clearance(point, &(gradient * -1.0)).positive();
        let can_move = can_move * gradient.abs().positive();

        let ([lower, upper], subgradient) = (&self.variables.bounds, &self.region.subgradient);
        let is_inside = point.clone().exceeds(lower) * upper.clone().exceeds(point);
        // Beyond zero the subgradient has the other sign.
        let pull = (subgradient * -2.0 + gradient) * subgradient.clone().signs();
        let is_pulled = (pull * subgradient.abs().positive()).positive();
        let crosses = is_pulled * point.abs().positive().not() * is_inside;
        can_move.dot(&self.free().not()) + crosses.sum() > 0.0
    }
}
