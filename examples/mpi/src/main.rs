//! `CurveDescent::lbfgs()`, unchanged, on a vector that is shared out over MPI ranks.
//!
//! | arguments | the run |
//! |---|---|
//! | none | solves with and without bounds, and compares with one process |
//! | `crash DIRECTORY` | saves checkpoints, and loses a rank when only the others have saved |
//! | `resume DIRECTORY` | goes on from those, and compares with a run that was not broken off |

mod chain;
mod checkpoint;
mod shard;

use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use argmin::core::observers::{Observe, ObserverMode};
use argmin::core::{Error, Executor, IterState, KV, Solver};
use argmin_curve_search::{CostAndGradient, CurveDescent, Lbfgs, Outcome, Parabola, PerVariable};
use mpi::collective::SystemOperation;
use mpi::topology::SimpleCommunicator;
use mpi::traits::Communicator;

use chain::{BEADS, Piece};
use checkpoint::{INTERVAL, RankCheckpoint};
use shard::{Shard, reduce, reductions};

type State = IterState<Shard, Shard, (), (), (), f64>;

/// The save that the crash cuts in two.
const TORN_SAVE: u64 = 3 * INTERVAL;

/// Only the first quarter of the chain has bounds, so some ranks hold beads on them and some do not.
fn bounds(Piece(beads): Piece) -> [Vec<f64>; 2] {
    let limit = |bead| if bead < BEADS / 4 { 1.0 } else { f64::INFINITY };
    [-1.0, 1.5].map(|side| beads.clone().map(|bead| side * limit(bead)).collect())
}

fn bounded() -> Result<CurveDescent<Lbfgs<Shard>, Parabola, PerVariable<Shard>>, Error> {
    let [lower, upper] = bounds(Piece::of_this_rank()).map(Shard);
    CurveDescent::lbfgs().with_bounds(lower, upper)
}

/// An observer that calls a closure after each iteration.
struct OnIteration<C>(C);

impl<C: FnMut(&State)> Observe<State> for OnIteration<C> {
    fn observe_iter(&mut self, state: &State, _: &KV) -> Result<(), Error> {
        self.0(state);
        Ok(())
    }
}

/// argmin's Ctrl-C handler and its timeout would stop each rank at an iteration of its own.
fn executor<S: Solver<Piece, State>>(solver: S) -> Executor<Piece, S, State> {
    let piece = Piece::of_this_rank();
    let start = Shard(vec![0.0; piece.0.len()]);
    let executor = Executor::new(piece, solver).ctrlc(false);
    executor.configure(|state| state.param(start))
}

fn report(line: String) {
    let world = SimpleCommunicator::world();
    if world.rank() == 0 {
        println!("{} ranks, {line}", world.size());
    }
}

/// The minimiser by one process, on a plain `Vec`.
fn minimiser(has_bounds: bool) -> Result<Vec<f64>, Error> {
    let [lower, upper] = match has_bounds {
        true => bounds(Piece(0..BEADS)),
        false => [f64::MIN, f64::MAX].map(|bound| vec![bound; BEADS]),
    };
    let problem = CostAndGradient::new(|x: &Vec<f64>| Ok(chain::whole(x)));
    let solver = CurveDescent::lbfgs().with_bounds(lower, upper)?;
    let result = Executor::new(problem, solver.with_tolerance_grad(1e-10)?)
        .configure(|state| state.param(vec![0.0; BEADS]))
        .run()?;
    assert_eq!(result.solver.outcome(), Some(Outcome::Converged));
    Ok(result.state.best_param.expect("a run has a best point"))
}

/// Solves on all ranks, checks the result, and reports the reductions.
fn compare<B>(
    name: &str,
    solver: CurveDescent<Lbfgs<Shard>, Parabola, B>,
    expected: &[f64],
) -> Result<(), Error>
where
    CurveDescent<Lbfgs<Shard>, Parabola, B>: Solver<Piece, State>,
{
    let tally = Arc::new(Mutex::new(Vec::new()));
    let (first, notes) = (reductions(), tally.clone());
    let note = OnIteration(move |_: &State| notes.lock().unwrap().push(reductions()));
    let result = executor(solver)
        .add_observer(note, ObserverMode::Always)
        .run()?;
    let (total, state) = (reductions() - first, result.state);
    assert_eq!(result.solver.outcome(), Some(Outcome::Converged));

    for own in [total, state.iter, state.best_cost.to_bits()] {
        assert_eq!(
            own,
            reduce(own, SystemOperation::max()),
            "the ranks disagree"
        );
    }
    let Shard(found) = state.best_param.expect("a run has a best point");
    let pairs = found.iter().zip(&expected[Piece::of_this_rank().0]);
    let error = pairs.fold(0.0, |max, (x, y)| (x - y).abs().max(max));
    let error = reduce(error, SystemOperation::max());
    assert!(error < 1e-6, "{error:e} from the minimum of one process");

    let tally = tally.lock().unwrap();
    let mut each: Vec<u64> = tally.windows(2).map(|pair| pair[1] - pair[0]).collect();
    each.sort();
    report(format!(
        "{name}: error {error:.1e}, {} iterations, {total} reductions, {} in the median iteration",
        state.iter,
        each[each.len() / 2]
    ));
    Ok(())
}

fn solve() -> Result<(), Error> {
    let free = minimiser(false)?;
    compare("defaults", CurveDescent::lbfgs(), &free)?;
    compare("bounds", bounded()?, &minimiser(true)?)?;
    let lean = Lbfgs::new()
        .with_memory(3)?
        .with_diagonal(false)
        .with_conjugation(false);
    compare("3 plain pairs", CurveDescent::new(lean), &free)
}

fn crash(directory: &Path) -> Result<(), Error> {
    let fail = OnIteration(|state: &State| {
        let world = SimpleCommunicator::world();
        if state.iter + 1 == TORN_SAVE && world.rank() + 1 == world.size() {
            // The others save meanwhile. `mpirun` kills them once this rank is gone.
            std::thread::sleep(Duration::from_millis(500));
            std::process::exit(9);
        }
    });
    let executor = executor(bounded()?).checkpointing(RankCheckpoint::new(directory));
    executor.add_observer(fail, ObserverMode::Always).run()?;
    Ok(())
}

fn resume(directory: &Path) -> Result<(), Error> {
    let iterations = Arc::new(Mutex::new(Vec::new()));
    let notes = iterations.clone();
    let note = OnIteration(move |state: &State| notes.lock().unwrap().push(state.iter));
    let resumed = executor(bounded()?).checkpointing(RankCheckpoint::new(directory));
    let resumed = resumed.add_observer(note, ObserverMode::Always).run()?;
    let whole = executor(bounded()?).run()?;

    let first = iterations.lock().unwrap()[0];
    assert_eq!(first, TORN_SAVE - INTERVAL);
    assert_eq!(resumed.solver.outcome(), Some(Outcome::Converged));
    assert_eq!(resumed.state.iter, whole.state.iter);
    assert!(resumed.state.best_param == whole.state.best_param);
    report(format!(
        "resumed at iteration {first}: the same bits as an unbroken run"
    ));
    Ok(())
}

fn main() {
    let universe = mpi::initialize().expect("MPI starts once");
    // A rank that fails alone must end the others, or they would wait for it for ever.
    std::panic::set_hook(Box::new(|panic| {
        eprintln!("{panic}");
        SimpleCommunicator::world().abort(1)
    }));
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let result = match &arguments[..] {
        [] => solve(),
        [command, directory] if command == "crash" => crash(Path::new(directory)),
        [command, directory] if command == "resume" => resume(Path::new(directory)),
        _ => Err(Error::msg(
            "give no argument, or `crash` or `resume` and a directory",
        )),
    };
    if let Err(error) = result {
        eprintln!("{error}");
        universe.world().abort(1);
    }
}
