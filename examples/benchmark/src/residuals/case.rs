//! A problem from one start, with the answer that no solver sees.

use std::sync::Arc;

use super::judge::Minimum;
use super::{Ending, Problem, Verdict};
use crate::problems::nist::Fit;

/// Its residuals are the rounding of its data, so doubles give its deviations to few digits.
const FIT_WITHOUT_NOISE: &str = "Lanczos1";

/// One run for each solver.
pub struct Case {
    /// The name of the model or the problem.
    pub name: String,
    /// What tells this case from the others of that name.
    pub label: String,
    pub problem: Problem,
    pub start: Vec<f64>,
    pub(super) answer: Answer,
}

pub(super) enum Answer {
    Certified(Arc<Fit>),
    Polished(Minimum),
}

impl Case {
    /// What kind of point `x` is.
    pub fn judge(&self, x: &[f64]) -> Verdict {
        match &self.answer {
            Answer::Certified(fit) => fit.judge(x),
            Answer::Polished(minimum) => minimum.judge(&self.problem, &self.start, x),
        }
    }

    /// The cost at the best known minimum.
    pub fn best_cost(&self) -> f64 {
        match &self.answer {
            Answer::Certified(fit) => fit.certified_cost,
            Answer::Polished(minimum) => minimum.cost,
        }
    }

    /// The worst relative error in the standard errors of a right answer, if NIST certifies them.
    pub fn deviation_error(&self, ending: &Ending) -> Option<f64> {
        let Answer::Certified(fit) = &self.answer else {
            return None;
        };
        let errors = ending.standard_errors.as_ref()?;
        if fit.name == FIT_WITHOUT_NOISE || fit.judge(&ending.claim.point) != Verdict::Right {
            return None;
        }
        // Like terms may have changed places and signs, so parameters are matched by size.
        let error = |(x, error): (&f64, &f64)| {
            let distance = |i: usize| (fit.certified[i].abs() - x.abs()).abs();
            let nearest = (0..errors.len()).min_by(|&i, &j| distance(i).total_cmp(&distance(j)));
            nearest.map(|i| (error / fit.certified_deviations[i] - 1.0).abs())
        };
        let pairs = ending.claim.point.iter().zip(errors);
        pairs.filter_map(error).max_by(f64::total_cmp)
    }
}
