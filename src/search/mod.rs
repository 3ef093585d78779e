//! Curve searches: from a curve and the cost to a point. Nothing here knows which rule made the
//! curve.

mod accepted;
mod armijo;
mod record;
mod scale;
mod tangent;
mod task;
mod trials;
mod tuned;

use argmin::core::{ArgminFloat, CostFunction, Error, Gradient, Problem};

use crate::curve::{Curve, CurveFamily};
use crate::error::{Range, invalid};
use crate::vector::{self, Vector, narrow, wide};
pub use accepted::Accepted;
pub(crate) use record::{CostRecord, Level};
pub(crate) use scale::{first_scale, is_feeble, next_scale};
pub(crate) use tangent::tangent_length;
pub(crate) use task::{Heading, Hints, Task};
pub(crate) use trials::Trial;
use trials::Trials;

/// The Armijo curve search: it backs off along a curve `γ` until
///
/// `f(γ(t)) ≤ reference + σ·t·gᵀγ′(0)`.
///
/// Give it to [`CurveDescent::with_search`](crate::CurveDescent::with_search), or call
/// [`run`](Self::run) from a solver of your own.
///
/// ```
/// use argmin_curve_search::{CurveDescent, CurveSearch};
///
/// let nonmonotone = CurveSearch::paper().with_memory(20).with_sufficient_decrease(1e-4)?;
/// let solver = CurveDescent::paper().with_search(nonmonotone);
/// # Ok::<(), argmin::core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub struct CurveSearch {
    method: Method,
    initial_step: f64,
    sufficient_decrease: f64,
    contraction: f64,
    memory: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
enum Method {
    Paper,
    Tuned,
}

impl Default for CurveSearch {
    fn default() -> Self {
        Self::new()
    }
}

impl CurveSearch {
    /// The tuned search, with Δ₀ = 1, σ = 1e-4 and δ = 0.5.
    ///
    /// It also interpolates, shrinks and stretches the curve, and judges a trial by its gradient
    /// where rounding hides the change of cost.
    pub fn new() -> Self {
        Self {
            method: Method::Tuned,
            sufficient_decrease: 1e-4,
            ..Self::paper()
        }
    }

    /// The paper's search, which tries `t = Δ₀, δΔ₀, δ²Δ₀, …`, with Δ₀ = 1, σ = 1e-7 and δ = 0.5.
    pub fn paper() -> Self {
        Self {
            method: Method::Paper,
            initial_step: 1.0,
            sufficient_decrease: 1e-7,
            contraction: 0.5,
            memory: 0,
        }
    }

    /// Sets Δ₀, the first `t` to try.
    ///
    /// # Errors
    ///
    /// `initial_step` is not in (0, 1].
    pub fn with_initial_step(mut self, initial_step: impl ArgminFloat) -> Result<Self, Error> {
        self.initial_step = Range::FractionOrOne.check("the initial step Δ₀", initial_step)?;
        Ok(self)
    }

    /// Sets σ, the share of the tangent's promised decrease that a point must deliver.
    ///
    /// # Errors
    ///
    /// `sigma` is not in (0, 1).
    pub fn with_sufficient_decrease(mut self, sigma: impl ArgminFloat) -> Result<Self, Error> {
        self.sufficient_decrease = Range::Fraction.check("the sufficient decrease σ", sigma)?;
        Ok(self)
    }

    /// Sets δ, the factor of each back-off. The tuned search may back off further.
    ///
    /// # Errors
    ///
    /// `delta` is not in (0, 1).
    pub fn with_contraction(mut self, delta: impl ArgminFloat) -> Result<Self, Error> {
        self.contraction = Range::Fraction.check("the contraction δ", delta)?;
        Ok(self)
    }

    /// Sets M: the solver's reference cost becomes the highest of the last M + 1 costs. The
    /// default, 0, is the monotone search.
    ///
    /// A caller of [`run`](Self::run) gives its own reference instead.
    #[must_use]
    pub fn with_memory(mut self, memory: usize) -> Self {
        self.memory = memory;
        self
    }

    pub(crate) fn memory(&self) -> usize {
        self.memory
    }

    /// Whether the solver may overrule steps that gain little. The paper's search does not, and
    /// a nonmonotone one is meant to let them be.
    pub(crate) fn demands_progress(&self) -> bool {
        self.method == Method::Tuned && self.memory == 0
    }

    /// Searches `curve`, at whose origin the problem has `cost` and `gradient`, for a point
    /// sufficiently below `reference`. Pass `cost` as the reference for a monotone search.
    ///
    /// Returns `None` if there is no such point within rounding. The evaluations show in
    /// `problem`'s counts.
    ///
    /// # Errors
    ///
    /// The curve starts uphill, the gradient has the wrong length, a value is not finite, the
    /// reference is below the cost, or the problem returns an error.
    pub fn run<O, P, C, F>(
        &self,
        problem: &mut Problem<O>,
        curve: &Curve<P, C>,
        cost: F,
        gradient: &P,
        reference: F,
    ) -> Result<Option<Accepted<P, F>>, Error>
    where
        O: CostFunction<Param = P, Output = F> + Gradient<Param = P, Gradient = P>,
        P: Vector<F>,
        C: CurveFamily,
        F: ArgminFloat,
    {
        if !(cost.is_finite() && reference.is_finite() && cost <= reference) {
            return Err(invalid(format!(
                "the cost and the reference must be finite and in that order, but are {cost:?} \
                 and {reference:?}"
            )));
        }
        let length = vector::length(curve.origin);
        vector::check_length("the gradient", gradient, length)?;
        let mut task = Task {
            curve,
            gradient,
            length,
            radius: vector::norm(curve.origin),
            tangent: Heading::of(curve.basis.0, gradient),
            step: Heading::of(curve.basis.1.vector(), gradient),
            level: Level::at(wide(cost)),
            hints: Hints::default(),
            allowance: u64::MAX,
        };
        task.level.reference = wide(reference);
        task.check()?;

        let mut param = curve.origin.clone();
        let (trial, trials) = self.search(problem, &task, &mut param)?;
        Ok(trial.map(|trial| Accepted {
            param,
            cost: narrow(trial.cost),
            gradient: trial.gradient.map(|known| known.0),
            t: trial.place.t,
            weights: task.weights(trial.place),
            trials,
        }))
    }

    /// Returns the accepted trial, whose point it leaves in `point`, and the number of trials.
    pub(crate) fn search<O, P, C, F>(
        &self,
        problem: &mut Problem<O>,
        task: &Task<P, C>,
        point: &mut P,
    ) -> Result<(Option<Trial<P>>, u64), Error>
    where
        O: CostFunction<Param = P, Output = F> + Gradient<Param = P, Gradient = P>,
        P: Vector<F>,
        C: CurveFamily,
        F: ArgminFloat,
    {
        let mut trials = Trials::new(problem, task, point);
        let accepted = match self.method {
            _ if !task.starts_downhill() => None,
            Method::Paper => armijo::search(self, &mut trials)?,
            Method::Tuned => tuned::search(self, &mut trials)?,
        };
        Ok((accepted, trials.count()))
    }
}
