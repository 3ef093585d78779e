//! The covariance of a fit, from its last factorisation.
//!
//! ```text
//! covariance = s²·(JᵀW·J)⁻¹ = s²·Σ dₖ·dₖᵀ,    dₖ = D⁻¹·aₖ / √curvatureₖ
//! ```
//!
//! Without a loss, `W = 1` and `s² = ‖r‖²/(m − p)` for `p` free variables. With one,
//! `s² = ‖ψ‖²/(m − p)` over the mean weight, which is Huber's second estimate (Robust Statistics, §7.6).

use argmin::core::Error;

use super::model::{Axis, Model};
use super::probe::Agreement;
use super::rank::{NEARLY_SINGULAR, involved, undetermined};
use crate::covariance::{CostKind, Covariance, refusal, singular};

/// An axis is not to blame for a long step if it has this many times less than all of its reduction.
const BLAMELESS: f64 = 900.0;
/// The residuals tell their variance if rounding is at most this share of their cost.
const MAX_ROUNDING: f64 = 0.1;
/// A minimum that the model puts further away than this many standard errors is not the model's.
const NEAR: f64 = 0.25;

/// Why differences of rough residuals give no errors.
pub(super) const ROUGH: &str = "the residuals are rough: their slopes at the best point do not hold over a \
    standard error. If they come from an ODE solver or a simulation, compute them more precisely";

/// What the end of a fit knows of its errors.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Spread {
    free: Vec<usize>,
    /// The vectors `dₖ`, in the free variables.
    factor: Vec<Vec<f64>>,
    /// `s·√(m − p)`.
    scatter: f64,
    /// The share of the cost that is rounding, or could still be gained.
    slack: f64,
    /// The factor's relative error.
    accuracy: f64,
}

impl Spread {
    /// The spread at a minimum, given what a probe of the `model` has shown, or why there is none.
    #[inline]
    pub(super) fn of(model: &Model, agreement: Option<Agreement>) -> Result<Self, String> {
        let m = model.jacobian.rows() as f64;
        let is_near = model.edm() <= (NEAR * NEAR * model.cost / m).max(model.noise);
        let Some(agreement) = agreement.filter(|_| is_near) else {
            return Err(explain(model, agreement.is_some()));
        };
        let direction = |axis: &Axis| {
            let (entries, length) = (model.axes.column(axis.index), axis.curvature.sqrt());
            let entry = |&j: &usize| entries[j] / length / model.scales[j];
            model.free.iter().map(entry).collect()
        };
        let mean_weight = match model.roots.is_empty() {
            true => 1.0,
            false => model.roots.iter().map(|root| root * root).sum::<f64>() / m,
        };
        Ok(Self {
            free: model.free.clone(),
            factor: model.spectrum.iter().map(direction).collect(),
            scatter: model.pull * model.unit / mean_weight.sqrt(),
            slack: ((model.noise + model.edm()) / model.cost).min(1.0),
            // The probe's blend of the axes dilutes an error in one of them.
            accuracy: agreement.misfit * (model.free.len() as f64).sqrt(),
        })
    }

    #[cfg(feature = "serde1")]
    pub(super) fn has_dimension(&self, n: usize) -> bool {
        self.free.is_sorted_by(|a, b| a < b) && self.free.iter().all(|&j| j < n)
    }

    /// The covariance of the `estimates`, for residuals of this `kind`.
    #[inline]
    pub(super) fn covariance(
        &self,
        estimates: &[f64],
        kind: CostKind,
    ) -> Result<Covariance, Error> {
        let count = self.free.len();
        let (deviation, doubt) = match kind {
            CostKind::NegativeLogLikelihood | CostKind::ChiSquared => (1.0, 0.0),
            CostKind::SumOfSquares { observations } => {
                if observations <= count || self.slack > MAX_ROUNDING {
                    return Err(refusal(format_args!(
                        "the fit is exact, with {count} free variables for {observations} \
                         observations, so it does not tell the residuals' variance. If you know it, \
                         divide them by its root and use `CostKind::ChiSquared`"
                    )));
                }
                (
                    self.scatter / ((observations - count) as f64).sqrt(),
                    self.slack,
                )
            }
        };
        let scaled = |d: &Vec<f64>| d.iter().map(|entry| deviation * entry).collect();
        let factor = self.factor.iter().map(scaled).collect();
        let accuracy = self.accuracy + doubt;
        Ok(Covariance::new(
            estimates.to_vec(),
            self.free.clone(),
            factor,
            1.0,
            accuracy,
        ))
    }
}

/// Why a `model` gives no errors, whose Jacobian `is_confirmed` by the residuals or not.
#[inline]
fn explain(model: &Model, is_confirmed: bool) -> String {
    // The slope has vanished, so a long step along an axis means that the Jacobian has too.
    let is_long =
        |it: &&Axis| is_confirmed && BLAMELESS * it.slope * it.slope / it.curvature > model.edm();
    let mut variables = undetermined(model, NEARLY_SINGULAR);
    variables.extend(involved(
        model,
        model.spectrum.iter().filter(is_long).map(|it| it.index),
    ));
    match variables.is_empty() {
        true => "the residuals do not follow the Jacobian beside the best point. It is wrong, or \
            vanishes there, or the residuals are too noisy for two digits. Compare with a fit \
            `without_jacobian`, or compute them more precisely"
            .into(),
        false => singular(variables),
    }
}
