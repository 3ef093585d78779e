//! Runs one data set at each gap, and judges the answers.

use crate::measure::{Ending, watch};
use crate::problems::likelihoods::{Minimum, Model, polish};
use crate::solvers::to_gap::GapMode;

/// From the tightest, which is the default, to the loosest.
pub const GAPS: [Option<f64>; 5] = [None, Some(1e-8), Some(1e-6), Some(1e-4), Some(1e-2)];
/// What the default is held to: less than the tightest gap, and well above these costs' rounding.
pub const DEFAULT_GAP: f64 = 1e-9;

/// One solver's runs on one data set, in the order of [`GAPS`].
pub struct Ladder {
    pub model: &'static str,
    pub seed: u64,
    pub solver: &'static str,
    pub runs: [Run; GAPS.len()],
}

impl Ladder {
    pub fn new(model: &Model, seed: u64, mode: &GapMode) -> Self {
        let instance = model.instance(seed);
        let objective = &instance.objective;
        let (cost, gradient) = (|x: &_| objective.cost(x), |x: &_| objective.gradient(x));
        let run = |gap| {
            let ending = watch(&cost, &gradient, &instance.start, |oracle| {
                // A run that errs makes no claim, which its ending shows.
                let _ = mode.run(oracle, &instance, gap);
            });
            Run {
                gap,
                cost: cost(&ending.claim.point),
                minimum: polish(&instance, &ending.claim.point),
                ending,
            }
        };
        Self {
            model: model.name,
            seed,
            solver: mode.name,
            runs: GAPS.map(run),
        }
    }

    /// Whether the run at this `rung` took more calls than that at the next tighter setting.
    pub fn is_dearer(&self, rung: usize) -> bool {
        rung > 0 && self.runs[rung].ending.calls > self.runs[rung - 1].ending.calls
    }

    /// Whether the default converged, and the run at this `rung` did not.
    pub fn is_lost(&self, rung: usize) -> bool {
        self.runs[0].is_converged() && !self.runs[rung].is_converged()
    }
}

pub struct Run {
    pub gap: Option<f64>,
    pub ending: Ending,
    pub cost: f64,
    pub minimum: Minimum,
}

impl Run {
    pub fn is_converged(&self) -> bool {
        self.ending.claim.is_converged
    }

    pub fn excess(&self) -> f64 {
        self.cost - self.minimum.cost
    }

    pub fn is_false_claim(&self) -> bool {
        let allowed = (self.gap).map_or(DEFAULT_GAP, |gap| gap + self.minimum.rounding());
        self.is_converged() && self.excess() > allowed
    }
}
