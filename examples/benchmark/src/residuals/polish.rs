//! A slow and careful damped Gauss–Newton method, which shares no code with the library.

use super::Problem;
use crate::problems::nist::judge::{LONGEST_STEP, damped_step};

/// What divides the damping after a good step.
const EASING: f64 = 3.0;
/// What multiplies it after a bad one. It differs, so that the damping cannot cycle.
const STIFFENING: f64 = 2.0;

/// Residuals and their Jacobian, weighted so that their squares have the slope of the loss.
pub struct Linearised {
    residuals: Vec<f64>,
    /// Row after row.
    jacobian: Vec<f64>,
    variables: usize,
}

impl Linearised {
    pub fn at(problem: &Problem, x: &[f64]) -> Self {
        let mut residuals = problem.function.residuals(x);
        let mut jacobian = Vec::with_capacity(residuals.len() * x.len());
        let mut remaining = residuals.iter_mut();
        problem.function.jacobian(x, &mut |row| {
            let residual = remaining.next().expect("each row has a residual");
            let weight = problem.weight(*residual).sqrt();
            *residual *= weight;
            // On a plateau, dual numbers multiply an overflow by zero.
            let weighted = |slope: &f64| if slope.is_nan() { 0.0 } else { weight * slope };
            jacobian.extend(row.iter().map(weighted));
        });
        Self {
            residuals,
            jacobian,
            variables: x.len(),
        }
    }

    pub fn column(&self, variable: usize) -> impl Iterator<Item = f64> {
        self.jacobian[variable..]
            .iter()
            .step_by(self.variables)
            .copied()
    }

    fn presses_on_bound(&self, problem: &Problem, x: &[f64], variable: usize) -> bool {
        let terms = self.column(variable).zip(&self.residuals);
        let slope: f64 = terms.map(|(slope, residual)| slope * residual).sum();
        let (lower, upper) = problem.range(variable);
        (x[variable] <= lower && slope >= 0.0) || (x[variable] >= upper && slope <= 0.0)
    }

    fn rows(&self) -> impl Iterator<Item = (f64, &[f64])> {
        (self.residuals.iter().copied()).zip(self.jacobian.chunks(self.variables))
    }
}

/// Descends from `x` until the cost is below `target`, no step moves, or the trials are spent.
/// Steps are short beside the `sizes` of the variables at a point.
pub fn polish(
    problem: &Problem,
    mut x: Vec<f64>,
    sizes: impl Fn(&[f64]) -> Vec<f64>,
    target: f64,
    trials: usize,
) -> Vec<f64> {
    let mut cost = problem.cost(&x);
    let mut damping = cost.sqrt();
    let mut model = Linearised::at(problem, &x);
    for _ in 0..trials {
        if cost < target || !damping.is_normal() {
            break;
        }
        let mut sizes = sizes(&x);
        for (i, size) in sizes.iter_mut().enumerate() {
            if model.presses_on_bound(problem, &x, i) {
                *size = 0.0;
            }
        }
        let step = damped_step(model.rows(), &sizes, damping);
        let trial = problem.clamped((0..x.len()).map(|i| x[i] + sizes[i] * step[i]).collect());
        let trial_cost = problem.cost(&trial);
        if trial_cost < cost && step.iter().all(|step| step.abs() <= LONGEST_STEP) {
            (x, cost) = (trial, trial_cost);
            model = Linearised::at(problem, &x);
            damping /= EASING;
        } else if step.iter().all(|step| step.abs() < f64::EPSILON) {
            break;
        } else {
            damping *= STIFFENING;
        }
    }
    x
}
