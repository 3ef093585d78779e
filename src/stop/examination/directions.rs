//! Chooses the directions to probe: first those that explain the gradient, and then some that it
//! does not point along.

use super::Examination;
use super::lengthen::Shape;
use crate::probe::{CLEAR, Direction};
use crate::vector::array::Array;

/// So few variables get a direction each.
pub(crate) const FEW: usize = 12;
/// So do this many without a gradient, where a direction along an axis takes the fewest costs.
const FEW_AXES: usize = 32;
/// Up to this many, irregular vectors are followed until they have shown all that they hold.
const SOME: usize = 64;
/// A direction that has not been seen may have this share of the least curvature that has, and must
/// still hide no gain.
const MARGIN: f64 = 1e-3;
/// An irregular vector has no more to show once this share of it is left.
const SPENT: f64 = 0.003;
/// The directions that are kept take at most this much memory, but there are always two.
const STORED_BYTES: usize = 2 << 20;

/// A direction without curvature.
pub(super) struct Flat {
    /// The last probe along it.
    pub step: Array,
    /// Nothing is conjugate to it, so later directions are orthogonal to it instead.
    dual: Array,
    pub slope: f64,
}

impl Examination<'_> {
    /// Measures directions, and notes whether they leave no gain to hide.
    pub(super) fn explore(&mut self) {
        let free = self.site.free().sum() as usize;
        // The axes take about n² costs, which a long run can afford.
        let has_few_axes = free <= FEW_AXES || 4 * free * free <= self.case.calls as usize;
        let takes_axes = !self.site.has_gradient() && has_few_axes;
        self.evidence.is_explained = match takes_axes {
            true => self.explore_axes(),
            false => self.explore_gradient(free),
        };
    }

    fn explore_axes(&mut self) -> bool {
        let sizes = self.site.size.elements().unwrap_or_default().to_vec();
        let axis = |i: usize| Array::axis(i, sizes[i], sizes.len());
        let (mut early, mut late) = (Vec::new(), Vec::new());
        for i in (0..sizes.len()).filter(|&i| sizes[i] > 0.0) {
            match self.measure(axis(i), false) {
                Some(_) => early.append(&mut late),
                None => late.push(i),
            }
        }
        // A valley may run between an axis that showed no curvature and a later one that did.
        self.flat.drain(..early.len());
        for i in early {
            self.measure(axis(i), false);
        }
        true
    }

    /// Conjugate gradients, on the slope and then on an irregular vector.
    fn explore_gradient(&mut self, free: usize) -> bool {
        let capacity = (STORED_BYTES / (2 * size_of::<f64>() * self.site.setting.dimension)).max(2);
        let mut has_faded = free > FEW && self.site.faded.dot(&self.site.travel().abs()) > 0.0;
        // What is left of the irregular vector, and the number of directions that it has given.
        let (mut trial, mut trials, mut polished) = (None::<Array>, 0, 0);
        // The inverse of the least curvature so far, in the metric of `downhill`.
        let (mut compliance, mut gain, mut length) = (0.0_f64, 0.0, 1.0);
        for _ in 0..free {
            let mut target = self.unexplained(self.site.slope.clone());
            let (mut seed, mut weight) = self.downhill(&target);
            let hidden = match () {
                () if self.is_noise(&target) => 0.0,
                () if compliance == 0.0 => f64::INFINITY,
                () => weight * compliance * weight / MARGIN,
            };
            let found = self.site.gained().max(gain);
            // A cost that has vanished excuses no error that a few more directions would remove.
            let is_polish = hidden <= self.tolerance()
                && hidden > self.site.noise
                && self.case.tolerances.gap.is_none()
                && free <= capacity
                && polished < self.case.trials();
            polished += usize::from(is_polish);
            let is_open = is_polish || hidden > self.tolerance().max(found);
            trial.take_if(|trial| (&*trial * &self.site.size).max_norm() < SPENT);
            if !is_open && free > FEW {
                if (trials >= self.case.trials() && free > SOME) || (trials > 0 && trial.is_none())
                {
                    return hidden <= self.tolerance();
                } else if found > CLEAR * self.tolerance() {
                    return false;
                }
            }
            if self.is_out_of_patience() || self.flat.len() == capacity {
                return trials > 0 && hidden <= self.tolerance() && self.flat.len() < capacity;
            }

            if !is_open && std::mem::take(&mut has_faded) {
                (seed, weight) = (self.site.travel() * &self.site.faded, f64::INFINITY);
            } else if !is_open {
                let fresh = || (&self.site.x + &self.site.size).irregular(trials) / &self.site.size;
                target = trial.take().unwrap_or_else(|| self.unexplained(fresh()));
                (seed, weight) = self.downhill(&target);
                (trial, trials) = (Some(target), trials + 1);
            } else {
                drop(target);
            }
            let Some(seed) = self.conjugated(seed) else {
                // Symmetry leaves no direction that sums and products can reach.
                return hidden <= self.tolerance();
            };
            if let Some(used) = self.measure(seed * length, true) {
                length = if free > FEW {
                    (0.5 * used).clamp(1.0, self.site.leap())
                } else {
                    1.0
                };
                let new = &self.curved[self.curved.len() - 1];
                let response = trial
                    .as_ref()
                    .filter(|_| !is_open)
                    .map_or(new.slope, |it| new.step.dot(it));
                gain += 0.5 * new.slope * new.slope;
                compliance = compliance.max((response / weight).powi(2));
            }
            trial = trial.map(|trial| self.unexplained(trial));
            if self.curved.len() > capacity {
                self.merge_oldest();
            }
        }
        true
    }

    /// Adds the direction that `seed` leads to. If it is curved, returns its probe's length in sizes.
    fn measure(&mut self, seed: Array, needs_dual: bool) -> Option<f64> {
        match self.lengthen(seed) {
            Shape::Curved(answer) => {
                let length = answer.step.length_in(&self.site.size);
                let direction = self.site.direction(answer, &self.curved, needs_dual);
                self.curved.push(direction);
                Some(length)
            }
            Shape::Flat(step, slope) => {
                let size = &self.site.size;
                let dual = self.unexplained(&step / size / step.length_in(size) / size);
                let dual = &dual / dual.dot(&step).max(0.0);
                self.flat.push(Flat { step, dual, slope });
                None
            }
        }
    }

    /// Each direction's step, with its dual.
    fn pairs(&self) -> impl Iterator<Item = (&Array, &Array)> {
        let curved = self.curved.iter().map(|it| (&it.step, &it.dual));
        curved.chain(self.flat.iter().map(|it| (&it.step, &it.dual)))
    }

    /// What the directions so far leave of `gradient`.
    fn unexplained(&self, gradient: Array) -> Array {
        self.pairs()
            .fold(gradient, |v, (step, dual)| v.without(step, dual))
    }

    /// What is new in `seed`, one size long.
    fn conjugated(&self, seed: Array) -> Option<Array> {
        let before = seed.length_in(&self.site.size);
        // Twice, because the first pass can cancel nearly all of it.
        let seed = self
            .pairs()
            .chain(self.pairs())
            .fold(seed, |v, (step, dual)| v.without(dual, step));
        let extent = seed.length_in(&self.site.size);
        (extent > self.site.epsilon() * before && extent.is_normal()).then(|| seed / extent)
    }

    /// A multiple of `M⁻¹r`, and `√(rᵀM⁻¹r)`. Without a preconditioner, `M⁻¹` is the squared sizes.
    fn downhill(&mut self, r: &Array) -> (Array, f64) {
        let scale = (r * &self.site.size).max_norm();
        let unit = r / scale;
        let seed = self
            .site
            .landscape
            .precondition(&unit)
            .map(|seed| seed * self.site.free());
        let seed = (seed.filter(|seed| seed.dot(&unit) > 0.0))
            .unwrap_or_else(|| &unit * &self.site.size * &self.site.size);
        let weight = scale * seed.dot(&unit).sqrt();
        (seed, weight)
    }

    /// Whether the rounding of `x`, or the noise of the differences, could make all of this slope.
    fn is_noise(&self, slope: &Array) -> bool {
        let site = &self.site;
        let share = slope * &site.size / site.work;
        match site.has_gradient() {
            _ if site.work == 0.0 => slope.max_norm() == 0.0,
            true => share.dot(&share) * site.work <= site.epsilon().powi(2) * site.stiffness,
            false => share.max_norm() * site.work <= site.noise,
        }
    }

    /// Makes room: two directions give way to Newton's step in their plane.
    fn merge_oldest(&mut self) {
        let (second, first) = (self.curved.remove(1), self.curved.remove(0));
        let slope = first.slope.hypot(second.slope);
        let [a, b] = if slope > 0.0 {
            [first.slope / slope, second.slope / slope]
        } else {
            [0.0, 1.0]
        };
        let (step, dual) = (
            (first.step * a).plus(b, &second.step),
            (first.dual * a).plus(b, &second.dual),
        );
        let rises = [1.0, -1.0].map(|by| (by * slope + 0.5 * first.length) * first.length);
        self.curved.insert(
            0,
            Direction {
                step,
                dual,
                slope,
                rises,
                ..first
            },
        );
    }
}
