//! Finds why a run can go no further.
//!
//! It lengthens a step `s` down the gradient until the cost leaves its tangent:
//!
//! ```text
//! |f(x + s) − f(x) − gᵀs| > ½·|gᵀs|
//! ```
//!
//! The slopes there tell what has bent it. If that is only curvature, the cost is smooth, and what
//! hides its fall is noise or rounding.

use super::{Outcome, Stop};
use crate::model::{Departure, LocalModel};
use crate::refine::{Anomaly, Objection};

/// Noise of this many times the cost's rounding is the cost's own.
const NOISY: f64 = 900.0;
/// The step grows by this,
const LENGTHENING: f64 = 30.0;
/// at most this many times, which leads from any size to the trust radius.
const MAX_LENGTHENINGS: usize = 32;
/// A message names at most this many variables.
const MAX_NAMED: usize = 12;

/// The remedy for a gradient that disagrees with the cost.
pub(crate) const CHECK_GRADIENT: &str = "Find the faulty element with `check_gradient`";

/// Why no step lowers the cost.
#[derive(Debug, PartialEq)]
pub(super) enum Cause {
    /// The slopes that the gradient and the costs give along one direction.
    Disagreement([f64; 2]),
    /// The slope jumps.
    Kink,
    /// The cost has this much noise, far more than its rounding.
    Noise(f64),
    /// The cost or the gradient does not exist just downhill.
    Edge,
    /// These variables do not change the cost. If none is named, none does.
    Plateau(Vec<usize>),
    /// Along some direction the cost only nears its level.
    Tail,
    /// The gradient is zero beside the costs' minimum.
    Bias,
    /// The cost is smooth, but what is left of its fall is lost in rounding.
    Rounding,
}

impl Cause {
    /// The cause in words, and the remedy that fits a run with or without a gradient tolerance.
    pub fn stop(self, has_tolerance: bool) -> Stop {
        let cause = match &self {
            Self::Disagreement([gradient, costs]) => format!(
                "the cost and the gradient disagree. Along one direction the gradient gives a slope \
                 of {gradient:.3e}, and the costs one of {costs:.3e}"
            ),
            Self::Kink => "the slope jumps here, so the cost has a kink".into(),
            Self::Noise(noise) => {
                format!("the cost has noise of about {noise:.1e}, which hides the rest of its fall")
            }
            Self::Edge => {
                "the cost or its gradient does not exist just downhill of this point".into()
            }
            Self::Plateau(variables) if variables.is_empty() => {
                "the cost is flat all around this point".into()
            }
            Self::Plateau(variables) => {
                format!("the cost is flat in the variables {variables:?}, and was so at the start")
            }
            Self::Tail => {
                "the cost only nears its level in some direction, so variables may be running off"
                    .into()
            }
            Self::Bias => "the cost and the gradient disagree on where the minimum lies".into(),
            Self::Rounding => "rounding hides the rest of the cost's fall".into(),
        };
        let remedy = match self {
            Self::Disagreement(_) | Self::Bias => CHECK_GRADIENT,
            Self::Kink => "Smooth it, or leave it to `with_bounds` or `with_l1_regularization`",
            Self::Edge => "If the minimum lies on that edge, give it to `with_bounds`",
            Self::Tail => "Add a regulariser or a bound, or try another start",
            Self::Plateau(_) => "Start nearer, where the variables have an effect",
            _ if has_tolerance => "The tolerance asks for more than that allows, so loosen it",
            Self::Noise(_) => {
                "The point may be good enough. If not, compute the cost more precisely"
            }
            Self::Rounding => "Centre and rescale the variables and the data",
        };
        Stop::new(Outcome::Stalled, format_args!("{cause}. {remedy}"))
    }
}

pub(super) fn plateau(model: &LocalModel) -> Cause {
    let flat = model.flat_variables().into_elements().unwrap_or_default();
    Cause::Plateau(
        (0..flat.len())
            .filter(|&i| flat[i] > 0.0)
            .take(MAX_NAMED)
            .collect(),
    )
}

/// Rounding is only what is left when no other `cause` shows, and the verdict's `objection` may name one.
pub(super) fn rather_than_rounding(
    cause: Cause,
    objection: Objection,
    model: &mut LocalModel,
) -> Cause {
    match objection {
        _ if cause != Cause::Rounding => cause,
        Objection::CostsDisagree => Cause::Bias,
        _ if model.find_idle_displacement(model.least_signal()) => plateau(model),
        Objection::Anomaly(Anomaly::Tail) => Cause::Tail,
        _ => cause,
    }
}

/// What keeps a smooth cost from falling further.
pub(super) fn find_limit(model: &mut LocalModel) -> Cause {
    model.measure_noise_all_round();
    match model.noise > NOISY * model.rounding_of_residuals() {
        true => Cause::Noise(model.noise),
        false => Cause::Rounding,
    }
}

pub(super) fn find_cause(model: &mut LocalModel) -> Cause {
    let scaled = &model.gradient * &model.size;
    if scaled.max_norm() == 0.0 {
        return Cause::Plateau(Vec::new());
    }
    let mut step = &scaled / scaled.max_norm() * &model.size * -1.0;
    let limit = find_limit(model);
    for _ in 0..MAX_LENGTHENINGS {
        let point = model.along(1.0, &step);
        let chord = &point - &model.x;
        let (slope, change) = (
            model.gradient.dot(&chord),
            model.cost_at(point) - model.cost,
        );
        if change.is_nan() {
            return Cause::Edge;
        } else if (change - slope).abs() > model.least_signal().max(0.5 * slope.abs()) {
            return match model.sampler.explain_departure(model, &chord, change) {
                Departure::Curvature => limit,
                Departure::Kink => Cause::Kink,
                Departure::Edge => Cause::Edge,
                Departure::Disagreement(slopes) => Cause::Disagreement(slopes),
            };
        } else if step.length_in(&model.trust_radius()) > 1.0 {
            break;
        }
        step = step * LENGTHENING;
    }
    limit
}
