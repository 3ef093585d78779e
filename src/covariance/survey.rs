//! Finds a step `s` for each variable: conjugate to the earlier ones, and as long as measures best.
//!
//! A length is given as a `target` for the step's curvature `sᵀH·s`, which no variable's unit changes. A
//! step of one standard error has the target `scale`. Noise in the costs gives a relative error that
//! falls with the target, and the cost's shape gives one that rises with it. A search finds the trough.

use super::cholesky::{Cholesky, Conjugate};
use super::column::HessianColumn;
use crate::model::LocalModel;
use crate::vector::array::Array;

/// The largest relative error that still gives two digits.
pub(super) const USABLE: f64 = 0.01;
/// A rough cost need give only one digit, and is not searched for more than three.
const COARSE_TOLERANCE: f64 = 0.1;
const COARSE_GOAL: f64 = 0.001;
/// A search changes the length so often in each sense, and each time by a factor in this range.
const STRIDES: usize = 6;
const STRIDE: [f64; 2] = [3.0, 10.0];
/// The first target is at least this many times the noise, which leaves it three digits,
const FIRST_TARGET_IN_NOISE: f64 = 900.0;
/// and this many roundings of the run's fall. A cost near zero may be a difference of terms that
/// shorter steps would leave unchanged.
const FIRST_TARGET_IN_ROUNDINGS: f64 = 27_000.0;
/// A search may always raise the target by this.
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
    column: HessianColumn,
    pub conjugate: Conjugate,
    target: f64,
    /// The column's error, relative to the curvatures.
    pub error: f64,
}

/// The steps so far, and what they teach the next.
#[derive(Default)]
pub(super) struct Survey {
    pub columns: Vec<HessianColumn>,
    pub factor: Cholesky,
    /// `√|Hᵢᵢ|` for each variable, roughly.
    weights: Vec<f64>,
    /// The target to try first, and the least and the most that may be tried.
    target: f64,
    target_range: [f64; 2],
    /// An error that is not worth improving on.
    pub goal: f64,
    /// The largest error that a step may have, and the largest so far.
    pub tolerance: f64,
    pub worst: f64,
}

impl Survey {
    /// Begins with half the digits above the noise, or at a tenth of a standard error if that is
    /// shorter and the noise allows it. The run has lowered the cost by `fall`.
    pub fn new(model: &mut LocalModel, scale: f64, fall: f64) -> Self {
        let epsilon = model.epsilon();
        let (mut first, mut least, mut goal) = (model.scaled_curvature, 0.0, epsilon.sqrt());
        if let Some(axes) = model.sampler.differences() {
            let rounding = model.precision().rounding(model.cost, 0.0);
            (first, least, goal) = (model.noise, rounding / USABLE, epsilon.powf(0.375));
            // The run's noise allows for the rounding of the point, which exact steps avoid.
            model.noise = axes.measured[0].max(rounding);
        }
        first = first.max(FIRST_TARGET_IN_ROUNDINGS * epsilon * fall.min(scale));
        let target = (0.01 * scale).min(model.noise / epsilon.sqrt());
        let target = target.max(FIRST_TARGET_IN_NOISE * model.noise).max(first);
        Self {
            weights: vec![0.0; model.variables.dimension],
            target,
            target_range: [least, (HEADROOM * target).max(scale).max(model.cost.abs())],
            goal,
            tolerance: USABLE,
            ..Self::default()
        }
    }

    /// A survey whose steps are from a tenth of a standard error long to a whole one.
    pub fn coarse(model: &LocalModel, scale: f64) -> Self {
        Self {
            weights: vec![0.0; model.variables.dimension],
            target: 0.1 * scale,
            target_range: [0.01 * scale, scale],
            goal: COARSE_GOAL,
            tolerance: COARSE_TOLERANCE,
            ..Self::default()
        }
    }

    /// A survey with no steps and another `goal`, which has learnt what this one has.
    pub fn afresh(&self, goal: f64) -> Self {
        Self {
            columns: Vec::new(),
            factor: Cholesky::default(),
            weights: self.weights.clone(),
            goal,
            ..*self
        }
    }

    /// Adds the step for variable `j`.
    pub fn push(&mut self, mut it: Candidate, j: usize) {
        (self.target, self.worst) = (it.target, self.worst.max(it.error));
        self.goal = self.goal.max(it.error);
        it.column.step = it.column.step.leading(j + 1);
        self.columns.push(it.column);
        self.factor.push(it.conjugate, j);
    }

    /// The best step for variable `j`. Where the cost does not respond, it is the last that was tried.
    pub fn search(&mut self, model: &mut LocalModel, j: usize) -> Result<Candidate, Array> {
        let step = self.shape(model, j, self.target)?;
        let mut best = self.try_step(model, &step, self.target);
        let senses = if self.is_too_short(model, &best) {
            [1, -1]
        } else {
            [-1, 1]
        };
        for sense in senses {
            best = self.stride(model, j, best, sense);
            if best.error <= self.goal.sqrt().min(USABLE) {
                break;
            }
        }
        Ok(best)
    }

    /// The cost's shape leaves an error of a higher order than its trend over the lengths. Noise
    /// leaves both alike.
    fn is_too_short(&self, model: &LocalModel, it: &Candidate) -> bool {
        let [rough, entry] = [&it.column.rough, &it.column.entries].map(|v| v[self.columns.len()]);
        let trend = (rough / entry - 1.0).abs();
        match it.error <= USABLE {
            true => it.error > NOISY_TREND * trend * trend,
            false => entry.abs() * USABLE < model.least_signal(),
        }
    }

    /// Tries longer steps if `sense` is 1, and shorter ones if it is −1.
    fn stride(
        &mut self,
        model: &mut LocalModel,
        j: usize,
        mut best: Candidate,
        sense: i32,
    ) -> Candidate {
        let (mut target, [least, most]) = (best.target, self.target_range);
        for _ in 0..STRIDES {
            let is_usable = best.error <= USABLE;
            let excess = best.error / if is_usable { self.goal } else { USABLE };
            let factor = excess.cbrt().clamp(STRIDE[0], STRIDE[1]).powi(2 * sense);
            let next = (target * factor).min(most).max(least);
            if best.error <= self.goal || next == target {
                break;
            }
            target = next;
            let step = match is_usable {
                true => &best.conjugate.step * (target / best.target).sqrt(),
                false => self.shape(model, j, target).unwrap_or_else(|step| step),
            };
            let candidate = self.try_step(model, &step, target);
            if candidate.error < best.error {
                best = candidate;
            } else if is_usable || (best.error < 1.0 && candidate.error > WORSE * best.error) {
                break;
            }
        }
        best
    }

    /// Conjugates and resizes a step along variable `j` until its curvature is about the `target`.
    fn shape(&mut self, model: &mut LocalModel, j: usize, target: f64) -> Result<Array, Array> {
        let (axis, mut max_growth) = (Array::axis(j, 1.0, self.weights.len()), model.max_growth());
        let sizes = (target / model.scaled_curvature).sqrt().min(max_growth);
        let mut step = &axis * &model.size * sizes / FIRST_SHORTENING;
        for _ in 0..MAX_SHAPINGS {
            let column = HessianColumn::roughly(model, &step, &self.columns);
            let new = self.factor.conjugate(&column.step, &column.rough);
            if !(new.curvature + new.leak).is_finite() {
                (step, max_growth) = (step * TELLING.recip(), max_growth.sqrt());
                continue;
            }
            if self.weights[j] == 0.0 {
                self.weights[j] = column.rough[self.columns.len()].abs().sqrt() / step.dot(&axis);
            }
            let (own, growth) = (new.curvature.abs(), (target / new.curvature.abs()).sqrt());
            // A step that is far too long, or lost in rounding, tells nothing of its couplings.
            let is_telling = growth * TELLING > 1.0 && new.step.dot(&axis) > 0.0;
            step = if is_telling { new.step } else { step }
                * growth.clamp(TELLING.recip(), max_growth);
            // After an overshoot, smaller leaps keep the length from swinging.
            if growth < 1.0 {
                max_growth = max_growth.sqrt();
            }
            if self.cancellation(model, &step, target) > USABLE {
                break;
            }
            let is_clear = growth < TELLING || (growth < max_growth && own > model.least_signal());
            if is_telling && is_clear && new.leak < MAX_LEAK * own {
                return Ok(step);
            }
        }
        Err(step)
    }

    fn try_step(&self, model: &mut LocalModel, step: &Array, target: f64) -> Candidate {
        let column = HessianColumn::measure(model, model.sampler, step, &self.columns);
        let conjugate = self.factor.conjugate(&column.step, &column.entries);
        let own = conjugate.curvature.abs();
        let lengths = self.factor.subspace.curved.iter().map(|it| it.length);
        let errors = column.errors.iter().zip(lengths.chain([own.sqrt()]));
        let error = (errors.map(|(error, length)| error / length / own.sqrt()))
            .fold(self.cancellation(model, step, own), f64::hypot);
        // A step that leaks magnifies its own errors, and those of the earlier ones.
        let leak = conjugate.leak / own;
        let error = error * (1.0 + leak) + self.worst * leak;
        let seen = column.rough[self.columns.len()].abs().max(target);
        let is_sound = leak <= MAX_LEAK && seen <= MAX_COLLAPSE * own && error.is_finite();
        Candidate {
            error: if is_sound { error } else { f64::INFINITY },
            column,
            conjugate,
            target,
        }
    }

    /// Each variable's part in a `step`, as the root of the curvature that it would meet alone.
    pub fn parts(&self, step: &Array) -> impl Iterator<Item = f64> {
        let elements = step.elements().into_iter().flatten();
        elements
            .zip(&self.weights)
            .map(|(step, weight)| (step * weight).abs())
    }

    /// The relative error that rounding leaves in a step's `curvature`, where those parts nearly cancel.
    fn cancellation(&self, model: &LocalModel, step: &Array, curvature: f64) -> f64 {
        model.epsilon() * self.parts(step).sum::<f64>() / curvature.sqrt()
    }
}
