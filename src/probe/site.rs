//! A point, the bounds around it, and the calls that look there.

use super::{CLEAR, Landscape, Setting};
use crate::differences::Section;
use crate::vector::array::Array;

/// A cost is a sum, and carries about this many rounding errors.
const ROUNDINGS: f64 = 16.0;

pub(crate) struct Site<'a> {
    pub landscape: &'a mut dyn Landscape,
    pub setting: &'a Setting<'a>,
    pub x: Array,
    pub cost: f64,
    /// The gradient with the penalty's, and zero for the variables that are held.
    pub slope: Array,
    /// The penalty's gradient.
    tilt: Array,
    pub lower: Array,
    pub upper: Array,
    /// Lengths over which all the variables do about the same `work`. Zero holds a variable.
    pub size: Array,
    pub work: f64,
    /// The mask of the variables whose curvature has faded, as it does on a plateau.
    pub faded: Array,
    /// `Σ hᵢ·xᵢ²`, for the curvatures `hᵢ`. It tells what the rounding of `x` does to the cost.
    pub stiffness: f64,
    /// The error of a cost.
    pub noise: f64,
    is_noise_measured: bool,
    /// The lowest point that was seen and its cost, if that is clearly below `x`.
    pub lowest: Option<(Array, f64)>,
}

impl<'a> Site<'a> {
    /// The site of `x`, where the gradient without the penalty is `gradient`.
    pub fn new(
        landscape: &'a mut dyn Landscape,
        setting: &'a Setting<'a>,
        (x, cost): (Array, f64),
        gradient: Array,
    ) -> Self {
        let largest = setting.largest;
        let gradient = gradient.min(largest).max(-largest);
        let [mut lower, mut upper] = setting.bounds.clone();
        let mut tilt = Array::Uniform(0.0);
        if let Some(weights) = &setting.weights {
            // In one orthant the penalty is a linear term and bounds at zero. A zero leaves downhill.
            tilt = x
                .abs()
                .positive()
                .select(x.clone(), &gradient * -1.0)
                .signs()
                * weights;
            lower = lower.max(tilt.clone().positive().not() * -largest);
            upper = upper.min((&tilt * -1.0).positive().not() * largest);
        }
        let noise = landscape.axes().map(|axes| axes.noise);
        Self {
            landscape,
            setting,
            x,
            cost,
            slope: gradient + &tilt,
            tilt,
            lower,
            upper,
            size: Array::Uniform(1.0),
            work: 0.0,
            faded: Array::Uniform(0.0),
            stiffness: 0.0,
            noise: noise.unwrap_or(0.0),
            is_noise_measured: noise.is_some(),
            lowest: None,
        }
    }

    pub fn has_gradient(&self) -> bool {
        self.landscape.axes().is_none()
    }

    pub fn cost_at(&mut self, point: Array) -> f64 {
        let cost = self.landscape.cost(&point);
        if self.is_below(cost, self.lowest_cost()) {
            self.lowest = Some((point, cost));
        }
        cost
    }

    /// Whether `cost` is clearly below `other`. Costs that have shrunk have less noise.
    pub fn is_below(&self, cost: f64, other: f64) -> bool {
        let has_shrunk = 0.0 < other && other < self.cost && self.noise < self.cost / self.leap();
        cost < other - self.noise * if has_shrunk { other / self.cost } else { 1.0 }
    }

    pub fn lowest_cost(&self) -> f64 {
        self.lowest.as_ref().map_or(self.cost, |(_, cost)| *cost)
    }

    /// How far the lowest point lies below `x`.
    pub fn gained(&self) -> f64 {
        self.cost - self.lowest_cost()
    }

    /// The gradient with the penalty's. An infinite element, as on a bound, is cut to the largest float.
    pub fn gradient_at(&mut self, point: Array) -> Option<Array> {
        let (gradient, largest) = (self.landscape.gradient(point)?, self.setting.largest);
        Some(gradient.min(largest).max(-largest) + &self.tilt)
    }

    /// That gradient in the free variables, if it is finite.
    pub fn slope_at(&mut self, point: Array) -> Option<Array> {
        let slope = self.gradient_at(point)? * self.free();
        (slope.max_norm() < 0.5 * self.setting.largest).then_some(slope)
    }

    /// The least error that the cost has: its own rounding, and what that of `x` does to it at a
    /// minimum. Too high a guess would hide a gain, while one too low shows up and is then measured.
    pub fn rounding(&self) -> f64 {
        self.setting
            .precision
            .rounding(ROUNDINGS * self.cost, self.stiffness)
            + self.setting.precision.smallest
    }

    /// The rounding of `x` is only a guess at the noise, which the run's own `fall` can refute.
    pub fn limit_noise(&mut self, fall: f64) {
        if fall > 0.0 {
            self.stiffness = self.stiffness.min(fall / (CLEAR * self.epsilon().powi(2)));
            self.noise = self.noise.min(self.rounding().max(fall / CLEAR));
        }
    }

    /// Raises the noise to what shows along `direction`, once. Terms that cancel, as in `eˣ − 1 − x`,
    /// have far more of it than the size of the cost tells.
    pub fn measure_noise(&mut self, direction: &Array) {
        let extent = direction.length_in(&self.size);
        if !extent.is_normal() || std::mem::replace(&mut self.is_noise_measured, true) {
            return;
        }
        let (step, cost) = (direction / extent, self.cost);
        let (reach, precision) = (
            step.length_in(&self.reach()).recip(),
            self.setting.precision,
        );
        let mut cost_at = |by| {
            let point = self.moved(&self.x, by, &step);
            self.landscape.cost(&point)
        };
        let noise = Section::new(&mut cost_at, cost, reach, precision).noise(1.0);
        self.noise = self.noise.max(noise);
    }

    pub fn epsilon(&self) -> f64 {
        self.setting.precision.epsilon
    }

    /// `from + by·step`, within the bounds.
    pub fn moved(&self, from: &Array, by: f64, step: &Array) -> Array {
        from.clone()
            .plus(by, step)
            .max(&self.lower)
            .min(&self.upper)
    }

    /// The mask of the variables that are not held.
    pub fn free(&self) -> Array {
        self.size.clone().positive()
    }

    pub fn hold(&mut self, mask: Array) {
        let free = mask.not();
        (self.size, self.slope) = (&self.size * &free, free * &self.slope);
    }

    /// How far each variable may go from `from`, in the sense of `direction`.
    pub fn space(&self, from: &Array, direction: &Array) -> Array {
        let bound = direction
            .clone()
            .positive()
            .select(self.upper.clone(), &self.lower);
        (bound - from).abs().min(self.setting.largest)
    }

    /// How many times over `step` would use up that space.
    pub fn overshoot(&self, from: &Array, step: &Array) -> Array {
        let space = self
            .space(from, step)
            .max(&self.size * self.epsilon().powi(2));
        step.abs() / space
    }

    /// Whether the `gradient` at `point` moves a variable that is held, or takes one that has come
    /// to zero on into the next orthant.
    pub fn releases(&self, point: &Array, gradient: &Array) -> bool {
        let can_move = self.space(point, &(gradient * -1.0)).positive() * gradient.abs().positive();
        let [lower, upper] = &self.setting.bounds;
        let is_inside = point.clone().exceeds(lower) * upper.clone().exceeds(point);
        let beyond =
            (&self.tilt * -2.0 + gradient) * self.tilt.clone().signs() * self.tilt.abs().positive();
        let crosses = beyond.positive() * point.abs().positive().not() * is_inside;
        can_move.dot(&self.free().not()) + crosses.sum() > 0.0
    }

    /// The slope that presses each variable on a bound.
    pub fn pressure(&self) -> Array {
        self.space(&self.x, &(&self.slope * -1.0)).positive().not() * self.slope.abs()
    }
}
