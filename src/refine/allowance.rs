//! How many calls a refinement may take. A long run can afford more than a short one.

/// It takes no more gradients than this, so that with a gradient no iteration exceeds 1,000 calls.
const MAX_GRADIENTS: u64 = 750;
/// It begins nothing new once it has taken one part in this many of the run's calls,
const PATIENCE_DIVISOR: u64 = 3;
/// but within these numbers of gradients.
const PATIENCE_RANGE: [u64; 2] = [100, 600];
/// It takes one optional direction for this many of the run's gradients,
const GRADIENTS_PER_OPTIONAL_DIRECTION: u64 = 32;
/// and at least this many.
const MIN_OPTIONAL_DIRECTIONS: u64 = 6;
/// A run is creeping once it has made the calls of this many gradients,
const CREEPING: u64 = 100;
/// and of this many more for each variable.
const CREEPING_PER_VARIABLE: u64 = 10;

/// The calls after which a run is creeping, if a gradient takes `price` of them.
pub(crate) fn creeping(dimension: usize, price: u64) -> u64 {
    (CREEPING + CREEPING_PER_VARIABLE * dimension as u64).saturating_mul(price)
}

#[derive(Clone, Copy)]
pub(crate) struct Allowance {
    /// The run's calls when the refinement begins.
    pub calls: u64,
    /// The calls that a gradient takes.
    pub price: u64,
}

impl Allowance {
    /// The count of the run's calls at which the refinement must end.
    pub fn last_call(self) -> u64 {
        self.calls + MAX_GRADIENTS * self.price
    }

    /// Whether anything new may be begun, now that the run has made so many `calls`.
    pub fn is_patient(self, calls: u64) -> bool {
        let [least, most] = PATIENCE_RANGE.map(|gradients| gradients * self.price);
        calls <= self.calls + (self.calls / PATIENCE_DIVISOR).clamp(least, most)
    }

    /// How many directions to measure that the gradient does not call for.
    pub(super) fn optional_directions(self) -> usize {
        let earned = self.calls / self.price / GRADIENTS_PER_OPTIONAL_DIRECTION;
        earned.max(MIN_OPTIONAL_DIRECTIONS) as usize
    }
}
