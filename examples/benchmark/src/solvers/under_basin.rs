//! Runs a solver under basin's `Executor`.

use std::error::Error;

use anyhow::{Context, Result};
use basin::{
    BoxBounds, ConstraintDescription, ConstraintSet, Constraints, CostFunction, Executor,
    FirstOrderState, Gradient, Solver, State, StepOutcome, Termination,
};

use super::storage::Storage;
use super::task::Posed;
use super::{Stop, Task};

/// A problem with bounds, which basin takes from the problem and not from the solver.
pub struct InBox<'a, P> {
    posed: Posed<'a, P>,
    lower: P,
    upper: P,
}

impl<'a, P: Storage> InBox<'a, P> {
    pub(super) fn new(task: &Task<'a>, lower: Vec<f64>, upper: Vec<f64>) -> Self {
        Self {
            posed: Posed::new(task.oracle),
            lower: lower.into(),
            upper: upper.into(),
        }
    }
}

impl<P: Storage> CostFunction for Posed<'_, P> {
    type Param = P;
    type Output = f64;
    type Error = Stop;

    fn cost(&self, x: &P) -> Result<f64, Stop> {
        self.oracle.cost(x.values())
    }
}

impl<P: Storage> Gradient for Posed<'_, P> {
    type Gradient = P;

    fn gradient(&self, x: &P) -> Result<P, Stop> {
        self.oracle.gradient(x.values()).map(P::from)
    }
}

impl<P: Storage> CostFunction for InBox<'_, P> {
    type Param = P;
    type Output = f64;
    type Error = Stop;

    fn cost(&self, x: &P) -> Result<f64, Stop> {
        self.posed.cost(x)
    }
}

impl<P: Storage> Gradient for InBox<'_, P> {
    type Gradient = P;

    fn gradient(&self, x: &P) -> Result<P, Stop> {
        self.posed.gradient(x)
    }
}

impl<P> Constraints for InBox<'_, P> {
    type Set = ConstraintSet<BoxBounds<P>>;

    fn constraints(&self) -> <Self::Set as ConstraintDescription>::Borrowed<'_> {
        ConstraintSet::new().with_bounds(BoxBounds::new(Some(&self.lower), Some(&self.upper)))
    }
}

/// Runs `solver` on `task`, with parameters of type `P`.
pub fn execute<'a, P: Storage>(
    task: Task<'a>,
    solver: impl Solver<Posed<'a, P>, FirstOrderState<P>, Error = Stop>,
) -> Result<()> {
    run(Posed::new(task.oracle), task, solver).map(drop)
}

/// The same within the task's bounds.
pub fn execute_in_box<'a, P: Storage>(
    task: Task<'a>,
    solver: impl Solver<InBox<'a, P>, FirstOrderState<P>, Error: Error + Send + Sync + 'static>,
) -> Result<()> {
    let bounds = task.bounds.context("no bounds")?.clone();
    run(InBox::new(&task, bounds.lower, bounds.upper), task, solver).map(drop)
}

/// Returns the last point, and why the run ended there.
pub(super) fn run<O, P: Storage>(
    problem: O,
    task: Task,
    solver: impl Solver<O, FirstOrderState<P>, Error: Error + Send + Sync + 'static>,
) -> Result<(P, Termination)> {
    let state = FirstOrderState::new(P::from(task.start));
    let mut stepper = Executor::new(problem, solver, state)
        .max_iter(task.max_iterations)
        .into_stepper()?;
    loop {
        if let StepOutcome::Stopped(report) = stepper.step()? {
            return Ok((stepper.state().param().clone(), report.termination));
        }
        task.oracle.iterated(stepper.state().param().values());
    }
}
