//! Runs a solver under basin's `Executor`.

use anyhow::Result;
use basin::{CostFunction, Executor, FirstOrderState, Gradient, Solver, State, StepOutcome};

use super::storage::Storage;
use super::task::Posed;
use super::{Stop, Task};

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

/// Runs `solver` on `task`, with parameters of type `P`.
pub fn execute<'a, P: Storage>(
    task: Task<'a>,
    solver: impl Solver<Posed<'a, P>, FirstOrderState<P>, Error = Stop>,
) -> Result<()> {
    let state = FirstOrderState::new(P::from(task.start));
    let mut stepper = Executor::new(Posed::new(task.oracle), solver, state)
        .max_iter(task.max_iterations)
        .into_stepper()?;
    while let StepOutcome::Continue = stepper.step()? {
        task.oracle.iterated(stepper.state().param().values());
    }
    Ok(())
}
