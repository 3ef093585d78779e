//! Judges the point where a solver ended, against the best known minimum.

use super::polish::{Linearised, polish};
use super::{Problem, Verdict};
use crate::problems::nist::judge::{CLEAR_DECREASE, FAR, NO_EFFECT, NUDGE, TRIALS, norm};

/// Steps tried in search of the minimum itself. Reweighting converges only linearly.
const TRIALS_FOR_MINIMUM: usize = 10 * TRIALS;
/// What counts as a cost of zero, where that is the minimum: the rounding of a sum of some fifty
/// squares of order one.
const ZERO: f64 = 1e-14;
/// So does the cost of this relative error in the variables, which matters where terms are large.
const LAST_DIGITS: f64 = 1e-10;

/// The best known minimum of a problem.
#[derive(Clone)]
pub struct Minimum {
    pub cost: f64,
    /// A change of the cost that does not matter, however low the cost is.
    negligible: f64,
    point: Vec<f64>,
    /// A change of each variable that matters.
    scales: Vec<f64>,
}

impl Minimum {
    /// The minimum that a polish reaches from `guess`.
    pub fn near(problem: &Problem, guess: Vec<f64>, scales: Vec<f64>) -> Self {
        let mut minimum = Self {
            cost: f64::NAN,
            negligible: 0.0,
            point: problem.clamped(guess),
            scales,
        };
        let (start, sizes) = (minimum.point.clone(), |x: &[f64]| minimum.sizes(x));
        minimum.point = polish(problem, start, sizes, 0.0, TRIALS_FOR_MINIMUM);
        minimum.cost = problem.cost(&minimum.point);
        minimum
    }

    /// For a problem whose residuals are known to vanish, here or elsewhere.
    pub fn with_zero_cost(mut self, problem: &Problem) -> Self {
        let model = Linearised::at(problem, &self.point);
        let effects = (self.point.iter().enumerate()).map(|(i, x)| x * norm(model.column(i)));
        self.negligible = ZERO + (LAST_DIGITS * norm(effects)).powi(2);
        self.cost = 0.0;
        self
    }

    /// What kind of point `x` is, for a run from `start`.
    pub fn judge(&self, problem: &Problem, start: &[f64], x: &[f64]) -> Verdict {
        let cost = problem.cost(x);
        if !cost.is_finite() || problem.excludes(x) {
            Verdict::NotMinimum
        } else if (cost - self.cost).abs() <= self.slack(self.cost) {
            Verdict::Right
        } else if self.is_far(problem, start, x) || self.is_on_plateau(problem, x) {
            Verdict::RanOff
        } else if self.can_be_lowered(problem, x) {
            Verdict::NotMinimum
        } else if cost < self.cost {
            Verdict::Right
        } else {
            Verdict::Minimum
        }
    }

    /// The largest change of `cost` that does not matter.
    fn slack(&self, cost: f64) -> f64 {
        CLEAR_DECREASE * cost + self.negligible
    }

    fn sizes(&self, x: &[f64]) -> Vec<f64> {
        let size = |i: usize| self.scales[i].max((x[i] - self.point[i]).abs());
        (0..x.len()).map(size).collect()
    }

    /// Whether no bound lies ahead of a variable on its way from the minimum.
    fn is_unchecked(&self, problem: &Problem, x: &[f64], variable: usize) -> bool {
        let (lower, upper) = problem.range(variable);
        let is_above = x[variable] > self.point[variable];
        (if is_above { upper } else { lower }).is_infinite()
    }

    fn is_far(&self, problem: &Problem, start: &[f64], x: &[f64]) -> bool {
        let (sizes, first_sizes) = (self.sizes(x), self.sizes(start));
        (0..x.len()).any(|i| sizes[i] > FAR * first_sizes[i] && self.is_unchecked(problem, x, i))
    }

    /// Whether variables have lost their effect by where they went. A peak's width also has none
    /// while its height is held at zero, but that can be a true minimum.
    fn is_on_plateau(&self, problem: &Problem, x: &[f64]) -> bool {
        let least_effect = NO_EFFECT * problem.cost(x).sqrt();
        let idle_at = |x: &[f64]| -> Vec<bool> {
            let (model, sizes) = (Linearised::at(problem, x), self.sizes(x));
            let is_idle = |i: usize| sizes[i] * norm(model.column(i)) <= least_effect;
            (0..x.len()).map(is_idle).collect()
        };
        let idle = idle_at(x);
        let brought_back = |i: usize| if idle[i] { self.point[i] } else { x[i] };
        let still_idle = idle_at(&(0..x.len()).map(brought_back).collect::<Vec<_>>());
        (0..x.len()).any(|i| idle[i] && !still_idle[i] && self.is_unchecked(problem, x, i))
    }

    fn can_be_lowered(&self, problem: &Problem, x: &[f64]) -> bool {
        let cost = problem.cost(x);
        let target = cost - self.slack(cost);
        let nudge = |i: usize| {
            let size = self.scales[i].min(x[i].abs());
            x[i] + NUDGE * size * (1.0 + i as f64).sin()
        };
        let nudged = problem.clamped((0..x.len()).map(nudge).collect());
        [x.to_vec(), nudged].into_iter().any(|start| {
            problem.cost(&polish(problem, start, |x| self.sizes(x), target, TRIALS)) < target
        })
    }
}
