//! Times a run whose counts are known.
//!
//! The solvers are deterministic, so a replay needs no norms and no record of points: it reads the
//! clock after as many evaluations as the counted run took.

use std::cell::{Cell, RefCell};
use std::time::Instant;

use super::Solution;
use crate::problems::{Instance, Objective};
use crate::solvers::{Method, Oracle, Stop};

/// Replays the run that found `solutions`, and keeps each time that is the fastest so far.
pub fn time(method: &Method, instance: &Instance, solutions: &mut [Option<Solution>]) {
    let marks: Vec<_> = (solutions.iter().flatten())
        .map(Solution::evaluations)
        .collect();
    let Some(&last_mark) = marks.last() else {
        return;
    };
    let stopwatch = Stopwatch {
        objective: instance.objective.as_ref(),
        evaluations: Cell::new(0),
        readings: RefCell::new(Vec::with_capacity(marks.len())),
        marks,
        began: Instant::now(),
    };
    method.run_on(&stopwatch, instance, last_mark);
    let readings = stopwatch.readings.into_inner();
    for (solution, seconds) in solutions.iter_mut().flatten().zip(readings) {
        solution.seconds = Some(solution.seconds.map_or(seconds, |best| best.min(seconds)));
    }
}

struct Stopwatch<'a> {
    objective: &'a dyn Objective,
    /// The numbers of evaluations after which to read the clock.
    marks: Vec<u64>,
    evaluations: Cell<u64>,
    readings: RefCell<Vec<f64>>,
    began: Instant,
}

impl Stopwatch<'_> {
    /// Counts an evaluation, and passes its value on unless it was the last.
    fn tick<T>(&self, value: T) -> Result<T, Stop> {
        self.evaluations.set(self.evaluations.get() + 1);
        let mut readings = self.readings.borrow_mut();
        while *self.marks.get(readings.len()).ok_or(Stop)? == self.evaluations.get() {
            readings.push(self.began.elapsed().as_secs_f64());
        }
        Ok(value)
    }
}

impl Oracle for Stopwatch<'_> {
    fn cost(&self, x: &[f64]) -> Result<f64, Stop> {
        self.tick(self.objective.cost(x))
    }

    fn gradient(&self, x: &[f64]) -> Result<Vec<f64>, Stop> {
        self.tick(self.objective.gradient(x))
    }
}
