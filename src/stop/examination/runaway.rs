//! Tells a floor that the cost has reached from a level that it only nears as variables run off.
//!
//! A ray ends in the point. A place on it is given by its share of the way there, so that 0 is its
//! far end behind, and 2 lies as far ahead.

use super::Examination;
use super::directions::FEW;
use crate::probe::{CLEAR, SEVERAL, TRIES};
use crate::vector::array::Array;

/// A hinge rises as a power of the distance from its foot, and at most as this one. An exponential
/// rises more abruptly than any.
const HINGE_POWER: f64 = 6.0;

impl Examination<'_> {
    /// A ray along which the run has left for good, if there is one.
    pub(super) fn find_runaway(&mut self) -> Option<Array> {
        let rays: [fn(&Self) -> Option<Array>; 4] = [
            |it| Some(it.whole_part(it.site.travel())),
            |it| Some(it.measured_part(it.site.travel())),
            |it| Some(it.site.travel() * &it.site.faded),
            |it| (!it.is_regular()).then(|| it.site.travel() * it.site.free()),
        ];
        let mut last = Array::Uniform(0.0);
        for ray in rays {
            let is_new = |ray: &Array| ray.max_norm() > 0.0 && (ray - &last).max_norm() > 0.0;
            if let Some(ray) = ray(self).filter(is_new) {
                if self.is_asymptote(&ray, false) {
                    return Some(ray);
                }
                last = ray;
            }
        }
        drop(last);
        // A cost that has vanished lies on no plateau.
        if self.site.cost.abs() < self.trifle && self.case.tolerances.gap.is_none() {
            return None;
        }
        self.edges()
            .into_iter()
            .find_map(|(ray, is_edge)| self.is_asymptote(&ray, is_edge).then_some(ray))
    }

    /// Rays from where a plateau may end, though the run has not come that way: from the origin, from
    /// a wall that a probe met, and from where one flat variable is zero or much larger.
    fn edges(&mut self) -> Vec<(Array, bool)> {
        let (flat, dimension) = (
            self.whole_part(self.site.x.clone()),
            self.site.setting.dimension,
        );
        let mut rays: Vec<_> = self
            .edge
            .take()
            .into_iter()
            .flat_map(|edge| [&edge * -1.0, edge])
            .map(|ray| (ray, true))
            .collect();
        let unfelt = &flat * &self.site.faded;
        let lone = unfelt
            .elements()
            .unwrap_or_default()
            .iter()
            .enumerate()
            .filter(|(_, x)| **x != 0.0);
        for (i, &x) in lone.take(FEW).filter(|_| dimension <= FEW * FEW) {
            rays.extend([x, -CLEAR * x].map(|length| (Array::axis(i, length, dimension), true)));
        }
        if flat.max_norm() > 0.0 && self.site.setting.start.is_some() {
            rays.insert(0, (flat, false));
        }
        rays
    }

    /// The variables of `way` that lie mostly in the flat directions. Unlike those, it is exact.
    fn whole_part(&self, way: Array) -> Array {
        let rest = self.flat_part(way.clone(), &self.site.reach()) - &way;
        let is_flat = (way.abs() * 0.5).exceeds(rest.abs());
        // A variable that cannot be told from zero goes along. If it stayed behind while the others
        // shrink, a cost that depends only on their ratios would seem to fade.
        let is_zero = (&self.site.size * CLEAR).exceeds(way.abs()) * is_flat.max_norm();
        is_flat.max(is_zero) * way
    }

    /// The flat part of `way`, short of its very end, where only its error would be left.
    fn measured_part(&self, way: Array) -> Array {
        self.flat_part(way, &self.site.reach()) * (1.0 - self.site.leap().recip())
    }

    /// The part of `way` that lies in the flat directions, by least squares in the given `units`.
    pub(super) fn flat_part(&self, way: Array, units: &Array) -> Array {
        let (way, mut part, mut axes) = (way / units, Array::Uniform(0.0), Vec::new());
        for flat in &self.flat {
            let axis = &flat.step / units / flat.step.length_in(units);
            let axis = axes.iter().fold(axis, |v, old| v.without(old, old));
            // Little is left of a direction that has been found twice, and that little is error.
            if CLEAR * axis.norm() > 1.0 {
                let axis = &axis / axis.norm();
                part = part.plus(axis.dot(&way), &axis);
                axes.push(axis);
            }
        }
        part * units
    }

    /// Whether `ray` meets no bound, the cost never rises ahead, and behind it only fades to its
    /// level. Such fading alone puts a minimum in doubt, on a ray that `is_edge` or rises slightly.
    fn is_asymptote(&mut self, ray: &Array, is_edge: bool) -> bool {
        if !self.site.is_open(ray) {
            return false;
        }
        let (mut level, mut is_level) = (self.site.cost, true);
        // The error of a ray makes the cost rise as the square of the way.
        let slight = self.fall().max(0.0) * self.site.epsilon().sqrt();
        for share in [2.0, 1.0 + SEVERAL].into_iter().filter(|_| !is_edge) {
            let rise = self.cost_on(ray, share) - level;
            is_level &= rise <= CLEAR * self.site.noise;
            if !(is_level || rise <= slight * (share - 1.0).powi(2)) {
                return false;
            }
            level += rise.min(0.0);
        }
        let fades = self.fades(ray, level);
        self.evidence.is_in_doubt |= fades;
        fades && is_level && (!is_edge || self.is_asymptote(ray, false))
    }

    /// Whether the cost behind the point nears its `level` without ever arriving, as it would at a
    /// hinge.
    fn fades(&mut self, ray: &Array, level: f64) -> bool {
        let places = self.find_edge(ray, level);
        self.evidence.has_risen |= !places.is_empty();
        let Some(&(near, least)) = places.last() else {
            return false;
        };
        let high_enough = places.iter().rfind(|it| it.1 >= CLEAR * CLEAR * least);
        let (mut far, mut height) = *high_enough.unwrap_or(&places[0]);
        // A tail may be straight higher up, so the comparison moves down while it can tell.
        while height >= CLEAR * least && far < 0.5 * (far + near) {
            let halfway = self.cost_on(ray, 0.5 * (far + near)) - level;
            let root = (least / height).powf(HINGE_POWER.recip());
            if least < halfway && halfway < height * (0.5 + 0.5 * root).powf(HINGE_POWER) {
                // A ray beside a level valley fades too, but there Newton's steps find the floor.
                let low = places.iter().rfind(|it| it.1 >= SEVERAL * least);
                return low.is_some_and(|low| self.stays_above(ray, *low, level));
            }
            (far, height) = (0.5 * (far + near), halfway);
        }
        false
    }

    /// Places that lie visibly above the `level`, with their heights, in order along the ray. It
    /// bisects the logarithm of the share, for a run can overshoot by any factor.
    fn find_edge(&mut self, ray: &Array, level: f64) -> Vec<(f64, f64)> {
        let mut visible = self.visible().max(CLEAR * (self.site.cost - level));
        let (mut places, mut high, mut flat, mut share) = (Vec::new(), 0.0_f64, 1.0_f64, 0.0);
        for _ in 0..3 * TRIES {
            let height = self.cost_on(ray, share) - level;
            if height <= visible {
                flat = share;
            } else {
                high = share;
                places.extend(height.is_finite().then_some((share, height)));
                // Terms that cancel hide the rounding that the first height shows.
                let first = places.first().map_or(0.0, |first| self.fall().min(first.1));
                visible = visible.max(first * self.site.epsilon().powf(0.75));
            }
            share = if high > 0.0 {
                (flat * high).sqrt()
            } else {
                0.5 * flat * flat
            };
            let is_spent = share <= high.max(self.site.setting.precision.smallest.sqrt());
            if is_spent || (visible < height && height <= SEVERAL * visible) {
                break;
            }
        }
        // Where the far end has no cost, the first place may be no higher than the last.
        if let [(share, height), .., (_, least)] | [(share, height @ least)] = places[..]
            && height < CLEAR * least
            && share > 0.0
        {
            let behind = share / (CLEAR * CLEAR);
            places.insert(0, (behind, self.cost_on(ray, behind) - level));
        }
        places
    }

    /// Whether Newton's steps across the flat directions leave much of the height of a place.
    fn stays_above(&mut self, ray: &Array, (share, height): (f64, f64), level: f64) -> bool {
        let mut point = self.point_on(ray, share);
        let mut left = height;
        while self.evidence.lasts && !self.curved.is_empty() && left > height / CLEAR {
            let Some((slopes, _)) = self.slopes_at(&point) else {
                break;
            };
            // The curvature may be much higher there, but no step can gain more than the height.
            let damping = (left / self.newton(&point, &slopes).gain).min(1.0);
            let damped: Vec<_> = slopes.iter().map(|slope| damping * slope).collect();
            let end = self.newton(&point, &damped).end;
            let along = self.flat_part(&end - &point, &self.site.reach());
            point = self.site.moved(&end, -1.0, &along);
            match self.site.cost_at(point.clone()) - level {
                lower if lower < 0.5 * left => left = lower,
                _ => break,
            }
        }
        left > height / CLEAR
    }

    fn point_on(&self, ray: &Array, share: f64) -> Array {
        self.site.moved(&(&self.site.x - ray), share, ray)
    }

    fn cost_on(&mut self, ray: &Array, share: f64) -> f64 {
        self.site.cost_at(self.point_on(ray, share))
    }
}
