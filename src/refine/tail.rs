//! Tells a level that the cost has reached from one that it only nears.
//!
//! A ray ends in the point, and a place on it has a `share` of the way there: 0 is its far end behind.
//! Behind the point the cost has a `height` above its level. A hinge reaches that level at some foot,
//! as a power `p` of the distance from it. So the `p`-th root of its height is straight, and halfway
//! between two places its height is at least
//!
//! ```text
//! high·(½ + ½·(low/high)^(1/p))^p
//! ```
//!
//! A tail such as `e⁻ᵗ` sags below that for every `p`.

use super::Refiner;
use super::exploration::Exploration;
use crate::differences::SIGNAL_TO_NOISE;
use crate::model::Subspace;
use crate::vector::array::Array;

/// The highest power that a hinge is taken to have.
const HINGE_POWER: f64 = 6.0;
/// The comparison begins with two heights in this ratio,
const FIRST_HEIGHT_RATIO: f64 = 900.0;
/// and can tell nothing below this one.
const MIN_HEIGHT_RATIO: f64 = 30.0;
/// Where there is no such ratio, a place is added at a share this many times smaller.
const FURTHER_BEHIND: f64 = 900.0;
/// A place is at the foot if its height is within this factor of the least that shows.
const FOOT: f64 = 5.0;
/// Bounds the bisection, which crosses all the exponents of a share and then its digits.
const MAX_BISECTIONS: usize = 48;
/// A height that Newton's steps divide by this was only the wall of a valley.
const WALL_DESCENT: f64 = 30.0;

/// How the cost comes down to its level along a ray.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Approach {
    /// It was there all along.
    Level,
    /// It arrives, or may.
    Hinge,
    /// It never arrives.
    Tail,
}

#[derive(Clone, Copy)]
struct Place {
    share: f64,
    height: f64,
}

impl Refiner<'_, '_> {
    pub(super) fn classify_approach(
        &mut self,
        ray: &Array,
        level: f64,
        exploration: &Exploration,
    ) -> Approach {
        let places = self.find_foot(ray, level);
        let Some(&foot) = places.last() else {
            return Approach::Level;
        };
        let nearest_above = |ratio: f64| {
            places
                .iter()
                .copied()
                .rfind(|it| it.height >= ratio * foot.height)
        };
        let high = nearest_above(FIRST_HEIGHT_RATIO).unwrap_or(places[0]);
        // A ray beside a level valley sags too, but there Newton's steps find the floor.
        let is_tail = self.find_sag(ray, level, high, foot)
            && nearest_above(FOOT).is_some_and(|place| {
                exploration.findings.fails_kantorovich
                    || self.descend_wall(ray, level, place, &exploration.subspace)
                        > place.height / WALL_DESCENT
            });
        if is_tail {
            Approach::Tail
        } else {
            Approach::Hinge
        }
    }

    /// Places that lie significantly above the `level`, in order along the ray. It bisects the logarithm
    /// of the share, for a run can overshoot by any factor.
    fn find_foot(&mut self, ray: &Array, level: f64) -> Vec<Place> {
        let mut least = self
            .significant()
            .max(SIGNAL_TO_NOISE * (self.model.cost - level));
        let (mut places, mut share) = (Vec::<Place>::new(), 0.0);
        let (mut last_high, mut first_level) = (0.0_f64, 1.0_f64);
        let fall = self.fall().min(self.model.local_fall());
        for _ in 0..MAX_BISECTIONS {
            let height = self.cost_on(ray, share) - level;
            if height <= least {
                first_level = share;
            } else {
                last_high = share;
                places.extend(height.is_finite().then_some(Place { share, height }));
                // Terms that cancel hide the rounding that the first height shows.
                let first = places.first().map_or(0.0, |it| fall.min(it.height));
                least = least.max(first * self.model.epsilon().powf(0.75));
            }
            share = match last_high > 0.0 {
                true => (first_level * last_high).sqrt(),
                false => 0.5 * first_level * first_level,
            };
            let is_spent = share <= last_high.max(self.model.precision().smallest.sqrt());
            if is_spent || (least < height && height <= FOOT * least) {
                break;
            }
        }
        // Where the far end has no cost, the first place may be no higher than the last.
        if let Some((first, last)) = places.first().zip(places.last())
            && first.height < MIN_HEIGHT_RATIO * last.height
            && first.share > 0.0
        {
            let share = first.share / FURTHER_BEHIND;
            let height = self.cost_on(ray, share) - level;
            places.insert(0, Place { share, height });
        }
        places
    }

    /// Looks for a height below any hinge's, between the `high` place and the `foot`. A tail may be
    /// straight higher up, so the comparison moves down while it can tell.
    fn find_sag(&mut self, ray: &Array, level: f64, mut high: Place, foot: Place) -> bool {
        let halfway = |high: Place| 0.5 * (high.share + foot.share);
        while high.height >= MIN_HEIGHT_RATIO * foot.height && high.share < halfway(high) {
            let share = halfway(high);
            let height = self.cost_on(ray, share) - level;
            let root = (foot.height / high.height).powf(HINGE_POWER.recip());
            if foot.height < height && height < high.height * (0.5 + 0.5 * root).powf(HINGE_POWER) {
                return true;
            }
            high = Place { share, height };
        }
        false
    }

    /// The height that is left of a `place`, after Newton's steps across the null directions.
    fn descend_wall(&mut self, ray: &Array, level: f64, place: Place, subspace: &Subspace) -> f64 {
        let (mut point, mut height) = (self.point_on(ray, place.share), place.height);
        let model = &mut *self.model;
        while !subspace.curved.is_empty() && height > place.height / WALL_DESCENT {
            let Some(slopes) = model.slopes_at(&point, subspace) else {
                break;
            };
            // The curvature may be much higher there, but no step can gain more than the height.
            let predicted = model
                .newton_step(subspace, &point, &slopes.along)
                .predicted_reduction;
            let damping = (height / predicted).min(1.0);
            let damped: Vec<_> = slopes.along.iter().map(|slope| damping * slope).collect();
            let end = model.newton_step(subspace, &point, &damped).end;
            let along_valley = subspace.null_part(&end - &point, &model.trust_radius());
            point = model.region.moved(&end, -1.0, &along_valley);
            match model.cost_at(point.clone()) - level {
                lower if lower < 0.5 * height => height = lower,
                _ => break,
            }
        }
        height
    }

    fn point_on(&self, ray: &Array, share: f64) -> Array {
        self.model.region.moved(&(&self.model.x - ray), share, ray)
    }

    pub(super) fn cost_on(&mut self, ray: &Array, share: f64) -> f64 {
        self.model.cost_at(self.point_on(ray, share))
    }
}
