//! Lets a solver run to its own end, and records what it claims there.

use std::cell::Cell;

use crate::solvers::{Claim, Method, Oracle, Stop};

/// Ends a line search that loops. It is above any solver's own budget, differences included.
const MAX_CALLS: u64 = 2_000_000;

/// How a run ended.
pub struct Ending {
    /// After an error or a panic, its point is the start.
    pub claim: Claim,
    /// Costs plus gradients, with those that finite differences take.
    pub calls: u64,
}

/// Runs `method`, which must be one of [`crate::solvers::at_defaults`].
pub fn run_to_end(
    method: &Method,
    cost: &dyn Fn(&[f64]) -> f64,
    gradient: &dyn Fn(&[f64]) -> Vec<f64>,
    start: &[f64],
) -> Ending {
    let witness = Witness {
        cost,
        gradient,
        calls: Cell::new(0),
        claim: Cell::new(None),
    };
    // To argmin, this many iterations mean that the user set no limit.
    method.run(&witness, start, u64::MAX);
    let calls = witness.calls.get();
    let claim = witness.claim.take().unwrap_or_else(|| Claim {
        point: start.to_vec(),
        is_converged: false,
        outcome: if calls < MAX_CALLS { "Error" } else { "CutOff" }.to_owned(),
    });
    Ending { claim, calls }
}

struct Witness<'a> {
    cost: &'a dyn Fn(&[f64]) -> f64,
    gradient: &'a dyn Fn(&[f64]) -> Vec<f64>,
    calls: Cell<u64>,
    claim: Cell<Option<Claim>>,
}

impl Witness<'_> {
    fn admit(&self) -> Result<(), Stop> {
        if self.calls.get() == MAX_CALLS {
            return Err(Stop);
        }
        self.calls.set(self.calls.get() + 1);
        Ok(())
    }
}

impl Oracle for Witness<'_> {
    fn cost(&self, x: &[f64]) -> Result<f64, Stop> {
        self.admit().map(|()| (self.cost)(x))
    }

    fn gradient(&self, x: &[f64]) -> Result<Vec<f64>, Stop> {
        self.admit().map(|()| (self.gradient)(x))
    }

    fn ended(&self, claim: Claim) {
        self.claim.set(Some(claim));
    }
}
