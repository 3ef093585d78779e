//! Records all that a run does, in one line.

use std::cell::Cell;

use argmin::core::{Error, Executor, OptimizationResult, Solver};
use argmin_curve_search::{CostKind, CurveDescent, EstimateCovariance, Parabola};

use crate::outcomes::posed::{Constrained, Point, Posed, State, Subject, constrain};

/// Standard errors are taken up to this many variables, for their calls grow as its square.
const MOST_FOR_ERRORS: usize = 40;

/// A flaw of the problem's, which leads a run to the endings that a sound one never reaches.
#[derive(Clone, Copy)]
pub enum Flaw {
    None,
    /// The cost has noise of this relative size.
    NoisyCost(f64),
    /// So has each slope, beside the first gradient's largest.
    NoisyGradient(f64),
    /// Each slope is off by this.
    Bias(f64),
}

/// A subject with a flaw, and a digest of the points at which it has been called.
pub struct Traced<'a> {
    subject: &'a dyn Subject,
    flaw: Flaw,
    steepest: f64,
    digest: Cell<u64>,
    calls: Cell<u64>,
}

impl<'a> Traced<'a> {
    pub fn new(subject: &'a dyn Subject, flaw: Flaw) -> Self {
        let first_gradient = subject.gradient(&subject.start());
        Self {
            subject,
            flaw,
            steepest: first_gradient.iter().fold(0.0, |most, g| g.abs().max(most)),
            digest: Cell::new(0),
            calls: Cell::new(0),
        }
    }

    pub fn posed<P>(&self) -> Posed<'_, P> {
        Posed::new(self, &self.calls)
    }

    /// Runs a `preset` on the `problem` made of this subject, and takes its standard errors.
    pub fn solve<P: Point, O, R, G>(
        &self,
        problem: O,
        preset: CurveDescent<R, Parabola, (), G>,
    ) -> Result<String, Error>
    where
        Constrained<R, P, G>: Solver<O, State<P>>,
        OptimizationResult<O, Constrained<R, P, G>, State<P>>: EstimateCovariance,
    {
        let result = Executor::new(problem, constrain(self, preset)?)
            .configure(|state| state.param(P::new(self.start())))
            .ctrlc(false)
            .run()?;
        let message = result.solver.message().unwrap_or_default();
        let run = self.summary(&result.state, result.solver.outcome(), message);
        if self.start().len() > MOST_FOR_ERRORS {
            return Ok(run);
        }
        // The count of calls only picks one of the kinds of cost.
        let kind = match self.calls.get() % 3 {
            0 => CostKind::NegativeLogLikelihood,
            1 => CostKind::ChiSquared,
            _ => CostKind::SumOfSquares { observations: 50 },
        };
        let errors = match result.covariance_for(kind) {
            Ok(it) => format!("{:?} to {:e}", it.standard_errors(), it.accuracy()),
            Err(refusal) => refusal.to_string(),
        };
        let (calls, digest) = (self.calls.get(), self.digest.get());
        Ok(format!("{run}\t{calls}\t{digest:016x}\t{errors}"))
    }

    /// The outcome, the calls, the bits of the best cost, and a digest of all else.
    pub fn summary<P: Point>(
        &self,
        state: &State<P>,
        outcome: impl std::fmt::Debug,
        message: &str,
    ) -> String {
        let best = state.best_param.as_ref().map(P::values);
        self.absorb(best.iter().flatten().map(|x| x.to_bits()));
        self.absorb(message.bytes().map(u64::from).chain([state.iter]));
        let (calls, digest) = (self.calls.get(), self.digest.get());
        // The shortest decimal that reads back as the cost has all its bits.
        format!("{outcome:?}\t{calls}\t{:?}\t{digest:016x}", state.best_cost)
    }

    fn absorb(&self, words: impl Iterator<Item = u64>) {
        self.digest.set(words.fold(mix(self.digest.get(), 1), mix));
    }

    /// Notes a call at `x`. Adding zero drops the sign of −0, which `max` leaves to the compiler.
    fn visit(&self, x: &[f64]) {
        self.absorb(x.iter().map(|x| (x + 0.0).to_bits()));
    }
}

impl Subject for Traced<'_> {
    fn cost(&self, x: &[f64]) -> f64 {
        self.visit(x);
        match self.flaw {
            Flaw::NoisyCost(size) => self.subject.cost(x) * (1.0 + size * noise(x, 0)),
            _ => self.subject.cost(x),
        }
    }

    fn gradient(&self, x: &[f64]) -> Vec<f64> {
        self.visit(x);
        let mut gradient = self.subject.gradient(x);
        let (seed, slopes) = (noise(x, 0), gradient.iter_mut().zip(1..));
        match self.flaw {
            Flaw::NoisyGradient(size) => {
                slopes.for_each(|(g, i)| *g += size * self.steepest * noise(&[seed], i));
            }
            Flaw::Bias(bias) => slopes.for_each(|(g, _)| *g += bias),
            _ => {}
        }
        gradient
    }

    fn start(&self) -> Vec<f64> {
        self.subject.start()
    }

    fn bounds(&self) -> Option<[Vec<f64>; 2]> {
        self.subject.bounds()
    }

    fn weights(&self) -> Vec<f64> {
        self.subject.weights()
    }
}

/// A number in [−1, 1] that changes wholly with each bit of `x` and `seed`.
fn noise(x: &[f64], seed: u64) -> f64 {
    let bits = x.iter().map(|x| (x + 0.0).to_bits()).fold(seed, mix);
    2.0 * (mix(bits, 1) as f64 / u64::MAX as f64) - 1.0
}

fn mix(digest: u64, word: u64) -> u64 {
    let product = (digest ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    product ^ (product >> 29)
}
