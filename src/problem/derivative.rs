//! The derivative along one variable, from costs alone.
//!
//! A step that is too short drowns in noise, and one that is too long leaves the parabola. So
//! [`central`] starts in proportion to the variable, and then:
//!
//! 1. measures the noise, if the costs do not look smooth;
//! 2. shrinks or grows the step until it suits the cost;
//! 3. raises the order of the formula, if a minimum is near.
//!
//! Nothing is kept from one point to the next.

use super::stencil::{Axis, Sample, Stencil, rounding};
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
/// Shrinking is gentler than growth, because cancellation can hide noise from [`rounding`].
const SHRINK: f64 = 0.1;
/// Shrinking ends when the slope moves by less than this fraction. The truncation error left is
/// `SHRINK²` times smaller still.
const SETTLED: f64 = 0.01;
/// Curvature under this share of the gap between two slopes is not its cause.
const STRAIGHT: f64 = 0.1;

/// A minimum is near if the rise is under this many bends. The correction for truncation fades in
/// from the second figure to the first, so that the slope has no jump for a solver to difference.
const NEAR_MINIMUM: [f64; 2] = [10.0, 20.0];
/// The next term of the series matters if the cubic one is this many unit steps of the bend: the
/// cost then changes shape within a ninth of the variable.
const FAST_SERIES: f64 = 3.0;

/// Noise shows as a bend, but by chance as a small one. So a faint rise is in doubt up to this many
/// bends, which misses about one in a thousand of the slopes that are all noise.
const DOUBTFUL_RISE: f64 = 1000.0;
/// A smooth cost has a cubic term of about `ε^⅓` bends. One above `ε^0.2` bends is rough.
const ROUGH_DIGITS: f64 = 0.2;
/// Noise is measured at this share of the step, where a smooth bend is far below any roughness.
const NOISE_STEP: f64 = 1.0 / 300.0;
/// Roughness is noise if this share of it is left at that spacing,
const PERSISTS: f64 = 1.0 / 30.0;
/// and it is under this share of the cost. More is a feature of the cost that the step is too long for.
const MAX_NOISE: f64 = 1e-4;
/// The cost may be near zero, so its size is also taken this share of the variable away.
const FAR: f64 = 0.1;
/// Three residuals are only a sample of the noise, so its bound is this much wider.
const NOISE_SAFETY: f64 = 10.0;
/// The search for the next stair of a rounded cost goes this many times by this factor: past
/// `MAX_GROWTH`, and finely enough not to stride over a minimum a few stairs away.
const STAIR_TRIALS: usize = 6;
const STAIR_GROWTH: f64 = 3.0;

/// The central step for a variable of size 1, which balances errors of `h²/6` and `ε/h`.
pub(super) fn unit_step<F: ArgminFloat>() -> F {
    (narrow::<F>(3.0) * F::epsilon()).cbrt()
}

/// The slope from one more cost, or from a [`fitting_stencil`] where that cost does not give it.
pub(super) fn forward<F: ArgminFloat>(axis: &mut Axis<F>) -> Result<F, Error> {
    let has_size = axis.x.is_normal();
    // √ε alone is a power of two, which would make round costs that `noise` takes for coarse ones.
    let step = (narrow::<F>(3.0) * F::epsilon()).sqrt() * size(axis);
    let has_room = axis.x + step <= axis.bounds[1];
    let ahead = axis.sample(if has_room { step } else { -step })?;
    let rise = (ahead.cost - axis.cost).abs();
    let small = F::epsilon().powf(narrow(FORWARD_DIGITS));
    let is_clear = small * rise > rounding(&[axis.cost, ahead.cost]);
    let is_short = has_size || rise < small * axis.cost.abs();
    if ahead.slope.is_finite() && is_clear && is_short {
        return Ok(ahead.slope);
    }
    // A longer forward step would be biased by the curvature, and would move the minimum.
    Ok(fitting_stencil(axis)?.slope)
}

/// The slope from two more costs, or from as many as noise or a nearby minimum call for.
pub(super) fn central<F: ArgminFloat>(axis: &mut Axis<F>) -> Result<F, Error> {
    let mut first = axis.stencil(unit_step::<F>() * size(axis))?;
    let is_faint = first.rise() < F::epsilon().powf(narrow(CENTRAL_DIGITS)) * axis.cost.abs();
    let bends = if is_faint {
        DOUBTFUL_RISE
    } else {
        NEAR_MINIMUM[1]
    };
    if first.rise() < first.bend * narrow(bends) {
        first = measure_noise(axis, first)?;
    }
    let stencil = fit_step(axis, first)?;
    remove_truncation(axis, &stencil)
}

/// The stencil with the first step that suits the cost.
pub(super) fn fitting_stencil<F: ArgminFloat>(axis: &mut Axis<F>) -> Result<Stencil<F>, Error> {
    let first = axis.stencil(unit_step::<F>() * size(axis))?;
    fit_step(axis, first)
}

/// The variable's magnitude, or a guess of 1 if it has none.
fn size<F: ArgminFloat>(axis: &Axis<F>) -> F {
    if axis.x.is_normal() {
        axis.x.abs()
    } else {
        F::one()
    }
}

/// The stencil's slope, raised to a higher order if a minimum is near.
///
/// The parabola's error, `h²·f‴/6`, is nothing beside a large slope. But it shifts the gradient's
/// zero, and a narrow valley magnifies the shift by its condition number. One more cost removes it.
/// What is then left, `h³·f⁗/8`, is mostly below rounding; where it may not be, another removes that.
fn remove_truncation<F: ArgminFloat>(axis: &mut Axis<F>, stencil: &Stencil<F>) -> Result<F, Error> {
    let [near, far] = NEAR_MINIMUM.map(narrow::<F>);
    if !stencil.slope.is_finite() || stencil.rise() >= far * stencil.bend {
        return Ok(stencil.slope);
    }
    let ordinary = stencil.bend * unit_step() * narrow(FAST_SERIES);
    let is_fast = axis.cubic_term(stencil)? > ordinary.max(stencil.noise);
    let mut better = axis.slope_of_degree(stencil, 3)?;
    if is_fast {
        better = axis.slope_of_degree(stencil, 4)?.or(better);
    }
    let weight = ((far - stencil.rise() / stencil.bend) / (far - near)).min(F::one());
    let slope = stencil.slope + weight * (better.unwrap_or(stencil.slope) - stencil.slope);
    // A rise within the cost's last bit is no evidence of a slope, and a solver would chase it.
    let is_felt = slope.abs() * stencil.step > F::epsilon() * axis.cost.abs();
    Ok(if is_felt { slope } else { F::zero() })
}

/// Tells noise from shape, and returns the stencil to go on from.
///
/// What the parabola leaves unexplained is noise if it is also found a step away, and at a far finer
/// spacing. A kink, a barrier or a narrow peak at the point itself is smooth there.
fn measure_noise<F: ArgminFloat>(
    axis: &mut Axis<F>,
    stencil: Stencil<F>,
) -> Result<Stencil<F>, Error> {
    if !stencil.slope.is_finite() || stencil.bend <= stencil.noise {
        return Ok(stencil);
    }
    let roughness = axis.cubic_term(&stencil)?;
    let smooth = stencil.bend * F::epsilon().powf(narrow(ROUGH_DIGITS));
    if roughness <= smooth.max(stencil.noise) {
        return Ok(stencil);
    }
    let scatter = scatter(axis, &stencil)?;
    let noise = roughness.max(scatter);
    if scatter > roughness * narrow(PERSISTS) && is_slight(axis, noise)? {
        axis.noise = noise * narrow(NOISE_SAFETY);
        return axis.stencil(stencil.step);
    }
    if scatter.is_zero() && stencil.rise() * narrow(NOISE_STEP) > stencil.noise {
        // If a rise that would have shown is gone, the cost is a staircase or has a plateau.
        let short = axis.stencil(stencil.step * narrow(NOISE_STEP))?;
        return Ok(if short.is_flat() { short } else { stencil });
    }
    Ok(stencil)
}

/// How far four closely spaced costs, at the calmer end of the stencil, stray from a line.
fn scatter<F: ArgminFloat>(axis: &mut Axis<F>, stencil: &Stencil<F>) -> Result<F, Error> {
    let [a, b] = stencil.samples;
    let is_calmer = a.slope.abs() <= b.slope.abs();
    let mut samples = [if is_calmer { a } else { b }; 4];
    for k in 1..samples.len() {
        samples[k] = axis.sample(samples[0].step * narrow(1.0 - k as f64 * NOISE_STEP))?;
    }
    let off_chord = |three: &[Sample<F>]| {
        let share = (three[1].step - three[0].step) / (three[2].step - three[0].step);
        (three[1].cost - three[0].cost - share * (three[2].cost - three[0].cost)).abs()
    };
    Ok(samples.windows(3).map(off_chord).fold(F::zero(), F::max))
}

/// Whether `roughness` is small enough beside the cost to be its noise.
fn is_slight<F: ArgminFloat>(axis: &mut Axis<F>, roughness: F) -> Result<bool, Error> {
    let is_dwarfed_by = |cost: F| cost.is_finite() && roughness < cost.abs() * narrow(MAX_NOISE);
    // Away from zero, which is where a domain most often ends.
    let far = axis.x.abs().max(F::one()) * narrow(FAR) * axis.x.signum();
    Ok(is_dwarfed_by(axis.cost) || is_dwarfed_by(axis.sample(far)?.cost))
}

/// Shrinks or grows the first stencil until its step suits the cost.
fn fit_step<F: ArgminFloat>(
    axis: &mut Axis<F>,
    mut stencil: Stencil<F>,
) -> Result<Stencil<F>, Error> {
    let size = axis.x.abs();
    let has_size = size.is_normal();
    if !has_size || stencil.one_sided || !stencil.slope.is_finite() {
        stencil = shrink(axis, stencil)?;
    }
    let mut growths = MAX_GROWTHS;
    if has_size && size < F::one() && is_drowned(&stencil) {
        // A small variable is most often one of scale 1 that happens to be near zero.
        let mut unit = axis.stencil(unit_step())?;
        // Unless an edge of the domain is near, from which the cost may take its scale.
        let has_room = !unit.one_sided || size < F::epsilon() || is_drowned(&unit);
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

/// Whether noise explains the gap between two slopes.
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
        if !longer.slope.is_finite() {
            break;
        } else if agree(&stencil, &longer) || overrules(axis, &longer, &stencil)? {
            stencil = longer;
        } else if stencil.is_flat()
            && let Some(stairs) = find_stairs(axis, stencil.step)?
        {
            stencil = stairs;
        } else {
            break;
        }
    }
    Ok(stencil)
}

/// Whether the `long` stencil is too straight to be the one at fault. A long sum, or one of terms
/// that cancel, is noisier than its last bit shows, and that misleads the `short` one more.
fn overrules<F: ArgminFloat>(
    axis: &mut Axis<F>,
    long: &Stencil<F>,
    short: &Stencil<F>,
) -> Result<bool, Error> {
    let clear = long.noise * narrow(CLEAR_BEND);
    if short.rise() <= clear && long.bend <= clear * narrow(OVERSHOOT) {
        return Ok(true);
    }
    let gap = (long.slope - short.slope).abs() * long.step;
    let straight = gap.min(long.rise()) * narrow(STRAIGHT);
    Ok(long.bend < straight && axis.cubic_term(long)? < straight)
}

/// Looks beyond a `step` that changes nothing, for the stairs of a cost with few digits. Their
/// height is then the noise.
///
/// A true plateau has a slope of zero. It differs in that one side stays level, or neither falls.
fn find_stairs<F: ArgminFloat>(
    axis: &mut Axis<F>,
    mut step: F,
) -> Result<Option<Stencil<F>>, Error> {
    for _ in 0..STAIR_TRIALS {
        step = step * narrow(STAIR_GROWTH);
        let stencil = axis.stencil(step)?;
        if !stencil.slope.is_finite() {
            break;
        }
        let [a, b] = stencil.samples.map(|sample| sample.cost - axis.cost);
        if a.is_zero() || b.is_zero() {
            continue;
        }
        if a.min(b) > F::zero() {
            break;
        }
        axis.noise = a.abs().min(b.abs());
        return axis.stencil(step).map(Some);
    }
    Ok(None)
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
        // Noise never settles, and each shorter step would magnify it.
        long = measure_noise(axis, long)?;
        if long.is_flat() || (axis.noise > F::zero() && long.slope.is_finite()) {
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
        // Far out on an asymptote the slope settles too, but the bend does not fall with the step.
        let has_bend_fallen = short.bend <= long.bend * narrow(SHRINK / 2.0) + short.noise;
        long = short;
        if has_bend_fallen && change <= size * narrow(SETTLED) {
            break;
        }
    }
    Ok(long)
}
