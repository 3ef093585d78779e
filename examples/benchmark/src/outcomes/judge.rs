//! Whether a run's claim is true.

use std::fmt;

use argmin_curve_search::Outcome;

use super::case::Case;
use super::problem::Shape;
use super::random::Random;

/// An excess this small beside a cost of order one is no fault in any precision.
const NEGLIGIBLE: f64 = 1e-10;
/// The cost is a sum of rounded terms, so it may hide this many of its own roundings.
const COST_ROUNDINGS: f64 = 32.0;
/// How many of its own roundings each variable may be from the minimiser.
const POINT_ROUNDINGS: f64 = 4.0;
/// The points tried around a claim on the face of a box.
const NEIGHBOURS: usize = 4000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    Right,
    FalseConverged,
    FalseUnbounded,
    /// Any other outcome, or an `Err`.
    NoClaim,
}

/// How a run ended, and what the judge makes of it.
#[derive(Clone, Debug)]
pub struct Ending {
    /// `None` after an `Err`.
    pub outcome: Option<Outcome>,
    pub message: String,
    /// Costs plus gradients.
    pub calls: u64,
    /// The problem's own variables at the best point, undisguised.
    pub point: Vec<f64>,
    /// The undisguised cost above the minimum, and how much of that is allowed. Both are NaN if
    /// there is no minimum.
    pub excess: f64,
    pub allowance: f64,
    pub verdict: Verdict,
}

impl Case {
    /// Judges a run that ended at `x`.
    pub fn judge(
        &self,
        outcome: Option<Outcome>,
        message: String,
        x: &[f64],
        calls: u64,
    ) -> Ending {
        let u = self.undisguised(x);
        let (excess, allowance) = match &self.minimiser {
            Some(best) => (
                self.true_cost(&u) - self.true_cost(best),
                self.allowance(best),
            ),
            None => (f64::NAN, f64::NAN),
        };
        let is_minimum = || excess <= allowance || self.is_cornered(&u, allowance);
        let verdict = match outcome {
            Some(Outcome::Converged) if is_minimum() => Verdict::Right,
            Some(Outcome::Converged) => Verdict::FalseConverged,
            Some(Outcome::Unbounded) if self.minimiser.is_none() => Verdict::Right,
            Some(Outcome::Unbounded) => Verdict::FalseUnbounded,
            _ => Verdict::NoClaim,
        };
        let point = u[self.core.clone()].to_vec();
        Ending {
            outcome,
            message,
            calls,
            point,
            excess,
            allowance,
            verdict,
        }
    }

    fn epsilon(&self) -> f64 {
        if self.is_single() {
            f32::EPSILON.into()
        } else {
            f64::EPSILON
        }
    }

    /// How far rounding may leave variable `i` from `value`.
    fn grain(&self, i: usize, value: f64) -> f64 {
        let size = value.abs() + (value - self.variables[i].origin).abs();
        POINT_ROUNDINGS * self.epsilon() * size
    }

    /// The excess that the rounding of the disguised cost and variables can hide.
    fn allowance(&self, minimiser: &[f64]) -> f64 {
        let minimum = self.true_cost(minimiser);
        let size = 1.0 + minimum.abs() + self.constant.abs();
        let mut allowance = NEGLIGIBLE + COST_ROUNDINGS * self.epsilon() * size;
        // The bound of a held variable is rounded too.
        for (i, variable) in self.variables.iter().enumerate() {
            allowance += variable.slope * self.epsilon() * minimiser[i].abs();
        }
        let mut u = minimiser.to_vec();
        for i in self.core.clone() {
            let [lower, upper] = self.variables[i].bounds;
            let mut rise = |sign: f64| {
                u[i] = (minimiser[i] + sign * self.grain(i, minimiser[i])).clamp(lower, upper);
                (self.true_cost(&u) - minimum).abs()
            };
            allowance += rise(-1.0).max(rise(1.0));
            u[i] = minimiser[i];
        }
        allowance
    }

    /// A box can give a cost that is not convex a new local minimum on one of its faces. `u` is
    /// one if a random descent from it, with the padding at its best, gains nothing.
    fn is_cornered(&self, u: &[f64], allowance: f64) -> bool {
        let own_bounds = self.problem.all_bounds();
        let is_on_face = self.core.clone().zip(own_bounds).any(|(i, own)| {
            let mut faces = self.variables[i]
                .bounds
                .into_iter()
                .filter(|b| !own.contains(b));
            faces.any(|face| (u[i] - face).abs() <= self.grain(i, face))
        });
        let (Some(minimiser), true) = (
            &self.minimiser,
            is_on_face && self.problem.shape != Shape::Convex,
        ) else {
            return false;
        };
        let mut best = minimiser.clone();
        best[self.core.clone()].copy_from_slice(&u[self.core.clone()]);
        let mut lowest = self.true_cost(&best);
        let mut random = Random::new("neighbours", self.seed);
        for _ in 0..NEIGHBOURS {
            let (mut trial, radius) = (best.clone(), random.power_of_ten(-6.0, -2.0));
            for i in self.core.clone() {
                let [lower, upper] = self.variables[i].bounds;
                trial[i] = (trial[i] + random.between(-radius, radius)).clamp(lower, upper);
            }
            let cost = self.true_cost(&trial);
            if cost < lowest {
                (best, lowest) = (trial, cost);
            }
        }
        self.true_cost(u) - lowest <= allowance
    }
}

/// The verdicts and calls of some runs.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub runs: usize,
    pub false_converged: usize,
    pub false_unbounded: usize,
    pub no_claim: usize,
    log_calls: f64,
}

impl Tally {
    pub fn add(&mut self, ending: &Ending) {
        self.runs += 1;
        self.log_calls += (ending.calls.max(1) as f64).ln();
        match ending.verdict {
            Verdict::Right => {}
            Verdict::FalseConverged => self.false_converged += 1,
            Verdict::FalseUnbounded => self.false_unbounded += 1,
            Verdict::NoClaim => self.no_claim += 1,
        }
    }

    pub fn percent_false(&self) -> f64 {
        100.0 * (self.false_converged + self.false_unbounded) as f64 / self.runs as f64
    }

    /// False outcomes and runs with no claim.
    pub fn percent_faulty(&self) -> f64 {
        self.percent_false() + 100.0 * self.no_claim as f64 / self.runs as f64
    }

    /// The geometric mean over all the runs.
    pub fn calls(&self) -> f64 {
        (self.log_calls / self.runs as f64).exp()
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(
            f,
            "{} runs: {} false Converged, {} false Unbounded, {} with no claim; {:.2}% false, \
             {:.2}% faulty; {:.1} calls",
            self.runs,
            self.false_converged,
            self.false_unbounded,
            self.no_claim,
            self.percent_false(),
            self.percent_faulty(),
            self.calls(),
        )
    }
}
