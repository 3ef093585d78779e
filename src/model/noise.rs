//! The `noise` of the cost: the error below which a change of it means nothing.
//!
//! It begins as the rounding `ε·(16·|f| + ε·Σ hᵢ·xᵢ²)`. Too high a guess would hide a reduction, while
//! one too low shows up as a contradiction. The noise is then measured, once.

use super::LocalModel;
use crate::differences::{SIGNAL_TO_NOISE, Section};
use crate::vector::array::Array;

/// A cost is a sum, and carries about this many rounding errors.
const ROUNDINGS_OF_A_SUM: f64 = 16.0;

impl LocalModel<'_> {
    /// The least change of cost that is surely real.
    pub fn least_signal(&self) -> f64 {
        SIGNAL_TO_NOISE * self.noise
    }

    /// Whether `cost` is clearly below `other`. Costs that have shrunk have less noise.
    pub fn is_below(&self, cost: f64, other: f64) -> bool {
        let is_precise = self.noise < self.cost / self.precision().quarter_digits();
        let has_shrunk = is_precise && 0.0 < other && other < self.cost;
        cost < other - self.noise * if has_shrunk { other / self.cost } else { 1.0 }
    }

    /// The least noise that the cost has.
    pub fn rounding(&self) -> f64 {
        let precision = self.precision();
        precision.rounding(ROUNDINGS_OF_A_SUM * self.cost, self.stiffness) + precision.smallest
    }

    /// The rounding of a sum of squares, whose residuals are differences of larger terms.
    pub fn rounding_of_residuals(&self) -> f64 {
        self.rounding() + self.epsilon() * self.cost.abs().sqrt() * self.stiffness.sqrt()
    }

    /// What rounding may add to a change of cost on the way to `x`. A gradient is a sum of terms that
    /// cancel at a minimum, and in a sum of squares they are as large as `√(cost·curvature)`. Along a
    /// level valley their rounding looks like a slope, and leads to where costs are as badly rounded.
    /// Slopes from costs lead nowhere that the costs do not.
    pub(super) fn rounding_on_way_to(&self, x: &Array) -> f64 {
        if !self.sampler.sees_below_noise() {
            return 0.0;
        }
        let terms = self.cost.max(0.0).sqrt() * self.scaled_curvature.sqrt();
        self.epsilon() * terms * (x - &self.x).length_in(&self.size)
    }

    /// The rounding of `x` is only a guess at the noise, which the run's own `fall` can refute.
    pub fn limit_noise(&mut self, fall: f64) {
        if fall > 0.0 {
            let most = fall / (SIGNAL_TO_NOISE * self.epsilon().powi(2));
            self.stiffness = self.stiffness.min(most);
            self.noise = self.noise.min(self.rounding().max(fall / SIGNAL_TO_NOISE));
        }
    }

    /// The same as [`measure_noise`](Self::measure_noise), along a direction that moves every variable.
    pub fn measure_noise_all_round(&mut self) {
        self.measure_noise(&(self.x.irregular(0) * &self.size));
    }

    /// Raises the noise to what shows along `direction`. Terms that cancel, as in `eˣ − 1 − x`, have
    /// far more of it than the size of the cost tells.
    pub fn measure_noise(&mut self, direction: &Array) {
        let length = direction.length_in(&self.size);
        if !length.is_normal() || self.is_noise_measured {
            return;
        }
        let (step, cost, precision) = (direction / length, self.cost, self.precision());
        let reach = step.length_in(&self.trust_radius()).recip();
        let mut cost_at = |by| {
            let point = self.along(by, &step);
            self.oracle.cost(&point)
        };
        let noise = Section::new(&mut cost_at, cost, reach, precision).noise(1.0);
        (self.noise, self.is_noise_measured) = (self.noise.max(noise), true);
    }
}
