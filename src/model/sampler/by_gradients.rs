//! The sampler of a problem with a gradient.
//!
//! A gradient on each side gives two estimates of `H·s`. Their products with the earlier directions
//! are the couplings, and those with the step itself are the one-sided curvatures. Among many variables,
//! the second side is left out where earlier probes have shown that it would only repeat the first.

use super::{Chord, Departure, Sample, Sampler, Slopes, cross_check};
use crate::differences::Axes;
use crate::model::{BEHIND, LocalModel, Probe, STEADY_SLOPE, Subspace, mean};
use crate::vector::array::Array;

/// A variable is insensitive if its size is over this many steps of a forward difference.
const USUAL_SIZE: f64 = 30.0;
/// A curvature is a step's own if it is this many times what the earlier directions account for.
const OWN_CURVATURE: f64 = 5.0;
/// One side shows it beyond doubt if it is this many times the worst mismatch so far.
const BEYOND_DOUBT: f64 = 900.0;

pub(in crate::model) struct ByGradients;

impl Sampler for ByGradients {
    fn differences(&self) -> Option<&Axes> {
        None
    }

    fn sees_below_noise(&self) -> bool {
        true
    }

    fn prefers_axes(&self, _: usize, _: u64) -> bool {
        false
    }

    fn measure_sizes(&self, model: &mut LocalModel) -> Option<()> {
        let change = model.grow_sizes()?;
        let is_steady = model.gradient.abs().exceeds(&change * STEADY_SLOPE);
        model.equilibrate(change, USUAL_SIZE);

        // A long size with no steady slope would drown every direction that it enters.
        let long = model.trust_radius() / model.precision().quarter_digits();
        let is_idle = model.size.clone().exceeds(long) * is_steady.not();
        model.size = is_idle.select(model.trust_radius() * model.epsilon().sqrt(), &model.size);
        Some(())
    }

    fn probe(
        &self,
        model: &mut LocalModel,
        step: Array,
        subspace: &Subspace,
        is_first: bool,
    ) -> Option<Probe> {
        let ahead = model.hessian_product(&step, 1.0, is_first)?;
        let doubt = match is_first {
            true => doubt_of_one_side(model, subspace, [&step, &ahead]),
            false => None,
        };
        let behind = match doubt {
            Some(_) => None,
            None => Some(model.hessian_product(&step, -BEHIND, is_first)?),
        };
        if let (Some(worst), Some(behind)) = (&mut model.worst_mismatch, &behind) {
            *worst = worst.max(((&ahead - behind) * &model.size).norm());
        }
        let behind = behind.unwrap_or_else(|| ahead.clone());
        let along = |step: &Array| [step.dot(&ahead), step.dot(&behind)];
        let couplings: Vec<_> = subspace.curved.iter().map(|it| along(&it.step)).collect();

        let mut probe = Probe::conjugated(step, subspace, &couplings, agreed);
        probe.coupling = couplings.iter().map(|[a, b]| a * a + b * b).sum();
        probe.even_error = doubt.unwrap_or(0.0);
        probe.one_sided = along(&probe.step);
        probe.slope = probe.step.dot(&model.gradient);
        let parts = subspace.curved.iter().zip(couplings);
        probe.hessian_product = Some(parts.fold((ahead + behind) * 0.5, |sum, (it, coupling)| {
            sum.plus(-mean(coupling), &it.hessian_product)
        }));
        Some(probe)
    }

    fn sample(
        &self,
        model: &mut LocalModel,
        step: &Array,
        length: f64,
        earlier: &[Chord],
    ) -> Sample {
        let products = [length, -length].map(|by| model.hessian_product(step, by, false));
        let along = |d: &Array| {
            products
                .each_ref()
                .map(|it| it.as_ref().map_or(f64::NAN, |it| d.dot(it)))
        };
        let directions = earlier.iter().map(|it| it.direction);
        Sample {
            entries: directions.chain([step]).map(along).collect(),
            slope: step.dot(&model.gradient),
            rises: [0.0; 2],
            rounding: 0.0,
        }
    }

    fn slopes_at(
        &self,
        model: &mut LocalModel,
        point: &Array,
        subspace: &Subspace,
    ) -> Option<Slopes> {
        let gradient = model.gradient_at(point.clone())?;
        Some(Slopes {
            along: (subspace.curved.iter())
                .map(|it| it.step.dot(&gradient))
                .collect(),
            changes_active_set: model.would_change_active_set(point, &gradient),
        })
    }

    /// The rounding of `x` changes the gradient by `H·εx`.
    fn is_noise(&self, model: &LocalModel, gradient: &Array) -> bool {
        if model.scaled_curvature == 0.0 {
            return gradient.max_norm() == 0.0;
        }
        let step = gradient * &model.size / model.scaled_curvature;
        step.dot(&step) * model.scaled_curvature <= model.epsilon().powi(2) * model.stiffness
    }

    fn cross_check(&self, model: &mut LocalModel, subspace: &Subspace, strictness: f64) -> bool {
        subspace.curved.is_empty() || cross_check::confirm_minimum(model, subspace, strictness)
    }

    fn explain_departure(&self, model: &mut LocalModel, chord: &Array, change: f64) -> Departure {
        cross_check::explain_departure(model, chord, change)
    }
}

/// The error of the curvature that a `step` met `ahead`, by the worst mismatch so far, if the other side
/// would only repeat it. The curvature must be the step's own, and dwarf that error as far as Newton's step.
fn doubt_of_one_side(
    model: &LocalModel,
    subspace: &Subspace,
    [step, ahead]: [&Array; 2],
) -> Option<f64> {
    let doubt = model.worst_mismatch? * (step / &model.size).norm();
    let couplings = subspace.curved.iter().map(|it| it.step.dot(ahead).powi(2));
    let (curvature, leak) = (step.dot(ahead), couplings.sum::<f64>());
    let distance = (step.dot(&model.gradient) / curvature).abs();
    let is_clear = curvature - leak > BEYOND_DOUBT * distance.max(1.0) * doubt;
    (curvature > OWN_CURVATURE * leak && is_clear).then_some(doubt)
}

/// Only what both sides agree on is a coupling. The rest is the bend of a valley.
fn agreed([a, b]: [f64; 2]) -> f64 {
    a.min(b).max(0.0) + a.max(b).min(0.0)
}
