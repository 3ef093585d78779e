//! Notices a run that only wanders in rounding noise, where searches keep succeeding by chance.

/// The idle steps that any run is allowed. A long run is allowed as many more as it took to get
/// there, for its gradient can rise for a long time on the way down.
const PATIENCE: u64 = 100;

/// Counts the idle steps since the last record.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Watchdog {
    lowest_gradient: f64,
    busy_steps: u64,
    idle_steps: u64,
}

impl Watchdog {
    pub fn new(gradient_norm: f64) -> Self {
        Self {
            lowest_gradient: gradient_norm,
            busy_steps: 0,
            idle_steps: 0,
        }
    }

    /// Notes a step. It is idle if neither the cost nor the gradient shows any progress.
    pub fn note(&mut self, cost_shows_progress: bool, gradient_norm: f64) {
        if cost_shows_progress || gradient_norm < self.lowest_gradient {
            self.busy_steps += std::mem::take(&mut self.idle_steps) + 1;
        } else {
            self.idle_steps += 1;
        }
        self.lowest_gradient = self.lowest_gradient.min(gradient_norm);
    }

    pub fn has_given_up(&self) -> bool {
        self.idle_steps > PATIENCE + self.busy_steps
    }
}
