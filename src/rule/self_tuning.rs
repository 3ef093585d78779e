//! The heavy-ball step `s = −α·g + β·p` that chooses its own coefficients.
//!
//! They minimise `gᵀs + ½·sᵀH·s` on the plane of the gradient `g` and the last step `p`:
//!
//! ```text
//! ⎡ gᵀHg  gᵀy ⎤ ⎡ −α ⎤     ⎡ gᵀg ⎤
//! ⎣ gᵀy   pᵀy ⎦ ⎣  β ⎦ = − ⎣ gᵀp ⎦
//! ```
//!
//! The change of gradient `y` stands in for `H·p`, and `gᵀHg` is guessed from `yᵀy / pᵀy`. This is Yuan
//! and Stoer's subspace step (1995).

use argmin::core::{ArgminFloat, Error, Problem};

use super::Preconditioning;
use super::preconditioner::{first_step, or_end, precondition, solve};
use super::{Iterate, Preconditioned, Preconditioner, Step, StepRule};
use crate::vector::secant::Secant;
use crate::vector::{self, Vector, dot};

/// The curvature along `g` is taken as this many times `yᵀy / pᵀy`. Anything above 1 makes the
/// model convex; the margin keeps the steps short enough to need no correction.
const GRADIENT_CURVATURE: f64 = 1.5;

/// The roughness forgets at this rate, so that it spans about five steps.
const ROUGHNESS_DECAY: f64 = 0.8;
/// A scale that jumps by a factor of e a step means widely separated curvatures. The model
/// cannot follow those, but exact searches remove them one by one.
const ROUGH: f64 = 1.0;
/// This many steps after a restart are exact, which finishes a problem with few curvatures.
const EXACT_STEPS: u32 = 8;
/// Exact steps keep successive gradients orthogonal. Once `|gᵀg_prev|` passes this share of
/// `gᵀg`, the momentum is stale (Powell, 1977).
const MAX_OVERLAP: f64 = 0.2;

/// The heavy-ball step whose α and β minimise a quadratic model on the plane of the gradient `g`
/// and the last step `p`.
///
/// The model costs no evaluation: the change of gradient `y` over `p` stands in for `H·p`. Where
/// the curvature jumps from step to step, the rule asks for exact searches, which make it the
/// conjugate gradient method. This is the rule of
/// [`CurveDescent::heavy_ball`](crate::CurveDescent::heavy_ball).
///
/// A start that tells the variables' sizes, such as (500, 0.0001), preconditions the rule. α then
/// multiplies `D·g`, where `Dᵢ` is the square of `xᵢ` at the start over that of the largest. This
/// ends if a variable grows tenfold.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub struct SelfTuning {
    last_scale: Option<f64>,
    /// A running mean of `|ln(scale / last scale)|`.
    roughness: f64,
    steps_since_restart: u32,
}

impl SelfTuning {
    /// The rule, which has no settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// α and β for the step after `secant`, and whether to search exactly. `None` is a restart.
    #[inline]
    fn coefficients(&mut self, secant: &Secant) -> Option<([f64; 2], bool)> {
        let scale = secant.scale()?;
        let jump = self
            .last_scale
            .replace(scale)
            .map_or(0.0, |last| (scale / last).ln().abs());
        self.roughness = ROUGHNESS_DECAY * self.roughness + (1.0 - ROUGHNESS_DECAY) * jump;
        let is_rough = self.roughness > ROUGH;

        let overlap = 1.0 - secant.cos_gy * secant.change_norm / secant.gradient_norm;
        if is_rough && overlap.abs() > MAX_OVERLAP && self.steps_since_restart > 1 {
            self.steps_since_restart = 0;
            return None;
        }
        self.steps_since_restart = self.steps_since_restart.saturating_add(1);
        Some((
            model_minimum(secant),
            is_rough || self.steps_since_restart <= EXACT_STEPS,
        ))
    }
}

impl<O, P: Clone, F> StepRule<O, P, F> for SelfTuning {
    #[inline(always)]
    fn propose(&mut self, _: &mut Problem<O>, at: &Iterate<P>) -> Result<Step<'_, P>, Error> {
        let scaled = at.scaled();
        let secant = scaled.as_ref().map_or(&at.secant, |scaled| &scaled.secant);
        let Some(([alpha, beta], is_exact)) = self.coefficients(secant) else {
            return Ok(at.steepest_descent());
        };
        let step = scaled.map_or(Step::heavy_ball(alpha, beta), |it| {
            it.heavy_ball(alpha, beta)
        });
        Ok(step.exact_if(is_exact))
    }

    fn restart(&mut self) {
        *self = Self::new();
    }
}

/// The same rule in the variables `M^½·x`, where the step is `−α·M⁻¹g + β·p`.
impl<O, P, F> StepRule<O, P, F> for Preconditioned<SelfTuning>
where
    O: Preconditioner<Param = P>,
    P: Vector<F>,
    F: ArgminFloat,
{
    fn propose(&mut self, problem: &mut Problem<O>, at: &Iterate<P>) -> Result<Step<'_, P>, Error> {
        or_end(|| {
            let mut step = precondition(problem, at, at.gradient)?;
            let Some((x0, g0)) = at.previous() else {
                return Ok(first_step(at, &step));
            };
            let (g, g_norm) = vector::unit(at.gradient);
            let y = vector::unit(&at.gradient.sub(g0)).0;
            let (gg, gy) = (dot(&g, &step) / g_norm, dot(&y, &step) / g_norm);
            let yy = dot(&y, &precondition(problem, at, &y)?);
            // `pᵀMp` is unknown, but it cancels from α and β. This is the least that it can be.
            let pp = at.secant.cos_py.powi(2) / yy;
            let secant = at.secant.preconditioned([gg, pp, yy, gy]);
            let ([alpha, beta], is_exact) = match (self.0.coefficients(&secant), secant.scale()) {
                (Some(coefficients), _) => coefficients,
                (None, Some(scale)) => ([scale, 0.0], true),
                (None, None) => return Ok(first_step(at, &step)),
            };
            vector::blend(-alpha, &mut step, beta, &at.param.sub(x0));
            Ok(Step::own(step).exact_if(is_exact))
        })
    }

    fn restart(&mut self) {
        self.0 = SelfTuning::new();
    }

    fn preconditioning(&self) -> Option<Preconditioning<O, P>> {
        Some(Preconditioning(solve))
    }
}

/// α and β at the minimum of the model.
#[inline]
fn model_minimum(secant: &Secant) -> [f64; 2] {
    // The model's Hessian in the unit vectors of g and p, over ‖y‖/‖p‖.
    let (h_gp, h_pp) = (secant.cos_gy, secant.cos_py);
    let h_gg = GRADIENT_CURVATURE / h_pp;
    let determinant = h_gg * h_pp - h_gp * h_gp;
    [
        secant.step_norm / secant.change_norm * (h_pp - h_gp * secant.cos_gp) / determinant,
        secant.gradient_norm / secant.change_norm * (h_gp - h_gg * secant.cos_gp) / determinant,
    ]
}
