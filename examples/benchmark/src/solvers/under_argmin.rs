//! Runs a solver under argmin's `Executor`.

use anyhow::Result;
use argmin::core::{
    CostFunction, Executor, Gradient, IterState, KV, Problem, Solver, TerminationStatus,
};

use super::storage::Storage;
use super::task::Posed;
use super::{Oracle, Task};

/// The state of every gradient solver here.
pub type State<P> = IterState<P, P, (), (), (), f64>;

impl<P: Storage> CostFunction for Posed<'_, P> {
    type Param = P;
    type Output = f64;

    fn cost(&self, x: &P) -> Result<f64> {
        Ok(self.oracle.cost(x.values())?)
    }
}

impl<P: Storage> Gradient for Posed<'_, P> {
    type Param = P;
    type Gradient = P;

    fn gradient(&self, x: &P) -> Result<P> {
        Ok(self.oracle.gradient(x.values())?.into())
    }
}

/// Runs `solver` on `task`, with parameters of type `P`.
pub fn execute<'a, P: Storage>(
    task: Task<'a>,
    solver: impl Solver<Posed<'a, P>, State<P>>,
) -> Result<()> {
    let oracle = task.oracle;
    Executor::new(Posed::new(oracle), Reporting { solver, oracle })
        .configure(|state| state.param(task.start.into()))
        .configure(|state| state.max_iters(task.max_iterations))
        .ctrlc(false)
        .run()?;
    Ok(())
}

/// Tells the oracle of each iteration. An observer would add locking and logging to the times.
struct Reporting<'a, S> {
    solver: S,
    oracle: &'a dyn Oracle,
}

impl<O, P: Storage, S: Solver<O, State<P>>> Solver<O, State<P>> for Reporting<'_, S> {
    fn name(&self) -> &str {
        self.solver.name()
    }

    fn init(
        &mut self,
        problem: &mut Problem<O>,
        state: State<P>,
    ) -> Result<(State<P>, Option<KV>)> {
        self.solver.init(problem, state)
    }

    fn next_iter(
        &mut self,
        problem: &mut Problem<O>,
        state: State<P>,
    ) -> Result<(State<P>, Option<KV>)> {
        let outcome = self.solver.next_iter(problem, state);
        if let Ok((State { param: Some(x), .. }, _)) = &outcome {
            self.oracle.iterated(x.values());
        }
        outcome
    }

    fn terminate_internal(&mut self, state: &State<P>) -> TerminationStatus {
        self.solver.terminate_internal(state)
    }
}
