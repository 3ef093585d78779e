//! Tells a floor that the cost has reached from a level that it only nears as variables run off.

use super::Examination;
use crate::array::Array;
use crate::differences::Line;
use crate::probe::{CLEAR, SEVERAL, TRIES};

/// This many decay lengths on, a hinge has ended, but an exponential keeps over `1/CLEAR` of its
/// height.
const DECAYS: f64 = 3.0;
/// A sum of hinges can pass for an exponential over one such hop, but not over so many in a row.
const HOPS: usize = 4;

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
            |it| Some(it.flat_ray(it.site.travel())),
            |it| Some(it.site.travel() * &it.site.faded),
            |it| (!it.is_regular()).then(|| it.site.travel() * it.site.free()),
            // The start itself may lie far out.
            |it| {
                it.site
                    .setting
                    .start
                    .map(|_| it.flat_ray(it.site.x.clone()))
            },
            |it| {
                (!it.evidence.lasts)
                    .then(|| (it.newton(&it.site.x, &it.slopes()).end - &it.site.x) * CLEAR)
            },
        ];
        rays.into_iter().find_map(|ray| {
            ray(self).filter(|ray| {
                ray.largest() > 0.0 && self.site.is_open(ray) && self.is_asymptote(ray)
            })
        })
    }

    /// A measured direction is inexact, so it is not followed to the very end, where the error may
    /// be all that is left.
    fn flat_ray(&self, way: Array) -> Array {
        self.flat_part(way, &self.site.reach()) * (1.0 - self.site.leap().recip())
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

    /// Whether the cost never rises along `ray`, and behind the point nears its level without ever
    /// arriving, as it would at a hinge.
    fn is_asymptote(&mut self, ray: &Array) -> bool {
        trace! {"  ray {:.3?}", &ray.elements()[..ray.elements().len().min(8)]}
        let mut level = self.site.cost;
        for by in [1.0, SEVERAL] {
            let cost = self.cost_on(ray, 1.0 + by);
            trace! {"   ahead {by} rise {:.2e}", cost - level}
            if cost.is_nan() || cost > level + CLEAR * self.site.noise {
                return false;
            }
            level = level.min(cost);
        }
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
        if !(height / CLEAR < rest && rest < height) {
            return None;
        }
        // A ray beside a level valley looks so too, until it settles to the floor.
        if self.evidence.lasts && !self.curved.is_empty() {
            let point = self.point_on(ray, share);
            let (slopes, _) = self.slopes_at(&point)?;
            let damping = (height / self.newton(&point, &slopes).gain).min(1.0);
            let settled = self.settle(point, &slopes, damping).point;
            (self.site.cost_at(settled) - level > height / CLEAR).then_some(())?;
        }
        Some(Place {
            share: onward,
            height: rest,
        })
    }

    fn point_on(&self, ray: &Array, share: f64) -> Array {
        self.site.moved(&self.site.x, share - 1.0, ray)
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
