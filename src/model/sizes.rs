//! Gives each variable a `size` by how the problem responds, and finds the active set.
//!
//! If a variable's slope changes by `changeᵢ` over its size, its scaled curvature is
//! `sizeᵢ·changeᵢ ≈ hᵢ·sizeᵢ²`. The update
//!
//! ```text
//! sizeᵢ ← sizeᵢ·√(scaled_curvature / (sizeᵢ·changeᵢ))
//! ```
//!
//! makes these equal. That is Jacobi's scaling of `H`, and takes the variables' units out of
//! everything that follows. Sizes only grow, from so short a guess that none leaves the parabola.

use super::{LocalModel, STEADY_SLOPE};
use crate::vector::array::Array;

/// A size that is within this factor of the right one is corrected without another probe.
const SIZE_TOLERANCE: f64 = 5.0;
/// Bounds the rounds of growth, which together span more than all the digits.
const MAX_ROUNDS: usize = 16;
/// A probe over fewer roundings of its variable than this can show no curvature.
const UNRESOLVED_ROUNDINGS: f64 = 8.0;

impl LocalModel<'_> {
    /// Sets the sizes, the active set and the noise. Fails if even the shortest probe finds no slope.
    pub fn measure_sizes(&mut self) -> Option<()> {
        self.sampler.measure_sizes(self)?;
        self.noise.is_finite().then_some(())
    }

    /// Whether a free variable's size is lost in its own rounding, and not just for a narrow box.
    pub fn has_unresolved_variable(&self) -> bool {
        let rounding = self.x.abs() * (UNRESOLVED_ROUNDINGS * self.epsilon());
        let width = &self.region.upper - &self.region.lower;
        let has_room = width.exceeds(&rounding * UNRESOLVED_ROUNDINGS);
        (rounding.exceeds(&self.size) * has_room).dot(&self.free()) > 0.0
    }

    /// The mask of the free variables that are insensitive.
    pub fn flat_variables(&self) -> Array {
        &self.insensitive * self.free()
    }

    /// Tests whether there are such, and taking them back to the start changes the cost by no more than
    /// `tolerance`. Then the run has not come down to their plateau, but began on it.
    pub fn find_idle_displacement(&mut self, tolerance: f64) -> bool {
        let flat = self.flat_variables();
        let back = self.along(-1.0, &(self.displacement() * &flat));
        flat.sum() > 0.0 && (self.oracle.cost(&back) - self.cost).abs() <= tolerance
    }

    /// Makes the last update, given each slope's `change` over its size. A variable is insensitive if
    /// its size is then over `usual` times a forward difference's step.
    pub(super) fn equilibrate(&mut self, change: Array, usual: f64) {
        // The others' remaining error can shift a slope by as much as the probe did.
        let is_firm = change.clone().exceeds(self.multipliers()).not();
        self.activate((self.multipliers().positive() * is_firm).max(self.free().not()));

        let growth = self.curvature_shares(change).inverse_root(SIZE_TOLERANCE);
        self.size = (growth * &self.size).min(self.region.room());
        let usual = self.magnitude() * (usual * self.epsilon().sqrt());
        let insensitive = self.size.clone().exceeds(usual);
        // An empty mask need take no memory.
        if insensitive.sum() > 0.0 {
            self.insensitive = insensitive;
        }
    }

    /// Moves all the variables at once, and grows each size until its scaled curvature is the largest
    /// that any had at first. Returns the last change of each slope.
    pub(super) fn grow_sizes(&mut self) -> Option<Array> {
        self.size = self.first_sizes();
        let mut change = self.perturb(0)?;
        self.stiffness = (self.unpressed(&change) * &self.x).dot(&(&self.x / &self.size));
        self.noise = self.rounding();

        let mut growing = self.free();
        for round in 1..MAX_ROUNDS {
            if self.scaled_curvature == 0.0 {
                self.scaled_curvature = self.curvature_to_match(&change);
            }
            growing = growing * (self.multipliers() * &self.size).exceeds(self.noise).not();
            let wanted = self.wanted_sizes(&change);
            growing = growing * wanted.clone().exceeds(&self.size * SIZE_TOLERANCE);
            if growing.sum() == 0.0 {
                break;
            }
            let grown = growing.select(wanted, &self.size);
            let before = std::mem::replace(&mut self.size, grown);
            let Some(response) = self.perturb(round) else {
                self.size = before;
                break;
            };
            // The neighbours' effects can cancel by chance, and so make a size grow too far.
            let shares = self.curvature_shares(response.clone()).max(1.0);
            let excess = shares.inverse().inverse_root(self.max_growth());
            let kept = before.max(&self.size / excess) / &self.size;
            (self.size, change) = (&self.size * &kept, response * kept);
        }
        Some(change)
    }

    /// Between `ε^¾` and `ε^½` of each variable, and zero for one with an infinite multiplier.
    fn first_sizes(&self) -> Array {
        let (precision, epsilon) = (self.precision(), self.epsilon());
        let (least, most) = (epsilon.powf(0.75), epsilon.sqrt());
        // A far origin makes `x` large, but not the displacement.
        let guess = match self.variables.start {
            Some(_) => self.displacement().abs() / precision.quarter_digits(),
            None => Array::Uniform(0.0),
        };
        let guess = guess.max(self.x.abs() * least).min(self.x.abs() * most);
        let guess = (guess.clone().exceeds(precision.smallest)).select(guess, least);
        guess.min(self.region.room()) * self.multipliers().exceeds(precision.huge()).not()
    }

    /// The largest scaled curvature, or zero while no slope has changed.
    fn curvature_to_match(&self, change: &Array) -> f64 {
        match (self.unpressed(change) * &self.size).max_norm() {
            // Near zero the first sizes can be so short that the slopes' rounding is all they see.
            largest if largest > 0.0 => largest.max(self.epsilon().sqrt() * self.noise),
            _ => 0.0,
        }
    }

    /// How much each slope changes as all the variables move downhill by about their sizes, or
    /// uphill where a bound is in the way.
    fn perturb(&mut self, draw: usize) -> Option<Array> {
        let step = self.x.irregular(draw).abs() * &self.size * (&self.gradient * -1.0).signs();
        let step = (self.region.clearance(&self.x, &step).exceeds(step.abs())).signs() * step;
        let change = self.free_gradient_at(self.along(1.0, &step))? - &self.gradient;
        Some(change.abs() * (&self.size / step.abs()))
    }

    /// The changes of slope, without those of the variables that stay pressed on their bounds.
    fn unpressed(&self, change: &Array) -> Array {
        (self.multipliers() * -1.0 + change).positive() * change
    }

    /// Each variable's scaled curvature, over the one to match.
    fn curvature_shares(&self, change: Array) -> Array {
        change * &self.size / self.scaled_curvature
    }

    /// The updated sizes, as far as they may go.
    fn wanted_sizes(&self, change: &Array) -> Array {
        // A steady slope whose reduction is too small to see is a reason to leave the trust region.
        let is_hidden = self.gradient.abs().exceeds(change * STEADY_SLOPE)
            * (self.gradient.abs() * &self.size).exceeds(self.noise).not();
        let limit = (is_hidden * self.precision().largest).max(self.trust_radius());
        let limit = limit.min(self.region.room());
        let growth = (self.curvature_shares(change.clone())).inverse_root(self.max_growth());
        (growth * &self.size).min(limit)
    }
}
