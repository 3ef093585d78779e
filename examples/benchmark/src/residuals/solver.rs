//! The interface that every least-squares solver is put behind.

use std::fmt::Debug;
use std::panic::{self, AssertUnwindSafe};

use anyhow::{Context, Result};
use argmin::core::{State, TerminationReason};

use super::{Problem, Task};
use crate::solvers::Claim;
use crate::solvers::at_defaults::variant_name;

/// A solver's own account of a run.
pub struct Ending {
    pub claim: Claim,
    /// From `s²·(JᵀJ)⁻¹`, if the solver gives them.
    pub standard_errors: Option<Vec<f64>>,
}

impl Ending {
    /// An ending at `point`, named after the variant that `outcome` is.
    pub fn new(point: &[f64], is_converged: bool, outcome: &impl Debug) -> Self {
        let (point, outcome) = (point.to_vec(), variant_name(outcome));
        Claim {
            point,
            is_converged,
            outcome,
        }
        .into()
    }

    /// What an argmin solver left in `state`, with the name of its `outcome` if it has one.
    pub fn of_state<S: State>(state: &S, outcome: Option<impl Debug>) -> Result<Self>
    where
        for<'a> &'a S::Param: IntoIterator<Item = &'a f64>,
    {
        let reason = state.get_termination_reason().context("no reason")?;
        let point = state.get_best_param().context("no point")?;
        let claim = Claim {
            point: point.into_iter().copied().collect(),
            is_converged: *reason == TerminationReason::SolverConverged,
            outcome: outcome.map_or_else(|| variant_name(reason), |own| variant_name(&own)),
        };
        Ok(claim.into())
    }
}

impl From<Claim> for Ending {
    fn from(claim: Claim) -> Self {
        Self {
            claim,
            standard_errors: None,
        }
    }
}

/// The ways in which a run gives no answer.
#[derive(Debug)]
enum Failure {
    CutOff,
    Error,
    Panic,
}

/// A solver with its settings.
#[derive(Clone, Copy)]
pub struct Solver {
    /// Its name in options and tables.
    pub name: &'static str,
    takes_bounds_and_losses: bool,
    solve: fn(&Task) -> Result<Ending>,
}

impl Solver {
    /// A solver for plain sums of squares.
    pub const fn new(name: &'static str, solve: fn(&Task) -> Result<Ending>) -> Self {
        Self {
            name,
            takes_bounds_and_losses: false,
            solve,
        }
    }

    pub const fn with_bounds_and_losses(mut self) -> Self {
        self.takes_bounds_and_losses = true;
        self
    }

    pub fn takes(&self, problem: &Problem) -> bool {
        self.takes_bounds_and_losses || (problem.bounds.is_none() && problem.loss.is_none())
    }

    /// After an error or a panic, the ending is at the start.
    pub fn run(&self, task: &Task) -> Ending {
        let failure = match panic::catch_unwind(AssertUnwindSafe(|| (self.solve)(task))) {
            Ok(Ok(ending)) => return ending,
            Ok(Err(_)) if task.calls().are_spent() => Failure::CutOff,
            Ok(Err(_)) => Failure::Error,
            Err(_) => Failure::Panic,
        };
        Ending::new(task.start, false, &failure)
    }
}
