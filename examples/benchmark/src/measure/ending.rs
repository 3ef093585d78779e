//! Lets a solver run to its own end, and records what it claims there.

use std::cell::{Cell, RefCell};

use super::settling::Lows;
use crate::solvers::{Claim, Method, Oracle, Stop};

/// Ends a line search that loops. It is above any solver's own budget, differences included.
const MAX_CALLS: u64 = 2_000_000;

/// How a run ended.
pub struct Ending {
    /// After an error or a panic, its point is the start.
    pub claim: Claim,
    /// Costs plus gradients, with those that finite differences take.
    pub calls: u64,
    /// The calls until the cost had settled, or all of them if it never did.
    pub settled: u64,
}

/// Runs `method`, which must be one of [`crate::solvers::at_defaults`].
pub fn run_to_end(
    method: &Method,
    cost: &dyn Fn(&[f64]) -> f64,
    gradient: &dyn Fn(&[f64]) -> Vec<f64>,
    start: &[f64],
) -> Ending {
    // To argmin, this many iterations mean that the user set no limit.
    watch(cost, gradient, start, |oracle| {
        method.run(oracle, start, u64::MAX)
    })
}

/// The same for any `run` that tells its oracle how it ended.
pub fn watch(
    cost: &dyn Fn(&[f64]) -> f64,
    gradient: &dyn Fn(&[f64]) -> Vec<f64>,
    start: &[f64],
    run: impl FnOnce(&dyn Oracle),
) -> Ending {
    let witness = Witness {
        cost,
        gradient,
        calls: Cell::new(0),
        lows: RefCell::default(),
        claim: Cell::new(None),
    };
    run(&witness);
    let (calls, lows, claim) = (
        witness.calls.get(),
        witness.lows.take(),
        witness.claim.take(),
    );
    let final_cost = claim
        .as_ref()
        .map(|claim| cost(&claim.point))
        .or(lows.lowest());
    let settled = final_cost
        .and_then(|cost| lows.settled_at(cost))
        .unwrap_or(calls);
    let claim = claim.unwrap_or_else(|| Claim {
        point: start.to_vec(),
        is_converged: false,
        outcome: if calls < MAX_CALLS { "Error" } else { "CutOff" }.to_owned(),
    });
    Ending {
        claim,
        calls,
        settled,
    }
}

struct Witness<'a> {
    cost: &'a dyn Fn(&[f64]) -> f64,
    gradient: &'a dyn Fn(&[f64]) -> Vec<f64>,
    calls: Cell<u64>,
    lows: RefCell<Lows>,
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
        self.admit()?;
        let cost = (self.cost)(x);
        self.lows.borrow_mut().record(self.calls.get(), cost);
        Ok(cost)
    }

    fn gradient(&self, x: &[f64]) -> Result<Vec<f64>, Stop> {
        self.admit().map(|()| (self.gradient)(x))
    }

    fn ended(&self, claim: Claim) {
        self.claim.set(Some(claim));
    }
}
