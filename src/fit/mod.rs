//! Least squares on residuals: the solver as users see it, and its settings.
//!
//! `run.rs` has the iteration. It takes a step by `model.rs` and `search.rs`, and ends by `probe.rs` or
//! `hand_over.rs`. `calls.rs` and `source.rs` call the problem, and `protocol.rs` speaks argmin.

mod arrays;
mod blocking;
mod calls;
mod errors;
mod factor;
mod hand_over;
mod loss;
mod matrix;
mod model;
mod momentum;
mod origin;
mod probe;
mod protocol;
mod rank;
pub(crate) mod run;
mod search;
mod source;
mod summary;
mod veto;
mod workspace;

use std::iter::zip;
use std::marker::PhantomData;

use argmin::core::{ArgminFloat, Error};

use crate::error::{Range, invalid};
use crate::objective::domain::settings::{admit_uniform_bounds, check_interval, check_lengths};
use crate::objective::{WithoutGradient, check_budget};
use crate::stop::{Outcome, Stop};
use crate::vector::{Precision, wide};
use arrays::FitVector;
pub use loss::Loss;
use run::FitRun;
use workspace::Workspace;

/// Minimises a sum of squared residuals, by Levenberg–Marquardt steps that bend along a parabola.
///
/// The problem needs argmin's `Operator` for the residuals, and its `Jacobian` unless the solver is
/// [`without_jacobian`](Self::without_jacobian). As with argmin's `GaussNewton`, a Jacobian has a row
/// for each residual, and the state's cost is `‖r‖`.
///
/// ```
/// use argmin::core::Executor;
/// use argmin_curve_search::*;
///
/// let data = [(0.0, 5.1), (1.0, 2.9), (2.0, 1.9), (3.0, 1.1), (4.0, 0.7)];
/// let problem = Residuals::new(|p: &Vec<f64>| {
///     Ok(data.iter().map(|(t, y)| p[0] * (-p[1] * t).exp() - y).collect())
/// });
/// let result = Executor::new(problem, CurveFit::new().without_jacobian())
///     .configure(|state| state.param(vec![1.0, 1.0]))
///     .run()?;
///
/// assert_eq!(result.solver.outcome(), Some(Outcome::Converged));
/// println!("{}", result.covariance()?.with_names(["height", "rate"]));
/// # Ok::<(), argmin::core::Error>(())
/// ```
///
/// | parameter and residuals | Jacobian | this crate's feature |
/// |---|---|---|
/// | `Vec` | `Vec<Vec<_>>` | |
/// | `Array1` | `Array2` | `ndarray` |
/// | `DVector`, `SVector` | `DMatrix`, `SMatrix` | `nalgebra` |
///
/// The floats are `f64` or `f32`. The Jacobian is dense, and may have up to 500 columns and 200 million
/// entries. A larger fit is refused at the start: give its sum to
/// [`CurveDescent::lbfgs`](crate::CurveDescent::lbfgs).
///
/// There is no tolerance to set. [`Outcome::Converged`] means that a step would gain under 1e-12 of the
/// cost, or less than its noise, and that a probe has borne the model out. A saddle, a singular fit or a
/// runaway is handed over to the stop test of [`CurveDescent`](crate::CurveDescent).
///
/// # Observer keys
///
/// | key | value |
/// |---|---|
/// | `calls` | the iteration's calls, of the residuals and of the Jacobian |
/// | `damping` | the step's λ, where each of the Jacobian's columns has had the norm 1 |
/// | `bend` | the bend's length over that of the straight step |
/// | `held` | the number of variables on a bound |
/// | `handed_over` | whether the iteration was the general solver's |
/// | `outcome`, `message` | in the last iteration, why the solver ended the run |
#[derive(Clone, Debug)]
pub struct CurveFit<G = ()> {
    pub(crate) settings: FitSettings,
    pub(crate) run: Option<FitRun>,
    pub(crate) stop: Option<Stop>,
    /// Each variable's bounds, in the problem's floats.
    bounds: Vec<[f64; 2]>,
    workspace: Option<Box<Workspace>>,
    /// argmin's count of calls after the last iteration, by which a new executor gives itself away.
    /// It is `None` in a solver from a checkpoint.
    executor_calls: Option<u64>,
    mode: PhantomData<G>,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct FitSettings {
    pub loss: Option<Loss>,
    /// Each variable's bounds, or else the uniform ones. All are finite, for JSON has no infinity.
    pub bounds: Option<Vec<[f64; 2]>>,
    pub uniform_bounds: [f64; 2],
    pub evaluations: Option<u64>,
    pub backs_off: bool,
    pub bends: bool,
}

impl FitSettings {
    /// The bounds of so many variables, as floats of this `precision`.
    #[inline]
    fn bounds_for(&self, count: usize, precision: Precision) -> Result<Vec<[f64; 2]>, Error> {
        let bounds = (self.bounds.clone()).unwrap_or_else(|| vec![self.uniform_bounds; count]);
        if bounds.len() != count {
            return Err(invalid(format!(
                "the bounds have length {}, but the parameter has length {count}",
                bounds.len()
            )));
        }
        let round = |end: f64| (precision.round)(end.clamp(-precision.largest, precision.largest));
        Ok(bounds.into_iter().map(|it| it.map(round)).collect())
    }
}

impl CurveFit {
    /// Plain least squares, with the problem's Jacobian.
    #[inline]
    pub fn new() -> Self {
        Self::assemble(FitSettings {
            loss: None,
            bounds: None,
            uniform_bounds: [f64::MIN, f64::MAX],
            evaluations: None,
            backs_off: false,
            bends: true,
        })
    }
}

impl Default for CurveFit {
    #[inline]
    fn default() -> Self {
        Self::new()
    }
}

impl<G> CurveFit<G> {
    pub(crate) fn assemble(settings: FitSettings) -> Self {
        Self {
            settings,
            run: None,
            stop: None,
            bounds: Vec::new(),
            workspace: None,
            executor_calls: None,
            mode: PhantomData,
        }
    }

    /// Takes the Jacobian by differences, so that the problem needs only `Operator`.
    ///
    /// A Jacobian takes `n` calls, and `2n` or more once those have fallen short. They all keep to the
    /// bounds, and count in argmin's `operator_count` and in
    /// [`with_max_evaluations`](Self::with_max_evaluations).
    #[must_use]
    pub fn without_jacobian(self) -> CurveFit<WithoutGradient> {
        CurveFit::assemble(self.settings)
    }

    /// Keeps each variable between its `lower` and its `upper` bound. Use ±∞ for none, and equal bounds
    /// to fix a variable.
    ///
    /// The problem is never called outside the bounds, and a start outside them is moved to the nearest
    /// point inside. A variable that ends on a bound equals it exactly. There, its column of the Jacobian
    /// may be NaN or infinite.
    ///
    /// # Errors
    ///
    /// The lengths differ, a bound is NaN, or a pair of bounds holds no finite value.
    pub fn with_bounds<P: FitVector>(mut self, lower: P, upper: P) -> Result<Self, Error> {
        let (mut below, mut above) = (Vec::new(), Vec::new());
        lower.read(&mut below);
        upper.read(&mut above);
        check_lengths(below.len(), above.len())?;
        let admit = |(index, (lower, upper))| {
            let bounds = check_interval([lower, upper], format_args!("at index {index}"))?;
            Ok(bounds.map(|end| end.clamp(f64::MIN, f64::MAX)))
        };
        let bounds: Result<_, Error> = zip(below, above).enumerate().map(admit).collect();
        self.settings.bounds = Some(bounds?);
        Ok(Self::assemble(self.settings))
    }

    /// Like [`with_bounds`](Self::with_bounds), with the same bounds for every variable.
    ///
    /// # Errors
    ///
    /// A bound is NaN, or the bounds hold no finite value.
    pub fn with_uniform_bounds<F: ArgminFloat>(
        mut self,
        lower: F,
        upper: F,
    ) -> Result<Self, Error> {
        self.settings.uniform_bounds = admit_uniform_bounds(wide(lower), wide(upper))?;
        self.settings.bounds = None;
        Ok(Self::assemble(self.settings))
    }

    /// Minimises `Σ ρ(rᵢ)` for this `loss` ρ. The state's cost is then the root of that sum.
    ///
    /// # Errors
    ///
    /// The loss's scale is not in (0, ∞).
    pub fn with_loss(mut self, loss: Loss) -> Result<Self, Error> {
        Range::Positive.check("the scale of the loss", loss.scale())?;
        self.settings.loss = Some(loss);
        Ok(Self::assemble(self.settings))
    }

    /// Stops, with [`Outcome::BudgetSpent`], before the problem is called more than `evaluations` times.
    /// The residuals are one call, and so is the Jacobian.
    ///
    /// Without `max_iters` the default is `2000·(n + 1)`, or `1000·(n + 1)²`
    /// [`without_jacobian`](Self::without_jacobian). With `max_iters` there is no limit.
    ///
    /// # Errors
    ///
    /// `evaluations` is less than the 2 that the start takes.
    pub fn with_max_evaluations(mut self, evaluations: u64) -> Result<Self, Error> {
        self.settings.evaluations = Some(check_budget(evaluations)?);
        Ok(self)
    }

    /// Whether an `Err` from the problem means "outside the domain", as NaN does. If the run cannot go
    /// on, it then ends with its best point, and the error's text is in the [`message`](Self::message).
    ///
    /// By default, and always for the residuals at the start, an `Err` ends the run and is passed on
    /// unchanged. One at a probe of the stop test always means "outside the domain".
    #[must_use]
    pub fn with_error_backoff(mut self, backs_off: bool) -> Self {
        self.settings.backs_off = backs_off;
        self
    }

    /// Searches along straight lines, as plain Levenberg–Marquardt does. It is there for comparison, and
    /// takes more calls on hard fits.
    #[must_use]
    pub fn without_bend(mut self) -> Self {
        self.settings.bends = false;
        self
    }

    /// Why the solver ended the run. It is `None` while the run goes on, and if argmin ended it: by
    /// `max_iters`, `target_cost`, a timeout or Ctrl-C.
    pub fn outcome(&self) -> Option<Outcome> {
        self.stop.as_ref().map(|stop| stop.outcome)
    }

    /// The [`outcome`](Self::outcome) in words, with the values behind it and what to try. The wording
    /// may change between releases.
    pub fn message(&self) -> Option<&str> {
        self.stop.as_ref().map(|stop| stop.message.as_str())
    }
}
