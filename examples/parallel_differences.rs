//! Finite differences of an expensive cost, on one thread and on all of them.
//!
//! Run it with `--features rayon`.

use std::hint::black_box;
use std::time::{Duration, Instant};

use argmin::core::{CostFunction, Error, Executor, Gradient};
use argmin_curve_search::{CurveDescent, FiniteDifferences};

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

/// Returns the problem, the bits of its minimiser and the seconds that the run took.
fn solve<O>(problem: O) -> Result<(O, Vec<u64>, f64), Error>
where
    O: CostFunction<Param = Vec<f64>, Output = f64>
        + Gradient<Param = Vec<f64>, Gradient = Vec<f64>>,
{
    let start = Instant::now();
    let result = Executor::new(problem, CurveDescent::lbfgs().with_tolerance_grad(1e-5)?)
        .configure(|state| state.param(vec![1.0; VARIABLES]))
        .run()?;
    let seconds = start.elapsed().as_secs_f64();
    let bits = result
        .state
        .best_param
        .unwrap()
        .into_iter()
        .map(f64::to_bits);
    Ok((result.problem.problem.unwrap(), bits.collect(), seconds))
}

fn main() -> Result<(), Error> {
    let (serial, expected, alone) = solve(FiniteDifferences::central(Simulation))?;
    let (parallel, found, shared) = solve(FiniteDifferences::central(Simulation).in_parallel())?;

    println!(
        "one thread:  {alone:.2} s, {} costs in differences",
        serial.cost_count()
    );
    println!(
        "all threads: {shared:.2} s, {} costs in differences",
        parallel.cost_count()
    );
    println!("speed-up:    {:.2}", alone / shared);
    assert_eq!(found, expected, "threads changed the result");
    Ok(())
}
