//! Finds a step for each variable: conjugate to the earlier ones, and of the length that measures best.
//!
//! A length is given as a *work*, the curvature `sᵀHs` of the step, which no variable's unit changes.

use super::basis::{Basis, Conjugate};
use super::column::{Column, Gauge};
use crate::probe::{CLEAR, SEVERAL, TRIES};

/// The largest relative error that still gives two digits.
pub(super) const USABLE: f64 = 0.01;
/// A search changes the length so often in each sense, and each time by a factor in this range.
const STRIDES: usize = 6;
const STRIDE: [f64; 2] = [3.0, 10.0];

/// A measured step.
pub(super) struct Trial {
    pub column: Column,
    pub conjugate: Conjugate,
    pub work: f64,
    /// The column's error, relative to the curvatures.
    pub error: f64,
}

/// The steps so far, and what they teach the next.
#[derive(Default)]
pub(super) struct Survey {
    pub columns: Vec<Column>,
    pub basis: Basis,
    /// `√|Hᵢᵢ|` for each variable, roughly.
    pub weights: Vec<f64>,
    /// The work to try first, and the most that may be tried.
    pub work: f64,
    pub most_work: f64,
    /// An error that is not worth improving on.
    pub goal: f64,
    /// The largest error so far.
    pub worst: f64,
}

impl Survey {
    /// The best step for variable `j`. Where the cost does not answer, it is the last that was tried.
    pub fn search(&mut self, gauge: &mut Gauge, j: usize) -> Result<Trial, Vec<f64>> {
        let step = self.shape(gauge, j, self.work)?;
        let mut best = self.try_step(gauge, &step, self.work);
        // The cost's shape leaves an error of a higher order than its trend over the lengths. Noise
        // leaves both alike.
        let last = self.columns.len();
        let trend = (best.column.rough[last] / best.column.entries[last] - 1.0).abs();
        let is_short = match best.error <= USABLE {
            true => best.error > CLEAR * trend * trend,
            false => best.column.entries[last].abs() * USABLE < CLEAR * gauge.site.noise,
        };
        let least_work = if gauge.by_costs {
            gauge.grain() / USABLE
        } else {
            0.0
        };
        for sense in if is_short { [1, -1] } else { [-1, 1] } {
            let mut work = best.work;
            for _ in 0..STRIDES {
                let aim = if best.error <= USABLE {
                    self.goal
                } else {
                    USABLE
                };
                let stride = (best.error / aim).cbrt().clamp(STRIDE[0], STRIDE[1]);
                let next = (work * stride.powi(2 * sense))
                    .min(self.most_work)
                    .max(least_work);
                if best.error <= self.goal || std::mem::replace(&mut work, next) == next {
                    break;
                }
                let step = match best.error <= USABLE {
                    true => scaled(&best.conjugate.step, (work / best.work).sqrt()),
                    false => self.shape(gauge, j, work).unwrap_or_else(|step| step),
                };
                let trial = self.try_step(gauge, &step, work);
                if trial.error < best.error {
                    best = trial;
                } else if best.error <= USABLE {
                    break;
                }
            }
            if best.error <= self.goal.sqrt().min(USABLE) {
                break;
            }
        }
        Ok(best)
    }

    /// Conjugates and resizes a step along variable `j` until it does about this `work`.
    fn shape(&mut self, gauge: &mut Gauge, j: usize, work: f64) -> Result<Vec<f64>, Vec<f64>> {
        let (mut step, mut leap) = (vec![0.0; j + 1], gauge.site.leap());
        let size = gauge.site.size.elements()[gauge.free[j]];
        step[j] = size * (work / gauge.site.work).sqrt().min(leap) / SEVERAL;
        for _ in 0..TRIES {
            let column = gauge.glance(&step, &self.columns);
            let new = self.basis.conjugate(&column.step, &column.rough);
            trace! {"    shape {j} work {work:.1e} curvature {:.1e} leak {:.1e}", new.curvature, new.leak}
            if !(new.curvature + new.leak).is_finite() {
                (step, leap) = (scaled(&step, CLEAR.recip()), leap.sqrt());
                continue;
            }
            if self.weights[j] == 0.0 {
                self.weights[j] = column.rough[self.columns.len()].abs().sqrt() / step[j];
            }
            let growth = (work / new.curvature.abs()).sqrt();
            // A step that is far too long, or lost in rounding, tells nothing of its couplings.
            let is_telling = growth * CLEAR > 1.0 && new.step[j] > 0.0;
            let base = if is_telling { &new.step } else { &step };
            step = scaled(base, growth.clamp(CLEAR.recip(), leap));
            if growth < 1.0 {
                leap = leap.sqrt();
            }
            if self.rounding(gauge, &step, work) > USABLE {
                break;
            }
            let is_known = new.leak < CLEAR * new.curvature.abs();
            if is_known && (CLEAR.recip()..SEVERAL * CLEAR).contains(&growth) {
                return Ok(step);
            }
        }
        Err(step)
    }

    fn try_step(&self, gauge: &mut Gauge, step: &[f64], work: f64) -> Trial {
        let column = gauge.measure(step, &self.columns);
        let conjugate = self.basis.conjugate(&column.step, &column.entries);
        let own = conjugate.curvature.abs();
        let curvatures = self.basis.0.iter().map(|old| old.curvature.abs());
        let errors = column.errors.iter().zip(curvatures.chain([own]));
        let error = (errors.map(|(error, other)| error / other.sqrt() / own.sqrt()))
            .fold(self.rounding(gauge, step, own), f64::hypot);
        trace! {"  try work {work:.1e} curvature {:.6e} leak {:.1e} error {error:.1e}", conjugate.curvature, conjugate.leak}
        // A step that leaks magnifies its own errors, and those of the earlier ones.
        let leak = conjugate.leak / own;
        let error = error * (1.0 + leak) + self.worst * leak;
        let is_sound = leak <= CLEAR && error.is_finite();
        Trial {
            error: if is_sound { error } else { f64::INFINITY },
            column,
            conjugate,
            work,
        }
    }

    /// What rounding leaves of a step's `work`, where the parts that its variables do nearly cancel.
    fn rounding(&self, gauge: &Gauge, step: &[f64], work: f64) -> f64 {
        let parts = step.iter().zip(&self.weights).map(|(s, w)| (s * w).abs());
        gauge.site.epsilon() * parts.sum::<f64>() / work.sqrt()
    }
}

pub(super) fn scaled(step: &[f64], factor: f64) -> Vec<f64> {
    step.iter().map(|step| step * factor).collect()
}
