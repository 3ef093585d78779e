//! The solver as users see it: its presets and its settings.

mod iteration;
pub(crate) mod run;
mod state;

use argmin::core::{ArgminFloat, Error};

use crate::curve::Parabola;
use crate::error::{Range, invalid};
use crate::objective::CALLS_PER_POINT;
use crate::rule::{HeavyBall, Lbfgs, SelfTuning};
use crate::search::CurveSearch;
use crate::stop::{Outcome, Stop, Tolerances};
use run::Run;

/// A descent method that takes the steps of a rule `R` and makes them globally convergent by a
/// search along curves of a family `C`.
///
/// Start from [`lbfgs`](Self::lbfgs), [`heavy_ball`](Self::heavy_ball) or
/// [`paper`](Self::paper). The problem needs argmin's `CostFunction` and `Gradient`, and the state
/// needs a start point. To start with momentum give two, the previous point first:
/// `state.param(previous).param(start)`.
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
/// | `gradient_norm` | ‖g‖₂ at the new point |
/// | `t` | where on the curve the point lies |
/// | `trials` | the number of points that the iteration tried |
/// | `pure_step` | whether the rule's step was taken as proposed |
/// | `alpha`, `beta` | the coefficients of a heavy-ball step, as proposed |
#[derive(Clone, Debug)]
pub struct CurveDescent<R, C = Parabola> {
    pub(crate) rule: R,
    pub(crate) family: C,
    pub(crate) settings: Settings,
    pub(crate) run: Option<Run>,
    pub(crate) stop: Option<Stop>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Settings {
    pub search: CurveSearch,
    pub tangent_length: Option<f64>,
    pub tolerances: Tolerances,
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
        };
        Self::assemble(HeavyBall::PAPER, Parabola, settings)
    }
}

impl<R> CurveDescent<R> {
    /// Any [`StepRule`](crate::StepRule), on the parabola, with the tuned search.
    pub fn new(rule: R) -> Self {
        Self::assemble(rule, Parabola, Settings::default())
    }
}

impl<R, C> CurveDescent<R, C> {
    fn assemble(rule: R, family: C, settings: Settings) -> Self {
        Self {
            rule,
            family,
            settings,
            run: None,
            stop: None,
        }
    }

    /// Replaces the step rule.
    #[must_use]
    pub fn with_rule<S>(self, rule: S) -> CurveDescent<S, C> {
        CurveDescent::assemble(rule, self.family, self.settings)
    }

    /// Replaces the [`CurveFamily`](crate::CurveFamily).
    #[must_use]
    pub fn with_curve<D>(self, family: D) -> CurveDescent<R, D> {
        CurveDescent::assemble(self.rule, family, self.settings)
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
    /// With neither gradient tolerance, the run goes on until the point is good to about half the
    /// digits of its type, whatever the problem's units.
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
    /// times. Each cost, gradient, Hessian or Hessian product is one call.
    ///
    /// Without `max_iters` the default is 50,000 plus 50 a variable. With it there is no limit.
    ///
    /// # Errors
    ///
    /// `evaluations` is less than the 2 that the start takes.
    pub fn with_max_evaluations(mut self, evaluations: u64) -> Result<Self, Error> {
        if evaluations < CALLS_PER_POINT {
            return Err(invalid(format!(
                "the budget of evaluations must lie in [{CALLS_PER_POINT}, ∞), but is {evaluations}"
            )));
        }
        self.settings.tolerances.evaluations = Some(evaluations);
        Ok(self)
    }

    /// Why the solver ended the run. It is `None` while the run goes on, and if argmin ended it:
    /// by `max_iters`, `target_cost`, a timeout or Ctrl-C.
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
