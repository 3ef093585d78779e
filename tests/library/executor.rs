//! What argmin's executor offers works unchanged.

use std::time::Duration;

use argmin::core::observers::ObserverMode;
use argmin::core::{State, TerminationReason};
use argmin_curve_search::{CurveDescent, CurveSearch, Momentum};

use crate::support::*;

fn start(state: PointState) -> PointState {
    state.param(ROSENBROCK_START.to_vec())
}

fn keys(record: &Record) -> Vec<&str> {
    let mut keys: Vec<_> = record.kv.kv.keys().map(String::as_str).collect();
    keys.sort_unstable();
    keys
}

#[test]
fn observers_get_every_key_and_none_of_the_loggers() {
    let all = [
        "alpha",
        "beta",
        "gradient_norm",
        "pure_step",
        "stretch",
        "t",
        "trials",
    ];
    let (_, records) = record(&rosenbrock(), CurveDescent::heavy_ball(), start);
    let (last, others) = records.split_last().unwrap();
    assert!(!others.is_empty() && others.iter().all(|record| keys(record) == all));
    let mut at_the_end = [&all[..], &["message", "outcome"]].concat();
    at_the_end.sort_unstable();
    assert_eq!(keys(last), at_the_end);

    let (_, records) = record(&rosenbrock(), CurveDescent::lbfgs(), start);
    assert_eq!(keys(&records[1]), all[2..]);
}

#[test]
fn the_observed_values_describe_the_step() {
    let problem = rosenbrock();
    let (result, records) = record(&problem, CurveDescent::heavy_ball(), start);
    assert!(records.iter().any(Record::is_pure) && !records.iter().all(Record::is_pure));

    let mut previous = &ROSENBROCK_START[..];
    for step in &records {
        let (x, g) = (step.origin(), step.origin_gradient());
        let length = norm(&(problem.gradient)(step.point()));
        assert_near(&[step.float("gradient_norm")], &[length], 1e-14 * length);
        assert!(0.0 < step.float("t") && step.float("t") <= 1.0);

        let s = heavy_ball_step(step.float("alpha"), step.float("beta"), g, x, previous);
        let miss = max_norm(&difference(step.point(), &add_scaled(x, 1.0, &s)));
        assert_eq!(
            step.is_pure(),
            miss <= 1e-15,
            "the point is {miss:e} from x + s"
        );
        previous = x;
    }
    let trials: u64 = records.iter().map(Record::trials).sum();
    assert_eq!(result.state.get_func_counts()["cost_count"], 1 + trials);
}

#[test]
fn observers_see_the_previous_point_and_the_final_status() {
    let problem = rosenbrock();
    let (_, records) = record(&problem, CurveDescent::lbfgs(), start);
    assert_eq!(records[0].origin(), ROSENBROCK_START);
    for pair in records.windows(2) {
        assert_eq!(pair[1].origin(), pair[0].point());
        assert_eq!(pair[1].state.prev_cost, (problem.cost)(pair[0].point()));
        assert_eq!(
            pair[1].origin_gradient(),
            (problem.gradient)(pair[0].point())
        );
        assert!(!pair[0].state.terminated());
    }
    let reason = records.last().unwrap().state.get_termination_reason();
    assert_eq!(reason, Some(&TerminationReason::SolverConverged));
}

#[test]
fn the_best_point_is_the_one_that_converged_even_if_another_was_lower() -> Fallible {
    // The step from 0.5 lands on the flat top at 0, which is below the start but above 0.5.
    let solver = CurveDescent::new(Momentum).with_search(CurveSearch::paper().with_memory(5));
    let terraces = Function::new(
        |x| {
            if x[0] > 0.75 {
                3.0
            } else if x[0] > 0.25 {
                1.0
            } else {
                2.0
            }
        },
        |x| vec![x[0]],
    );
    let result = try_solve(&terraces, solver, |s| s.param(vec![1.5]).param(vec![1.0]))?;
    assert_eq!(
        (minimiser(&result), result.state.best_cost),
        (&[0.0][..], 2.0)
    );
    Ok(())
}

#[test]
fn max_iters_ends_the_run() -> Fallible {
    for limit in [0, 1, 7] {
        let result = try_solve(&rosenbrock(), CurveDescent::lbfgs(), |s| {
            start(s).max_iters(limit)
        })?;
        assert_eq!(
            result.state.get_termination_reason(),
            Some(&TerminationReason::MaxItersReached)
        );
        assert_eq!((result.state.iter, result.solver.outcome()), (limit, None));
        assert_eq!(result.state.best_cost, (rosenbrock().cost)(best(&result)));
    }
    Ok(())
}

#[test]
fn target_cost_ends_the_run_at_the_first_point_below_it() {
    let (result, _) = record(&rosenbrock(), CurveDescent::heavy_ball(), |s| {
        start(s).target_cost(0.5)
    });
    let state = result.state;
    assert_eq!(
        state.get_termination_reason(),
        Some(&TerminationReason::TargetCostReached)
    );
    assert!(state.cost <= 0.5 && 0.5 < state.prev_cost);
}

#[test]
fn a_timeout_ends_the_run() -> Fallible {
    let result = executor(&rosenbrock(), CurveDescent::paper(), start)
        .timeout(Duration::ZERO)
        .run()?;
    assert_eq!(
        result.state.get_termination_reason(),
        Some(&TerminationReason::Timeout)
    );
    assert!(result.state.best_cost < (rosenbrock().cost)(&ROSENBROCK_START));
    Ok(())
}

#[test]
fn a_new_solver_takes_over_a_state_that_has_iterated() -> Fallible {
    let first = try_solve(&rosenbrock(), CurveDescent::paper(), |s| {
        start(s).max_iters(5)
    })?;
    let mut state = first.state.max_iters(1000);
    state.termination_status = argmin::core::TerminationStatus::NotTerminated;
    let second = try_solve(&rosenbrock(), CurveDescent::lbfgs(), |_| state)?;
    assert_near(minimiser(&second), &[1.0; 2], 1e-6);
    Ok(())
}

/// A process has one Ctrl-C handler, so this test runs itself again in a process of its own.
#[test]
#[cfg(unix)]
fn ctrl_c_ends_the_run_and_keeps_the_best_point() -> Fallible {
    use std::process::{self, Command};

    const IS_CHILD: &str = "CURVE_SEARCH_CTRL_C_CHILD";
    if std::env::var_os(IS_CHILD).is_none() {
        let child = Command::new(std::env::current_exe()?)
            .args([
                "--exact",
                "executor::ctrl_c_ends_the_run_and_keeps_the_best_point",
            ])
            .env(IS_CHILD, "1")
            .output()?;
        let report = String::from_utf8_lossy(&child.stdout);
        assert!(
            child.status.success() && report.contains("1 passed"),
            "{child:?}"
        );
        return Ok(());
    }

    let interrupt = |state: &PointState| {
        if state.iter == 3 {
            let kill = format!("kill -INT {}", process::id());
            assert!(Command::new("sh").args(["-c", &kill]).status()?.success());
        }
        // The handler runs on another thread, and the run must not finish before it.
        std::thread::sleep(Duration::from_millis(10));
        Ok(())
    };
    let interrupted = |max_iters| {
        let solver = CurveDescent::paper().with_tolerance_grad(0.0)?;
        executor(&rosenbrock(), solver, |state| {
            start(state).max_iters(max_iters)
        })
        .ctrlc(true)
        .add_observer(OnIteration(interrupt), ObserverMode::Always)
        .run()
    };
    let result = interrupted(u64::MAX)?;
    assert_eq!(
        result.state.get_termination_reason(),
        Some(&TerminationReason::Interrupt)
    );
    assert_eq!(result.state.best_cost, (rosenbrock().cost)(best(&result)));
    // The handler stays the first executor's.
    assert_eq!(interrupted(20)?.state.iter, 20);
    Ok(())
}
