//! `CurveSearch` inside a solver of your own: here, gradient descent with momentum.

mod problems;

use argmin::core::{Error, Executor, IterState, KV, Problem, Solver, State, TerminationReason};
use argmin_curve_search::{Curve, CurveSearch, Parabola};
use argmin_math::{ArgminAdd, ArgminL2Norm, ArgminMul, ArgminSub};
use problems::Rosenbrock;

type Point = Vec<f64>;
type PointState = IterState<Point, Point, (), (), (), f64>;

struct Coasting {
    velocity: Point,
}

impl Solver<Rosenbrock, PointState> for Coasting {
    fn name(&self) -> &str {
        "Coasting"
    }

    fn init(
        &mut self,
        problem: &mut Problem<Rosenbrock>,
        state: PointState,
    ) -> Result<(PointState, Option<KV>), Error> {
        let cost = problem.cost(state.get_param().unwrap())?;
        Ok((state.cost(cost), None))
    }

    fn next_iter(
        &mut self,
        problem: &mut Problem<Rosenbrock>,
        state: PointState,
    ) -> Result<(PointState, Option<KV>), Error> {
        let (x, cost) = (state.get_param().unwrap(), state.get_cost());
        let gradient = problem.gradient(x)?;
        if gradient.l2_norm() < 1e-6 {
            return Ok((
                state.terminate_with(TerminationReason::SolverConverged),
                None,
            ));
        }

        // The step may point anywhere, as long as the tangent points downhill.
        let tangent = gradient.mul(&-1e-3);
        let step = self.velocity.mul(&0.95).add(&tangent);
        let curve = Curve::new(&Parabola, x, &tangent, &step)?;
        let accepted = CurveSearch::new()
            .run(problem, &curve, cost, &gradient, cost)?
            .ok_or_else(|| Error::msg("no point on the curve lowers the cost"))?;

        self.velocity = accepted.param().sub(x);
        Ok((
            state.cost(accepted.cost()).param(accepted.into_param()),
            None,
        ))
    }
}

fn main() -> Result<(), Error> {
    let velocity = vec![0.0; 2];
    let result = Executor::new(Rosenbrock, Coasting { velocity })
        .configure(|state| state.param(Rosenbrock::START.to_vec()).max_iters(10_000))
        .run()?;

    println!(
        "{result}The search's trials are counted: {:?}",
        result.problem().counts
    );
    Rosenbrock::check(result.state().get_best_param().unwrap());
    Ok(())
}
