//! Step rules: from gradients to a proposed step. Nothing here knows the search or argmin's state.

mod conjugate_gradients;
mod heavy_ball;
pub mod hessian;
mod iterate;
mod lbfgs;
mod momentum;
mod negative_curvature;
mod newton;
mod self_tuning;
mod step;

use argmin::core::{Error, Problem};

pub use heavy_ball::HeavyBall;
pub use iterate::Iterate;
pub use lbfgs::Lbfgs;
pub use momentum::Momentum;
pub use negative_curvature::NegativeCurvature;
pub use newton::Newton;
pub use self_tuning::SelfTuning;
pub(crate) use step::Form;
pub use step::Step;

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
}
