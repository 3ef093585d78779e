//! A long run with a progress bar. Stop it with Ctrl-C, or kill it, and the same command resumes it.
//!
//!     cargo run --release --features serde1 --example long_run -- [checkpoint path] [springs]
//!
//! Ctrl-C ends the run cleanly because argmin's `ctrlc` feature is on.

use argmin::core::checkpointing::CheckpointingFrequency;
use argmin::core::observers::{Observe, ObserverMode};
use argmin::core::{Error, Executor, IterState, KV, State, TerminationReason};
use argmin_curve_search::{AtomicCheckpoint, CostAndGradient, CurveDescent};
use indicatif::{ProgressBar, ProgressStyle};

/// Enough for some seconds.
const DEFAULT_SPRINGS: usize = 3_000;
/// Setting any limit lifts the solver's default budget, which a long chain would spend.
const MAX_ITERS: u64 = 10_000_000;
/// A save costs as much as dozens of these cheap iterations.
const SAVE_EVERY: u64 = 500;

/// The energy of a chain of unit springs with one end fixed at 0. At rest, `x[i] = i + 1`.
fn chain(x: &[f64]) -> (f64, Vec<f64>) {
    let stretch = |i: usize| x[i] - if i == 0 { 0.0 } else { x[i - 1] } - 1.0;
    let pull = |i: usize| if i < x.len() { stretch(i) } else { 0.0 };
    let energy = (0..x.len()).map(|i| stretch(i).powi(2) / 2.0).sum();
    (
        energy,
        (0..x.len()).map(|i| pull(i) - pull(i + 1)).collect(),
    )
}

/// Shows the share of the starting energy that is gone. It reads all that it needs from the state,
/// so it is right after a resume too.
struct Progress(ProgressBar);

type ChainState = IterState<Vec<f64>, Vec<f64>, (), (), (), f64>;

impl Observe<ChainState> for Progress {
    fn observe_iter(&mut self, state: &ChainState, _: &KV) -> Result<(), Error> {
        // Each spring starts with an energy of ½.
        let springs = state.get_param().map_or(0, Vec::len) as u64;
        self.0.set_length(springs);
        self.0
            .set_position(springs.saturating_sub((2.0 * state.cost) as u64));
        self.0.set_message(format!(
            "iteration {}, energy {:.3e}",
            state.iter, state.cost
        ));
        Ok(())
    }

    fn observe_final(&mut self, _: &ChainState) -> Result<(), Error> {
        self.0.abandon();
        Ok(())
    }
}

fn main() -> Result<(), Error> {
    let mut arguments = std::env::args().skip(1);
    let path = arguments.next().unwrap_or("long_run.checkpoint".into());
    let springs = arguments.next().map_or(Ok(DEFAULT_SPRINGS), |text| {
        text.parse()
            .map_err(|_| Error::msg(format!("'{text}' is not a number of springs")))
    })?;

    let style = ProgressStyle::with_template("{wide_bar} {percent:>3}% {msg}")?;
    let progress = Progress(ProgressBar::no_length().with_style(style));
    let problem = CostAndGradient::new(|x: &Vec<f64>| Ok(chain(x)));
    let result = Executor::new(problem, CurveDescent::lbfgs())
        .configure(|state| state.param(vec![0.0; springs]).max_iters(MAX_ITERS))
        .add_observer(progress, ObserverMode::Every(10))
        .checkpointing(AtomicCheckpoint::new(
            &path,
            CheckpointingFrequency::Every(SAVE_EVERY),
        ))
        .run()?;

    let state = result.state();
    println!(
        "{} after {} iterations",
        state.get_termination_status(),
        state.iter
    );
    if state.get_termination_reason() == Some(&TerminationReason::Interrupt) {
        println!("Run the same command to resume from the last save in {path}.");
        return Ok(());
    }
    let x = state.get_best_param().expect("a run has a best point");
    assert!(
        x.iter()
            .zip(1..)
            .all(|(x, rest)| (x / f64::from(rest) - 1.0).abs() < 1e-3)
    );
    // A checkpoint left behind would be resumed by the next run.
    if std::fs::exists(&path)? {
        std::fs::remove_file(&path)?;
    }
    Ok(())
}
