//! A damped Newton method within bounds, which shares no code with the library.

use nalgebra::{DMatrix, DVector};

use super::FREE;
use crate::problems::Instance;

/// From near a minimum a few steps do. The rest are for a run that ended far from one.
const MAX_STEPS: usize = 200;
/// The relative step of the gradient's differences. It leaves the Hessian about six digits.
const DIFFERENCE: f64 = 1e-7;
/// The size that a smaller parameter is taken to have, so that its step clears rounding.
const LEAST_SIZE: f64 = 1e-2;
/// The powers of ten that damp a step after Newton's fails, as shares of the Hessian's diagonal.
const DAMPING_POWERS: std::ops::RangeInclusive<i32> = -8..=8;
/// The rounding of a sum of some hundred terms that partly cancel, relative to the sum.
const ROUNDING: f64 = 256.0 * f64::EPSILON;

/// Where the polish ended.
pub struct Minimum {
    /// The cost there.
    pub cost: f64,
    /// Whether the Hessian is positive definite, and Newton's step gains only rounding.
    pub is_proven: bool,
    /// Whether a bound holds a parameter.
    pub is_on_bound: bool,
}

impl Minimum {
    /// The difference of costs that means nothing here.
    pub fn rounding(&self) -> f64 {
        ROUNDING * self.cost.abs()
    }
}

/// Descends from `start` to the local minimum.
pub fn polish(instance: &Instance, start: &[f64]) -> Minimum {
    let (mut x, mut cost) = (start.to_vec(), instance.objective.cost(start));
    let mut steps = 0;
    loop {
        let model = Quadratic::at(instance, &x);
        let gain = model.step(0.0).map(|step| -0.5 * step.dot(&model.gradient));
        let mut minimum = Minimum {
            cost,
            is_proven: false,
            is_on_bound: model.free.len() < x.len(),
        };
        minimum.is_proven = gain.is_some_and(|gain| gain <= minimum.rounding());
        if minimum.is_proven || steps == MAX_STEPS {
            return minimum;
        }
        let dampings = [0.0]
            .into_iter()
            .chain(DAMPING_POWERS.map(|power| 10_f64.powi(power)));
        let lower = dampings
            .filter_map(|damping| model.step(damping))
            .find_map(|step| {
                let mut trial = x.clone();
                for (&i, change) in model.free.iter().zip(&step) {
                    let (lower, upper) = range(instance, i);
                    trial[i] = (x[i] + change).clamp(lower, upper);
                }
                let trial_cost = instance.objective.cost(&trial);
                (trial_cost < cost).then_some((trial, trial_cost))
            });
        let Some(lower) = lower else { return minimum };
        (x, cost) = lower;
        steps += 1;
    }
}

fn range(instance: &Instance, i: usize) -> (f64, f64) {
    (instance.bounds.as_ref()).map_or(FREE, |bounds| (bounds.lower[i], bounds.upper[i]))
}

/// The cost to second order, in the parameters that no bound holds.
struct Quadratic {
    free: Vec<usize>,
    gradient: DVector<f64>,
    hessian: DMatrix<f64>,
}

impl Quadratic {
    fn at(instance: &Instance, x: &[f64]) -> Self {
        let slopes = instance.objective.gradient(x);
        let is_free = |&i: &usize| {
            let (lower, upper) = range(instance, i);
            !(x[i] <= lower && slopes[i] > 0.0 || x[i] >= upper && slopes[i] < 0.0)
        };
        let free: Vec<_> = (0..x.len()).filter(is_free).collect();
        let of_free =
            |all: &[f64]| DVector::from_iterator(free.len(), free.iter().map(|&i| all[i]));
        let gradient = of_free(&slopes);
        let mut hessian = DMatrix::zeros(free.len(), free.len());
        for (column, &i) in free.iter().enumerate() {
            // Every model is defined a little beyond its upper bounds.
            let mut moved = x.to_vec();
            moved[i] += DIFFERENCE * x[i].abs().max(LEAST_SIZE);
            let change = of_free(&instance.objective.gradient(&moved)) - &gradient;
            hessian.set_column(column, &(change / (moved[i] - x[i])));
        }
        let hessian = 0.5 * (hessian.transpose() + hessian);
        Self {
            free,
            gradient,
            hessian,
        }
    }

    /// The step to the damped model's minimum, if it has one.
    fn step(&self, damping: f64) -> Option<DVector<f64>> {
        let damper = DMatrix::from_diagonal(&(damping * self.hessian.diagonal().abs()));
        Some(-(&self.hessian + damper).cholesky()?.solve(&self.gradient))
    }
}
