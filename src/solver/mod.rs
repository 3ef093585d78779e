//! The solver as users see it: its presets and its settings.

mod ending;
mod examination;
mod iteration;
pub(crate) mod keys;
mod policy;
mod protocol;
pub(crate) mod run;
mod standard_errors;
pub(crate) mod state;
pub(crate) mod suspension;

use std::marker::PhantomData;

use argmin::core::{ArgminFloat, Error};

use crate::curve::Parabola;
use crate::error::Range;
#[cfg(feature = "rayon")]
use crate::objective::InParallel;
use crate::objective::domain::PerVariable;
use crate::objective::domain::settings::{
    Holder, Uniform, admit_bounds, admit_uniform_bounds, admit_weights,
};
use crate::objective::{WithoutGradient, check_budget};
use crate::rule::{HeavyBall, Lbfgs, Preconditioned, SelfTuning};
use crate::search::CurveSearch;
use crate::stop::{Outcome, Stop, Tolerances};
use crate::vector::{Vector, wide};
use policy::Policy;
use run::Run;
pub use standard_errors::EstimateCovariance;

/// A descent method that takes the steps of a rule `R` and makes them globally convergent by a
/// search along curves of a family `C`. `B` is [`PerVariable`] if each variable has bounds or an L1
/// weight of its own, and `G` is [`WithoutGradient`] if the slopes come from costs.
///
/// Start from [`lbfgs`](Self::lbfgs), [`heavy_ball`](Self::heavy_ball) or
/// [`paper`](Self::paper). The problem needs argmin's `CostFunction`, and its `Gradient` unless the
/// solver is [`without_gradient`](Self::without_gradient). The state needs a start point. To start
/// with momentum give two, the previous point first: `state.param(previous).param(start)`.
///
/// ```
/// # use argmin::core::{CostFunction, Error, Executor, Gradient, State};
/// # struct Bowl;
/// # impl CostFunction for Bowl {
/// #     type Param = Vec<f64>;
/// #     type Output = f64;
/// #     fn cost(&self, x: &Vec<f64>) -> Result<f64, Error> {
/// #         Ok((x[0] - 3.0).powi(2))
/// #     }
/// # }
/// # impl Gradient for Bowl {
/// #     type Param = Vec<f64>;
/// #     type Gradient = Vec<f64>;
/// #     fn gradient(&self, x: &Vec<f64>) -> Result<Vec<f64>, Error> {
/// #         Ok(vec![2.0 * (x[0] - 3.0)])
/// #     }
/// # }
/// use argmin_curve_search::{CurveDescent, Outcome};
///
/// let solver = CurveDescent::heavy_ball().with_tolerance_grad(1e-6)?;
/// let result = Executor::new(Bowl, solver).configure(|state| state.param(vec![0.0])).run()?;
///
/// assert_eq!(result.solver().outcome(), Some(Outcome::Converged));
/// assert!((result.state().get_best_param().unwrap()[0] - 3.0).abs() < 1e-6);
/// # Ok::<(), Error>(())
/// ```
///
/// A rule that needs more than the problem has does not compile:
///
/// ```compile_fail,E0277
/// # use argmin::core::Executor;
/// # use argmin_curve_search::{CostAndGradient, CurveDescent, Newton, hessian};
/// let without_hessian = CostAndGradient::new(|x: &Vec<f64>| Ok((x[0] * x[0], vec![2.0 * x[0]])));
/// Executor::new(without_hessian, CurveDescent::new(Newton::new(hessian::Matrix)));
/// ```
///
/// # Observer keys
///
/// | key | value |
/// |---|---|
/// | `gradient_norm` | ‖g‖₂ at the new point; also given at the start |
/// | `t` | where on the curve the point lies; 0 if the search found none |
/// | `stretch` | the factor by which the search scaled the whole curve |
/// | `trials` | the number of points that the iteration tried |
/// | `pure_step` | whether the rule's step was taken as proposed |
/// | `alpha`, `beta` | after a heavy-ball or a gradient step, its coefficients as proposed |
/// | `held` | with bounds or a penalty, the number of variables held on a bound or at zero |
/// | `outcome`, `message` | in the last iteration, why the solver ended the run |
#[derive(Clone, Debug)]
pub struct CurveDescent<R, C = Parabola, B = (), G = ()> {
    pub(crate) rule: R,
    pub(crate) family: C,
    pub(crate) per_variable: B,
    pub(crate) settings: Settings,
    pub(crate) run: Option<Run>,
    pub(crate) stop: Option<Stop>,
    mode: PhantomData<G>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Settings {
    pub search: CurveSearch,
    pub tangent_length: Option<f64>,
    pub tolerances: Tolerances,
    pub uniform: Uniform,
    pub backs_off: bool,
}

impl Settings {
    #[inline(always)]
    fn policy(&self) -> Policy {
        Policy::of(&self.search)
    }
}

impl CurveDescent<SelfTuning> {
    /// Heavy-ball that chooses α and β itself, with the tuned search. It keeps no history, so it
    /// has the least overhead and memory.
    pub fn heavy_ball() -> Self {
        Self::new(SelfTuning::new())
    }
}

impl<P> CurveDescent<Lbfgs<P>> {
    /// The L-BFGS step with the tuned search. It needs the fewest evaluations.
    pub fn lbfgs() -> Self {
        Self::new(Lbfgs::new())
    }
}

impl CurveDescent<HeavyBall> {
    /// The published method: α = 1, β = 0.9, `g_f` = 0.125 and [`CurveSearch::paper`], until
    /// `‖g‖∞ ≤ 1e-3` or for 5,000 iterations.
    pub fn paper() -> Self {
        let settings = Settings {
            search: CurveSearch::paper(),
            tangent_length: Some(0.125),
            tolerances: Tolerances {
                gradient: Some(1e-3),
                default_iterations: Some(5000),
                ..Tolerances::default()
            },
            ..Settings::default()
        };
        Self::assemble(HeavyBall::PAPER, Parabola, (), settings)
    }
}

impl<R> CurveDescent<R> {
    /// Any [`StepRule`](crate::StepRule), on the parabola, with the tuned search.
    pub fn new(rule: R) -> Self {
        Self::assemble(rule, Parabola, (), Settings::default())
    }
}

impl<R, C, B> CurveDescent<R, C, B> {
    /// Takes the gradients by differences, so that the problem needs only `CostFunction`.
    ///
    /// The run measures the cost's noise and each variable's curvature, and sets its steps by them.
    /// A gradient takes `n` costs far from a minimum, and about `2n` near it. They all keep to the
    /// bounds, and count in argmin's `cost_count` and in
    /// [`with_max_evaluations`](Self::with_max_evaluations). [`CostOnly`](crate::CostOnly) has an
    /// example.
    ///
    /// The state's gradient, and so a gradient tolerance, is that of the differences.
    ///
    /// The parameter must be indexed by `usize`, as a `Vec`, an `Array1` or an nalgebra vector is.
    /// A rule that calls the gradient itself, as [`Newton`](crate::Newton) with
    /// [`hessian::Differences`](crate::hessian::Differences) does, still needs `Gradient`. Wrap its
    /// problem in [`FiniteDifferences`](crate::FiniteDifferences) instead.
    ///
    /// ```compile_fail,E0277
    /// # use argmin::core::Executor;
    /// # use argmin_curve_search::{CostOnly, CurveDescent, Newton, hessian};
    /// let newton = CurveDescent::new(Newton::new(hessian::Differences)).without_gradient();
    /// Executor::new(CostOnly::new(|x: &Vec<f64>| Ok(x[0] * x[0])), newton);
    /// ```
    #[must_use]
    pub fn without_gradient(self) -> CurveDescent<R, C, B, WithoutGradient> {
        CurveDescent::assemble(self.rule, self.family, self.per_variable, self.settings)
    }
}

#[cfg(feature = "rayon")]
impl<R, C, B> CurveDescent<R, C, B, WithoutGradient> {
    /// Takes the variables' differences side by side, on rayon's current thread pool. The run has
    /// the same bits as on one thread. The problem and the parameter must be `Sync`.
    ///
    /// Handing out the tasks takes some microseconds, so this is for costs that take longer.
    #[must_use]
    pub fn in_parallel(self) -> CurveDescent<R, C, B, InParallel> {
        CurveDescent::assemble(self.rule, self.family, self.per_variable, self.settings)
    }
}

impl<R, C, B, G> CurveDescent<R, C, B, G> {
    pub(crate) fn assemble(rule: R, family: C, per_variable: B, settings: Settings) -> Self {
        Self {
            rule,
            family,
            per_variable,
            settings,
            run: None,
            stop: None,
            mode: PhantomData,
        }
    }

    /// The same solver in the mode `H`, for another solver that drives it. Each iteration then has a
    /// `Problem` of its own, and goes on as one from a checkpoint does.
    pub(crate) fn nested<H>(mut self) -> CurveDescent<R, C, B, H> {
        (self.run.iter_mut()).for_each(|run| run.executor_calls = None);
        CurveDescent {
            run: self.run,
            stop: self.stop,
            ..CurveDescent::assemble(self.rule, self.family, self.per_variable, self.settings)
        }
    }

    /// Replaces the step rule.
    #[must_use]
    pub fn with_rule<S>(self, rule: S) -> CurveDescent<S, C, B, G> {
        CurveDescent::assemble(rule, self.family, self.per_variable, self.settings)
    }

    /// Makes the rule use the problem's [`Preconditioner`](crate::Preconditioner). It works with
    /// [`lbfgs`](CurveDescent::lbfgs), [`heavy_ball`](CurveDescent::heavy_ball) and
    /// [`Newton`](crate::Newton).
    ///
    /// A faulty preconditioner ends the run with [`Outcome::BadPreconditioner`] and the best point.
    #[must_use]
    pub fn with_preconditioner(self) -> CurveDescent<Preconditioned<R>, C, B, G> {
        CurveDescent::assemble(
            Preconditioned(self.rule),
            self.family,
            self.per_variable,
            self.settings,
        )
    }

    /// Replaces the [`CurveFamily`](crate::CurveFamily).
    #[must_use]
    pub fn with_curve<D>(self, family: D) -> CurveDescent<R, D, B, G> {
        CurveDescent::assemble(self.rule, family, self.per_variable, self.settings)
    }

    /// Replaces the search.
    #[must_use]
    pub fn with_search(mut self, search: CurveSearch) -> Self {
        self.settings.search = search;
        self
    }

    /// Fixes the tangent at `d = −g_f·g`. By default its length follows the problem's curvature.
    ///
    /// # Errors
    ///
    /// `g_f` is not in (0, ∞).
    pub fn with_tangent_length(mut self, g_f: impl ArgminFloat) -> Result<Self, Error> {
        self.settings.tangent_length = Some(Range::Positive.check("the tangent length g_f", g_f)?);
        Ok(self)
    }

    /// Converges exactly when `‖g‖∞ ≤ tolerance`.
    ///
    /// With bounds, `g` is the projected gradient `x − P(x − g)`. With an L1 penalty, it is the
    /// shortest subgradient.
    ///
    /// A small gradient does not prove a minimum. With neither gradient tolerance, the run goes on
    /// until measured curvature does: see [`Outcome::Converged`].
    ///
    /// # Errors
    ///
    /// `tolerance` is not in [0, ∞).
    pub fn with_tolerance_grad(mut self, tolerance: impl ArgminFloat) -> Result<Self, Error> {
        self.settings.tolerances.gradient = checked("the gradient tolerance", tolerance)?;
        Ok(self)
    }

    /// Converges when `‖g‖∞ ≤ tolerance·‖g₀‖∞`, where `g₀` is the gradient at the start. An
    /// absolute tolerance, if there is one, still applies.
    ///
    /// # Errors
    ///
    /// `tolerance` is not in [0, ∞).
    pub fn with_tolerance_grad_relative(
        mut self,
        tolerance: impl ArgminFloat,
    ) -> Result<Self, Error> {
        self.settings.tolerances.relative_gradient =
            checked("the relative gradient tolerance", tolerance)?;
        Ok(self)
    }

    /// Converges once measured curvature shows that the cost can fall by at most `tolerance`.
    ///
    /// This suits a log-likelihood, whose differences mean the same in any problem. It takes the
    /// place of the default test. A gradient tolerance, if there is one, still applies.
    ///
    /// # Errors
    ///
    /// `tolerance` is not in [0, ∞).
    pub fn with_tolerance_gap(mut self, tolerance: impl ArgminFloat) -> Result<Self, Error> {
        self.settings.tolerances.gap = checked("the gap tolerance", tolerance)?;
        Ok(self)
    }

    /// Also stops, with [`Outcome::SmallCostChange`], when a step changes the cost by at most
    /// `tolerance`.
    ///
    /// # Errors
    ///
    /// `tolerance` is not in [0, ∞).
    pub fn with_tolerance_cost(mut self, tolerance: impl ArgminFloat) -> Result<Self, Error> {
        self.settings.tolerances.cost = checked("the cost tolerance", tolerance)?;
        Ok(self)
    }

    /// Also stops, with [`Outcome::SmallStep`], when a step's 2-norm is at most `tolerance`.
    ///
    /// # Errors
    ///
    /// `tolerance` is not in [0, ∞).
    pub fn with_tolerance_step(mut self, tolerance: impl ArgminFloat) -> Result<Self, Error> {
        self.settings.tolerances.step = checked("the step tolerance", tolerance)?;
        Ok(self)
    }

    /// Stops, with [`Outcome::BudgetSpent`], before the problem is called more than `evaluations`
    /// times. Each cost, gradient, Hessian, Hessian product or use of the preconditioner is one call.
    ///
    /// Without `max_iters` the default is 50,000 plus 50 a variable, and `n + ½` times that
    /// [`without_gradient`](Self::without_gradient). With `max_iters` there is no limit.
    ///
    /// # Errors
    ///
    /// `evaluations` is less than the 2 that the start takes.
    pub fn with_max_evaluations(mut self, evaluations: u64) -> Result<Self, Error> {
        self.settings.tolerances.evaluations = Some(check_budget(evaluations)?);
        Ok(self)
    }

    /// Whether an `Err` from the cost or the gradient at a trial point means "outside the domain",
    /// as NaN does. If the run cannot go on, it then ends with its best point, and the error's text
    /// is in the [`message`](Self::message).
    ///
    /// By default, and always at the start point, an `Err` ends the run and is passed on unchanged.
    /// One at a probe of the stop test always means "outside the domain".
    #[must_use]
    pub fn with_error_backoff(mut self, backs_off: bool) -> Self {
        self.settings.backs_off = backs_off;
        self
    }

    /// Keeps each variable between its `lower` and its `upper` bound. Use ±∞ for none.
    ///
    /// The problem is never called outside the bounds, and a start outside them is moved to the
    /// nearest point inside. A variable that ends on a bound equals it exactly.
    ///
    /// This changes the solver's type. To choose at run time, give infinite bounds for none.
    ///
    /// ```
    /// # use argmin::core::Executor;
    /// # use argmin_curve_search::{CostAndGradient, CurveDescent};
    /// let problem = CostAndGradient::new(|x: &Vec<f64>| {
    ///     let (a, b) = (x[0] + 1.0, x[1] - 5.0);
    ///     Ok((a * a + b * b, vec![2.0 * a, 2.0 * b]))
    /// });
    /// let solver = CurveDescent::lbfgs().with_bounds(vec![0.0, 0.0], vec![f64::INFINITY, 2.0])?;
    /// let result = Executor::new(problem, solver).configure(|s| s.param(vec![1.0, 1.0])).run()?;
    /// assert_eq!(result.state.best_param, Some(vec![0.0, 2.0]));
    /// # Ok::<(), argmin::core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// The lengths differ, a bound is NaN, or a pair of bounds holds no finite value.
    pub fn with_bounds<P, F>(
        mut self,
        lower: P,
        upper: P,
    ) -> Result<CurveDescent<R, C, PerVariable<P>, G>, Error>
    where
        P: Vector<F>,
        F: ArgminFloat,
        B: Holder<P>,
    {
        let mut vectors = self.per_variable.into_vectors();
        (vectors.bounds, self.settings.uniform.bounds) =
            (Some(admit_bounds([lower, upper])?), None);
        Ok(CurveDescent::assemble(
            self.rule,
            self.family,
            vectors,
            self.settings,
        ))
    }

    /// Like [`with_bounds`](Self::with_bounds), with the same bounds for every variable. For
    /// "all non-negative", write `with_uniform_bounds(0.0, f64::INFINITY)`.
    ///
    /// # Errors
    ///
    /// A bound is NaN, or the bounds hold no finite value.
    pub fn with_uniform_bounds<F: ArgminFloat>(
        mut self,
        lower: F,
        upper: F,
    ) -> Result<Self, Error> {
        self.settings.uniform.bounds = Some(admit_uniform_bounds(wide(lower), wide(upper))?);
        Ok(Self::assemble(
            self.rule,
            self.family,
            self.per_variable,
            self.settings,
        ))
    }

    /// Adds the penalty `weight·‖x‖₁` to the cost, as argmin's `LBFGS` does. The state's cost then
    /// includes it, and its gradient is the shortest subgradient. Zeros are exact.
    ///
    /// # Errors
    ///
    /// `weight` is not in [0, ∞).
    pub fn with_l1_regularization(mut self, weight: impl ArgminFloat) -> Result<Self, Error> {
        self.settings.uniform.weight = checked("the L1 weight", weight)?;
        Ok(Self::assemble(
            self.rule,
            self.family,
            self.per_variable,
            self.settings,
        ))
    }

    /// Like [`with_l1_regularization`](Self::with_l1_regularization), with the penalty
    /// `Σ weightsᵢ·|xᵢ|`. Give an intercept the weight 0.
    ///
    /// # Errors
    ///
    /// A weight is not in [0, ∞).
    pub fn with_l1_weights<P, F>(
        mut self,
        weights: P,
    ) -> Result<CurveDescent<R, C, PerVariable<P>, G>, Error>
    where
        P: Vector<F>,
        F: ArgminFloat,
        B: Holder<P>,
    {
        let mut vectors = self.per_variable.into_vectors();
        (vectors.weights, self.settings.uniform.weight) = (Some(admit_weights(weights)?), None);
        Ok(CurveDescent::assemble(
            self.rule,
            self.family,
            vectors,
            self.settings,
        ))
    }

    /// Why the solver ended the run. It is `None` while the run goes on, and if argmin ended it:
    /// by `max_iters`, `target_cost`, a timeout or Ctrl-C. If both ended it in one iteration, this
    /// is the solver's outcome, though argmin's status may say `Timeout` or `Interrupt`.
    pub fn outcome(&self) -> Option<Outcome> {
        self.stop.as_ref().map(|stop| stop.outcome)
    }

    /// The [`outcome`](Self::outcome) in words, with the values behind it and what to try. The
    /// wording may change between releases.
    pub fn message(&self) -> Option<&str> {
        self.stop.as_ref().map(|stop| stop.message.as_str())
    }
}

fn checked(name: &str, tolerance: impl ArgminFloat) -> Result<Option<f64>, Error> {
    Range::NonNegative.check(name, tolerance).map(Some)
}
