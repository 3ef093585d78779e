//! The limited-memory BFGS step.

mod column;
mod diagonal;
mod history;
mod pair;
mod sweeps;
mod two_loop;

use argmin::core::{ArgminFloat, Error, Problem};

use super::{Iterate, Step, StepRule};
use crate::error::invalid;
use crate::vector::Vector;
use history::History;

/// Twice as many pairs save few evaluations, and double the overhead.
const DEFAULT_MEMORY: usize = 10;

/// The L-BFGS step `s = −H·g`, where `H` is built from the last few steps and their changes of
/// gradient.
///
/// It differs from the textbook in two ways, each of which can be switched off:
///
/// - Where the cost looks quadratic, each pair is made conjugate to the one before.
/// - On the fast path, `H` starts from a diagonal matrix for as long as that predicts the steps
///   better than a multiple of the identity.
///
/// ```
/// use argmin_curve_search::{CurveDescent, Lbfgs};
///
/// let solver: CurveDescent<Lbfgs<Vec<f64>>> = CurveDescent::new(Lbfgs::new().with_memory(20)?);
/// # Ok::<(), argmin::core::Error>(())
/// ```
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub struct Lbfgs<P> {
    options: Options,
    history: Option<History<P>>,
    #[cfg_attr(feature = "serde1", serde(skip, default = "Option::default"))]
    buffer: Option<P>,
}

#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
struct Options {
    memory: Option<usize>,
    diagonal: bool,
    conjugation: bool,
}

impl Options {
    /// n pairs already span the space, so a tiny problem gets fewer by default.
    fn memory(&self, length: usize) -> usize {
        self.memory.unwrap_or(DEFAULT_MEMORY.min(2 * length))
    }
}

impl<P> Default for Lbfgs<P> {
    fn default() -> Self {
        Self::new()
    }
}

impl<P> Lbfgs<P> {
    /// The rule with the diagonal, the conjugation, and 10 pairs (2n for n < 5 variables).
    pub fn new() -> Self {
        Self {
            options: Options {
                memory: None,
                diagonal: true,
                conjugation: true,
            },
            history: None,
            buffer: None,
        }
    }

    /// Sets the number of pairs to remember.
    ///
    /// # Errors
    ///
    /// `memory` is 0.
    pub fn with_memory(mut self, memory: usize) -> Result<Self, Error> {
        if memory == 0 {
            return Err(invalid("the memory must lie in [1, ∞), but is 0".into()));
        }
        self.options.memory = Some(memory);
        Ok(self)
    }

    /// Allows or forbids the diagonal initial matrix.
    #[must_use]
    pub fn with_diagonal(mut self, diagonal: bool) -> Self {
        self.options.diagonal = diagonal;
        self
    }

    /// Allows or forbids the correction of each pair by the one before.
    #[must_use]
    pub fn with_conjugation(mut self, conjugation: bool) -> Self {
        self.options.conjugation = conjugation;
        self
    }
}

impl<O, P: Vector<F>, F: ArgminFloat> StepRule<O, P, F> for Lbfgs<P> {
    fn propose(&mut self, _: &mut Problem<O>, at: &Iterate<P>) -> Result<Step<'_, P>, Error> {
        let Some(previous) = at.previous() else {
            return Ok(Step::guess(at.scale));
        };
        if self.history.is_none() && at.secant.scale().is_none() {
            return Ok(Step::guess(at.scale));
        }
        let history = self
            .history
            .take()
            .unwrap_or_else(|| History::new(at.param));
        let history = self
            .history
            .insert(history.in_fitting_precision::<F>(self.options, at.length));
        let buffer = self.buffer.get_or_insert_with(|| at.param.clone());
        history.step(previous, at, self.options, buffer);
        Ok(Step::borrowed(buffer))
    }

    fn restart(&mut self) {
        self.history = None;
        self.buffer = None;
    }
}
