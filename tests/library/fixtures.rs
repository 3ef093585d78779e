//! Checkpoints written by a release, which every later release must open.
//!
//! Never rewrite these files. For a new format, add a directory beside them.

use std::path::{Path, PathBuf};

use argmin::core::checkpointing::{Checkpoint, CheckpointingFrequency::Never};
use argmin_checkpointing_file::FileCheckpoint;
use argmin_curve_search::{AtomicCheckpoint, CurveDescent, StepRule};

use crate::checkpoint::Resumable;
use crate::support::*;

/// Each fixture is a run on Rosenbrock's function with a tolerance of 1e-4, after this many
/// iterations.
const ITERATIONS: u64 = 12;

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/library/data/format-1/{name}"))
}

fn argmins(directory: &Path, name: &str) -> FileCheckpoint {
    FileCheckpoint::new(directory.to_str().unwrap(), name, Never)
}

fn assert_opens<R: StepRule<Function, Point, f64>>(name: &str, fresh: CurveDescent<R>) -> Fallible
where
    CurveDescent<R>: Resumable + 'static,
{
    let ours = AtomicCheckpoint::new(fixture(&format!("{name}.checkpoint")), Never);
    let loaded: [Option<(CurveDescent<R>, PointState)>; 2] =
        [ours.load()?, argmins(&fixture(""), name).load()?];
    for checkpoint in loaded {
        let (solver, state) = checkpoint.expect("the fixture exists");
        let x = state.param.clone().unwrap();
        assert_eq!(
            (state.iter, state.cost),
            (ITERATIONS, (rosenbrock().cost)(&x))
        );
        assert_eq!(state.grad, Some((rosenbrock().gradient)(&x)));

        // The tolerance is in the file, and so is the history: a fresh solver goes another way.
        let resumed = try_solve(&rosenbrock(), solver, |_| state.clone())?;
        assert_near(minimiser(&resumed), &[1.0; 2], 1e-3);
        assert!(resumed.solver.message().unwrap().contains("1.00e-4"));
        let restarted = solve(&rosenbrock(), fresh.clone().with_tolerance_grad(1e-4)?, &x);
        assert_ne!(best(&resumed), best(&restarted));
    }
    Ok(())
}

#[test]
fn format_1_opens_for_each_preset() -> Fallible {
    assert_opens("heavy-ball", CurveDescent::heavy_ball())?;
    assert_opens("lbfgs", CurveDescent::lbfgs())?;
    assert_opens("paper", CurveDescent::paper())
}

#[test]
fn a_newer_solver_is_refused_even_in_argmins_file() -> Fallible {
    let directory = tempfile::tempdir()?;
    let mut bytes = std::fs::read(fixture("paper.arg"))?;
    bytes[0] = 200;
    std::fs::write(directory.path().join("newer.arg"), bytes)?;
    let run = executor(&rosenbrock(), CurveDescent::paper(), |state| state);
    let result = run.checkpointing(argmins(directory.path(), "newer")).run();
    assert_error_names(result, &["format 200", "newer release"]);
    Ok(())
}
