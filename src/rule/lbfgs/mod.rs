//! The limited-memory BFGS step `s = −H·g` (Nocedal, 1980), where `H` here stands for the inverse Hessian.
//!
//! Each step `p`, with its change of gradient `y` and `ρ = 1/pᵀy`, updates it:
//!
//! ```text
//! H ← (I − ρ·p·yᵀ)·H·(I − ρ·y·pᵀ) + ρ·p·pᵀ
//! ```
//!
//! `update` learns from such a pair, and `apply` multiplies by `H`. Read `two_loop.rs` first: it is the
//! textbook's recursion. `sweeps.rs` computes the same step in fewer passes over memory, for the fast
//! path.

pub(crate) mod pair;
pub(crate) mod precision;
pub(crate) mod sweeps;
pub(crate) mod two_loop;

use std::borrow::Cow;

use argmin::core::{ArgminFloat, Error, Problem};

use super::Preconditioning;
use super::preconditioner::{first_step, or_end, precondition, solve};
use super::{Form, Iterate, Preconditioned, Preconditioner, Step, StepRule};
use crate::error::invalid;
use crate::vector::secant::Secant;
use crate::vector::simd::precompiled;
use crate::vector::storage::{slice, slice_mut};
use crate::vector::{self, Vector};
use precision::FastHistory;
use two_loop::TwoLoop;

/// The memory that a run starts with. More pairs save a short run few evaluations, and old pairs
/// mislead where the curvature keeps falling.
const FIRST_MEMORY: usize = 10;
/// A long run is ill-conditioned, and there a long memory can halve the evaluations. So it grows
/// by a pair an iteration after this many,
const LONG_RUN: u64 = 32;
/// up to this many pairs, whose products with each other then take as long as the sweeps,
const MAX_MEMORY: usize = 60;
/// and this many bytes in `f64`.
const MAX_BYTES: usize = 256 * 1024;

/// BFGS soon corrects an initial matrix that is too large, but is slow to grow one that is too small.
/// So with few enough variables for the first memory to span them, it starts this much larger. With
/// more, most of the excess would never be corrected.
const BOLDNESS: f64 = 3.0;

/// The L-BFGS step `s = −H·g`, where `H` is built from the last few steps and their changes of
/// gradient.
///
/// It differs from the textbook in two ways, each of which can be switched off:
///
/// - Where the cost looks quadratic, each pair is made conjugate to the one before.
/// - `H` starts from a diagonal matrix for as long as that predicts the steps better than a
///   multiple of the identity. A start that tells the variables' sizes, such as (500, 0.0001),
///   replaces the identity by `diag(xᵢ²)`. With under 10 variables, either is taken three times as large.
///
/// ```
/// use argmin_curve_search::{CurveDescent, Lbfgs};
///
/// let solver: CurveDescent<Lbfgs<Vec<f64>>> = CurveDescent::new(Lbfgs::new().with_memory(20)?);
/// # Ok::<(), argmin::core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Lbfgs<P> {
    pub(crate) options: Options,
    pub(crate) history: Option<History<P>>,
    /// The index of the last iterate that the history saw.
    pub(crate) last_index: Option<u64>,
    step: Option<P>,
}

#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Options {
    pub memory: Option<usize>,
    pub diagonal: bool,
    pub conjugation: bool,
}

impl Options {
    /// The iterate's scaling, unless `H` must start from a multiple of the identity.
    fn scaling<'a, P>(&self, at: &Iterate<'a, P>) -> Option<&'a [f64]> {
        Some(at.scaling.as_ref().filter(|_| self.diagonal)?.diagonal)
    }

    /// The number of pairs to keep. n pairs span the space, and more than 2n repay no time.
    fn memory<P>(&self, at: &Iterate<P>) -> usize {
        self.memory.unwrap_or_else(|| {
            let most = MAX_MEMORY.min(MAX_BYTES / (2 * size_of::<f64>() * at.dimension));
            let growth = at.index.saturating_sub(LONG_RUN).min(MAX_MEMORY as u64) as usize;
            (FIRST_MEMORY + growth)
                .min(most.max(FIRST_MEMORY))
                .min(2 * at.dimension)
        })
    }
}

impl<P> Default for Lbfgs<P> {
    fn default() -> Self {
        Self::new()
    }
}

impl<P> Lbfgs<P> {
    /// The rule with the diagonal, the conjugation, and 10 pairs. In a long run the memory grows,
    /// to at most 60 pairs and 256 KiB, so not at all from 1,500 variables. It never exceeds 2n.
    pub fn new() -> Self {
        Self {
            options: Options {
                memory: None,
                diagonal: true,
                conjugation: true,
            },
            history: None,
            last_index: None,
            step: None,
        }
    }

    /// Fixes the number of pairs to remember.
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

    /// Allows or forbids the diagonal initial matrix, and with it the scaling by the start.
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

    /// Learns from the step that led to `at`, if it met positive curvature. `empty` makes a history.
    fn update<F: ArgminFloat>(
        &mut self,
        at: &Iterate<P>,
        options: Options,
        empty: impl FnOnce() -> History<P>,
    ) -> Result<(), Error>
    where
        P: Vector<F>,
    {
        // A rule of the user's may hold this one, and skip it, ask it twice or not restart it.
        let last_index = self.last_index.replace(at.index);
        let is_consecutive = last_index.is_some_and(|last| last.wrapping_add(1) == at.index);
        if self.history.is_some() && !(is_consecutive && self.step.is_some()) {
            let is_from_file = self.step.take().is_none();
            let misfit = self
                .history
                .take_if(|pairs| !pairs.has_dimension(at.dimension));
            if misfit.is_some() && is_from_file {
                return Err(invalid(
                    "the stored L-BFGS history has another length than the parameter".into(),
                ));
            }
        }
        let has_pair = last_index != Some(at.index) && at.secant.scale().is_some();
        if let Some((x0, g0)) = at.previous().filter(|_| has_pair) {
            let lesson = Lesson {
                secant: &at.secant,
                scaling: options.scaling(at),
                options,
                memory: options.memory(at),
                boldness: match options.diagonal && at.dimension < FIRST_MEMORY {
                    true => BOLDNESS,
                    false => 1.0,
                },
                is_consecutive,
            };
            let history = self.history.get_or_insert_with(empty);
            history.update([x0, g0, at.param, at.gradient], &lesson);
        }
        Ok(())
    }
}

impl<O, P: Vector<F>, F: ArgminFloat> StepRule<O, P, F> for Lbfgs<P> {
    #[inline(always)]
    fn propose(&mut self, _: &mut Problem<O>, at: &Iterate<P>) -> Result<Step<'_, P>, Error> {
        self.update(at, self.options, || History::new(at.param))?;
        let Some(history) = &mut self.history else {
            return Ok(match self.options.diagonal {
                true => at.steepest_descent(),
                false => Step::steepest_descent(at.scale),
            });
        };
        let step = self.step.get_or_insert_with(|| at.param.clone());
        history.apply(at, self.options.scaling(at), step);
        Ok(Form::Vector(Cow::Borrowed(step)).step())
    }

    fn restart(&mut self) {
        (self.history, self.last_index, self.step) = (None, None, None);
    }
}

/// `H` starts from `γ·M⁻¹`, where `γ = pᵀy / yᵀM⁻¹y` for the newest pair.
impl<O, P, F> StepRule<O, P, F> for Preconditioned<Lbfgs<P>>
where
    O: Preconditioner<Param = P>,
    P: Vector<F>,
    F: ArgminFloat,
{
    fn propose(&mut self, problem: &mut Problem<O>, at: &Iterate<P>) -> Result<Step<'_, P>, Error> {
        let rule = &mut self.0;
        rule.history
            .take_if(|history| !matches!(history, History::Generic(_)));
        let options = Options {
            diagonal: false,
            ..rule.options
        };
        rule.update(at, options, || History::Generic(TwoLoop::default()))?;
        or_end(|| {
            if let Some(History::Generic(history)) = &rule.history
                && let Some(newest) = history.pairs.front()
                && let squares = vector::dot(&newest.y, &precondition(problem, at, &newest.y)?)
                && squares > 0.0
            {
                let (q, weights) = history.first_loop(at.gradient);
                let mut r = precondition(problem, at, &q)?;
                vector::scale(newest.scalars.scale(squares), &mut r);
                let step = rule.step.insert(history.second_loop(r, &weights));
                return Ok(Form::Vector(Cow::Borrowed(step)).step());
            }
            Ok(first_step(at, &precondition(problem, at, at.gradient)?))
        })
    }

    fn restart(&mut self) {
        StepRule::<O, P, F>::restart(&mut self.0);
    }

    fn preconditioning(&self) -> Option<Preconditioning<O, P>> {
        Some(Preconditioning(solve))
    }
}

/// What goes with a new pair.
pub(crate) struct Lesson<'a> {
    secant: &'a Secant,
    scaling: Option<&'a [f64]>,
    options: Options,
    /// The number of pairs to keep.
    memory: usize,
    /// The initial matrix's scale over the pair's `pᵀy / yᵀy`.
    boldness: f64,
    /// Whether the pair's first gradient was the last vector that `H` was applied to.
    is_consecutive: bool,
}

/// The pairs, in the form that suits the parameter's type.
#[derive(Clone, Debug)]
pub(crate) enum History<P> {
    Generic(TwoLoop<P>),
    Fast(FastHistory),
}

impl<P> History<P> {
    fn new<F: ArgminFloat>(param: &P) -> Self
    where
        P: Vector<F>,
    {
        match slice::<P, F>(param) {
            None => Self::Generic(TwoLoop::default()),
            Some(_) => Self::Fast(FastHistory::of::<F>()),
        }
    }

    fn has_dimension<F: ArgminFloat>(&self, dimension: usize) -> bool
    where
        P: Vector<F>,
    {
        match self {
            Self::Generic(pairs) => pairs.has_dimension(dimension),
            Self::Fast(pairs) => pairs.dimension() == Some(dimension),
        }
    }

    /// Learns the pair `p = x − x₀`, `y = g − g₀`.
    fn update<F: ArgminFloat>(&mut self, [x0, g0, x, g]: [&P; 4], lesson: &Lesson)
    where
        P: Vector<F>,
    {
        match (self, slice::<P, F>(x0), slice(g0), slice(x), slice(g)) {
            (Self::Fast(pairs), Some(x0), Some(g0), Some(x), Some(g)) => {
                let points = [x0, g0, x, g];
                precompiled!(
                    |pairs: &mut FastHistory, points: [&[F]; 4], lesson: &Lesson| {
                        pairs.update(points, lesson)
                    }
                );
            }
            (Self::Generic(pairs), ..) => pairs.update((&x.sub(x0), &g.sub(g0)), lesson),
            _ => {}
        }
    }

    /// `out ← −H·g`.
    fn apply<F: ArgminFloat>(&mut self, at: &Iterate<P>, scaling: Option<&[f64]>, out: &mut P)
    where
        P: Vector<F>,
    {
        let (g, norm) = (at.gradient, at.secant.gradient_norm);
        match (self, slice::<P, F>(g), slice_mut(out)) {
            (Self::Fast(pairs), Some(g), Some(out)) => {
                precompiled!(|pairs: &mut FastHistory,
                              g: &[F],
                              norm: f64,
                              scaling: Option<&[f64]>,
                              out: &mut [F]| {
                    pairs.apply(g, norm, scaling, out)
                });
            }
            (Self::Generic(pairs), ..) => *out = pairs.apply(g),
            // A checkpoint from a build with another fast path. The solver answers a zero step
            // with a restart.
            _ => *out = g.zero_like(),
        }
    }
}
