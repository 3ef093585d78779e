//! What stands between a solver and a problem, so that every solver is measured from outside.

use std::error::Error;
use std::fmt;

/// Answers a solver's questions, and ends the run when it has seen enough.
pub trait Oracle {
    /// The cost at `x`.
    fn cost(&self, x: &[f64]) -> Result<f64, Stop>;
    /// The gradient at `x`.
    fn gradient(&self, x: &[f64]) -> Result<Vec<f64>, Stop>;
    /// Hears that an iteration has ended at `x`.
    fn iterated(&self, _x: &[f64]) {}
    /// Hears what a solver at its default settings says of its run.
    fn ended(&self, _claim: Claim) {}
}

/// A solver's own account of how it ended.
pub struct Claim {
    /// Its answer.
    pub point: Vec<f64>,
    /// Whether it says that this is a minimum.
    pub is_converged: bool,
    /// Its name for this kind of end.
    pub outcome: String,
}

/// Ends a run from inside an evaluation, which also breaks a line search that would loop for ever.
#[derive(Debug)]
pub struct Stop;

impl fmt::Display for Stop {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("stopped by the benchmark")
    }
}

impl Error for Stop {}
