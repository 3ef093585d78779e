//! What an examination knows of the run, and how many calls it may take.

use crate::stop::Tolerances;

/// An examination takes no more gradients than this, so that observers and timeouts get their turn.
const MAX_GRADIENTS: u64 = 750;
/// It begins no direction after a third of the run's calls, but within these numbers of gradients.
const PATIENCE: [u64; 2] = [100, 600];
/// It tries one direction that might reveal a saddle for this many of the run's gradients,
const GRADIENTS_PER_TRIAL: u64 = 32;
/// and at least this many.
const MIN_TRIALS: u64 = 6;

#[derive(Clone, Copy)]
pub(crate) struct Case {
    pub tolerances: Tolerances,
    pub start_cost: f64,
    /// The run's calls so far, and those that a gradient takes.
    pub calls: u64,
    pub price: u64,
    /// Whether the rule can do no more.
    pub is_stuck: bool,
    /// Whether the run may take Newton's steps. If not, all that is left is to say why it stalled.
    pub may_move: bool,
}

impl Case {
    /// The count of the run's calls at which an examination must end.
    pub fn last_call(&self) -> u64 {
        self.calls + MAX_GRADIENTS * self.price
    }

    /// Whether anything new may be begun, now that the run has made so many `calls`.
    pub fn is_patient(&self, calls: u64) -> bool {
        calls
            <= self.calls
                + (self.calls / 3).clamp(PATIENCE[0] * self.price, PATIENCE[1] * self.price)
    }

    /// The number of directions to try that the gradient does not point along.
    pub fn trials(&self) -> usize {
        (self.calls / self.price / GRADIENTS_PER_TRIAL).max(MIN_TRIALS) as usize
    }
}
