//! Repeats and interleaves runs, so that a noisy spell does not fall on one solver alone.

use std::time::{Duration, Instant};

/// How often to repeat.
pub struct Schedule {
    /// How many turns each contestant gets.
    pub rounds: usize,
    /// A short run is repeated until its turn has lasted this long.
    pub turn: Duration,
    /// A contestant that has used this much time gets no further turn.
    pub allowance: Duration,
}

impl Schedule {
    /// Calls `run` with each index below `contestants`, at least once.
    pub fn interleave(&self, contestants: usize, mut run: impl FnMut(usize)) {
        let mut used = vec![Duration::ZERO; contestants];
        for _ in 0..self.rounds {
            for (contestant, used) in used.iter_mut().enumerate() {
                if *used < self.allowance {
                    let began = Instant::now();
                    run(contestant);
                    while began.elapsed() < self.turn {
                        run(contestant);
                    }
                    *used += began.elapsed();
                }
            }
        }
    }
}
