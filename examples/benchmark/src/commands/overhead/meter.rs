//! Times a solver's own work over a window of iterations.

use std::cell::Cell;
use std::time::{Duration, Instant};

use crate::problems::{Instance, Objective};
use crate::solvers::{Method, Oracle, Stop};

/// Iterations before the window opens: L-BFGS has then filled its memory and touched its buffers.
pub const WARM_UP: u64 = 12;
/// Several times what any working search needs, to end one that loops.
const MAX_EVALUATIONS_PER_ITERATION: u64 = 100;
/// Pairs of clock readings whose median gives the cost of one reading.
const CLOCK_SAMPLES: usize = 1001;

/// Averages over the window.
#[derive(Clone, Copy)]
pub struct PerIteration {
    /// Outside the cost and gradient functions.
    pub seconds: f64,
    pub evaluations: f64,
}

/// The time that reading the clock takes.
pub fn clock_cost() -> Duration {
    let mut samples = [(); CLOCK_SAMPLES].map(|()| Instant::now().elapsed());
    *samples.select_nth_unstable(CLOCK_SAMPLES / 2).1
}

/// Measures `window` iterations after the warm-up, or returns `None` if the solver ends sooner.
pub fn measure(
    method: &Method,
    instance: &Instance,
    window: u64,
    clock_cost: Duration,
) -> Option<PerIteration> {
    let meter = Meter {
        objective: instance.objective.as_ref(),
        last_iteration: WARM_UP + window,
        iterations: Cell::default(),
        evaluations: Cell::default(),
        evaluating: Cell::default(),
        opened: Cell::default(),
        length: Cell::default(),
    };
    method.run_on(&meter, instance, meter.last_iteration);
    let evaluations = meter.evaluations.get();
    // Of the two readings around an evaluation, one's worth falls outside the time between them.
    let not_the_solver = meter.evaluating.get() + clock_cost * evaluations as u32;
    let own = meter.length.get()?.saturating_sub(not_the_solver);
    Some(PerIteration {
        seconds: own.as_secs_f64() / window as f64,
        evaluations: evaluations as f64 / window as f64,
    })
}

struct Meter<'a> {
    objective: &'a dyn Objective,
    last_iteration: u64,
    iterations: Cell<u64>,
    /// The number of evaluations and their time, which both restart when the window opens.
    evaluations: Cell<u64>,
    evaluating: Cell<Duration>,
    opened: Cell<Option<Instant>>,
    /// How long the window was open, once it has closed.
    length: Cell<Option<Duration>>,
}

impl Meter<'_> {
    fn timed<T>(&self, evaluate: impl FnOnce() -> T) -> Result<T, Stop> {
        if self.evaluations.get() >= MAX_EVALUATIONS_PER_ITERATION * self.last_iteration {
            return Err(Stop);
        }
        let began = Instant::now();
        let value = evaluate();
        self.evaluating.set(self.evaluating.get() + began.elapsed());
        self.evaluations.set(self.evaluations.get() + 1);
        Ok(value)
    }
}

impl Oracle for Meter<'_> {
    fn cost(&self, x: &[f64]) -> Result<f64, Stop> {
        self.timed(|| self.objective.cost(x))
    }

    fn gradient(&self, x: &[f64]) -> Result<Vec<f64>, Stop> {
        self.timed(|| self.objective.gradient(x))
    }

    fn iterated(&self, _x: &[f64]) {
        self.iterations.set(self.iterations.get() + 1);
        if self.iterations.get() == WARM_UP {
            self.evaluations.take();
            self.evaluating.take();
            self.opened.set(Some(Instant::now()));
        } else if self.iterations.get() == self.last_iteration {
            self.length.set(self.opened.get().map(|at| at.elapsed()));
        }
    }
}
