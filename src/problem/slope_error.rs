//! A slope with an estimate of its own error, from differences over a ladder of steps.

use super::stencil::{Axis, Stencil};
use super::step_size::{central, unit_step};
use crate::vector::narrow;
use argmin::core::{ArgminFloat, Error};
use std::ops::RangeInclusive;

/// The ratio of neighbouring steps. Not an integer, or their rounding errors could repeat.
const RATIO: f64 = 3.7;
/// The ladder's powers of `RATIO`: from 1e-4 to 1e4 times its middle step.
const RUNGS: RangeInclusive<i32> = -7..=7;
/// The scatter of a few slopes is only a sample of their error, so the bound is this much wider.
const SAFETY: f64 = 10.0;

/// A slope, and a bound on its error.
#[derive(Clone, Copy)]
pub(super) struct Estimate<F> {
    pub slope: F,
    pub error: F,
}

/// Estimates the slope along `axis`, with no more work than it takes to confirm `claim`.
pub(super) fn estimate<F: ArgminFloat>(axis: &mut Axis<F>, claim: F) -> Result<Estimate<F>, Error> {
    let first = central(axis)?;
    if let Some(estimate) = confirm(&first, claim) {
        return Ok(estimate);
    }
    let near = search_ladder(axis, first.step, claim)?;
    let gap = (near.slope - claim).abs();
    if gap <= near.error || first.step >= unit_step() {
        return Ok(near);
    }
    // The ladder of a tiny variable may lie wholly in noise that cancellation hides. Longer steps
    // overrule it if they bear out the claim, and are sharp enough to tell the two apart.
    let far = search_ladder(axis, unit_step(), claim)?;
    let overrules = (far.slope - claim).abs() <= far.error && far.error * narrow(SAFETY) < gap;
    Ok(if overrules { far } else { near })
}

/// The stencil's slope, if it shares half its digits with `claim`: too many to match by chance.
fn confirm<F: ArgminFloat>(stencil: &Stencil<F>, claim: F) -> Option<Estimate<F>> {
    let (slope, error) = (stencil.slope, unit_step::<F>() * claim.abs());
    ((slope - claim).abs() < error).then_some(Estimate { slope, error })
}

/// The first rung around the step `middle` that confirms `claim`, or else the best one.
fn search_ladder<F: ArgminFloat>(
    axis: &mut Axis<F>,
    middle: F,
    claim: F,
) -> Result<Estimate<F>, Error> {
    let mut ladder = Vec::new();
    for power in RUNGS {
        let rung = axis.stencil(middle * narrow(RATIO.powi(power)))?;
        if let Some(estimate) = confirm(&rung, claim) {
            return Ok(estimate);
        }
        if rung.slope.is_finite() {
            ladder.push(rung);
        }
    }
    Ok(best_rung(&ladder, axis.x))
}

/// Climbs from the shortest step to the one with the least error. NaN if there is none.
fn best_rung<F: ArgminFloat>(ladder: &[Stencil<F>], x: F) -> Estimate<F> {
    let mut best = Estimate {
        slope: F::nan(),
        error: F::infinity(),
    };
    // A gap between neighbours is truncation error or noise, and noise stays as the step grows.
    let gap = |pair: &[Stencil<F>]| (pair[0].slope - pair[1].slope).abs() * pair[0].step;
    let mut scatter = F::zero();
    // The cost has not felt the steps below the first that changes it.
    let felt = ladder.iter().position(|rung| !rung.is_flat());
    let ladder = &ladder[felt.map_or(0, |i| i.min(ladder.len().saturating_sub(4)))..];
    // Three gaps, since fewer may all be small by chance.
    for rungs in ladder.windows(4) {
        scatter = rungs.windows(2).map(gap).fold(scatter, F::max);
        let rung = &rungs[2];
        // No gradient is better than its change over the last bit of the variable.
        let last_bit = F::epsilon() * x.abs() / rung.step * (rung.bend / rung.step);
        let error = (scatter / rung.step + rung.rounding_error() + last_bit) * narrow(SAFETY);
        // Long steps can agree with each other by missing what short ones saw.
        if (rung.slope - best.slope).abs() > best.error + error {
            break;
        }
        if error <= best.error {
            let slope = rung.slope;
            best = Estimate { slope, error };
        }
    }
    best.error = best.error + unit_step::<F>() * best.slope.abs();
    best
}
