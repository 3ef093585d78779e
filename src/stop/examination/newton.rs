//! Newton's step along the measured directions, within the bounds.

use super::Examination;
use crate::probe::{CLEAR, SEVERAL, TRIES};
use crate::vector::array::Array;

/// Newton's step covers a third of the way to the minimum of `x⁴`.
const STRETCH: f64 = 3.0;

/// Where Newton's step ends.
pub(super) struct Target {
    pub end: Array,
    /// The fall of cost that the model predicts.
    pub gain: f64,
    /// What it would have gained besides, but for the bounds.
    pub lost: f64,
}

/// Where repeated steps ended.
pub(super) struct Settled {
    pub point: Array,
    /// The gain that the last step promised.
    pub left: f64,
    /// Whether that step was short.
    pub is_short: bool,
    /// Whether a variable that was held may no longer be pressed on its bound.
    pub frees: bool,
}

impl Examination<'_> {
    /// The slopes along the curved directions.
    pub(super) fn slopes(&self) -> Vec<f64> {
        self.curved.iter().map(|it| it.slope).collect()
    }

    /// The same at another point, and whether a variable that is held would leave its bound there.
    pub(super) fn slopes_at(&mut self, point: &Array) -> Option<(Vec<f64>, bool)> {
        let site = &mut self.site;
        if site.has_gradient() {
            let gradient = site.gradient_at(point.clone())?;
            let slopes = self
                .curved
                .iter()
                .map(|it| it.step.dot(&gradient))
                .collect();
            return Some((slopes, site.releases(point, &gradient)));
        }
        let from = (point.clone(), site.cost_at(point.clone()));
        let slopes: Vec<_> = (self.curved.iter())
            .map(|it| {
                let [ahead, behind] = site.rises(&from, &(&it.step * it.length), true);
                // The cubic term is taken to be as it was.
                0.5 * (ahead - behind - it.rises[0] + it.rises[1]) / it.length + it.slope
            })
            .collect();
        // Within the stencils' lengths, what they said of the held variables still holds.
        let has_left =
            site.free().not().sum() > 0.0 && (point - &site.x).length_in(&site.size) > 1.0;
        let has_landed = site.setting.weights.is_some()
            && site.x.abs().positive().sum() > point.abs().positive().sum();
        dot(&slopes, &slopes)
            .is_finite()
            .then_some((slopes, has_left || has_landed))
    }

    /// Newton's step along the curved directions, from a point with these `slopes` along them.
    pub(super) fn newton(&self, from: &Array, slopes: &[f64]) -> Target {
        let columns: Vec<_> = self.curved.iter().map(|it| (1.0, &it.step)).collect();
        self.bounded_step(from, &columns, slopes)
    }

    /// The same with the flat directions too. Each is lent the curvature that ends its step where
    /// its probe ended.
    pub(super) fn bold_newton(&self) -> Target {
        let mut columns: Vec<_> = self.curved.iter().map(|it| (1.0, &it.step)).collect();
        let mut slopes = self.slopes();
        for flat in &self.flat {
            let scale = flat.slope.abs().max(self.site.noise).sqrt().recip();
            columns.push((scale, &flat.step));
            slopes.push(scale * flat.slope);
        }
        self.bounded_step(&self.site.x, &columns, &slopes)
    }

    /// Newton's step along conjugate `columns`, each with the factor that makes its curvature 1. It
    /// goes to the first bound, fixes that variable, and goes on in the others.
    fn bounded_step(&self, from: &Array, columns: &[(f64, &Array)], slopes: &[f64]) -> Target {
        let (site, mut amounts) = (&self.site, slopes.to_vec());
        let (mut end, mut gain, mut free) = (from.clone(), 0.0, Array::Uniform(1.0));
        // Each fixed variable forbids one combination of the columns. These are orthonormal.
        let mut forbidden = Vec::<Vec<f64>>::new();
        while forbidden.len() < columns.len() {
            let terms = columns.iter().zip(&amounts);
            let step = terms.fold(Array::Uniform(0.0), |sum, ((scale, column), amount)| {
                sum.plus(-amount * scale, column)
            }) * &free;
            let overshoot = site.overshoot(&end, &step);
            let share = overshoot.max_norm().max(1.0).recip();
            end = site.moved(&end, share, &step);
            gain += dot(&amounts, &amounts) * share * (1.0 - 0.5 * share);
            if share == 1.0 {
                break;
            }
            let (blocked, sense) = (overshoot.argmax_mask(), step.signs());
            end = blocked.select(site.moved(&end, site.setting.largest, &sense), end);
            free = blocked.clone().not() * free;

            let normal = blocked * sense;
            let mut row: Vec<_> = columns
                .iter()
                .map(|(scale, column)| scale * column.dot(&normal))
                .collect();
            forbidden
                .iter()
                .chain(&forbidden)
                .for_each(|old| remove(&mut row, old));
            let length = row.iter().copied().fold(0.0, f64::hypot);
            if !length.is_normal() {
                break;
            }
            row.iter_mut().for_each(|a| *a /= length);
            amounts.iter_mut().for_each(|a| *a *= 1.0 - share);
            remove(&mut amounts, &row);
            forbidden.push(row);
        }
        Target {
            end,
            gain,
            lost: if forbidden.is_empty() {
                0.0
            } else {
                0.5 * dot(slopes, slopes) - gain
            },
        }
    }

    /// Stretches `step` while the cost falls, or shortens it while its `promise` could still show.
    /// Returns whether that found a new lowest point.
    pub(super) fn search(&mut self, step: &Array, promise: f64) -> bool {
        let site = &mut self.site;
        let (before, mut by, mut best) = (site.lowest_cost(), 1.0, site.cost);
        for _ in 0..2 * TRIES {
            let cost = site.cost_at(site.moved(&site.x, by, step));
            let is_lower = site.is_below(cost, best);
            if is_lower && by >= 1.0 {
                (by, best) = (STRETCH * by, cost);
            } else if !is_lower && by <= 1.0 && by * promise > SEVERAL * site.noise {
                by /= SEVERAL;
            } else {
                break;
            }
        }
        // Where the rule found nothing, a gain from a short step may be noise that is still unknown.
        if self.case.is_stuck && site.lowest_cost() < before && site.is_short(step) {
            site.measure_noise(step);
        }
        site.is_below(site.lowest_cost(), before)
    }

    /// Repeats Newton's step on the same curvatures, judged by the slopes alone, for as long as it
    /// closes in.
    pub(super) fn settle(&mut self, from: Array, slopes: &[f64]) -> Settled {
        let mut next = self.newton(&from, slopes);
        let mut settled = Settled {
            point: from,
            left: next.gain,
            is_short: false,
            frees: false,
        };
        for _ in 0..TRIES {
            let step = &next.end - &settled.point;
            settled.is_short = self.site.is_short(&step);
            // Half the digits are all that is asked, but a bound must be met exactly.
            let precision = (self.site.accuracy() / self.site.leap()).min(&self.site.size);
            let is_enough = self
                .case
                .tolerances
                .gap
                .is_some_and(|gap| CLEAR * next.gain <= gap);
            if step.length_in(&precision) < 1.0 && next.gain <= self.tolerance() && next.lost <= 0.0
            {
                break;
            } else if ((step.length_in(&self.site.size) < 1.0 && next.gain <= self.tolerance())
                || is_enough)
                && (next.lost <= 0.0 || self.site.setting.weights.is_none())
            {
                settled.point = next.end;
                break;
            }
            drop(precision);
            drop(step);
            let Some((slopes, frees)) = self.slopes_at(&next.end) else {
                break;
            };
            let after = self.newton(&next.end, &slopes);
            let is_closing = SEVERAL * after.gain < settled.left;
            settled.frees = frees;
            if after.gain <= settled.left {
                (settled.point, settled.left) = (next.end, after.gain);
            }
            if !is_closing {
                break;
            }
            next = after;
        }
        settled
    }
}

fn dot(u: &[f64], v: &[f64]) -> f64 {
    u.iter().zip(v).map(|(a, b)| a * b).sum()
}

/// Takes the part along the unit vector `along` out of `v`.
fn remove(v: &mut [f64], along: &[f64]) {
    let share = dot(v, along);
    v.iter_mut().zip(along).for_each(|(a, b)| *a -= share * b);
}
