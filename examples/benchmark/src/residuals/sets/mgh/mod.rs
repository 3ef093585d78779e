//! Least-squares problems from Moré, Garbow and Hillstrom, "Testing unconstrained optimization
//! software" (1981).

mod fits;
mod small;
mod systems;

use crate::residuals::case::Answer;
use crate::residuals::formula::Formula;
use crate::residuals::judge::Minimum;
use crate::residuals::{Case, Problem};

/// The multiples of the standard start that the paper proposes.
const FACTORS: [f64; 3] = [1.0, 10.0, 100.0];

/// A problem of the paper.
pub struct Classic {
    pub name: &'static str,
    /// The least sum of squares, to the paper's six digits.
    pub published_cost: f64,
    problem: Problem,
    start: Vec<f64>,
}

/// All but the three linear problems, and the two that repeat a small one in blocks.
pub fn problems() -> Vec<Classic> {
    [small::problems(), fits::problems(), systems::problems()]
        .into_iter()
        .flatten()
        .collect()
}

impl Classic {
    /// The formula gives each of the `residuals` by its number, from 1 as in the paper.
    fn new<const N: usize>(
        name: &'static str,
        start: [f64; N],
        residuals: usize,
        published_cost: f64,
        formula: Formula<N, usize>,
    ) -> Self {
        let function = formula.fitted_to((1..=residuals).map(|i| (i, 0.0)).collect());
        Self {
            name,
            published_cost,
            problem: Problem::new(function),
            start: start.to_vec(),
        }
    }

    /// The problem from each multiple of its start.
    pub fn cases(&self) -> Vec<Case> {
        let scale = |&x: &f64| if x == 0.0 { 1.0 } else { x.abs() };
        let scales = self.start.iter().map(scale).collect();
        // Six digits are too few to judge a millionth, so only a published zero is taken as it is.
        let mut minimum = Minimum::near(&self.problem, self.start.clone(), scales);
        if self.published_cost == 0.0 {
            minimum = minimum.with_zero_cost(&self.problem);
        }
        let case = |factor: f64| Case {
            name: self.name.to_owned(),
            label: format!("x{factor}"),
            problem: self.problem.clone(),
            start: self.start_times(factor),
            answer: Answer::Polished(minimum.clone()),
        };
        FACTORS.map(case).into()
    }

    /// The origin has no multiples, so there each variable becomes the factor, as in MINPACK's tests.
    fn start_times(&self, factor: f64) -> Vec<f64> {
        if factor > 1.0 && self.start.iter().all(|&x| x == 0.0) {
            return vec![factor; self.start.len()];
        }
        self.start.iter().map(|x| factor * x).collect()
    }
}
