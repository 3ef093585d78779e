//! Notices a run that has stopped making progress. A step is *idle* if neither the cost nor `‖g‖₂` has
//! reached a new low, and the cost has not visibly moved.

/// The idle steps that any run is allowed. A long run is allowed as many more as it took to get
/// there, for its gradient can rise for a long time on the way down.
const PATIENCE: u64 = 100;
/// One or two idle steps can be chance.
const IDLE_STEPS: u64 = 2;

/// Notices a run that only wanders in rounding noise, where searches keep succeeding by chance.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Watchdog {
    pub lowest_gradient: f64,
    pub busy_steps: u64,
    /// The steps since the cost or the gradient last showed progress.
    pub idle_steps: u64,
}

impl Watchdog {
    pub fn new(gradient_norm: f64) -> Self {
        Self {
            lowest_gradient: gradient_norm,
            busy_steps: 0,
            idle_steps: 0,
        }
    }

    pub fn note(&mut self, cost_shows_progress: bool, gradient_norm: f64) {
        if cost_shows_progress || gradient_norm < self.lowest_gradient {
            self.busy_steps += std::mem::take(&mut self.idle_steps) + 1;
        } else {
            self.idle_steps += 1;
        }
        self.lowest_gradient = self.lowest_gradient.min(gradient_norm);
    }

    /// Whether the run has idled for longer than conjugate steps in so many variables explain.
    pub fn is_idle(&self, dimension: usize) -> bool {
        self.idle_steps > IDLE_STEPS + dimension as u64
    }

    pub fn has_given_up(&self) -> bool {
        self.idle_steps > PATIENCE + self.busy_steps
    }
}
