//! Counts evaluations across checkpoints, where argmin's own counts start again.

use argmin::core::Problem;

/// The budget of evaluations, as seen during one iteration.
#[derive(Clone, Copy, Debug)]
pub(super) struct Budget {
    pub limit: u64,
    spent_before: u64,
    counted_before: u64,
}

fn counted<O>(problem: &Problem<O>) -> u64 {
    problem.counts.values().sum()
}

impl Budget {
    pub fn new<O>(problem: &Problem<O>, spent: u64, limit: u64) -> Self {
        Self {
            limit,
            spent_before: spent,
            counted_before: counted(problem),
        }
    }

    pub fn spent<O>(&self, problem: &Problem<O>) -> u64 {
        self.spent_before + counted(problem).saturating_sub(self.counted_before)
    }

    pub fn left<O>(&self, problem: &Problem<O>) -> u64 {
        self.limit.saturating_sub(self.spent(problem))
    }
}
