//! Polyak's heavy-ball step (1964) with fixed coefficients: `s = −α·g + β·(x − x_prev)`.

use argmin::core::{ArgminFloat, Error, Problem};

use super::{Iterate, Step, StepRule};
use crate::error::{Range, invalid};

/// The step `s = −α·g + β·(x − x_prev)` with fixed α and β, the paper's equation (13).
///
/// ```
/// use argmin_curve_search::{CurveDescent, HeavyBall};
///
/// let solver = CurveDescent::paper().with_rule(HeavyBall::optimal(1.0, 290.25)?);
/// # Ok::<(), argmin::core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct HeavyBall {
    pub(crate) alpha: f64,
    pub(crate) beta: f64,
}

impl HeavyBall {
    /// The coefficients of the paper's experiments.
    pub(crate) const PAPER: Self = Self {
        alpha: 1.0,
        beta: 0.9,
    };

    /// The step with gradient weight `alpha` and momentum weight `beta`.
    ///
    /// # Errors
    ///
    /// `alpha` is not in (0, ∞), or `beta` is not in [0, 1).
    pub fn new<F: ArgminFloat>(alpha: F, beta: F) -> Result<Self, Error> {
        Ok(Self {
            alpha: Range::Positive.check("α", alpha)?,
            beta: Range::FractionOrZero.check("β", beta)?,
        })
    }

    /// Polyak's optimal coefficients for a cost whose Hessian has its eigenvalues in
    /// [`mu`, `lipschitz`]: the paper's equation (15).
    ///
    /// # Errors
    ///
    /// Not `0 < mu ≤ lipschitz < ∞`.
    pub fn optimal<F: ArgminFloat>(mu: F, lipschitz: F) -> Result<Self, Error> {
        let low = Range::Positive.check("μ", mu)?.sqrt();
        let high = Range::Positive.check("L", lipschitz)?.sqrt();
        if mu > lipschitz {
            return Err(invalid(format!(
                "μ must lie in (0, L], but is {mu:?} with L = {lipschitz:?}"
            )));
        }
        Ok(Self {
            alpha: 4.0 / (high + low).powi(2),
            beta: ((high - low) / (high + low)).powi(2),
        })
    }

    /// The weight α of the gradient.
    pub fn alpha(&self) -> f64 {
        self.alpha
    }

    /// The weight β of the last step.
    pub fn beta(&self) -> f64 {
        self.beta
    }
}

impl<O, P: Clone, F> StepRule<O, P, F> for HeavyBall {
    fn propose(&mut self, _: &mut Problem<O>, _: &Iterate<P>) -> Result<Step<'_, P>, Error> {
        Ok(Step::heavy_ball(self.alpha, self.beta))
    }
}

/// The step `s = x − x_prev`. All its descent comes from the curve.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub struct Momentum;

impl<O, P: Clone, F> StepRule<O, P, F> for Momentum {
    fn propose(&mut self, _: &mut Problem<O>, _: &Iterate<P>) -> Result<Step<'_, P>, Error> {
        Ok(Step::heavy_ball(0.0, 1.0))
    }
}
