//! What a search needs to know of the costs so far.

use std::collections::VecDeque;

use argmin::core::ArgminFloat;

use crate::vector::{epsilon, smallest};

/// Changes of cost under `ε^0.64` (1e-10 in `f64`) of its magnitude are suspect: a cost is often
/// a long sum, whose rounding error is far above ε.
const RESOLUTION_EXPONENT: f64 = 0.64;

/// The magnitude forgets earlier costs at this rate. The current cost alone would not do, for one
/// that cancels to zero keeps the rounding error of its terms.
const MAGNITUDE_DECAY: f64 = 0.9;

/// The costs that a search compares its trials with.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Level {
    /// The cost at the origin.
    pub cost: f64,
    /// The cost to beat.
    pub reference: f64,
    /// The lowest cost so far.
    pub lowest: f64,
    /// A running mean of `|f|`.
    magnitude: f64,
}

impl Level {
    pub fn at(cost: f64) -> Self {
        Self {
            cost,
            reference: cost,
            lowest: cost,
            magnitude: cost.abs(),
        }
    }

    /// The smallest change of cost that rounding cannot explain.
    pub fn resolution<F: ArgminFloat>(&self) -> f64 {
        epsilon::<F>().powf(RESOLUTION_EXPONENT) * self.magnitude + smallest::<F>()
    }
}

/// The costs of a run's iterates.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct CostRecord {
    pub level: Level,
    /// The costs before the current one that a nonmonotone search remembers.
    window: VecDeque<f64>,
}

impl CostRecord {
    pub fn new(cost: f64) -> Self {
        Self {
            level: Level::at(cost),
            window: VecDeque::new(),
        }
    }

    /// Moves on to `cost`. The reference is the highest of it and the `memory` costs before it.
    pub fn push(&mut self, cost: f64, memory: usize) {
        let level = self.level;
        self.window.push_front(level.cost);
        self.window.truncate(memory);
        self.level = Level {
            cost,
            reference: self.window.iter().copied().fold(cost, f64::max),
            lowest: level.lowest.min(cost),
            magnitude: MAGNITUDE_DECAY * level.magnitude + (1.0 - MAGNITUDE_DECAY) * cost.abs(),
        };
    }
}
