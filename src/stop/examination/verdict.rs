//! Weighs what the probes saw. Every claim rests on something seen, never on a lack of it.

use super::Examination;
use super::directions::FEW;
use crate::probe::{CLEAR, SEVERAL, Site};
use crate::vector::array::Array;

/// A level valley is followed this share of the way to the origin, where a cost may not exist.
const SLIDE: f64 = 0.99;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Verdict {
    /// There is a minimum, from which Newton's step would gain this.
    Minimum(f64),
    /// The cost only levels off as variables run off, the one with this index the most.
    Runaway(Option<usize>),
    /// There is no evidence for either.
    Open,
}

/// What the directions showed besides their curvatures.
pub(super) struct Evidence {
    /// No gain can hide in what they leave of the gradient.
    pub is_explained: bool,
    /// Every curvature is positive, and holds over the whole of Newton's step.
    pub lasts: bool,
    /// Some probe met a rising slope. A plateau alone proves nothing.
    pub has_risen: bool,
    /// A curvature was set aside, for Newton's step in the other directions would change it.
    pub has_drifted: bool,
    /// Something was seen that no minimum explains.
    pub is_in_doubt: bool,
}

impl Default for Evidence {
    fn default() -> Self {
        Self {
            is_explained: false,
            lasts: true,
            has_risen: false,
            has_drifted: false,
            is_in_doubt: false,
        }
    }
}

impl Examination<'_> {
    pub(super) fn judge(&mut self) -> Verdict {
        let stride = self.descend();
        let is_short = stride <= 1.0;
        if !self.has_found_more()
            && let Some(ray) = self.find_runaway()
            && self.site.gained() <= self.visible()
        {
            return Verdict::Runaway((ray / self.site.reach()).argmax());
        }
        if (self.has_found_more() && !(self.is_regular() && is_short)) || self.slide() {
            return Verdict::Open;
        }

        let settled = self.settle(self.site.x.clone(), &self.slopes());
        let is_kept = self.keep(settled.point);
        // A step that breaks its promise shows a poor model, or a gradient that is wrong or noisy.
        let (least, is_stuck) = (CLEAR * self.visible(), self.case.is_stuck);
        let is_credible = (self.promise <= least.max(CLEAR * self.site.gained())
            && settled.left <= least)
            || (is_short && is_stuck && self.site.gained() <= self.visible());
        // A gradient can place the minimum better than the costs can, for as long as the run moves.
        let is_placed = match self.case.tolerances.gap {
            Some(gap) if self.is_regular() => is_kept && SEVERAL * settled.left <= gap,
            Some(gap) => self.visible() <= gap,
            None => {
                (settled.is_short && (is_kept || stride * self.strictness() <= 1.0))
                    || !(self.site.has_gradient() && self.needs_placing())
                    || (is_stuck && self.promise <= CLEAR * CLEAR * self.site.rounding())
            }
        };
        let has_seen = self.evidence.has_risen
            || self.site.free().not().sum() > 0.0
            || (self.site.cost == 0.0 && self.case.start_cost > 0.0);
        // Such a curvature needs a second look, once that step has been taken.
        let is_stale = self.evidence.has_drifted && CLEAR * CLEAR * settled.left < self.promise;
        let is_sound =
            self.evidence.is_explained && !is_stale && !self.evidence.is_in_doubt && !settled.frees;
        match is_sound && is_credible && is_placed && has_seen && self.costs_agree() {
            true => Verdict::Minimum(settled.left),
            false => Verdict::Open,
        }
    }

    /// Whether Kantorovich's theorem puts a minimum within Newton's step.
    pub(super) fn is_regular(&self) -> bool {
        self.evidence.lasts && self.flat.is_empty()
    }

    /// How many times closer than the accuracy the cost and the gradient must agree on the minimum.
    fn strictness(&self) -> f64 {
        if self.is_regular() { CLEAR } else { 1.0 }
    }

    /// Measures the directions and searches along Newton's step. Returns its length in accuracies.
    fn descend(&mut self) -> f64 {
        self.explore();
        let target = self.newton(&self.site.x, &self.slopes());
        let (step, mut lost) = (target.end - &self.site.x, target.lost);
        let stride = match self.case.tolerances.gap {
            Some(gap) if CLEAR * target.gain <= gap => 0.0,
            _ => step.length_in(&self.site.accuracy()),
        };
        self.promise = target.gain;
        // A short step on curvatures that last is left to the slopes.
        if target.gain > self.site.noise && !(self.is_regular() && stride <= 1.0) {
            self.search(&step, 2.0 * target.gain);
        }
        drop(step);
        // Flat directions join only a second step, for their noise could spoil the first.
        if !self.flat.is_empty() {
            let bold = self.bold_newton();
            if bold.gain > self.site.noise.max(SEVERAL * self.site.gained()) {
                self.search(&(bold.end - &self.site.x), 2.0 * bold.gain);
            }
            lost = lost.max(bold.lost);
        }

        // Where bounds have used up a partial basis, hold what presses on them and explain the rest.
        let is_partial = self.curved.len() + self.flat.len() < self.site.free().sum() as usize;
        if lost > self.negligible() && is_partial && !self.has_found_more() {
            let pressed = self.site.pressure().positive();
            self.evidence.is_explained = false;
            if pressed.sum() > 0.0 && !self.is_out_of_patience() {
                self.site.hold(pressed);
                (self.curved, self.flat, self.evidence) = Default::default();
                return self.descend();
            }
        }
        stride
    }

    /// Whether a point was seen that is clearly lower, or that a long way leads down to.
    fn has_found_more(&self) -> bool {
        let site = &self.site;
        let is_far = |(point, _): &(Array, f64)| !site.is_short(&(point - &site.x));
        site.gained() > self.negligible()
            || (self.needs_placing() && site.lowest.as_ref().is_some_and(is_far))
    }

    /// Whether a long step counts though it gains little. At a regular minimum whose cost has
    /// vanished twice over, only variables that have ceased to matter still take one.
    fn needs_placing(&self) -> bool {
        let is_gone =
            self.site.cost != 0.0 && self.site.cost.abs() <= self.site.epsilon() * self.trifle;
        self.case.tolerances.gap.is_none() && !(is_gone && self.is_regular())
    }

    /// Makes `point` the run's next, unless its cost is higher than the lowest by more than noise.
    fn keep(&mut self, point: Array) -> bool {
        let newton = self.newton(&self.site.x, &self.slopes()).end - &self.site.x;
        let site = &mut self.site;
        // The rounding of a step must not leave a variable just off the bound that it presses on.
        let bound = site.moved(&point, -site.setting.largest, &site.slope.clone().signs());
        let is_beside = (&site.size / site.leap()).exceeds((&bound - &point).abs());
        let point = is_beside.select(bound, point);
        let step = &point - &site.x;
        let cost = if step.max_norm() > 0.0 {
            site.cost_at(point.clone())
        } else {
            site.cost
        };
        let rise = cost - site.cost + site.gained();
        if rise > site.noise || self.promise / CLEAR - site.gained() > self.trifle.max(site.noise) {
            site.measure_noise(&newton);
        }
        if rise <= site.noise && step.max_norm() > 0.0 {
            site.lowest = Some((point, cost));
        }
        rise <= site.noise
    }

    /// Looks again where a level valley comes nearest to the origin, and tells whether that found a
    /// lower point. The valley can be a ridge there, as where two terms of a model have merged.
    fn slide(&mut self) -> bool {
        if self.flat.is_empty()
            || self.curved.is_empty()
            || self.site.free().sum() > FEW as f64
            || self.site.cost.abs() <= self.trifle
        {
            return false;
        }
        let (site, least) = (&self.site, self.visible());
        let way = self.flat_part(site.x.clone(), &site.size);
        let (point, site) = (site.moved(&site.x, -SLIDE, &way), &mut self.site);
        let cost = site.cost_at(point.clone());
        // The error of the direction makes even a level valley rise a little.
        let is_level = cost - site.cost <= least + site.cost.abs() / site.leap();
        let Some(gradient) = is_level
            .then(|| site.landscape.gradient(point.clone()))
            .flatten()
        else {
            return false;
        };
        let mut there = Site::new(site.landscape, site.setting, (point, cost), gradient);
        if there.measure_sizes().is_none() {
            return false;
        }
        there.noise = there.noise.max(site.noise);
        let mut there = Examination::new(there, self.case);
        there.descend();
        let lower = there
            .site
            .lowest
            .filter(|(_, cost)| *cost < site.cost - least);
        lower.map(|lower| site.lowest = Some(lower)).is_some()
    }

    /// Whether the cost rises on both sides of the minimum that the gradient has led to. It does not
    /// if that gradient belongs to another cost.
    fn costs_agree(&mut self) -> bool {
        if self.curved.is_empty() || !self.site.has_gradient() {
            return true;
        }
        let closer = self.strictness();
        let site = &mut self.site;
        let step = self
            .curved
            .iter()
            .fold(Array::Uniform(0.0), |sum, it| sum + &it.step);
        let length = (closer * step.length_in(&site.accuracy()))
            .recip()
            .max((CLEAR * site.noise).sqrt());
        let (step, rise) = (
            step * length,
            0.5 * length * length * self.curved.len() as f64,
        );
        let (from, cost) = site
            .lowest
            .clone()
            .unwrap_or_else(|| (site.x.clone(), site.cost));
        let mut exists = false;
        for by in [1.0, -1.0] {
            let point = site.moved(&from, by, &step);
            let change = site.landscape.cost(&point) - cost;
            if change < -site.noise {
                site.measure_noise(&step);
            }
            if change < -SEVERAL * site.noise {
                site.lowest = Some((point, cost + change));
                return false;
            } else if (change - rise).abs() < 0.5 * rise {
                return true;
            }
            exists |= !change.is_nan();
        }
        exists
    }
}
