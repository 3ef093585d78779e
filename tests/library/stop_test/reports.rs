//! What a finished run tells its caller and its observers.

use std::time::Duration;

use argmin::core::{State, TerminationReason, TerminationStatus};
use argmin_curve_search::Outcome;

use crate::presets::for_tuned;
use crate::support::*;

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
