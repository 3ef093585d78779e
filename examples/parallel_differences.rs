//! An expensive cost without a gradient, with its differences on one thread and on all of them.
//!
//! Run it with `--features rayon`.

use std::hint::black_box;
use std::time::{Duration, Instant};

use argmin::core::{CostFunction, Error, Executor, IterState, Solver};
use argmin_curve_search::CurveDescent;

const VARIABLES: usize = 20;

/// A chain of springs that keeps a core busy for a millisecond, as a simulation would.
struct Simulation;

impl CostFunction for Simulation {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, x: &Vec<f64>) -> Result<f64, Error> {
        let start = Instant::now();
        while start.elapsed() < Duration::from_millis(1) {
            black_box(x);
        }
        let anchors = x
            .iter()
            .zip(1..)
            .map(|(x, i)| (x - f64::from(i).sqrt()).cosh());
        let springs = x.windows(2).map(|pair| (pair[1] - pair[0]).powi(2) / 2.0);
        Ok(anchors.chain(springs).sum())
    }
}

/// Returns the minimiser and the seconds that the run took.
fn solve<S>(name: &str, solver: S) -> Result<(Option<Vec<f64>>, f64), Error>
where
    S: Solver<Simulation, IterState<Vec<f64>, Vec<f64>, (), (), (), f64>>,
{
    let start = Instant::now();
    let result = Executor::new(Simulation, solver)
        .configure(|state| state.param(vec![1.0; VARIABLES]))
        .run()?;
    let (seconds, costs) = (
        start.elapsed().as_secs_f64(),
        result.problem.counts["cost_count"],
    );
    println!("{name:<12} {seconds:.2} s, {costs} costs");
    Ok((result.state.best_param, seconds))
}

fn main() -> Result<(), Error> {
    let solver = CurveDescent::lbfgs()
        .with_tolerance_grad(1e-5)?
        .without_gradient();
    let (expected, alone) = solve("one thread:", solver.clone())?;
    let (found, shared) = solve("all threads:", solver.in_parallel())?;
    println!("speed-up:    {:.2}", alone / shared);
    assert_eq!(found, expected, "threads changed the result");
    Ok(())
}
