//! Runs several starts on threads, and keeps the best run that converged.
//!
//! A sine wave's frequency has a local minimum wherever the wave slips by a whole period, so one
//! start is not enough to fit it.

use std::thread;

use argmin::core::{Error, Executor};
use argmin_curve_search::{CostAndGradient, CurveDescent, Outcome};

const AMPLITUDE: f64 = 1.5;
const FREQUENCY: f64 = 3.2;

/// The squared misfit of `a·sin(ω·t)` to the true wave, and its gradient.
fn misfit(a: f64, omega: f64) -> (f64, Vec<f64>) {
    let (mut cost, mut gradient) = (0.0, vec![0.0; 2]);
    for t in (1..=50).map(|i| 0.1 * f64::from(i)) {
        let (sin, cos) = (omega * t).sin_cos();
        let residual = a * sin - AMPLITUDE * (FREQUENCY * t).sin();
        cost += residual * residual;
        gradient[0] += 2.0 * residual * sin;
        gradient[1] += 2.0 * residual * a * t * cos;
    }
    (cost, gradient)
}

/// The cost and the point at which a run from `start` converges, if it does.
fn solve(start: Vec<f64>) -> Result<Option<(f64, Vec<f64>)>, Error> {
    let problem = CostAndGradient::new(|p: &Vec<f64>| Ok(misfit(p[0], p[1])));
    let result = Executor::new(problem, CurveDescent::lbfgs())
        .configure(|state| state.param(start))
        // Otherwise Ctrl-C would end only the first of the runs.
        .ctrlc(false)
        .run()?;
    // A run that is `Unbounded` or has stalled can have the lowest cost, and yet be no fit.
    let has_converged = result.solver.outcome().is_some_and(Outcome::is_converged);
    let point = result.state.best_param.filter(|_| has_converged);
    Ok(point.map(|point| (result.state.best_cost, point)))
}

fn main() -> Result<(), Error> {
    let threads: Vec<_> = (1..=8)
        .map(|omega| thread::spawn(move || solve(vec![1.0, f64::from(omega)])))
        .collect();
    let mut minima = Vec::new();
    for thread in threads {
        minima.extend(thread.join().expect("no run panics")?);
    }
    minima.sort_by(|a, b| a.0.total_cmp(&b.0));
    for (cost, point) in &minima {
        println!("cost {cost:9.6} at {point:.6?}");
    }

    let (_, best) = minima.first().expect("some run converges");
    // Changing both signs gives the same wave.
    assert!((best[0].abs() - AMPLITUDE).abs() < 1e-6 && (best[1].abs() - FREQUENCY).abs() < 1e-6);
    Ok(())
}
