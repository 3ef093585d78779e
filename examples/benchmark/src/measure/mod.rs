//! Measures solvers from outside: one run counts evaluations, and replays of it are timed.

mod count;
mod ending;
mod replay;
pub mod schedule;
mod settling;

use std::time::Duration;

use indicatif::ProgressBar;
use rayon::prelude::*;

use crate::problems::{Instance, Problem};
use crate::solvers::Method;
use crate::variant::Variant;
pub use count::{Protocol, Solution};
pub use ending::{Ending, run_to_end, watch};
use schedule::Schedule;
pub use settling::settled_key;

/// Enough for times to repeat within a few percent, while a hundred problems take minutes.
const SCHEDULE: Schedule = Schedule {
    rounds: 5,
    turn: Duration::from_millis(10),
    allowance: Duration::from_secs(1),
};

/// What the solvers did on one problem.
pub struct Outcome {
    pub problem: Problem,
    /// The number of variables.
    pub n: usize,
    /// By solver, then by tolerance. `None` is unsolved.
    pub solutions: Vec<Vec<Option<Solution>>>,
}

/// Solvers to run on problems.
pub struct Experiment<'a> {
    pub problems: &'a [Problem],
    pub variant: Variant,
    pub methods: &'a [Method],
    pub protocol: &'a Protocol,
    pub timed: bool,
}

impl Experiment<'_> {
    /// Runs every solver on every problem that has the variant.
    pub fn run(&self) -> Vec<Outcome> {
        let progress = crate::report::progress_bar(self.problems.len() * self.methods.len());
        let measure = |problem: &Problem| {
            let instance = self.variant.instance(problem)?;
            progress.set_message(problem.name);
            Some(Outcome {
                problem: *problem,
                n: instance.start.len(),
                // Counting allocations would slow the solvers that allocate most.
                solutions: without_counting_allocations(|| self.solve(&instance, &progress)),
            })
        };
        let outcomes = if self.timed {
            self.problems.iter().filter_map(measure).collect()
        } else {
            let problems = self.problems.par_iter().with_max_len(1);
            problems.filter_map(measure).collect()
        };
        progress.finish_and_clear();
        outcomes
    }

    fn solve(&self, instance: &Instance, progress: &ProgressBar) -> Vec<Vec<Option<Solution>>> {
        let mut solutions: Vec<_> = (self.methods.iter())
            .map(|method| count::count(method, instance, self.protocol))
            .inspect(|_| progress.inc(1))
            .collect();
        if self.timed {
            SCHEDULE.interleave(self.methods.len(), |solver| {
                replay::time(&self.methods[solver], instance, &mut solutions[solver]);
            });
        }
        solutions
    }
}

/// Runs `work` with the counting allocator switched off on this thread.
pub fn without_counting_allocations<T>(work: impl FnOnce() -> T) -> T {
    let mut result = None;
    allocation_counter::opt_out(|| result = Some(work()));
    result.expect("`opt_out` runs its closure")
}
