//! Problems with bounds on the variables.
//!
//! Those in capitals are CUTEst's, with the variables in SIF order and the fixed ones dropped.
//! Every start is clamped to its box.

mod applications;
mod fits;
mod hock_schittkowski;
mod membranes;
mod restored;
mod sums;

use super::{Build, Instance, Problem, Set};

/// Every bounded problem: CUTEst's by name, then the applications.
pub fn catalogue() -> Vec<Problem> {
    let families = [
        fits::PROBLEMS,
        hock_schittkowski::PROBLEMS,
        membranes::PROBLEMS,
        restored::PROBLEMS,
        sums::PROBLEMS,
    ];
    let mut problems = families.concat();
    problems.sort_by_key(|problem| problem.name);
    problems.extend(applications::PROBLEMS);
    problems
}

/// A variable's lower and upper bound.
type Range = (f64, f64);

const FREE: Range = at_least(f64::NEG_INFINITY);
const NON_NEGATIVE: Range = at_least(0.0);

const fn at_least(lower: f64) -> Range {
    (lower, f64::INFINITY)
}

const fn cutest(name: &'static str, build: fn() -> Instance) -> Problem {
    let (set, build) = (Set::Bounded, Build::Fixed(build));
    Problem { name, set, build }
}
