//! Least-squares problems given by their residuals, solvers for them, and a judge of the answers.

mod case;
mod differences;
mod formula;
mod judge;
mod loss;
mod ours;
pub mod peaks;
mod peers;
mod polish;
mod posed;
mod problem;
pub mod sets;
pub mod small_fits;
mod solver;
mod task;

pub use crate::problems::nist::Verdict;
pub use case::Case;
pub use loss::Loss;
pub use posed::{Matrix, Posed};
pub use problem::{Function, Problem};
pub use solver::{Ending, Solver};
pub use task::{Calls, Task};

/// Every solver, ours first.
pub fn solvers() -> Vec<Solver> {
    [ours::SOLVERS, peers::SOLVERS].concat()
}

/// The peer against which calls and times on `problem` are measured.
pub fn yardstick(problem: &Problem) -> Solver {
    let peer = peers::SOLVERS.iter().find(|peer| peer.takes(problem));
    *peer.expect("a peer takes bounds and losses")
}
