//! Two tests of a measured Hessian that its own errors cannot make.
//!
//! The *bias* compares `bᵀH·b` by gradients with the same by costs, along one blend `b` of all the steps.
//! The *drift* compares each `√(H⁻¹)ᵢᵢ` here with the same at the end of Newton's step.

use super::cholesky::Cholesky;
use super::column::HessianColumn;
use super::roughness::BY_COSTS;
use super::survey::{Survey, USABLE};
use crate::differences::SIGNAL_TO_NOISE;
use crate::model::LocalModel;
use crate::vector::array::Array;
use crate::vector::dot_and_squares;

/// The costs are tried at the gradient's own length, and at powers of this times it.
const RESCALING: f64 = 30.0;
/// A blend of all the steps dilutes a bias in one of them by about this.
const DILUTION: f64 = 5.0;
/// A gap of this much is an agreement, if the costs' own error is larger.
const LOOSE_AGREEMENT: f64 = 0.05;
/// A drift of this many times less than a usable error needs no second look.
const SLIGHT_DRIFT: f64 = 30.0;

/// How far the costs differ from the gradient along a blend of all the steps, unless they contradict
/// it. A gradient by differences can be smooth and yet wrong.
pub(super) fn measure_bias(model: &mut LocalModel, survey: &Survey) -> Option<f64> {
    let count = survey.columns.len();
    if count == 0 || !model.sampler.sees_below_noise() {
        return Some(0.0);
    }
    let shares = (model.x.irregular(0) / (count as f64).sqrt()).into_elements()?;
    let (mut blend, mut curvature) = (Array::Dense(Vec::new()), 0.0);
    for (j, column) in survey.columns.iter().enumerate() {
        blend = blend.plus(shares[j], &column.step);
        let row =
            2.0 * dot_and_squares(&column.entries, &shares)[0] - shares[j] * column.entries[j];
        curvature += shares[j] * row;
    }
    model.measure_noise(&blend);
    let (mut has_agreed, mut has_differed) = (false, false);
    for factor in [0, 1, -1, 2, -2, -3, -4].map(|power| RESCALING.powi(power)) {
        let seen = HessianColumn::measure(model, &*BY_COSTS, &(&blend * factor), &[]);
        let claim = curvature * factor * factor;
        let misses = [seen.entries[0] - claim, seen.errors[0], model.noise];
        let [gap, error, noise] = misses.map(|miss| (miss / claim).abs());
        if gap <= USABLE && error <= USABLE {
            return Some(DILUTION * (gap - error).max(0.0));
        }
        // At the gradient's own length, only noise excuses a cost that is far from a parabola.
        let excuse = if factor == 1.0 { error.min(1.0) } else { error };
        has_differed |= gap > USABLE + SIGNAL_TO_NOISE * noise + excuse;
        has_agreed |= gap < error.min(LOOSE_AGREEMENT);
    }
    (has_agreed || !has_differed).then_some(0.0)
}

/// How far each error changes over Newton's step. Beside a curved valley, as where only a product
/// counts, the curvature along it is real, yet is gone on its floor.
pub(super) fn measure_drifts(mut model: LocalModel, survey: &Survey) -> Vec<f64> {
    // The minimum may be as far away as the slopes' errors allow.
    let columns = survey.columns.iter().enumerate();
    let slopes: Vec<_> = columns
        .map(|(j, it)| it.slope + it.errors[j].copysign(it.slope))
        .collect();
    // A step that stopped at a bound would hide how much a change of the active set does to the errors.
    let step = survey
        .factor
        .subspace
        .unbounded_step(&survey.factor.substitute(&slopes));
    let [ahead, behind] = [1.0, -1.0].map(|by| model.along(by, &step));
    let drifts = drifts_to(&mut model, survey, ahead);
    if drifts.iter().all(|&drift| drift < USABLE / SLIGHT_DRIFT) {
        return drifts;
    }
    // The step can land as far from that floor as it began, but not in both senses.
    let both = drifts
        .into_iter()
        .zip(drifts_to(&mut model, survey, behind));
    both.map(|(a, b)| if b > a || b.is_nan() { b } else { a })
        .collect()
}

/// Moves the model's expansion point there. Its stale gradient cancels between the two sides.
fn drifts_to(model: &mut LocalModel, survey: &Survey, point: Array) -> Vec<f64> {
    model.x = point.rounded(model.precision());
    model.cost = model.cost_at(model.x.clone());
    let (mut columns, mut there) = (Vec::new(), Cholesky::default());
    for (j, here) in survey.columns.iter().enumerate() {
        let step = (&model.x * 0.0).plus(1.0, &here.step);
        let mut column = HessianColumn::roughly(model, &step, &columns);
        // One length tells the change, for its own error is the same at both points.
        let changes = std::mem::take(&mut column.rough)
            .into_iter()
            .zip(&here.rough);
        let entries: Vec<_> = changes
            .zip(&here.entries)
            .map(|((new, old), entry)| new - old + entry)
            .collect();
        there.push(there.conjugate(&column.step, &entries), j);
        column.step = column.step.leading(j + 1);
        columns.push(column);
    }
    let variances = there
        .inverse_diagonal()
        .into_iter()
        .zip(survey.factor.inverse_diagonal());
    variances
        .map(|(there, here)| ((there / here).sqrt() - 1.0).abs())
        .collect()
}
