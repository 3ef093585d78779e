//! Choosing the step of a difference: too short drowns in rounding, too long leaves the parabola.

use super::stencil::{Axis, Stencil, noise};
use crate::vector::narrow;
use argmin::core::{ArgminFloat, Error};

/// A forward difference needs a rise of `noise/ε^0.25`: half the digits that it has at best.
const FORWARD_DIGITS: f64 = 0.25;
/// A central difference needs a rise of `noise/ε^0.4`: six digits in `f64`, of ten at best.
const CENTRAL_DIGITS: f64 = 0.4;
/// Near a minimum no step gives a clear rise. Once the bend is this many times the noise, a longer
/// step would only trade rounding error for truncation error.
const CLEAR_BEND: f64 = 50.0;
/// A growing step aims this far past those thresholds, so as not to fall just short of them.
const OVERSHOOT: f64 = 10.0;
/// A step grows by at most this at a time, so that the shorter one can vouch for the longer.
const MAX_GROWTH: f64 = 100.0;
/// Enough growth and shrinking to cover twelve orders of magnitude each.
const MAX_GROWTHS: usize = 6;
const MAX_SHRINKS: usize = 12;
/// Shrinking is gentler than growth, because cancellation can hide noise from [`noise`].
const SHRINK: f64 = 0.1;
/// Shrinking ends when the slope moves by less than this fraction. The truncation error left is
/// `SHRINK²` times smaller still.
const SETTLED: f64 = 0.01;

/// The central step for a variable of size 1, which balances errors of `h²/6` and `ε/h`.
pub(super) fn unit_step<F: ArgminFloat>() -> F {
    (narrow::<F>(3.0) * F::epsilon()).cbrt()
}

/// The slope from one more cost, or from [`central`] where that cost does not give it.
pub(super) fn forward<F: ArgminFloat>(axis: &mut Axis<F>) -> Result<F, Error> {
    let has_size = axis.x.is_normal();
    let size = if has_size { axis.x.abs() } else { F::one() };
    // √ε alone is a power of two, which would make round costs that `noise` takes for coarse ones.
    let ahead = axis.sample((narrow::<F>(3.0) * F::epsilon()).sqrt() * size)?;
    let rise = (ahead.cost - axis.cost).abs();
    let small = F::epsilon().powf(narrow(FORWARD_DIGITS));
    let is_clear = small * rise > noise(&[axis.cost, ahead.cost]);
    let is_short = has_size || rise < small * axis.cost.abs();
    if ahead.slope.is_finite() && is_clear && is_short {
        return Ok(ahead.slope);
    }
    // A longer forward step would be biased by the curvature, and would move the minimum.
    Ok(central(axis)?.slope)
}

/// The stencil with the first step that suits the cost.
pub(super) fn central<F: ArgminFloat>(axis: &mut Axis<F>) -> Result<Stencil<F>, Error> {
    let size = axis.x.abs();
    let has_size = size.is_normal();
    let mut stencil = axis.stencil(unit_step::<F>() * if has_size { size } else { F::one() })?;
    if !has_size || stencil.one_sided || !stencil.slope.is_finite() {
        stencil = shrink(axis, stencil)?;
    }
    let mut growths = MAX_GROWTHS;
    if has_size && size < F::one() && is_drowned(&stencil) {
        // A small variable is most often one of scale 1 that happens to be near zero.
        let mut unit = axis.stencil(unit_step())?;
        // Unless an edge of the domain is near, from which the cost may take its scale.
        let has_room = !unit.one_sided || size < F::epsilon();
        if has_room && stencil.is_flat() {
            // Equal costs cannot vouch for the guess.
            unit = shrink(axis, unit)?;
        }
        if has_room && unit.slope.is_finite() && (stencil.is_flat() || agree(&stencil, &unit)) {
            stencil = unit;
            growths -= 1;
        }
    }
    grow(axis, stencil, growths)
}

/// The factor on the step that would lift the rise or the bend `margin` times clear of the noise.
fn shortfall<F: ArgminFloat>(stencil: &Stencil<F>, margin: F) -> F {
    if stencil.is_flat() {
        return F::infinity();
    }
    let noise = margin * stencil.noise;
    let for_rise = noise / stencil.rise() / F::epsilon().powf(narrow(CENTRAL_DIGITS));
    let for_bend = (noise / stencil.bend * narrow(CLEAR_BEND)).sqrt();
    for_rise.min(for_bend)
}

fn is_drowned<F: ArgminFloat>(stencil: &Stencil<F>) -> bool {
    stencil.slope.is_finite() && shortfall(stencil, F::one()) > F::one()
}

/// Whether rounding explains the gap between two slopes.
fn agree<F: ArgminFloat>(a: &Stencil<F>, b: &Stencil<F>) -> bool {
    (a.slope - b.slope).abs() <= a.rounding_error() + b.rounding_error()
}

/// Lengthens a step that drowns in rounding, until truncation error shows.
fn grow<F: ArgminFloat>(
    axis: &mut Axis<F>,
    mut stencil: Stencil<F>,
    times: usize,
) -> Result<Stencil<F>, Error> {
    for _ in 0..times {
        if !is_drowned(&stencil) {
            break;
        }
        let factor = shortfall(&stencil, narrow(OVERSHOOT)).min(narrow(MAX_GROWTH));
        let longer = axis.stencil(factor * stencil.step)?;
        if !longer.slope.is_finite() || !agree(&stencil, &longer) {
            break;
        }
        stencil = longer;
    }
    Ok(stencil)
}

/// Whether the stencil shows signs of reaching beyond where the cost is a parabola.
fn may_be_too_long<F: ArgminFloat>(stencil: &Stencil<F>, cost: F) -> bool {
    let (rise, bend) = (stencil.rise(), stencil.bend);
    // The slope's relative truncation error is about (bend/rise)², of which √ε is harmless.
    let is_curved = bend > F::epsilon().sqrt().sqrt() * rise;
    let stays_clear =
        rise.min(bend) * narrow(SHRINK * SHRINK / CLEAR_BEND) > F::epsilon() * cost.abs();
    // An odd function such as tanh has no bend to show, but it changes by much of its value.
    let is_steep = rise > cost.abs() * narrow(SETTLED);
    !stencil.slope.is_finite() || (is_curved && stays_clear) || is_steep
}

/// Shortens a step that was a guess, or met the edge of the domain, until the slope settles.
fn shrink<F: ArgminFloat>(axis: &mut Axis<F>, mut long: Stencil<F>) -> Result<Stencil<F>, Error> {
    for _ in 0..MAX_SHRINKS {
        if !may_be_too_long(&long, axis.cost) {
            break;
        }
        let short = axis.stencil(long.step * narrow(SHRINK))?;
        if long.slope.is_finite() && !short.slope.is_finite() {
            break;
        }
        let change = (long.slope - short.slope).abs() * short.step;
        // At a minimum there is no rise to measure by. The bend serves, if it fell as a parabola's.
        let is_parabola = long.bend * narrow(SHRINK * SHRINK) < short.bend + short.bend;
        let size = short.rise() + if is_parabola { short.bend } else { F::zero() };
        long = short;
        if change <= size * narrow(SETTLED) {
            break;
        }
    }
    Ok(long)
}
