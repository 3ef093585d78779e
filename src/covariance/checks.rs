//! Two tests of a measured Hessian that its own errors cannot make.
//!
//! The *bias* compares `bᵀH·b` by gradients with the same by costs, along one blend `b` of all the steps.
//! The *drift* compares each `√(H⁻¹)ᵢᵢ` here with the same at the end of Newton's step.

use super::basis::{Basis, add, dot, scaled};
use super::column::Gauge;
use super::length::{Survey, USABLE};
use crate::differences::SIGNAL_TO_NOISE;
use crate::vector::array::Array;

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
pub(super) fn bias(gauge: &mut Gauge, survey: &Survey) -> Option<f64> {
    let count = survey.columns.len();
    if gauge.by_costs || count == 0 {
        return Some(0.0);
    }
    let (mut blend, mut curvature) = (vec![0.0; count], 0.0);
    let shares = Array::Dense(blend.clone()).irregular(0) / (count as f64).sqrt();
    let shares = shares.elements().unwrap_or_default();
    for (j, column) in survey.columns.iter().enumerate() {
        add(&mut blend, shares[j], &column.step);
        let row = 2.0 * dot(&column.entries, shares) - shares[j] * column.entries[j];
        curvature += shares[j] * row;
    }
    gauge.model.measure_noise(&gauge.spread(&blend));
    let (mut has_agreed, mut has_differed) = (false, false);
    for factor in [0, 1, -1, 2, -2, -3, -4].map(|power| RESCALING.powi(power)) {
        gauge.by_costs = true;
        let seen = gauge.measure(&scaled(&blend, factor), &[]);
        gauge.by_costs = false;
        let claim = curvature * factor * factor;
        let misses = [seen.entries[0] - claim, seen.errors[0], gauge.model.noise];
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
/// counts, the curvature along it is real, yet is gone on its floor. This moves the gauge.
pub(super) fn drifts(gauge: &mut Gauge, survey: &Survey) -> Vec<f64> {
    // The minimum may be as far away as the slopes' errors allow.
    let columns = survey.columns.iter().enumerate();
    let slopes = columns.map(|(j, it)| it.slope + it.errors[j].copysign(it.slope));
    let newton = gauge.spread(&survey.basis.newton(slopes.collect()).0);
    let [ahead, behind] = [1.0, -1.0].map(|by| gauge.model.along(by, &newton));
    let drifts = drifts_to(gauge, survey, ahead);
    if drifts.iter().all(|&drift| drift < USABLE / SLIGHT_DRIFT) {
        return drifts;
    }
    // The step can land as far from that floor as it began, but not in both senses.
    let both = drifts.into_iter().zip(drifts_to(gauge, survey, behind));
    both.map(|(a, b)| if b > a || b.is_nan() { b } else { a })
        .collect()
}

fn drifts_to(gauge: &mut Gauge, survey: &Survey, point: Array) -> Vec<f64> {
    let (round, model) = (gauge.model.precision().round, &mut gauge.model);
    model.x = Array::Dense(
        point
            .elements()
            .unwrap_or_default()
            .iter()
            .map(|&x| round(x))
            .collect(),
    );
    model.cost = model.cost_at(model.x.clone());
    let (mut columns, mut there) = (Vec::new(), Basis::default());
    for here in &survey.columns {
        // One length tells the change, for its own error is the same at both points.
        let mut column = gauge.glance(&here.step, &columns);
        add(&mut column.rough, -1.0, &here.rough);
        add(&mut column.rough, 1.0, &here.entries);
        there.0.push(there.conjugate(&column.step, &column.rough));
        columns.push(column);
    }
    let drift = |i| ((there.inverse(i, i) / survey.basis.inverse(i, i)).sqrt() - 1.0).abs();
    (0..columns.len()).map(drift).collect()
}
