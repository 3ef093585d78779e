//! When to examine a point, so that Newton's steps take over only where they beat the rule's.
//!
//! Each is judged by its reduction of cost for a call. If the examination did better than the rule
//! before it, the `wait` for the next shrinks. If not, `wait ← 2·wait + price`, so that examinations take
//! a falling share of the run.

/// The wait shrinks by this after Newton's step has gained more for its calls than the rule did.
const HASTE: u64 = 4;

/// The record of the examinations so far.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Schedule {
    /// The run's calls and its lowest cost at the end of the last one.
    pub calls: u64,
    pub cost: f64,
    /// The calls that it took.
    pub price: u64,
    /// The calls after which the next is due, whatever the run looks like.
    pub wait: u64,
    /// How many in a row have found the run no further on.
    pub idle: u32,
}

impl Schedule {
    pub fn new(calls: u64, cost: f64, creeping: u64) -> Self {
        Self {
            calls,
            cost,
            price: 0,
            wait: creeping,
            idle: 0,
        }
    }

    /// Whether the rule has had as many calls as the last examination took, and half of the wait.
    pub fn allows(&self, calls: u64) -> bool {
        self.price == 0 || calls >= self.calls + self.price.max(self.wait / 2)
    }

    /// Whether the wait is over.
    pub fn is_due(&self, calls: u64) -> bool {
        calls >= self.calls + self.wait
    }

    /// Counts an examination as idle unless the `lowest` cost has fallen by more than `least`.
    pub fn note_progress(&mut self, lowest: f64, least: f64) {
        self.idle = if self.cost - lowest > least {
            0
        } else {
            self.idle.saturating_add(1)
        };
    }

    /// Notes an examination, by the run's calls and lowest cost before it and after its step.
    pub fn note(&mut self, before: (u64, f64), after: (u64, f64), creeping: u64) {
        let price = after.0 - before.0;
        let rule_rate = (self.cost - before.1) / before.0.saturating_sub(self.calls).max(1) as f64;
        let has_paid = (before.1 - after.1) / price as f64 > rule_rate;
        self.wait = match self.price {
            // The rule's first stretch holds its easy gains, and says nothing of its pace now.
            0 => price,
            _ if has_paid => self.wait / HASTE,
            _ => (2 * self.wait + price).min(creeping),
        };
        (self.calls, self.cost, self.price) = (after.0, after.1, price);
    }
}
