//! Measures the covariance `scale·H⁻¹` at a point, and refuses one that would mislead.
//!
//! It must be a minimum, to within `√(gᵀH⁻¹g / scale)` standard errors, where `H` is positive definite,
//! known to two digits, and steady.

use argmin::core::{ArgminError, Error};

use super::basis::Basis;
use super::column::Gauge;
use super::length::{Survey, USABLE};
use super::{CostKind, Covariance, checks};
use crate::differences::Axes;
use crate::model::LocalModel;

/// The most free variables without a gradient, where they take a million costs, and with one, where
/// they take 400 MB.
const MAX_VARIABLES: [usize; 2] = [500, 3000];
/// A point counts as the minimum within this many standard errors of it.
const NEAR: f64 = 0.25;
/// The most that an error may change on the way there. Towards that of `x⁴` it grows by half.
const MAX_DRIFT: f64 = 0.1;
/// A variable has only a trace of a part in a step if that is this many times less than another's.
const TRACE: f64 = 900.0;

const SINGULAR: &str = "Fix or remove a redundant variable, or add data or a prior. If the model \
    is only close to singular, centre its features or compute it more precisely";

macro_rules! refuse {
    ($($cause:tt)*) => {{
        let text = format!("no covariance: {}.", format_args!($($cause)*));
        return Err(ArgminError::ConditionViolated { text }.into());
    }};
}

/// The covariance at `model`, whose cost is `misfit` without the penalty, after the run's `fall`.
pub(crate) fn estimate(
    mut model: LocalModel,
    axes: Option<&Axes>,
    kind: CostKind,
    [misfit, fall]: [f64; 2],
) -> Result<Covariance, Error> {
    let (x, by_costs) = (
        model.x.elements().unwrap_or_default().to_vec(),
        axes.is_some(),
    );
    if model.gradient.elements().unwrap_or_default().len() != x.len()
        || model.measure_sizes().is_none()
    {
        refuse! {"the cost or its gradient is not finite beside the best point. If that is on the \
        edge of the domain, give the solver that edge as a bound"}
    }
    let sizes = model.size.elements().unwrap_or_default();
    let free: Vec<_> = (0..x.len()).filter(|&i| sizes[i] > 0.0).collect();
    let (count, most) = (free.len(), MAX_VARIABLES[usize::from(!by_costs)]);
    if count > most {
        refuse! {"{count} variables are free, and the limit is {most}. Fix some by equal bounds, or \
        invert a Hessian of your own"}
    }
    let (scale, sensitivity) = match kind {
        CostKind::NegativeLogLikelihood => (1.0, 0.0),
        CostKind::ChiSquared => (2.0, 0.0),
        CostKind::SumOfSquares { observations } => {
            if observations <= count || misfit * USABLE <= 0.5 * model.noise {
                refuse! {"a sum of squares of {misfit:.2e} from {observations} observations, with \
                {count} free variables, does not tell the residuals' variance. If you know it, \
                divide by it and use `CostKind::ChiSquared`"}
            }
            (2.0 * misfit / (observations - count) as f64, 0.5 / misfit)
        }
    };

    let mut gauge = Gauge {
        model,
        free,
        by_costs,
    };
    let mut survey = Survey::new(&mut gauge, axes, scale, fall);
    complete(&mut survey, &mut gauge)?;
    let Some(bias) = checks::bias(&mut gauge, &survey) else {
        refuse! {"the costs do not have the curvature that the gradient shows. Test the gradient \
        with `check_gradient`, or solve `without_gradient`"}
    };
    let slopes = survey.columns.iter().map(|column| column.slope).collect();
    let square = survey.basis.newton(slopes).1;
    let distance = (square / scale).sqrt();
    // No run comes nearer than the cost's noise lets it.
    if distance.is_nan() || (distance > NEAR && square > gauge.model.least_signal()) {
        refuse! {"the best point is no minimum: the slope vanishes about {distance:.2e} standard \
        errors away. Run on from it, with a tighter tolerance or a larger budget"}
    }
    let drifts = checks::drifts(&mut gauge, &survey);
    let is_unsteady = |&i: &usize| drifts[i].is_nan() || drifts[i] > MAX_DRIFT;
    if (0..count).any(|i| is_unsteady(&i)) {
        let names = names(&gauge, (0..count).filter(is_unsteady).collect());
        refuse! {"the fit is singular, or its best point is no minimum: the errors of {names} \
        change as the cost falls further. If the run had not converged, run on. {SINGULAR}"}
    }
    if let Some(descent) = survey.basis.0.iter().find(|it| it.curvature < 0.0) {
        let names = names(&gauge, involved(&survey, &descent.step));
        refuse! {"the best point is a saddle: the cost curves down along {names}. Start again from \
        a point that is moved in those"}
    }
    let drift = drifts.into_iter().fold(0.0, f64::max) + sensitivity * square;
    Ok(Covariance {
        names: (0..x.len()).map(|i| i.to_string()).collect(),
        estimates: x,
        accuracy: survey.worst.max(bias) + sensitivity * gauge.model.noise + drift,
        free: gauge.free,
        basis: survey.basis,
        scale,
    })
}

/// Finds a step for each variable, or names all those that have none.
fn complete(survey: &mut Survey, gauge: &mut Gauge) -> Result<(), Error> {
    let mut singular = Vec::new();
    for j in 0..gauge.free.len() {
        let step = match survey.search(gauge, j) {
            Ok(trial) if trial.error <= USABLE => {
                survey.push(trial);
                continue;
            }
            Ok(trial) => trial.conjugate.step,
            Err(step) => step,
        };
        // The others are to blame only if the variable alone gives clearly more than two digits.
        let mut alone = Survey {
            columns: Vec::new(),
            basis: Basis::default(),
            weights: survey.weights.clone(),
            goal: 0.3 * USABLE,
            ..*survey
        };
        if (alone.search(gauge, j)).is_ok_and(|trial| trial.error > alone.goal) {
            let name = names(gauge, vec![j]);
            refuse! {"the curvature in {name} cannot be measured to two digits. If the cost is \
            noisy, compute it more precisely and without a large constant, or give an exact \
            gradient. Otherwise it has a kink, is flatter than a parabola, or levels off"}
        }
        singular.extend(involved(survey, &step));
    }
    if !singular.is_empty() {
        let names = names(gauge, singular);
        refuse! {"the fit is singular: the data do not determine {names}. {SINGULAR}"}
    }
    Ok(())
}

/// The variable that `step` is for, and those that take more than a trace of a part in it.
fn involved(survey: &Survey, step: &[f64]) -> Vec<usize> {
    let part = |i: usize| (step[i] * survey.weights[i]).abs();
    let last = step.len() - 1;
    let is_involved = |&i: &usize| i == last || part(i) * TRACE > part(last);
    (0..=last).filter(is_involved).collect()
}

fn names(gauge: &Gauge, mut variables: Vec<usize>) -> String {
    variables.sort_unstable();
    variables.dedup();
    let names = variables.iter().map(|&i| gauge.free[i].to_string());
    let plural = if variables.len() > 1 { "s" } else { "" };
    format!("variable{plural} {}", names.collect::<Vec<_>>().join(", "))
}
