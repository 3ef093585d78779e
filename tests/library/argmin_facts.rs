//! Behaviour of argmin that the crate relies on or works around. A failure here means that a new
//! argmin has changed it.

use argmin::core::observers::ObserverMode;
use argmin::core::{
    Error, KV, LineSearch, Problem, Solver, State, TerminationReason, TerminationStatus,
};
use argmin::solver::gradientdescent::SteepestDescent;
use argmin_curve_search::CurveDescent;
use argmin_math::{ArgminAdd, ArgminDot, ArgminL2Norm};
use ndarray::{Array1, array};

use crate::support::*;

/// Moves to the point `[k]` with the `k`-th cost, and converges after the last.
struct Script(Vec<f64>);

impl Solver<Function, PointState> for Script {
    fn name(&self) -> &str {
        "Script"
    }

    fn init(
        &mut self,
        _: &mut Problem<Function>,
        state: PointState,
    ) -> Fallible<(PointState, Option<KV>)> {
        assert_eq!(state.iter, 0);
        Ok((state.gradient(vec![]), None))
    }

    fn next_iter(
        &mut self,
        _: &mut Problem<Function>,
        state: PointState,
    ) -> Fallible<(PointState, Option<KV>)> {
        let k = state.iter as usize;
        Ok((state.param(vec![k as f64]).cost(self.0[k]), None))
    }

    fn terminate(&mut self, state: &PointState) -> TerminationStatus {
        match state.iter as usize == self.0.len() {
            true => TerminationStatus::Terminated(TerminationReason::SolverConverged),
            false => TerminationStatus::NotTerminated,
        }
    }
}

fn play(costs: &[f64]) -> (Solved<Script>, Vec<Record>) {
    record(&hyperbola(), Script(costs.to_vec()), |state| state)
}

#[test]
fn max_iters_is_the_largest_integer_unless_set() {
    assert_eq!(PointState::new().max_iters, u64::MAX);
}

#[test]
fn an_observer_of_every_second_iteration_can_miss_the_last() -> Fallible {
    let recorder = Recorder::default();
    executor(&hyperbola(), Script(vec![4.0, 3.0, 2.0, 1.0]), |state| {
        state
    })
    .add_observer(recorder.clone(), ObserverMode::Every(2))
    .run()?;
    let costs: Vec<_> = recorder.take().iter().map(|it| it.state.cost).collect();
    assert_eq!(costs, [4.0, 2.0]);
    Ok(())
}

#[test]
fn the_state_has_counts_only_on_request() -> Fallible {
    for counts in [false, true] {
        let start = |state: PointState| state.param(vec![1.0]).counting(counts);
        let result = try_solve(&hyperbola(), CurveDescent::lbfgs(), start)?;
        assert_eq!(result.state.counts.is_empty(), !counts);
        assert!(result.problem.counts["cost_count"] > 0);
    }
    Ok(())
}

#[test]
#[cfg(feature = "serde1")]
fn a_timeout_saves_no_checkpoint() -> Fallible {
    use argmin::core::checkpointing::CheckpointingFrequency::Every;

    let folder = tempfile::tempdir()?;
    let path = folder.path().join("run");
    let start = |state: PointState| state.param(ROSENBROCK_START.to_vec());
    let result = executor(&rosenbrock(), CurveDescent::lbfgs(), start)
        .checkpointing(argmin_curve_search::AtomicCheckpoint::new(&path, Every(5)))
        .timeout(std::time::Duration::ZERO)
        .run()?;
    assert_eq!(
        result.state.get_termination_reason(),
        Some(&TerminationReason::Timeout)
    );
    assert!(!path.exists());
    Ok(())
}

#[test]
fn only_a_strictly_lower_cost_moves_the_best_point() {
    assert_eq!(best(&play(&[2.0, 1.0, 1.0, 3.0]).0), [1.0]);
}

#[test]
fn a_cost_of_minus_infinity_reaches_the_default_target() {
    let state = play(&[f64::NEG_INFINITY, 0.0]).0.state;
    assert_eq!(
        state.get_termination_reason(),
        Some(&TerminationReason::TargetCostReached)
    );
}

#[test]
fn observers_miss_a_status_from_terminate() {
    let (result, records) = play(&[1.0]);
    assert!(result.state.terminated() && !records[0].state.terminated());
}

#[test]
fn init_is_skipped_for_a_state_that_has_iterated() {
    let result = try_solve(&hyperbola(), Script(vec![2.0, 1.0]), |mut state| {
        state.increment_iter();
        state
    });
    assert!(result.unwrap().state.grad.is_none());
    assert!(play(&[2.0, 1.0]).0.state.grad.is_some());
}

#[test]
fn a_second_param_makes_the_first_the_previous_unless_it_was_taken() {
    let mut state = PointState::new().param(vec![1.0]).param(vec![2.0]);
    assert_eq!(state.prev_param, Some(vec![1.0]));
    state.take_param();
    assert_eq!(state.param(vec![3.0]).prev_param, None);
}

/// A line search that stays where it is, and reports failure by its status or by an error.
#[derive(Clone)]
struct Failing {
    by_error: bool,
    has_run: bool,
}

impl LineSearch<Point, f64> for Failing {
    fn search_direction(&mut self, _: Point) {}

    fn initial_step_length(&mut self, _: f64) -> Fallible {
        Ok(())
    }
}

impl<O> Solver<O, PointState> for Failing {
    fn name(&self) -> &str {
        "Failing"
    }

    fn next_iter(
        &mut self,
        _: &mut Problem<O>,
        state: PointState,
    ) -> Fallible<(PointState, Option<KV>)> {
        assert!(!self.has_run, "each search runs on a fresh clone");
        assert!(state.prev_param.is_none());
        self.has_run = true;
        match self.by_error {
            true => Err(Error::msg("no luck")),
            false => Ok((
                state.terminate_with(TerminationReason::SolverExit("no luck".into())),
                None,
            )),
        }
    }
}

#[test]
fn a_line_search_keeps_no_state_and_is_heard_only_by_its_errors() {
    let run = |by_error| {
        let solver = SteepestDescent::new(Failing {
            by_error,
            has_run: false,
        });
        try_solve(&hyperbola(), solver, |s| s.param(vec![1.0]).max_iters(3))
    };
    assert_eq!(run(false).unwrap().state.iter, 3);
    assert_error_names(run(true), &["no luck"]);
}

#[test]
fn argmin_math_lets_different_lengths_through() {
    let truncated: f64 = ArgminDot::dot(&vec![1.0, 2.0], &vec![3.0]);
    assert_eq!(truncated, 3.0);
    let broadcast: Array1<f64> = ArgminAdd::add(&array![1.0, 2.0], &array![3.0]);
    assert_eq!(broadcast, array![4.0, 5.0]);
}

#[test]
#[should_panic(expected = "assertion")]
fn argmin_math_panics_on_an_empty_vec() {
    let _: Point = ArgminAdd::add(&Point::new(), &Point::new());
}

#[test]
fn argmin_maths_norm_overflows_and_underflows() {
    let norms: [f64; 2] = [1e200_f64, 1e-200].map(|x| vec![x].l2_norm());
    assert_eq!(norms, [f64::INFINITY, 0.0]);
}
