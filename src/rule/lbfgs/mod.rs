//! The limited-memory BFGS step.

mod diagonal;
mod sweeps;
mod two_loop;

use argmin::core::{ArgminFloat, Error, Problem};

use super::{Iterate, Step, StepRule};
use crate::error::invalid;
use crate::vector::Vector;
use crate::vector::storage::{slice, slice_mut};
use sweeps::Sweeps;
use two_loop::TwoLoop;

/// Twice as many pairs save few evaluations, and double the overhead.
const DEFAULT_MEMORY: usize = 10;

/// From this many variables the pairs outgrow a core's cache, and are kept in `f32`.
const SINGLE_PRECISION_FROM: usize = 4096;

/// The L-BFGS step `s = −H·g`, where `H` is built from the last few steps and their changes of
/// gradient.
///
/// On the fast path `H` starts from a diagonal matrix for as long as that predicts the steps
/// better than a multiple of the identity. The generic path always uses the latter.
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
    memory: usize,
    diagonal: bool,
    history: Option<History<P>>,
    #[cfg_attr(feature = "serde1", serde(skip, default = "Option::default"))]
    buffer: Option<P>,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
enum History<P> {
    Generic(TwoLoop<P>),
    Double(Sweeps<f64>),
    Single(Sweeps<f32>),
}

impl<P> Default for Lbfgs<P> {
    fn default() -> Self {
        Self::new()
    }
}

impl<P> Lbfgs<P> {
    /// The rule with a memory of 10 pairs and the self-switching diagonal.
    pub fn new() -> Self {
        Self {
            memory: DEFAULT_MEMORY,
            diagonal: true,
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
        self.memory = memory;
        Ok(self)
    }

    /// Allows or forbids the diagonal initial matrix. Without it this is textbook L-BFGS.
    #[must_use]
    pub fn with_diagonal(mut self, diagonal: bool) -> Self {
        self.diagonal = diagonal;
        self
    }
}

impl<O, P: Vector<F>, F: ArgminFloat> StepRule<O, P, F> for Lbfgs<P> {
    fn propose(&mut self, _: &mut Problem<O>, at: &Iterate<P>) -> Result<Step<'_, P>, Error> {
        let Some(previous) = at.previous() else {
            return Ok(Step::guess(at));
        };
        if self.history.is_none() && at.secant.scale().is_none() {
            return Ok(Step::guess(at));
        }
        let (memory, diagonal) = (self.memory, self.diagonal);
        let is_single = size_of::<F>() <= size_of::<f32>()
            || at.length >= crate::tune("SINGLE", SINGLE_PRECISION_FROM as f64) as usize;
        let history = self
            .history
            .get_or_insert_with(|| match slice::<P, F>(at.param) {
                None => History::Generic(TwoLoop::new(memory)),
                Some(_) if is_single => History::Single(Sweeps::new(memory, diagonal)),
                Some(_) => History::Double(Sweeps::new(memory, diagonal)),
            });

        let buffer = self.buffer.get_or_insert_with(|| at.param.clone());
        let slices = [previous.0, previous.1, at.param, at.gradient].map(slice::<P, F>);
        match (history, slices, slice_mut(buffer)) {
            (History::Generic(pairs), ..) => *buffer = pairs.step(previous, at),
            (History::Double(pairs), [Some(x0), Some(g0), Some(x), Some(g)], Some(step)) => {
                pairs.step([x0, g0, x, g], &at.secant, step);
            }
            (History::Single(pairs), [Some(x0), Some(g0), Some(x), Some(g)], Some(step)) => {
                pairs.step([x0, g0, x, g], &at.secant, step);
            }
            // A checkpoint from a build with another fast path. The solver answers a zero step
            // with a restart.
            _ => *buffer = buffer.zero_like(),
        }
        Ok(Step::borrowed(buffer))
    }

    fn restart(&mut self) {
        self.history = None;
        self.buffer = None;
    }
}
