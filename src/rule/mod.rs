//! Step rules: from gradients to a proposed step. Nothing here knows the search or argmin's state.

mod conjugate_gradients;
mod direction;
pub(crate) mod gradient_step;
mod heavy_ball;
pub mod hessian;
pub(crate) mod lbfgs;
mod newton;
mod preconditioner;
pub(crate) mod scaling;
mod self_tuning;

use std::borrow::Cow;

use argmin::core::{Error, Problem};

use crate::objective::domain::Domain;
use crate::vector::secant::Secant;
pub(crate) use direction::Direction;
pub use heavy_ball::{HeavyBall, Momentum};
pub use lbfgs::Lbfgs;
pub use newton::{NegativeCurvature, Newton};
pub(crate) use preconditioner::Preconditioning;
pub use preconditioner::{Preconditioned, Preconditioner};
use scaling::Scaling;
pub use self_tuning::SelfTuning;

/// Proposes the step `s` at which a curve ends, for a problem `O` with parameters `P` of
/// elements `F`.
///
/// The step need not point downhill or have a sensible length: the search makes up for that.
///
/// ```
/// use argmin::core::{Error, Problem};
/// use argmin_curve_search::{CurveDescent, Iterate, Step, StepRule};
///
/// struct DampedMomentum;
///
/// impl<O, P: Clone, F> StepRule<O, P, F> for DampedMomentum {
///     fn propose(&mut self, _: &mut Problem<O>, at: &Iterate<P>) -> Result<Step<'_, P>, Error> {
///         Ok(Step::heavy_ball(at.scale(), 0.5))
///     }
/// }
///
/// let solver = CurveDescent::new(DampedMomentum);
/// ```
pub trait StepRule<O, P: Clone, F> {
    /// Proposes a step from `at`. The solver calls this once an iteration.
    ///
    /// # Errors
    ///
    /// An error ends the run and is passed on unchanged.
    fn propose(&mut self, problem: &mut Problem<O>, at: &Iterate<P>) -> Result<Step<'_, P>, Error>;

    /// Forgets what the rule has learnt. The solver calls this when a run starts, and when a
    /// proposal led nowhere.
    fn restart(&mut self) {}

    /// Whether the rule knows a way down from `at`, whose gradient has passed the stop test. The
    /// run then goes on for as long as that way lowers the cost.
    ///
    /// # Errors
    ///
    /// An error ends the run and is passed on unchanged.
    fn is_saddle(&mut self, problem: &mut Problem<O>, at: &Iterate<P>) -> Result<bool, Error> {
        let _ = (problem, at);
        Ok(false)
    }

    /// Lends the stop test the preconditioner of a rule of this crate.
    #[doc(hidden)]
    fn preconditioning(&self) -> Option<Preconditioning<O, P>> {
        None
    }
}

/// The current point of a run, and the one before it.
#[derive(Debug)]
pub struct Iterate<'a, P> {
    pub(crate) param: &'a P,
    pub(crate) gradient: &'a P,
    pub(crate) previous_param: Option<&'a P>,
    pub(crate) previous_gradient: Option<&'a P>,
    pub(crate) secant: Secant,
    pub(crate) scale: f64,
    pub(crate) scaling: Option<Scaling<'a, P>>,
    /// The user's `g_f`, which overrides a rule's.
    pub(crate) tangent_length: Option<f64>,
    /// The longest step that makes sense here.
    pub(crate) max_step: f64,
    pub(crate) domain: &'a Domain<'a, P>,
    /// Whether an error of the problem's counts as NaN.
    pub(crate) backs_off: bool,
    pub(crate) dimension: usize,
    /// The number of steps that led here.
    pub(crate) index: u64,
    /// The evaluations left in the budget.
    pub(crate) allowance: u64,
}

impl<'a, P> Iterate<'a, P> {
    /// The point `x`.
    pub fn param(&self) -> &'a P {
        self.param
    }

    /// The gradient `g` at `x`. It is finite and as long as `x`. With bounds or an L1 penalty it is
    /// the reduced gradient, which is zero for the variables that are held.
    pub fn gradient(&self) -> &'a P {
        self.gradient
    }

    /// The previous point and its gradient; `None` in a first iteration without momentum.
    pub fn previous(&self) -> Option<(&'a P, &'a P)> {
        self.previous_param.zip(self.previous_gradient)
    }

    /// A positive `c` for which `−c·g` is a sensible step in the problem's units.
    ///
    /// It is `pᵀy / yᵀy` where the last step `p`, with its change of gradient `y`, met positive
    /// curvature.
    pub fn scale(&self) -> f64 {
        self.scale
    }

    /// A positive length in the variables' units.
    pub(crate) fn size(&self) -> f64 {
        let size = self.secant.point_norm.max(self.secant.step_norm);
        if size > 0.0 { size } else { 1.0 }
    }
}

/// A proposed step `s`.
#[derive(Clone, Debug)]
pub struct Step<'a, P: Clone> {
    pub(crate) form: Form<'a, P>,
    /// Whether the search should find the minimum along the step, not just a lower point.
    pub(crate) wants_exact: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Form<'a, P: Clone> {
    /// `s = −α·g + β·(x − x_prev)`, which needs no vector of its own. Given `downhill`, which is
    /// `−D·g` for the iterate's scaling `D`, that takes the place of `−g`.
    HeavyBall {
        alpha: f64,
        beta: f64,
        downhill: Option<Direction>,
    },
    /// `s` itself.
    Vector(Cow<'a, P>),
    /// The same from a user's rule. Its length has to be checked, which may cost a reduction.
    Foreign(Cow<'a, P>),
    /// `s − d`, for the tangent `d = −tangent_length·g`.
    Bend { tangent_length: f64, bend: P },
    /// No step: the run ends, for the preconditioner has the fault that this describes.
    BadPreconditioner(String),
}

impl<'a, P: Clone> Form<'a, P> {
    fn step(self) -> Step<'a, P> {
        Step {
            form: self,
            wants_exact: false,
        }
    }
}

impl<'a, P: Clone> Step<'a, P> {
    /// The step to `x + step`.
    pub fn new(step: P) -> Self {
        Form::Foreign(Cow::Owned(step)).step()
    }

    /// The same, from a buffer that the rule keeps.
    pub fn borrowed(step: &'a P) -> Self {
        Form::Foreign(Cow::Borrowed(step)).step()
    }

    /// The step `−alpha·g + beta·(x − x_prev)`, which the solver forms without allocating. With
    /// no previous point it is `−alpha·g`.
    pub fn heavy_ball(alpha: f64, beta: f64) -> Self {
        Form::HeavyBall {
            alpha,
            beta,
            downhill: None,
        }
        .step()
    }

    /// Asks the tuned search for the minimum along the step, not just for a lower point. That costs
    /// about one more cost. It suits a step whose length is a guess, and conjugate directions.
    #[must_use]
    pub fn with_exact_search(self) -> Self {
        self.exact_if(true)
    }

    fn exact_if(mut self, is_exact: bool) -> Self {
        self.wants_exact = is_exact;
        self
    }

    /// [`new`](Self::new), for a vector that is known to be like the iterate's.
    pub(crate) fn own(step: P) -> Self {
        Form::Vector(Cow::Owned(step)).step()
    }

    /// The step `−scale·g`, where there is nothing better to go on.
    pub(crate) fn steepest_descent(scale: f64) -> Self {
        Self::heavy_ball(scale, 0.0).with_exact_search()
    }
}
