//! Resuming from argmin's `FileCheckpoint`.

use argmin::core::checkpointing::CheckpointingFrequency;
use argmin::core::observers::ObserverMode;
use argmin::core::{Error, Solver};
use argmin_checkpointing_file::FileCheckpoint;
use argmin_curve_search::CurveDescent;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::support::*;

/// A resumed run has been through every kind of state long before this.
const ITERATIONS: u64 = 60;

pub trait Resumable: Solver<Function, PointState> + Clone + Serialize + DeserializeOwned {}
impl<S: Solver<Function, PointState> + Clone + Serialize + DeserializeOwned> Resumable for S {}

/// Breaks a run off after `cut` iterations, and resumes it in an executor that has no start point
/// and allows no iteration: both must come from the file.
fn resume<S: Resumable>(
    problem: &Function,
    solver: &S,
    start: &[f64],
    cut: u64,
) -> (Solved<S>, Vec<Record>) {
    let directory = tempfile::tempdir().unwrap();
    let file =
        |frequency| FileCheckpoint::new(directory.path().to_str().unwrap(), "run", frequency);
    let crash = OnIteration(move |state: &PointState| match state.iter < cut {
        true => Ok(()),
        false => Err(Error::msg("power cut")),
    });
    let broken = executor(problem, solver.clone(), |s| {
        s.param(start.to_vec()).max_iters(ITERATIONS)
    })
    .checkpointing(file(CheckpointingFrequency::Every(cut)))
    .add_observer(crash, ObserverMode::Always);
    assert_error_names(broken.run(), &["power cut"]);

    let recorder = Recorder::default();
    let resumed = executor(problem, solver.clone(), |s| s.max_iters(0))
        .checkpointing(file(CheckpointingFrequency::Never))
        .add_observer(recorder.clone(), ObserverMode::Always);
    (resumed.run().unwrap(), recorder.take())
}

fn bits(v: &[f64]) -> Vec<u64> {
    v.iter().map(|x| x.to_bits()).collect()
}

/// Asserts that a run cut early, midway or just before its end goes on as if it had not been.
pub fn assert_resumes<S: Resumable>(problem: &Function, solver: &S, start: &[f64]) {
    let (whole, expected) = record(problem, solver.clone(), |s| {
        s.param(start.to_vec()).max_iters(ITERATIONS)
    });
    let length = whole.state.iter;
    for cut in [1, 2, length / 2, length - 1] {
        if !(1..length).contains(&cut) {
            continue;
        }
        let (resumed, records) = resume(problem, solver, start, cut);
        assert_eq!(resumed.state.iter, length);
        assert_eq!(records.len() as u64, length - cut);
        for (found, expected) in records.iter().zip(&expected[cut as usize..]) {
            assert_eq!(bits(found.point()), bits(expected.point()));
            assert_eq!(found.kv.kv, expected.kv.kv);
        }
        assert_eq!(bits(best(&resumed)), bits(best(&whole)));
        assert_eq!(
            resumed.state.termination_status,
            whole.state.termination_status
        );
    }
}

#[test]
fn a_history_in_single_precision_resumes_bit_for_bit() {
    let curvatures: Point = (1..=4100).map(f64::from).collect();
    assert_resumes(
        &quadratic(&curvatures),
        &CurveDescent::lbfgs(),
        &[0.0; 4100],
    );
}

#[test]
fn the_budget_spans_a_checkpoint_though_argmins_counts_restart() -> Fallible {
    let solver = CurveDescent::heavy_ball().with_max_evaluations(40)?;
    let whole = solve(&rosenbrock(), solver.clone(), &ROSENBROCK_START);
    let (resumed, _) = resume(&rosenbrock(), &solver, &ROSENBROCK_START, 5);

    assert!(resumed.problem.counts["cost_count"] < whole.problem.counts["cost_count"]);
    assert_eq!(
        resumed.solver.outcome(),
        Some(argmin_curve_search::Outcome::BudgetSpent)
    );
    assert_eq!(resumed.state.param, whole.state.param);
    Ok(())
}
