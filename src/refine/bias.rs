//! Places a minimum whose gradient has a bias, as forward differences do.
//!
//! A forward difference over `h` gives `gᵢ + ½·h·Hᵢᵢ`, whose zero is not the minimum. But the bias is the
//! same at nearby points, so it cancels in the curvatures. Newton's step then needs only new slopes,
//! and two costs give the one along each direction.

use super::Refiner;
use crate::model::{Point, Subspace};

/// The costs are taken one part in this many of the accuracy away,
const SHORTER_THAN_ACCURACY: f64 = 30.0;
/// or further, until they rise by this many times the noise.
const RISE_IN_NOISE: f64 = 900.0;
/// They must show the gradient's curvature, and then its predicted reduction, to one part in this many.
const AGREEMENT: f64 = 30.0;
/// The curvatures hold over the bias, so a step or two reach the minimum.
const MAX_COST_STEPS: usize = 3;

impl Refiner<'_, '_> {
    /// Whether a difference over a step within the accuracy could have made all of the gradient.
    pub(super) fn may_be_bias(&self) -> bool {
        let model = &self.model;
        let step = &model.gradient * &model.size / model.scaled_curvature * &model.size;
        model.sampler.sees_below_noise() && model.is_short(&step)
    }

    /// Takes Newton's steps on the costs' slopes. Once a short one has kept its prediction, it returns
    /// what that missed by, which bounds the EDM.
    pub(super) fn step_by_costs(&mut self, subspace: &Subspace) -> Option<f64> {
        for _ in 0..MAX_COST_STEPS {
            let from = (self.model.incumbent.clone()).unwrap_or_else(|| self.model.centre());
            let slopes = self.slopes_by_costs(&from, subspace)?;
            let step = self.model.newton_step(subspace, &from.x, &slopes);
            let is_short = self.model.is_short(&(&step.end - &from.x));
            let reduction = from.cost - self.model.cost_at(step.end);
            let miss = (reduction - step.predicted_reduction).abs();
            if is_short && miss <= self.significant().max(step.predicted_reduction / AGREEMENT) {
                return Some(miss);
            } else if !self.model.is_below(from.cost - reduction, from.cost) {
                break;
            }
        }
        None
    }

    /// The slopes along the curved directions, unless the costs have other curvatures.
    fn slopes_by_costs(&mut self, from: &Point, subspace: &Subspace) -> Option<Vec<f64>> {
        let model = &mut *self.model;
        let slopes = subspace.curved.iter().map(|it| {
            let length = (SHORTER_THAN_ACCURACY * it.step.length_in(&model.accuracy())).recip();
            let length = length.max((RISE_IN_NOISE * model.noise).sqrt());
            let [ahead, behind] = model.rises(from, &(&it.step * length), true);
            let miss = (ahead + behind - length * length).abs();
            (AGREEMENT * miss < length * length).then(|| 0.5 * (ahead - behind) / length)
        });
        slopes.collect()
    }
}
