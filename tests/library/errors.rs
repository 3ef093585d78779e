//! Bad input and a problem's own errors come back as an `Err`, and every call is counted.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use argmin::core::{CostFunction, Error, Executor, Gradient};
use argmin_curve_search::CurveDescent;

use crate::presets::ALL;
use crate::support::*;

#[test]
fn bad_starts() {
    let log = scalar(f64::ln, f64::recip);
    for preset in ALL {
        let from = |start: &[f64]| preset.try_run(&log, start, None);
        assert_error_names(from(&[-1.0]), &["cost", "NaN"]);
        assert_error_names(from(&[0.0]), &["cost", "-inf"]);
        assert_error_names(from(&[f64::NAN]), &["start point", "NaN"]);
        assert_error_names(from(&[]), &["start point", "empty"]);
        let root = scalar(f64::sqrt, |x| 0.5 / x.sqrt());
        assert_error_names(preset.try_run(&root, &[0.0], None), &["gradient", "inf"]);
    }
    assert_error_names(
        try_solve(&log, CurveDescent::lbfgs(), |s| s),
        &["start point"],
    );
}

#[test]
fn a_gradient_of_the_wrong_length_at_any_call() {
    for (length, first_wrong) in [(2, 0), (1, 0), (4, 1), (0, 2)] {
        for preset in ALL {
            let (mut problem, calls) = (double_well(), AtomicU64::new(0));
            problem.gradient = Arc::new(move |x| match calls.fetch_add(1, Ordering::SeqCst) {
                call if call < first_wrong => (double_well().gradient)(x),
                _ => vec![1.0; length],
            });
            let words = [&format!("length {length}"), "length 3"];
            assert_error_names(preset.try_run(&problem, &[0.3, 2.0, 5.0], None), &words);
        }
    }
}

/// Rosenbrock's function, which counts its calls and fails at one of them.
#[derive(Default)]
struct Counting {
    calls: [AtomicU64; 2],
    failing_call: Option<u64>,
}

impl Counting {
    fn count(&self, kind: usize) -> Fallible {
        self.calls[kind].fetch_add(1, Ordering::SeqCst);
        let total = self
            .calls
            .iter()
            .map(|calls| calls.load(Ordering::SeqCst))
            .sum();
        match self.failing_call == Some(total) {
            true => Err(Error::new(std::fmt::Error)),
            false => Ok(()),
        }
    }
}

impl CostFunction for Counting {
    type Param = Point;
    type Output = f64;

    fn cost(&self, x: &Point) -> Fallible<f64> {
        self.count(0).and_then(|()| rosenbrock().cost(x))
    }
}

impl Gradient for Counting {
    type Param = Point;
    type Gradient = Point;

    fn gradient(&self, x: &Point) -> Fallible<Point> {
        self.count(1).and_then(|()| rosenbrock().gradient(x))
    }
}

#[test]
fn the_users_error_is_passed_on_from_any_call() {
    for call in 1..60 {
        let problem = Counting {
            failing_call: Some(call),
            ..Counting::default()
        };
        let run = Executor::new(problem, CurveDescent::lbfgs());
        let error = run
            .configure(|s| s.param(ROSENBROCK_START.to_vec()))
            .run()
            .err()
            .unwrap();
        assert!(error.downcast_ref::<std::fmt::Error>().is_some());
    }
}

#[test]
fn argmins_counts_are_the_problems_own() -> Fallible {
    let result = Executor::new(Counting::default(), CurveDescent::heavy_ball())
        .configure(|s| s.param(ROSENBROCK_START.to_vec()).counting(true))
        .run()?;
    let calls = result
        .problem
        .problem
        .unwrap()
        .calls
        .map(AtomicU64::into_inner);
    assert_eq!(
        ["cost_count", "gradient_count"].map(|key| result.state.counts[key]),
        calls
    );
    Ok(())
}
