//! The heavy-ball step that chooses its own coefficients.

use argmin::core::{Error, Problem};

use super::{Iterate, Step, StepRule};
use crate::vector::Secant;

/// The curvature along `g` is taken as this many times `yᵀy / pᵀy`. Anything above 1 makes the
/// model convex.
const GRADIENT_CURVATURE: f64 = 1.5;

/// The heavy-ball step whose α and β minimise a quadratic model on the plane of the gradient `g`
/// and the last step `p`.
///
/// The model costs no evaluation: the change of gradient `y` over `p` stands in for `H·p`. This is
/// the rule of [`CurveDescent::heavy_ball`](crate::CurveDescent::heavy_ball).
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct SelfTuning {}

impl SelfTuning {
    /// The rule, which has no settings.
    pub fn new() -> Self {
        Self::default()
    }
}

impl<O, P: Clone, F> StepRule<O, P, F> for SelfTuning {
    fn propose(&mut self, _: &mut Problem<O>, at: &Iterate<P>) -> Result<Step<'_, P>, Error> {
        if at.secant.scale().is_none() {
            return Ok(Step::guess(at));
        }
        let Secant {
            g,
            p,
            y,
            cos_gp,
            cos_gy,
            cos_py,
            ..
        } = at.secant;

        // The model's Hessian in the unit vectors of g and p, over ‖y‖/‖p‖.
        let (h_gg, h_gp, h_pp) = (
            crate::tune("GC", GRADIENT_CURVATURE) / cos_py,
            cos_gy,
            cos_py,
        );
        let determinant = h_gg * h_pp - h_gp * h_gp;
        let alpha = p / y * (h_pp - h_gp * cos_gp) / determinant;
        let beta = g / y * (h_gp - h_gg * cos_gp) / determinant;
        Ok(Step::heavy_ball(alpha, beta))
    }
}
