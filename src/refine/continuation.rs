//! Follows the floor of a curved valley, where straight steps only creep.
//!
//! It is a continuation method (Allgower and Georg, 1990). The predictor repeats the last `stride` from
//! floor to floor, doubled. The corrector returns to the floor by Newton's steps in the other
//! directions. If the cost falls, and is then level for as far as the run has come, the valley recedes.

use super::evidence::{Anomaly, Recession};
use super::exploration::Exploration;
use super::{FEW_VARIABLES, Refiner, creeping};
use crate::model::{Point, Subspace};
use crate::vector::array::Array;
use crate::vector::dot_and_squares;

/// Newton's step only creeps if it gains less than this share of the cost.
const CREEPING_SHARE: f64 = 1e-6;
/// It is slow below this share.
const SLOW_SHARE: f64 = 1e-2;
/// A cost is near zero below ε to this power of its fall. A fit to noisy data ends above that.
const NEAR_ZERO: f64 = 0.75;
/// A valley leads towards zero if it takes this share off the cost. Any other may lead to infinity, and
/// the rule's own steps may still find the way out of it.
const TOWARDS_ZERO: f64 = 0.5;
/// Bounds the strides, which can double from a size to any distance that matters.
const MAX_STRIDES: usize = 64;
/// The floor has risen if it is this many times the noise higher.
const RISE: f64 = 5.0;
/// A stride that fails is shortened by this,
const SHORTENING: f64 = 5.0;
/// at most this many times in a row.
const MAX_SHORTENINGS: usize = 2;
/// A slow run has found the floor once what is left of the wall is this share of the last stride's gain.
const FLOOR_SHARE: f64 = 0.03;
/// The secant method finds the floor in this many steps, if the stride has stayed near it.
const MAX_CORRECTIONS: usize = 8;

/// A point on the valley's floor.
struct Foothold {
    point: Point,
    /// The walls' measured curvature, over what they have here.
    softening: f64,
}

impl Refiner<'_, '_> {
    /// Follows the valley of a run that creeps, or that is slow on its way to a cost of zero.
    pub(super) fn follow_curved_valley(
        &mut self,
        exploration: &mut Exploration,
    ) -> Option<Recession> {
        let (subspace, cost) = (&mut exploration.subspace, self.model.cost.abs());
        let reduction = self.model.actual_reduction();
        let gains = reduction > self.significant();
        if !self.is_long_run_in_few_variables(subspace) {
            return None;
        } else if gains && reduction < CREEPING_SHARE * cost {
            // Only a floor that was found to the noise can show that it is level.
            let way = self.follow_softest(subspace, 0.0)?;
            return Some(self.recession_along(way));
        }
        let is_near_zero = cost < self.model.epsilon().powf(NEAR_ZERO) * self.fall();
        // A floor can be seen to fall where no straight step gains anything.
        let falls = gains || exploration.findings.anomaly == Some(Anomaly::SlopingValley);
        if is_near_zero && falls && reduction < SLOW_SHARE * cost {
            let before = self.model.incumbent.clone();
            self.follow_softest(subspace, FLOOR_SHARE);
            if self.model.actual_reduction() < TOWARDS_ZERO * cost {
                self.model.incumbent = before;
            }
        }
        None
    }

    /// Continues along the softest direction, which is the null one or the last.
    fn follow_softest(&mut self, subspace: &mut Subspace, slack: f64) -> Option<Array> {
        match &subspace.null[..] {
            [null] => self.continue_along(null.step.clone(), slack, subspace),
            [] => {
                let softest = subspace.curved.pop()?;
                let way = self.continue_along(&softest.step * -softest.slope, slack, subspace);
                subspace.curved.push(softest);
                way
            }
            _ => None,
        }
    }

    fn is_long_run_in_few_variables(&self, subspace: &Subspace) -> bool {
        let (count, allowance) = (subspace.dimension(), self.request.allowance);
        allowance.calls > creeping(count, allowance.price)
            && (2..=FEW_VARIABLES).contains(&count)
            && count >= self.model.free_count()
    }

    /// Strides between the `walls` while the floor does not rise, and may miss that by a share `slack` of
    /// each gain. Returns the level way, if it recedes.
    fn continue_along(&mut self, mut stride: Array, slack: f64, walls: &Subspace) -> Option<Array> {
        let mut gain = self.model.actual_reduction();
        let mut from = self.correct(self.model.x.clone(), 1.0, slack * gain, walls)?;
        let (first_cost, mut last_fall, mut shortenings) = (from.point.cost, from.point.clone(), 0);
        for _ in 0..MAX_STRIDES {
            let predicted = self.model.region.moved(&from.point.x, 1.0, &stride);
            let to = self.correct(predicted, from.softening, slack * gain, walls);
            match to.filter(|to| to.point.cost <= from.point.cost + RISE * self.model.noise) {
                Some(to) => {
                    gain = from.point.cost - to.point.cost;
                    (stride, from, shortenings) = ((&to.point.x - &from.point.x) * 2.0, to, 0)
                }
                None if shortenings == MAX_SHORTENINGS => break,
                None => (stride, shortenings) = (stride / SHORTENING, shortenings + 1),
            }
            let level_way = &from.point.x - &last_fall.x;
            if from.point.cost < last_fall.cost - self.significant() {
                last_fall = from.point.clone();
            } else if level_way.length_in(&self.model.trust_radius()) > 2.0 {
                let recedes = last_fall.cost < first_cost && self.model.is_open(&level_way);
                return recedes.then_some(level_way);
            }
        }
        None
    }

    /// Takes Newton's steps down the `walls`. Each corrects the `softening` by the secant method.
    fn correct(
        &mut self,
        mut x: Array,
        mut softening: f64,
        tolerance: f64,
        walls: &Subspace,
    ) -> Option<Foothold> {
        let mut last = Vec::new();
        for _ in 0..MAX_CORRECTIONS {
            let slopes = self.model.slopes_at(&x, walls)?.along;
            if !last.is_empty() {
                let [overlap, squares] = dot_and_squares(&slopes, &last);
                softening /= Some(1.0 - overlap / squares).filter(|&removed| removed > 0.0)?;
            }
            let softened: Vec<_> = slopes.iter().map(|slope| softening * slope).collect();
            let step = self.model.newton_step(walls, &x, &softened);
            (x, last) = (step.end, slopes);
            if step.predicted_reduction / softening < self.model.noise.max(tolerance) {
                let cost = self.model.cost_at(x.clone());
                let point = Point { x, cost };
                return Some(Foothold { point, softening });
            }
        }
        None
    }
}
