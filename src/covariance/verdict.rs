//! Measures a site's covariance, and refuses one that would mislead.

use argmin::core::{ArgminError, Error};

use super::basis::{Basis, add, dot};
use super::column::Gauge;
use super::length::{Survey, USABLE, scaled};
use super::{CostKind, Covariance};
use crate::array::Array;
use crate::probe::{CLEAR, SEVERAL, Site};

/// The most free variables without a gradient, which take a million costs, and with one, which take
/// 250 MB.
const MAX_VARIABLES: [usize; 2] = [500, 3000];
/// A point counts as the minimum within this many standard errors of it.
const NEAR: f64 = 0.25;
/// The most that an error may change on the way there. At a minimum like that of `x⁴` it grows by half.
const MAX_DRIFT: f64 = 0.1;

const SINGULAR: &str = "Fix or remove a redundant variable, or add data or a prior. If the model is \
    only close to singular, centre its features or compute it more precisely";
const ROUGH: &str = "If the cost is noisy, compute it more precisely and without a large constant, \
    or give an exact gradient. Otherwise it has a kink, is flatter than a parabola, or levels off";

/// The covariance at `site`, whose cost without the penalty is `misfit`.
pub(super) fn estimate(
    mut site: Site,
    kind: CostKind,
    misfit: f64,
    fall: f64,
) -> Result<Covariance, Error> {
    let (x, by_costs) = (site.x.elements().to_vec(), !site.has_gradient());
    if site.slope.elements().len() != x.len() || site.measure_sizes().is_none() {
        return refuse(
            "the cost or its gradient is not finite beside the best point. If that is on \
            the edge of the domain, give the solver that edge as a bound"
                .into(),
        );
    }
    let free: Vec<_> = (0..x.len())
        .filter(|&i| site.size.elements()[i] > 0.0)
        .collect();
    let (count, most) = (free.len(), MAX_VARIABLES[usize::from(!by_costs)]);
    if count > most {
        return refuse(format!(
            "{count} variables are free, and the limit is {most}. Fix some by \
            equal bounds, or invert a Hessian of your own"
        ));
    }
    let (scale, scale_error) = match kind {
        CostKind::NegativeLogLikelihood => (1.0, 0.0),
        CostKind::ChiSquared => (2.0, 0.0),
        CostKind::SumOfSquares { observations } => {
            if observations <= count || misfit * USABLE <= 0.5 * site.noise {
                return refuse(format!(
                    "a sum of squares of {misfit:.2e} from {observations} \
                    observations, with {count} free variables, does not tell the residuals' \
                    variance. If you know it, divide by it and use `CostKind::ChiSquared`"
                ));
            }
            (2.0 * misfit / (observations - count) as f64, 0.5 / misfit)
        }
    };

    let mut gauge = Gauge {
        site,
        free,
        by_costs,
    };
    let survey = survey(&mut gauge, scale, fall)?;
    let accuracy = survey.worst.max(check_gradient(&mut gauge, &survey)?);
    let slopes: Vec<_> = survey.columns.iter().map(|column| column.slope).collect();
    let (_, square) = survey.basis.newton(&slopes);
    let distance = (square / scale).sqrt();
    if distance.is_nan() || (distance > NEAR && square > CLEAR * gauge.site.noise) {
        return refuse(format!(
            "the best point is no minimum: the slope vanishes about {distance:.2e} \
            standard errors away. Run on from it, with a tighter tolerance or a larger budget"
        ));
    }
    let drift = drift(&mut gauge, &survey)?;
    if let Some(bad) = survey.basis.0.iter().find(|it| it.curvature < 0.0) {
        let names = names(&gauge, involved(&survey, &bad.step));
        return refuse(format!(
            "the best point is a saddle: the cost curves down along {names}. \
            Start again from a point that is moved in those"
        ));
    }
    Ok(Covariance {
        names: (0..x.len()).map(|i| i.to_string()).collect(),
        estimates: x,
        accuracy: accuracy + drift + scale_error * (gauge.site.noise + square),
        free: gauge.free,
        basis: survey.basis,
        scale,
    })
}

/// Measures a step for each variable, or names all those that have none.
fn survey(gauge: &mut Gauge, scale: f64, fall: f64) -> Result<Survey, Error> {
    // Begin with half the digits above the noise, but within a tenth of a standard error if it allows.
    let (site, count) = (&mut gauge.site, gauge.free.len());
    let mut least = site.work;
    if let Some(axes) = site.landscape.axes() {
        least = site.noise;
        site.noise = axes.measured[0].max(site.epsilon() * site.cost.abs());
    }
    let (noise, root) = (site.noise, site.epsilon().sqrt());
    // A cost near zero may be a difference of terms that shorter steps would leave unchanged.
    least = least.max(CLEAR * site.epsilon() * fall.min(scale));
    let work = (0.01 * scale)
        .min(noise / root)
        .max(CLEAR * CLEAR * noise)
        .max(least);
    let mut survey = Survey {
        weights: vec![0.0; count],
        work,
        most_work: work.max(scale).max(site.cost.abs()),
        goal: root.powf(if gauge.by_costs { 0.75 } else { 1.0 }),
        ..Survey::default()
    };
    let mut singular = Vec::new();
    for j in 0..count {
        let step = match survey.search(gauge, j) {
            Ok(trial) if trial.error <= USABLE => {
                survey.worst = survey.worst.max(trial.error);
                (survey.work, survey.goal) = (trial.work, survey.goal.max(trial.error));
                survey.columns.push(trial.column);
                survey.basis.0.push(trial.conjugate);
                continue;
            }
            Ok(trial) => trial.conjugate.step,
            Err(step) => step,
        };
        // The others are to blame only if the variable can be measured alone.
        let mut alone = Survey {
            columns: Vec::new(),
            basis: Basis::default(),
            weights: survey.weights.clone(),
            goal: 0.1 * USABLE,
            ..survey
        };
        if (alone.search(gauge, j)).is_ok_and(|trial| trial.error > 0.3 * USABLE) {
            let name = names(gauge, vec![j]);
            return refuse(format!(
                "the curvature in {name} cannot be measured to two digits. {ROUGH}"
            ));
        }
        singular.extend(involved(&survey, &step));
    }
    if !singular.is_empty() {
        let names = names(gauge, singular);
        return refuse(format!(
            "the fit is singular: the data do not determine {names}. {SINGULAR}"
        ));
    }
    Ok(survey)
}

/// By how much the costs contradict the gradient, along a blend of all the steps. A gradient by
/// differences can be smooth and yet wrong.
fn check_gradient(gauge: &mut Gauge, survey: &Survey) -> Result<f64, Error> {
    let count = survey.columns.len();
    if gauge.by_costs || count == 0 {
        return Ok(0.0);
    }
    let (mut blend, mut claimed) = (vec![0.0; count], 0.0);
    let shares = Array::Dense(blend.clone()).irregular(0) / (count as f64).sqrt();
    for (j, (column, &share)) in survey.columns.iter().zip(shares.elements()).enumerate() {
        add(&mut blend, share, &column.step);
        claimed +=
            share * (2.0 * dot(&column.entries, shares.elements()) - share * column.entries[j]);
    }
    gauge.site.measure_noise(&gauge.spread(&blend));
    let (mut has_agreed, mut has_differed) = (false, false);
    for factor in [0, 1, -1, 2, -2, -3, -4].map(|power| CLEAR.powi(power)) {
        gauge.by_costs = true;
        let (seen, claimed) = (
            gauge.measure(&scaled(&blend, factor), &[]),
            claimed * factor * factor,
        );
        gauge.by_costs = false;
        let gap = (seen.entries[0] / claimed - 1.0).abs();
        let [error, noise] =
            [seen.errors[0], CLEAR * gauge.site.noise].map(|it| it / claimed.abs());
        trace! {"  check {factor:e} {gap:e} {error:e} {noise:e}"}
        if gap.max(error) <= USABLE {
            return Ok(SEVERAL * (gap - error).max(0.0));
        }
        // At the gradient's own length, only noise excuses a cost that is far from a parabola.
        let excuse = if factor == 1.0 { error.min(1.0) } else { error };
        has_differed |= gap > USABLE + noise + excuse;
        has_agreed |= gap < error.min(SEVERAL * USABLE);
    }
    match has_differed && !has_agreed {
        true => refuse(
            "the costs do not have the curvature that the gradient shows. Test the \
            gradient with `check_gradient`, or solve `without_gradient`"
                .into(),
        ),
        false => Ok(0.0),
    }
}

/// How far the errors change over Newton's step. Beside a curved valley of minima, as where only a
/// product counts, the curvature along it is real, and yet is gone on its floor.
fn drift(gauge: &mut Gauge, survey: &Survey) -> Result<f64, Error> {
    // The minimum may be as far away as the slopes' errors allow.
    let slopes = survey.columns.iter().enumerate();
    let slopes: Vec<_> = slopes
        .map(|(j, it)| it.slope + it.errors[j].copysign(it.slope))
        .collect();
    let (newton, _) = survey.basis.newton(&slopes);
    let point = gauge.site.moved(&gauge.site.x, 1.0, &gauge.spread(&newton));
    let round = gauge.site.setting.precision.round;
    gauge.site.x = Array::Dense(point.elements().iter().map(|&x| round(x)).collect());
    gauge.site.cost = gauge.site.cost_at(gauge.site.x.clone());
    let (mut columns, mut there) = (Vec::new(), Basis::default());
    for here in &survey.columns {
        let mut column = gauge.glance(&here.step, &columns);
        add(&mut column.rough, -1.0, &here.rough);
        add(&mut column.rough, 1.0, &here.entries);
        there.0.push(there.conjugate(&column.step, &column.rough));
        columns.push(column);
    }
    let drift = |i| ((there.inverse(i, i) / survey.basis.inverse(i, i)).sqrt() - 1.0).abs();
    let drifts: Vec<_> = (0..newton.len()).map(drift).collect();
    let is_unsteady = |&i: &usize| drifts[i].is_nan() || drifts[i] > MAX_DRIFT;
    let unsteady: Vec<_> = (0..newton.len()).filter(is_unsteady).collect();
    if unsteady.is_empty() {
        return Ok(drifts.into_iter().fold(0.0, f64::max));
    }
    let names = names(gauge, unsteady);
    refuse(format!(
        "the fit is singular, or its best point is no minimum: the errors of {names} \
        change as the cost falls further. If the run had not converged, run on. {SINGULAR}"
    ))
}

/// The variable that `step` is for, and those that do a share of its work.
fn involved(survey: &Survey, step: &[f64]) -> Vec<usize> {
    let (last, part) = (step.len() - 1, |i: usize| {
        (step[i] * survey.weights[i]).abs()
    });
    let is_involved = |&i: &usize| i == last || part(i) * CLEAR * CLEAR > part(last);
    (0..=last).filter(is_involved).collect()
}

fn names(gauge: &Gauge, mut variables: Vec<usize>) -> String {
    variables.sort_unstable();
    variables.dedup();
    let names: Vec<_> = variables
        .iter()
        .map(|&i| gauge.free[i].to_string())
        .collect();
    let plural = if names.len() > 1 { "s" } else { "" };
    format!("variable{plural} {}", names.join(", "))
}

fn refuse<T>(cause: String) -> Result<T, Error> {
    let text = format!("no covariance: {cause}.");
    Err(ArgminError::ConditionViolated { text }.into())
}
