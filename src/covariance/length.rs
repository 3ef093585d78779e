//! Finds a step for each variable: conjugate to the earlier ones, and as long as measures best.
//!
//! A length is given as a *work*, the curvature `sᵀHs` of the step, which no variable's unit changes.

use super::basis::{Basis, Conjugate, scaled};
use super::column::{Gauge, HessianColumn};
use crate::differences::Axes;

/// The largest relative error that still gives two digits.
pub(super) const USABLE: f64 = 0.01;
/// A search changes the length so often in each sense, and each time by a factor in this range.
const STRIDES: usize = 6;
const STRIDE: [f64; 2] = [3.0, 10.0];
/// The first work is at least this many times the noise, which leaves it three digits,
const FIRST_WORK_IN_NOISE: f64 = 900.0;
/// and this many roundings of the run's fall. A cost near zero may be a difference of terms that
/// shorter steps would leave unchanged.
const FIRST_WORK_IN_ROUNDINGS: f64 = 27_000.0;
/// A search may always raise the work by this.
const HEADROOM: f64 = 30.0;
/// An error of this many times the square of its trend is noise, and not the cost's shape.
const NOISY_TREND: f64 = 30.0;
/// Beyond a length this many times worse lie false ones, such as those on one tread of a rounded cost.
const WORSE: f64 = 5.0;
/// Bounds the rounds that shape a step, whose growth together spans more than all the digits.
const MAX_SHAPINGS: usize = 16;
/// The first of them is this many times shorter than the variable's size suggests.
const FIRST_SHORTENING: f64 = 5.0;
/// A step within this factor of the right length tells its couplings. One further off shrinks by it.
const TELLING: f64 = 30.0;
/// Conjugation may take at most this many times a step's own curvature out of it.
const MAX_LEAK: f64 = 30.0;
/// A curvature this many times below what the longest probe or the shaping saw is not the step's own.
const MAX_COLLAPSE: f64 = 27_000.0;

/// A measured step.
pub(super) struct Candidate {
    pub column: HessianColumn,
    pub conjugate: Conjugate,
    pub work: f64,
    /// The column's error, relative to the curvatures.
    pub error: f64,
}

/// The steps so far, and what they teach the next.
#[derive(Default)]
pub(super) struct Survey {
    pub columns: Vec<HessianColumn>,
    pub basis: Basis,
    /// `√|Hᵢᵢ|` for each variable, roughly.
    pub weights: Vec<f64>,
    /// The work to try first, and the least and the most that may be tried.
    pub work: f64,
    pub works: [f64; 2],
    /// An error that is not worth improving on.
    pub goal: f64,
    /// The largest error so far.
    pub worst: f64,
}

impl Survey {
    /// Begins with half the digits above the noise, or at a tenth of a standard error if that is
    /// shorter and the noise allows it. The run has lowered the cost by `fall`.
    pub fn new(gauge: &mut Gauge, axes: Option<&Axes>, scale: f64, fall: f64) -> Self {
        let (grain, model) = (gauge.grain(), &mut gauge.model);
        let (mut first, mut least, mut goal) =
            (model.scaled_curvature, 0.0, model.epsilon().sqrt());
        if let Some(axes) = axes {
            // The run's noise allows for the rounding of the point, which exact steps avoid.
            (first, least, goal) = (model.noise, grain / USABLE, model.epsilon().powf(0.375));
            model.noise = axes.measured[0].max(grain);
        }
        first = first.max(FIRST_WORK_IN_ROUNDINGS * model.epsilon() * fall.min(scale));
        let work = (0.01 * scale).min(model.noise / model.epsilon().sqrt());
        let work = work.max(FIRST_WORK_IN_NOISE * model.noise).max(first);
        Self {
            weights: vec![0.0; gauge.free.len()],
            work,
            works: [least, (HEADROOM * work).max(scale).max(model.cost.abs())],
            goal,
            ..Self::default()
        }
    }

    pub fn push(&mut self, trial: Candidate) {
        (self.work, self.worst) = (trial.work, self.worst.max(trial.error));
        self.goal = self.goal.max(trial.error);
        self.columns.push(trial.column);
        self.basis.0.push(trial.conjugate);
    }

    /// The best step for variable `j`. Where the cost does not answer, it is the last that was tried.
    pub fn search(&mut self, gauge: &mut Gauge, j: usize) -> Result<Candidate, Vec<f64>> {
        let step = self.shape(gauge, j, self.work)?;
        let mut best = self.try_step(gauge, &step, self.work);
        // The cost's shape leaves an error of a higher order than its trend over the lengths. Noise
        // leaves both alike.
        let last = self.columns.len();
        let trend = (best.column.rough[last] / best.column.entries[last] - 1.0).abs();
        let is_short = match best.error <= USABLE {
            true => best.error > NOISY_TREND * trend * trend,
            false => best.column.entries[last].abs() * USABLE < gauge.model.least_signal(),
        };
        for sense in if is_short { [1, -1] } else { [-1, 1] } {
            let mut work = best.work;
            for _ in 0..STRIDES {
                let is_usable = best.error <= USABLE;
                let excess = best.error / if is_usable { self.goal } else { USABLE };
                let factor = excess.cbrt().clamp(STRIDE[0], STRIDE[1]).powi(2 * sense);
                let next = (work * factor).min(self.works[1]).max(self.works[0]);
                if best.error <= self.goal || std::mem::replace(&mut work, next) == next {
                    break;
                }
                let step = match is_usable {
                    true => scaled(&best.conjugate.step, (work / best.work).sqrt()),
                    false => self.shape(gauge, j, work).unwrap_or_else(|step| step),
                };
                let trial = self.try_step(gauge, &step, work);
                if trial.error < best.error {
                    best = trial;
                } else if is_usable || (best.error < 1.0 && trial.error > WORSE * best.error) {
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
        let (mut step, mut leap) = (vec![0.0; j + 1], gauge.model.max_growth());
        let size = gauge.model.size.elements().unwrap_or_default()[gauge.free[j]];
        step[j] = size * (work / gauge.model.scaled_curvature).sqrt().min(leap) / FIRST_SHORTENING;
        for _ in 0..MAX_SHAPINGS {
            let column = gauge.glance(&step, &self.columns);
            let new = self.basis.conjugate(&column.step, &column.rough);
            if !(new.curvature + new.leak).is_finite() {
                (step, leap) = (scaled(&step, TELLING.recip()), leap.sqrt());
                continue;
            }
            if self.weights[j] == 0.0 {
                self.weights[j] = column.rough[self.columns.len()].abs().sqrt() / step[j];
            }
            let growth = (work / new.curvature.abs()).sqrt();
            // A step that is far too long, or lost in rounding, tells nothing of its couplings.
            let is_telling = growth * TELLING > 1.0 && new.step[j] > 0.0;
            let base = if is_telling { &new.step } else { &step };
            step = scaled(base, growth.clamp(TELLING.recip(), leap));
            // After an overshoot, smaller leaps keep the length from swinging.
            if growth < 1.0 {
                leap = leap.sqrt();
            }
            if self.rounding(gauge, &step, work) > USABLE {
                break;
            }
            let own = new.curvature.abs();
            let is_clear = growth < TELLING || (growth < leap && own > gauge.model.least_signal());
            if is_telling && is_clear && new.leak < MAX_LEAK * own {
                return Ok(step);
            }
        }
        Err(step)
    }

    fn try_step(&self, gauge: &mut Gauge, step: &[f64], work: f64) -> Candidate {
        let column = gauge.measure(step, &self.columns);
        let conjugate = self.basis.conjugate(&column.step, &column.entries);
        let own = conjugate.curvature.abs();
        let curvatures = self.basis.0.iter().map(|old| old.curvature.abs());
        let errors = column.errors.iter().zip(curvatures.chain([own]));
        let error = (errors.map(|(error, other)| error / other.sqrt() / own.sqrt()))
            .fold(self.rounding(gauge, step, own), f64::hypot);
        // A step that leaks magnifies its own errors, and those of the earlier ones.
        let leak = conjugate.leak / own;
        let error = error * (1.0 + leak) + self.worst * leak;
        let seen = column.rough[self.columns.len()].abs().max(work);
        let is_sound = leak <= MAX_LEAK && seen <= MAX_COLLAPSE * own && error.is_finite();
        Candidate {
            error: if is_sound { error } else { f64::INFINITY },
            column,
            conjugate,
            work,
        }
    }

    /// What rounding leaves of a step's `work`, where the parts that its variables do nearly cancel.
    fn rounding(&self, gauge: &Gauge, step: &[f64], work: f64) -> f64 {
        let parts = step.iter().zip(&self.weights).map(|(s, w)| (s * w).abs());
        gauge.model.epsilon() * parts.sum::<f64>() / work.sqrt()
    }
}
