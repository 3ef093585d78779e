//! Calls a problem along each of its variables, on one thread or on several.

use std::ops::IndexMut;

use argmin::core::{ArgminFloat, CostFunction, Error};

use super::{ExpansionPoint, Section};
use crate::vector::{narrow, wide};

/// Takes the differences along one variable, given its index and its section.
type Task<'a, T> = dyn Fn(usize, Section) -> T + Sync + 'a;

/// A way to do a [`Job`] at a point: [`in_turn`] or [`in_parallel`]. The results are the same.
pub(crate) type Sweep<O, P, T> = fn(&O, &P, &Job<T>) -> Vec<(T, Tally)>;

/// The differences along all the variables.
pub(crate) struct Job<'a, T> {
    pub at: &'a ExpansionPoint,
    pub task: &'a Task<'a, T>,
    /// The calls that each variable may take. Beyond them its costs are NaN.
    pub quota: u64,
    /// Whether an error counts as NaN. If not, it ends the calls.
    pub backs_off: bool,
}

/// What became of one variable's calls.
#[derive(Default)]
pub(crate) struct Tally {
    pub calls: u64,
    pub first_error: Option<Error>,
    pub is_cut_short: bool,
}

/// The calls that a job has made.
pub(crate) fn calls_of<T>(results: &[(T, Tally)]) -> u64 {
    results.iter().map(|(_, tally)| tally.calls).sum()
}

impl<T> Job<'_, T> {
    /// Does the task for variable `i`, and leaves `point` as it was.
    fn run<O, P, F>(&self, problem: &O, point: &mut P, i: usize) -> (T, Tally)
    where
        O: CostFunction<Param = P, Output = F>,
        P: IndexMut<usize, Output = F>,
        F: ArgminFloat,
    {
        let (x, mut tally) = (point[i], Tally::default());
        let mut cost_at = |value| {
            tally.is_cut_short = tally.calls == self.quota;
            if tally.is_cut_short || self.has_failed(&tally) {
                return f64::NAN;
            }
            (point[i], tally.calls) = (narrow(value), tally.calls + 1);
            problem.cost(point).map(wide).unwrap_or_else(|error| {
                tally.first_error.get_or_insert(error);
                f64::NAN
            })
        };
        let result = (self.task)(i, self.at.section(i, &mut cost_at));
        point[i] = x;
        (result, tally)
    }

    fn has_failed(&self, tally: &Tally) -> bool {
        tally.first_error.is_some() && !self.backs_off
    }
}

/// Does `job` for one variable after another, up to the first that fails.
pub(crate) fn in_turn<O, P, F, T>(problem: &O, point: &P, job: &Job<T>) -> Vec<(T, Tally)>
where
    O: CostFunction<Param = P, Output = F>,
    P: Clone + IndexMut<usize, Output = F>,
    F: ArgminFloat,
{
    let (mut point, mut results) = (point.clone(), Vec::with_capacity(job.at.x.len()));
    for i in 0..job.at.x.len() {
        results.push(job.run(problem, &mut point, i));
        if job.has_failed(&results[i].1) {
            break;
        }
    }
    results
}

/// Does `job` on rayon's threads.
#[cfg(feature = "rayon")]
pub(crate) fn in_parallel<O, P, F, T: Send>(problem: &O, point: &P, job: &Job<T>) -> Vec<(T, Tally)>
where
    O: CostFunction<Param = P, Output = F> + Sync,
    P: Clone + IndexMut<usize, Output = F> + Sync,
    F: ArgminFloat,
{
    use rayon::prelude::*;

    // rayon's default batches would leave a thread idle while another ends a long one.
    let variables = (0..job.at.x.len()).into_par_iter().with_max_len(1);
    let run = |i| job.run(problem, &mut point.clone(), i);
    variables.map(run).collect()
}
