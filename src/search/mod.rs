//! Curve searches: from a curve and the cost to a point. Nothing here knows which rule made the
//! curve.

mod armijo;
mod costs;
mod path;
pub(crate) mod safeguard;
mod trials;
mod tuned;

use argmin::core::{ArgminFloat, CostFunction, Error, Gradient, Problem};

use crate::curve::{Curve, CurveFamily};
use crate::error::{Range, invalid};
use crate::objective::Objective;
use crate::rule::Direction;
use crate::vector::{self, Term, Vector, narrow, wide};
pub(crate) use costs::Costs;
pub(crate) use path::{Effort, Path, Position};
pub(crate) use trials::{Trial, Trials};
use tuned::Tuned;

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
pub struct CurveSearch {
    pub(crate) method: Method,
    pub(crate) initial_step: f64,
    pub(crate) sufficient_decrease: f64,
    pub(crate) contraction: f64,
    pub(crate) memory: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Method {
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

    /// The paper's Algorithm 1, which tries `t = Δ₀, δΔ₀, δ²Δ₀, …`, with Δ₀ = 1, σ = 1e-7 and δ = 0.5.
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

    /// Sets σ, the share of the tangent's predicted decrease that a point must deliver.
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
        let dimension = vector::dimension(curve.origin);
        vector::check_dimension("the gradient", gradient, dimension)?;
        let (tangent, step) = (curve.basis.0, curve.basis.1.vector());
        let path = Path {
            curve: Curve {
                basis: (tangent, Term::Stored(step)),
                ..*curve
            },
            gradient,
            origin_norm: vector::norm(curve.origin),
            tangent: Direction::of(tangent, gradient),
            step: Direction::of(step, gradient),
            effort: Effort::default(),
        };
        path.check()?;
        let costs = Costs {
            reference: wide(reference),
            ..Costs::new(wide(cost))
        };

        let (mut objective, mut param) = (Objective::new(problem, dimension), curve.origin.clone());
        let mut trials = Trials::new(&mut objective, &path, &costs, &mut param);
        let (trial, trials) = (self.search(&mut trials)?, trials.count());
        Ok(trial.map(|trial| Accepted {
            param,
            cost: narrow(trial.cost),
            gradient: trial.gradient.map(|known| known.0),
            t: trial.position.t,
            weights: path.weights(trial.position),
            trials,
        }))
    }

    /// Returns the accepted trial, whose point it leaves in the buffer of `trials`.
    #[inline(always)]
    pub(crate) fn search<O, P, C, F>(
        &self,
        trials: &mut Trials<O, P, C>,
    ) -> Result<Option<Trial<P>>, Error>
    where
        O: CostFunction<Param = P, Output = F>,
        P: Vector<F>,
        C: CurveFamily,
        F: ArgminFloat,
    {
        let settings = self;
        match self.method {
            _ if !trials.path.starts_downhill() => Ok(None),
            Method::Paper => armijo::search(settings, trials),
            Method::Tuned => Tuned { settings, trials }.search(),
        }
    }
}

/// The point that a [`CurveSearch`] accepted.
#[derive(Clone, Debug)]
pub struct Accepted<P, F> {
    param: P,
    cost: F,
    gradient: Option<P>,
    t: f64,
    weights: [f64; 2],
    trials: u64,
}

impl<P, F: Copy> Accepted<P, F> {
    /// The point.
    pub fn param(&self) -> &P {
        &self.param
    }

    /// The point, by value.
    pub fn into_param(self) -> P {
        self.param
    }

    /// Its cost.
    pub fn cost(&self) -> F {
        self.cost
    }

    /// Its gradient, if the search needed that.
    pub fn gradient(&self) -> Option<&P> {
        self.gradient.as_ref()
    }

    /// Where on the curve it lies.
    pub fn t(&self) -> f64 {
        self.t
    }

    /// The `[a, b]` for which the point is `x + a·d + b·s`. They are the family's weights at
    /// [`t`](Self::t), unless the tuned search rescaled the curve.
    pub fn weights(&self) -> [f64; 2] {
        self.weights
    }

    /// The number of points that the search tried.
    pub fn trials(&self) -> u64 {
        self.trials
    }
}
