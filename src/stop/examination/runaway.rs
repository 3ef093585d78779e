//! Tells a floor that the cost has reached from a level that it only nears as variables run off.

use super::Examination;
use super::directions::FEW;
use crate::array::Array;
use crate::differences::Line;
use crate::probe::{CLEAR, SEVERAL, TRIES};

/// This many decay lengths on, a hinge has ended, but an exponential keeps over `1/CLEAR` of its
/// height.
const DECAYS: f64 = 3.0;
/// A sum of hinges can pass for an exponential over one such hop, but not over so many in a row.
const HOPS: usize = 4;
/// So many steps that each halve a height leave under `1/CLEAR` of it.
const SETTLING_STEPS: usize = 5;

/// A place on a ray that ends in the point: the share of the ray before it, and the cost's height
/// there above its level.
#[derive(Clone, Copy)]
struct Place {
    share: f64,
    height: f64,
}

impl Examination<'_> {
    /// A ray along which the run has left for good, if there is one.
    pub(super) fn find_runaway(&mut self) -> Option<Array> {
        let rays: [fn(&Self) -> Option<Array>; 5] = [
            |it| Some(it.whole_part(it.site.travel())),
            // A measured direction is not followed to its very end, where only its error is left.
            |it| {
                Some(
                    it.flat_part(it.site.travel(), &it.site.reach())
                        * (1.0 - it.site.leap().recip()),
                )
            },
            |it| Some(it.site.travel() * &it.site.faded),
            |it| (!it.is_regular()).then(|| it.site.travel() * it.site.free()),
            // The start itself may lie far out.
            |it| {
                it.site
                    .setting
                    .start
                    .map(|_| it.whole_part(it.site.x.clone()))
            },
        ];
        let mut last = Array::Uniform(0.0);
        for ray in rays {
            let is_new = |ray: &Array| ray.largest() > 0.0 && (ray - &last).largest() > 0.0;
            let Some(ray) = ray(self).filter(|ray| is_new(ray) && self.site.is_open(ray)) else {
                continue;
            };
            if self
                .level_ahead(&ray)
                .is_some_and(|level| self.fades(&ray, level))
            {
                return Some(ray);
            }
            last = ray;
        }
        drop(last);
        self.find_edge()
    }

    /// Looks for the edge of a plateau, where the run has not come that way: along a flat direction
    /// that met a wall, and where a flat variable on its own is zero or much larger. An edge that
    /// fades as an exponential does shows that the point is no minimum.
    fn find_edge(&mut self) -> Option<Array> {
        let mut rays = Vec::new();
        if let Some(flat) = self
            .evidence
            .is_lopsided
            .and_then(|index| self.flat.get(index))
        {
            rays.extend([flat.step.clone(), &flat.step * -1.0]);
        }
        let whole = self.whole_part(self.site.x.clone());
        let lone = whole
            .elements()
            .iter()
            .enumerate()
            .filter(|(_, x)| **x != 0.0);
        for (i, &x) in lone.take(if self.site.setting.dimension <= 64 {
            FEW
        } else {
            0
        }) {
            rays.extend(
                [x, -CLEAR * x].map(|length| Array::axis(i, length, self.site.setting.dimension)),
            );
        }
        rays.into_iter().find(|ray| {
            let fades = self.site.is_open(ray) && self.fades(ray, self.site.cost);
            self.evidence.is_falling |= fades;
            fades && self.level_ahead(ray).is_some()
        })
    }

    /// The variables of `way` that lie mostly in the flat directions. Unlike those, it is exact.
    fn whole_part(&self, way: Array) -> Array {
        let rest = self.flat_part(way.clone(), &self.site.reach()) - &way;
        (way.abs() * 0.5).exceeds(rest.abs()) * way
    }

    /// The part of `way` that lies in the flat directions, by least squares in the given `units`.
    pub(super) fn flat_part(&self, way: Array, units: &Array) -> Array {
        let (way, mut part, mut axes) = (way / units, Array::Uniform(0.0), Vec::new());
        for flat in &self.flat {
            let axis = &flat.step / units / flat.step.extent(units);
            let axis = axes.iter().fold(axis, |v, old| v.without(old, old));
            let axis = &axis / axis.dot(&axis).sqrt();
            part = part.plus(axis.dot(&way), &axis);
            axes.push(axis);
        }
        part * units
    }

    /// The level that the cost falls to along `ray`, unless it rises on the way.
    fn level_ahead(&mut self, ray: &Array) -> Option<f64> {
        trace! {"  ray {:.3?}", &ray.elements()[..ray.elements().len().min(8)]}
        let mut level = self.site.cost;
        for share in [2.0, 1.0 + SEVERAL] {
            let mut rise = self.cost_on(ray, share) - level;
            trace! {"   ahead {share} rise {:.2e}", rise}
            // The error of a measured direction makes even a level one rise a little.
            let least = CLEAR * self.site.noise;
            if least < rise && rise < (self.case.start_cost - level) / self.site.leap() {
                rise = self.settled_height(self.point_on(ray, share), rise, level)?;
            }
            level += Some(rise).filter(|&rise| rise <= least)?.min(0.0);
        }
        Some(level)
    }

    /// Whether the cost behind the point nears its `level` without ever arriving, as it would at a
    /// hinge.
    fn fades(&mut self, ray: &Array, level: f64) -> bool {
        // Bisect the logarithm of the share, for a run can overshoot the edge by any factor.
        let (mut high, mut flat, mut share) = (0.0_f64, 1.0_f64, 0.0);
        let visible = CLEAR * self.negligible().max(self.site.cost - level);
        for _ in 0..TRIES {
            let mut place = Place {
                share,
                height: self.cost_on(ray, share) - level,
            };
            trace! {"   share {share:.3e} height {:.2e}", place.height}
            if place.height <= visible {
                flat = share;
            } else {
                self.evidence.has_risen |= place.height > 0.0;
                for hop in 1..=HOPS {
                    match self.hop(ray, place, level) {
                        Some(next) if hop == HOPS || next.height <= visible => return true,
                        Some(next) => place = next,
                        None => break,
                    }
                }
                high = place.share;
            }
            if flat <= 1.1 * high {
                break;
            }
            share = if high > 0.0 {
                (flat * high).sqrt()
            } else {
                0.5 * flat * flat
            };
        }
        false
    }

    /// The place a few decay lengths further on, if the cost fades to there as an exponential does.
    fn hop(&mut self, ray: &Array, Place { share, height }: Place, level: f64) -> Option<Place> {
        let onward = share - DECAYS * height / self.slope_on(ray, share, level + height)?;
        let rest = (share < onward && onward < 2.0).then(|| self.cost_on(ray, onward) - level)?;
        trace! {"    hop {onward:.3e} rest {rest:.2e}"}
        // A ray beside a level valley looks so too, until it settles to the floor.
        let fades = height / CLEAR < rest
            && rest < height
            && self.settled_height(self.point_on(ray, share), height, level)? > height / CLEAR;
        fades.then_some(Place {
            share: onward,
            height: rest,
        })
    }

    /// What Newton's steps in the curved directions leave of a `point`'s `height` over the `level`.
    fn settled_height(&mut self, mut point: Array, mut height: f64, level: f64) -> Option<f64> {
        for _ in 0..if self.evidence.lasts && !self.curved.is_empty() {
            SETTLING_STEPS
        } else {
            0
        } {
            // The curvature may be much higher there, but no step can gain more than the height.
            let (slopes, _) = self.slopes_at(&point)?;
            let damping = (height / self.newton(&point, &slopes).gain).min(1.0);
            let damped: Vec<_> = slopes.iter().map(|slope| damping * slope).collect();
            point = self.newton(&point, &damped).end;
            let before = height;
            height = height.min(self.site.cost_at(point.clone()) - level);
            if height > 0.5 * before || height <= CLEAR * self.site.noise {
                break;
            }
        }
        Some(height)
    }

    fn point_on(&self, ray: &Array, share: f64) -> Array {
        self.site.moved(&(&self.site.x - ray), share, ray)
    }

    fn cost_on(&mut self, ray: &Array, share: f64) -> f64 {
        self.site.cost_at(self.point_on(ray, share))
    }

    fn slope_on(&mut self, ray: &Array, share: f64, cost: f64) -> Option<f64> {
        if self.site.has_gradient() {
            return Some(self.site.slope_at(self.point_on(ray, share))?.dot(ray));
        }
        let (precision, length) = (
            self.site.setting.precision,
            share.max(self.site.leap().recip()) / CLEAR,
        );
        let noise = self.site.noise.max(precision.epsilon * cost.abs());
        let mut cost_at = |by| self.cost_on(ray, share + by);
        let mut line = Line::new(&mut cost_at, cost, length, precision);
        line.aim = CLEAR;
        let first = line.stencil(length);
        Some(
            line.fit(first, noise.max(precision.epsilon.sqrt() * first.rise()))
                .slope,
        )
    }
}
