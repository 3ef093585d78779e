//! Ways to run both presets that several of these tests use.

use argmin::core::{Executor, State};
use argmin_curve_search::{CostAndGradient, FiniteDifferences, Outcome};

use crate::presets::{Ending, Preset, TUNED, finish, for_tuned};
use crate::support::*;

/// The tuned presets' endings. `paper()` must end too, and claim nothing false.
pub fn endings_checking_paper(problem: &Function, start: &[f64]) -> [Ending; 2] {
    let paper = Preset::Paper.run(problem, start);
    if paper.outcome.is_converged() {
        assert!(max_norm(&(problem.gradient)(&paper.best)) <= 1e-3);
    }
    TUNED.map(|preset| preset.run(problem, start))
}

/// Asserts convergence to 1e-6, and again from the result, twice.
#[track_caller]
pub fn assert_solves(problem: &Function, start: &[f64], minimiser: &[f64]) {
    for (mut ending, preset) in endings_checking_paper(problem, start)
        .into_iter()
        .zip(TUNED)
    {
        ending.assert_converged_at(minimiser, 1e-6);
        for _ in 0..2 {
            let (cost, warm) = (ending.state.best_cost, preset.run(problem, &ending.best));
            warm.assert_converged_at(minimiser, 1e-6);
            assert!(warm.state.best_cost <= cost + 1e-14 * cost.abs());
            ending = warm;
        }
    }
}

/// The outcome and the cost of both presets on central differences, with `lower` as every bound.
pub fn endings_by_differences(
    problem: &Function,
    lower: f64,
    start: &[f64],
) -> Fallible<Vec<(Outcome, f64)>> {
    let (lower, upper) = (vec![lower; start.len()], vec![f64::INFINITY; start.len()]);
    let mut endings = Vec::new();
    for_tuned!(solver => {
        let problem = FiniteDifferences::central(problem.clone()).with_bounds(lower.clone(), upper.clone())?;
        let run = Executor::new(problem, solver.with_uniform_bounds(lower[0], f64::INFINITY)?);
        let result = run.configure(|state| state.param(start.to_vec())).ctrlc(false).run()?;
        endings.push((result.solver.outcome().unwrap(), result.state.best_cost));
    });
    Ok(endings)
}

/// The points at which both presets converge in `f32`.
pub fn minimisers_in_f32(function: fn(&[f32]) -> (f32, Vec<f32>), start: &[f32]) -> Rows {
    let mut found = Vec::new();
    for_tuned!(solver => {
        let problem = CostAndGradient::new(|x: &Vec<f32>| Ok(function(x)));
        let run = Executor::new(problem, solver).configure(|s| s.param(start.to_vec()));
        let result = run.ctrlc(false).run().unwrap();
        assert_eq!(result.solver.outcome(), Some(Outcome::Converged), "{:?}", result.solver.message());
        found.push(result.state.get_best_param().unwrap().iter().map(|&x| f64::from(x)).collect());
    });
    found
}

/// How both presets end from costs alone.
pub fn endings_without_gradient(problem: &Function, start: &[f64]) -> Vec<Ending> {
    let mut endings = Vec::new();
    for_tuned!(solver => {
        endings.push(finish(solver.without_gradient(), problem, start, None).unwrap());
    });
    endings
}
