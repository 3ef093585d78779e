//! Costs and gradients that do not exist everywhere.

use std::sync::Arc;

use argmin::core::{CostFunction, Error, Executor, Gradient};
use argmin_curve_search::Outcome;

use super::problems::{level_valley, quartic};
use super::runs::{assert_solves, endings_checking_paper};
use crate::presets::for_tuned;
use crate::support::*;

#[test]
fn a_trial_leaves_the_domain() {
    let slope = |x| 10.0 - 1.0 / x;
    let nan = scalar(|x| 10.0 * x - x.ln(), slope);
    let infinite = scalar(|x| 10.0 * x - x.max(0.0).ln(), slope);
    for start in [1.0, 1e6, 1e-12] {
        assert_solves(&nan, &[start], &[0.1]);
        assert_solves(&infinite, &[start], &[0.1]);
    }
}

#[test]
fn the_minimum_lies_beyond_a_wall() {
    let problem = scalar(|x| if x < 4.0 { f64::NAN } else { x * x }, |x| 2.0 * x);
    for ending in endings_checking_paper(&problem, &[5.0]) {
        assert_near(&ending.assert_is(Outcome::Stalled).best, &[4.0], 1e-6);
    }
}

#[test]
fn the_gradient_turns_nan() {
    let problem = scalar(|x| x * x, |x| if x < 4.0 { f64::NAN } else { 2.0 * x });
    for ending in endings_checking_paper(&problem, &[5.0]) {
        assert!(
            ending
                .assert_is(Outcome::GradientNotFinite)
                .message
                .contains("gradient")
        );
        assert!(ending.best[0].abs() < 4.0);
        assert_eq!(ending.state.best_cost, ending.best[0].powi(2));
    }
}

#[test]
fn the_gradient_is_nan_only_past_the_minimum() {
    let problem = scalar(
        |x| x.hypot(1.0),
        |x| if x < -0.5 { f64::NAN } else { x / x.hypot(1.0) },
    );
    for start in 1..40 {
        assert_solves(&problem, &[f64::from(start)], &[0.0]);
    }
}

/// A problem that gives an `Err` wherever `refuses` says so.
struct Partial(Function, Arc<Test>);
type Test = dyn Fn(&[f64]) -> bool;

impl Partial {
    fn admit(&self, x: &[f64]) -> Fallible {
        match self.1(x) {
            true => Err(Error::msg("outside the domain")),
            false => Ok(()),
        }
    }
}

impl CostFunction for Partial {
    type Param = Point;
    type Output = f64;

    fn cost(&self, x: &Point) -> Fallible<f64> {
        self.admit(x).and_then(|()| self.0.cost(x))
    }
}

impl Gradient for Partial {
    type Param = Point;
    type Gradient = Point;

    fn gradient(&self, x: &Point) -> Fallible<Point> {
        self.admit(x).and_then(|()| self.0.gradient(x))
    }
}

#[test]
fn an_error_at_a_probe_means_outside_the_domain() -> Fallible {
    for_tuned!(solver => {
        let run = Executor::new(Partial(quartic(), Arc::new(|x| x[0] > 1.05)), solver);
        let result = run.configure(|state| state.param(vec![0.9])).ctrlc(false).run()?;
        assert_eq!(result.solver.outcome(), Some(Outcome::Converged), "{:?}", result.solver.message());
        assert_near(&result.state.best_param.unwrap(), &[1.0], 1e-3);
    });
    Ok(())
}

#[test]
fn no_error_at_a_probe_loses_the_run() -> Fallible {
    // At these starts the gradient is zero, so every later call is a probe.
    for (problem, start) in [
        (quartic(), vec![1.0]),
        (level_valley(), vec![3.0, -2.0]),
        (rosenbrock(), vec![1.0; 2]),
    ] {
        for radius in [0.0, 1e-12, 1e-8, 1e-4, 1e-2, 1.0] {
            for_tuned!(solver => {
                let centre = start.clone();
                let refuses = Arc::new(move |x: &[f64]| norm(&difference(x, &centre)) > radius);
                let run = Executor::new(Partial(problem.clone(), refuses), solver);
                let result = run.configure(|state| state.param(start.clone())).ctrlc(false).run()?;
                let outcome = result.solver.outcome().unwrap();
                assert!(matches!(outcome, Outcome::Converged | Outcome::Stalled), "{outcome:?}");
                // This leaves room for every probe that a minimum needs.
                assert!(radius < 1.0 || outcome == Outcome::Converged, "{:?}", result.solver.message());
                assert_eq!(result.state.best_cost, 0.0);
            });
        }
    }
    Ok(())
}
