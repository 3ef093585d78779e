//! What a finished run says of itself: its outcome, its message and its last keys.

use std::time::Duration;

use argmin::core::{CostFunction, Executor, State, TerminationReason, TerminationStatus};
use argmin_curve_search::{CurveDescent, FiniteDifferences, Outcome, Preconditioner};

use crate::presets::{Ending, TUNED, endings, for_tuned};
use crate::support::*;

#[track_caller]
fn assert_names_only(message: &str, cause: &str) {
    for word in ["disagree", "kink", "noise"] {
        assert_eq!(
            message.contains(word),
            word == cause,
            "{word:?} in {message:?}"
        );
    }
}

/// Asserts that a run with no tolerance stalls for `cause`, and is not told to loosen one.
#[track_caller]
fn assert_stall_blames(ending: &Ending, cause: &str) {
    let message = &ending.assert_is(Outcome::Stalled).message;
    assert_names_only(message, cause);
    assert!(!message.contains("loosen"), "{message}");
}

/// The numbers in a message.
fn numbers(message: &str) -> Point {
    let words = message
        .split_whitespace()
        .map(|word| word.replace('−', "-"));
    let number = |word: String| {
        word.trim_matches(['(', ')', ',', '.', ';', ':'])
            .parse()
            .ok()
    };
    words.filter_map(number).collect()
}

#[test]
fn a_gradient_of_another_cost_is_told_with_both_slopes() {
    let problem = Function::new(
        |x| (x[0] - 3.0).powi(2) + (x[1] - 1.0).powi(2),
        |x| vec![2.0 * (x[0] - 3.0) + x[0], 2.0 * (x[1] - 1.0) + x[1]],
    );
    for start in [[0.0, 0.0], [5.0, 5.0], [3.0, 1.0]] {
        for ending in endings(&problem, &start) {
            assert_stall_blames(&ending, "disagree");
            let slopes = numbers(&ending.message);
            assert!(
                slopes.iter().any(|slope| *slope != slopes[0]),
                "{}",
                ending.message
            );
        }
    }
}

#[test]
fn a_kink_is_told() {
    let lopsided = scalar(
        |x| (3.0 * (x - 1.0)).max(1.0 - x),
        |x| if x < 1.0 { -1.0 } else { 3.0 },
    );
    for problem in [
        scalar(f64::abs, f64::signum),
        lopsided.rescaled(1.0, 1.0, 2.0),
    ] {
        for ending in endings(&problem, &[0.7]) {
            assert_stall_blames(&ending, "kink");
        }
    }
}

#[test]
fn noise_is_told() -> Fallible {
    // Each point has errors of its own, as from a simulation.
    let error = |x: &[f64], stream: u64| {
        let mix = |hash: u64, x: &f64| {
            (hash ^ x.to_bits())
                .wrapping_mul(0x9e37_79b9_7f4a_7c15)
                .rotate_left(29)
        };
        1e-3 * (x.iter().chain(x).fold(stream, mix) as f64 / u64::MAX as f64 - 0.5)
    };
    let Function { cost, gradient, .. } = quadratic(&[1.0, 4.0]);
    let problem = Function::new(
        move |x| cost(x) + error(x, 1),
        move |x| add_scaled(&gradient(x), 1.0, &[error(x, 2), error(x, 3)]),
    );
    for preset in TUNED {
        // With no tolerance, a point as near as the noise allows may pass for the minimum.
        let ending = preset.run(&problem, &[3.0, -2.0]);
        assert_near(&ending.best, &[1.0; 2], 0.1);
        if !ending.outcome.is_converged() {
            assert_stall_blames(&ending, "noise");
        }
        let ending = preset.try_run(&problem, &[3.0, -2.0], Some(1e-12))?;
        assert_names_only(&ending.assert_is(Outcome::Stalled).message, "noise");
    }
    Ok(())
}

#[test]
fn the_variable_that_is_named_really_runs_off() {
    // Softmax regression on one feature, with class 0 as the reference. Variables 0 and 1 are the
    // intercept and the slope of class 1, which overlaps it. Class 2 lies apart.
    const SAMPLES: [(f64, usize); 8] = [
        (-2.0, 0),
        (-1.5, 1),
        (-1.0, 0),
        (-0.5, 0),
        (0.0, 1),
        (0.5, 1),
        (2.0, 2),
        (3.0, 2),
    ];
    let log_shares = |x: &[f64], t: f64| {
        let scores = [0.0, x[0] + x[1] * t, x[2] + x[3] * t];
        let highest = scores.into_iter().fold(0.0, f64::max);
        let total: f64 = scores.iter().map(|score| (score - highest).exp()).sum();
        scores.map(|score| score - highest - total.ln())
    };
    let problem = Function::new(
        move |x| {
            SAMPLES
                .iter()
                .map(|&(t, class)| -log_shares(x, t)[class])
                .sum()
        },
        move |x| {
            SAMPLES.iter().fold(vec![0.0; 4], |gradient, &(t, class)| {
                let [first, second] =
                    [1, 2].map(|k| log_shares(x, t)[k].exp() - f64::from(k == class));
                add_scaled(&gradient, 1.0, &[first, first * t, second, second * t])
            })
        },
    );
    for start in [[0.0; 4], [1e-3, -20.0, 1.0, 1.0]] {
        for ending in endings(&problem, &start) {
            let message = &ending.assert_is(Outcome::Unbounded).message;
            let names = [0, 1, 2, 3].map(|i| message.contains(&format!("variable {i}")));
            assert!(
                matches!(names, [false, false, true, _] | [false, false, _, true]),
                "{message}"
            );
        }
    }
}

#[test]
fn observers_get_the_outcome_and_the_message_in_the_last_iteration_only() {
    for (problem, start, outcome) in [
        (rosenbrock(), &ROSENBROCK_START[..], "Converged"),
        (scalar(f64::abs, f64::signum), &[0.7], "Stalled"),
    ] {
        for_tuned!(solver => {
            let (result, records) = record(&problem, solver, |state| state.param(start.to_vec()));
            let text = |record: &Record, key| record.kv.get(key).and_then(|value| value.get_string());
            let (last, earlier) = records.split_last().unwrap();
            assert_eq!(text(last, "outcome").as_deref(), Some(outcome));
            assert_eq!(text(last, "message").as_deref(), result.solver.message());
            for record in earlier {
                assert!(record.kv.get("outcome").is_none() && record.kv.get("message").is_none());
            }
        });
    }
}

#[test]
fn an_old_outcome_does_not_outlive_its_point() -> Fallible {
    for_tuned!(solver => {
        let first = solve(&rosenbrock(), solver, &ROSENBROCK_START);
        assert_eq!(first.solver.outcome(), Some(Outcome::Converged));
        let iterations = first.state.iter;
        let mut state = first.state.param(vec![5.0; 2]).max_iters(iterations);
        state.termination_status = TerminationStatus::NotTerminated;

        let second = try_solve(&rosenbrock(), first.solver, |_| state)?;
        assert_eq!(second.state.get_termination_reason(), Some(&TerminationReason::MaxItersReached));
        assert_eq!((second.solver.outcome(), second.solver.message()), (None, None));
    });
    Ok(())
}

#[test]
fn a_timeout_hides_no_outcome_of_the_same_iteration() -> Fallible {
    let square = scalar(|x| x * x, |x| 2.0 * x);
    for_tuned!(solver => {
        for (problem, start, outcome) in [
            (&square, &[1.0][..], Some(Outcome::Converged)),
            (&rosenbrock(), &ROSENBROCK_START, None),
        ] {
            let run = executor(problem, solver.clone().with_tolerance_grad(1.9)?, |state| state.param(start.to_vec()));
            let result = run.timeout(Duration::ZERO).run()?;
            assert_eq!(result.state.get_termination_reason(), Some(&TerminationReason::Timeout));
            assert_eq!(result.solver.outcome(), outcome);
        }
    });
    Ok(())
}

#[test]
fn the_papers_run_gets_5000_more_iterations_when_it_goes_on() -> Fallible {
    let slope = Function::new(|x| x[0], |_| vec![1.0]);
    let first = solve(&slope, CurveDescent::paper(), &[0.0]);
    let mut state = first.state;
    state.termination_status = TerminationStatus::NotTerminated;
    let second = try_solve(&slope, first.solver, |_| state)?;
    assert_eq!(
        (second.state.iter, second.solver.outcome()),
        (10_000, Some(Outcome::BudgetSpent))
    );
    Ok(())
}

#[test]
fn differences_pass_on_the_problems_preconditioner() -> Fallible {
    const CURVATURES: [f64; 3] = [1.0, 1e2, 1e4];
    struct Bowl;

    impl CostFunction for Bowl {
        type Param = Point;
        type Output = f64;

        fn cost(&self, x: &Point) -> Fallible<f64> {
            quadratic(&CURVATURES).cost(x)
        }
    }

    impl Preconditioner for Bowl {
        type Param = Point;

        fn precondition(&self, _: &Point, v: &Point) -> Fallible<Point> {
            Ok(v.iter().zip(CURVATURES).map(|(v, h)| v / h).collect())
        }
    }

    let run = Executor::new(
        FiniteDifferences::central(Bowl),
        CurveDescent::lbfgs().with_preconditioner(),
    );
    let result = run
        .configure(|state| state.param(vec![3.0; 3]))
        .ctrlc(false)
        .run()?;
    assert_eq!(result.solver.outcome(), Some(Outcome::Converged));
    assert!(result.problem.counts["preconditioner_count"] > 0);
    assert_near(&result.state.best_param.unwrap(), &[1.0; 3], 1e-6);
    Ok(())
}
