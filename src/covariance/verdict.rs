//! Measures the covariance `scale·H⁻¹` at a point, and refuses one that would mislead.
//!
//! It must be a minimum, to within `√(gᵀH⁻¹g / scale)` standard errors, where `H` is positive definite,
//! known to two digits, and steady.

use argmin::core::Error;

use super::refusal::{self, SINGULAR, names, refusal};
use super::roughness::{self, Choice};
use super::survey::{Survey, USABLE};
use super::{CostKind, Covariance, checks};
use crate::model::LocalModel;
use crate::vector::array::Array;

/// The most free variables without a gradient, where they take a million costs, and with one, where
/// they take 400 MB.
const MAX_VARIABLES: [usize; 2] = [500, 3000];
/// A point counts as the minimum within this many standard errors of it.
const NEAR: f64 = 0.25;
/// The most that an error may change on the way there. Towards that of `x⁴` it grows by half.
const MAX_DRIFT: f64 = 0.1;
/// The others are to blame for a failed step only if its variable alone has no more error than this.
const BLAMELESS: f64 = 0.003;
/// A variable has only a trace of a part in a step if that is this many times less than another's.
const TRACE: f64 = 900.0;

macro_rules! refuse {
    ($($cause:tt)*) => {
        return Err(refusal(format_args!($($cause)*)))
    };
}

/// The covariance at the `model`'s point, whose cost is `misfit` without the penalty, after the run's `fall`.
pub(crate) fn estimate(
    mut model: LocalModel,
    kind: CostKind,
    [misfit, fall]: [f64; 2],
) -> Result<Covariance, Error> {
    let x = model.x.clone().into_elements().unwrap_or_default();
    let has_slopes = model
        .gradient
        .elements()
        .is_some_and(|it| it.len() == x.len());
    let estimate = (has_slopes && model.measure_sizes().is_some()).then(|| {
        model.activate_bounds();
        model.on_face(|model, free| estimate_free(model, (x, free), kind, [misfit, fall]))
    });
    match estimate.flatten() {
        Some(result) => result,
        None => {
            refuse! {"the cost or its gradient is not finite beside the best point. If that is on \
            the edge of the domain, give the solver that edge as a bound"}
        }
    }
}

/// The same, on the model in the `free` variables of the point `x`.
fn estimate_free(
    mut model: LocalModel,
    (x, free): (Vec<f64>, &[usize]),
    kind: CostKind,
    [misfit, fall]: [f64; 2],
) -> Result<Covariance, Error> {
    let count = free.len();
    let most = MAX_VARIABLES[usize::from(model.sampler.differences().is_none())];
    if count > most {
        refuse! {"{count} variables are free, and the limit is {most}. Fix some by equal bounds, or \
        invert a Hessian of your own"}
    }
    // The sensitivity is the errors' relative change for a change of cost.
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

    let complete = |survey, model: &mut LocalModel| complete(survey, model, free);
    let fine = complete(Survey::new(&mut model, scale, fall), &mut model);
    let Choice {
        survey,
        is_misleading,
    } = roughness::choose(&mut model, fine, scale, complete)?;
    let Some(bias) = checks::measure_bias(&mut model, &survey) else {
        refuse! {"the costs do not have the curvature that the gradient shows. Test the gradient \
        with `check_gradient`, or solve `without_gradient`"}
    };
    let slopes: Vec<_> = survey.columns.iter().map(|column| column.slope).collect();
    let slopes = survey.factor.substitute(&slopes);
    let twice_edm: f64 = slopes.iter().map(|slope| slope * slope).sum();
    // What a short step would take away is no residual of the data, but the run's own error.
    if sensitivity * twice_edm > 0.5
        && model.is_short(&survey.factor.subspace.unbounded_step(&slopes))
    {
        refuse! {"the fit is exact, so it does not tell the residuals' variance. If you know it, \
        divide by it and use `CostKind::ChiSquared`"}
    }
    let distance = (twice_edm / scale).sqrt();
    // No run comes nearer than the cost's noise lets it.
    if distance.is_nan() || (distance > NEAR && twice_edm > model.least_signal()) {
        refuse! {"the best point is no minimum: the slope vanishes about {distance:.2e} standard \
        errors away. Run on from it, with a tighter tolerance or a larger budget"}
    }
    let error = survey.worst.max(bias) + sensitivity * (model.noise + twice_edm);
    let drifts = checks::measure_drifts(model, &survey);
    let is_unsteady = |&i: &usize| drifts[i].is_nan() || drifts[i] > MAX_DRIFT;
    if (0..count).any(|i| is_unsteady(&i)) {
        let names = name_free(free, (0..count).filter(is_unsteady).collect());
        refuse! {"the fit is singular, or its best point is no minimum: the errors of {names} \
        change as the cost falls further. If the run had not converged, run on. {SINGULAR}"}
    }
    let directions = &survey.factor.subspace.curved;
    if let Some(j) = directions.iter().position(|it| it.sign < 0.0) {
        let names = name_free(free, involved(&survey, &directions[j].step, j));
        refuse! {"the best point is a saddle: the cost curves down along {names}. Start again from \
        a point that is moved in those"}
    }
    if is_misleading {
        refuse! {"the cost is rough: its curvature at the best point does not hold over a standard \
        error. If it comes from an ODE solver or a simulation, compute it more precisely"}
    }
    let directions = survey.factor.subspace.curved.into_iter();
    let factor = directions
        .filter_map(|it| it.step.into_elements())
        .collect();
    let accuracy = error + drifts.into_iter().fold(0.0, f64::max);
    Ok(Covariance::new(x, free.to_vec(), factor, scale, accuracy))
}

/// Finds a step for each variable, or names all those that have none.
fn complete(mut survey: Survey, model: &mut LocalModel, free: &[usize]) -> Result<Survey, Error> {
    let mut singular = Vec::new();
    for j in 0..free.len() {
        let step = match survey.search(model, j) {
            Ok(candidate) if candidate.error <= survey.tolerance => {
                survey.push(candidate, j);
                continue;
            }
            Ok(candidate) => candidate.conjugate.step,
            Err(step) => step,
        };
        let mut alone = survey.afresh(BLAMELESS);
        if (alone.search(model, j)).is_ok_and(|it| it.error > alone.goal) {
            let name = name_free(free, vec![j]);
            refuse! {"the curvature in {name} cannot be measured to two digits. If the cost is \
            noisy, compute it more precisely and without a large constant, or give an exact \
            gradient. Otherwise it has a kink, is flatter than a parabola, or levels off"}
        }
        singular.extend(involved(&survey, &step, j));
    }
    if !singular.is_empty() {
        refuse! {"{}", refusal::singular(singular.into_iter().map(|place| free[place]).collect())}
    }
    Ok(survey)
}

/// Variable `j`, and those that take more than a trace of a part in its `step`.
fn involved(survey: &Survey, step: &Array, j: usize) -> Vec<usize> {
    let parts: Vec<_> = survey.parts(step).collect();
    (0..=j)
        .filter(|&i| i == j || parts[i] * TRACE > parts[j])
        .collect()
}

/// Names some of the `free` variables, given their `places` among those.
fn name_free(free: &[usize], places: Vec<usize>) -> String {
    names(places.into_iter().map(|place| free[place]).collect())
}
