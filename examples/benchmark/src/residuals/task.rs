//! One run as a solver is given it, with its calls counted from outside.

use std::cell::{Cell, RefCell};

use super::{Loss, Problem, differences};
use crate::problems::Bounds;
use crate::solvers::Stop;

/// Ends a search that loops. It is a hundred times what a hard fit takes.
const MAX_CALLS: u64 = 20_000;

/// What a run has asked for.
#[derive(Clone, Copy, Debug, Default)]
pub struct Calls {
    /// Of residuals or of a Jacobian.
    pub total: u64,
    /// Those at a point that breaks a bound.
    pub outside: u64,
}

impl Calls {
    pub fn are_spent(self) -> bool {
        self.total == MAX_CALLS
    }
}

/// A problem and its start.
pub struct Task<'a> {
    pub start: &'a [f64],
    pub bounds: Option<&'a Bounds>,
    pub loss: Option<Loss>,
    /// If not, a solver that has differences of its own should use them.
    pub has_jacobian: bool,
    problem: &'a Problem,
    calls: Cell<Calls>,
    /// The last point with its residuals, kept only for differences.
    last: RefCell<(Vec<f64>, Vec<f64>)>,
}

impl<'a> Task<'a> {
    pub fn new(problem: &'a Problem, start: &'a [f64], has_jacobian: bool) -> Self {
        Self {
            start,
            bounds: problem.bounds.as_ref(),
            loss: problem.loss,
            has_jacobian,
            problem,
            calls: Cell::default(),
            last: RefCell::default(),
        }
    }

    pub fn problem(&self) -> &Problem {
        self.problem
    }

    pub fn calls(&self) -> Calls {
        self.calls.get()
    }

    /// The residuals at `x`, for one call.
    pub fn residuals(&self, x: &[f64]) -> Result<Vec<f64>, Stop> {
        self.admit(x)?;
        let residuals = self.problem.function.residuals(x);
        if !self.has_jacobian {
            self.last.replace((x.to_vec(), residuals.clone()));
        }
        Ok(residuals)
    }

    /// Hands each row of the Jacobian to `sink`, in order, for one call. If the task has no
    /// Jacobian, the rows are forward differences, for a call a variable.
    pub fn jacobian(&self, x: &[f64], sink: &mut dyn FnMut(&[f64])) -> Result<(), Stop> {
        if self.has_jacobian {
            self.admit(x)?;
            self.problem.function.jacobian(x, sink);
            return Ok(());
        }
        let residuals = match self.last.take() {
            (point, residuals) if point == x => residuals,
            _ => self.residuals(x)?,
        };
        differences::forward(self, x, &residuals, sink)
    }

    fn admit(&self, x: &[f64]) -> Result<(), Stop> {
        let calls = self.calls.get();
        if calls.are_spent() {
            return Err(Stop);
        }
        self.calls.set(Calls {
            total: calls.total + 1,
            outside: calls.outside + u64::from(self.problem.excludes(x)),
        });
        Ok(())
    }
}
