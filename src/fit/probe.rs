//! The evidence for a minimum: one short step along all the axes at once.
//!
//! The model has no reduction left, but it may be wrong in two ways. The Jacobian may be, which shows
//! as a *misfit* of the residuals. And the model lacks the curvature `Σ ψᵢ·∇²rᵢ`, which shows as a
//! *surprise* in the cost:
//!
//! ```text
//! misfit   = ‖r(x + s) − r(x) − J·s‖ / ‖J·s‖
//! surprise = (f(x + s) − model(s)) / ‖J·s‖²
//! ```
//!
//! Each of the `n` axes has about an equal share of `‖J·s‖²`. So one that led down from a saddle
//! would make a surprise of `1/n` or more.

use std::iter::zip;

use argmin::core::Error;

use super::calls::{Calls, FitPoint};
use super::matrix::{add_scaled, dot, norm, refill};
use super::model::Model;
use super::search::BentSearch;
use super::source::ResidualSource;
use crate::vector::jitter;

/// The first probe rises this many times the noise, and each further one this many times the last.
const LENGTHENING: f64 = 1e3;
const MAX_PROBES: i32 = 3;
/// A further probe rises by at most this share of the cost, for it must stay near.
const MAX_RISE: f64 = 0.01;
/// The residuals follow the Jacobian if the misfit is below this.
pub(super) const MAX_MISFIT: f64 = 0.01;
/// The surprise may be this share of what a saddle's would be.
const MAX_SURPRISE: f64 = 0.5;
/// Roughness is looked for over this many standard errors along each axis, and over so many times less.
const ROUGH_LENGTH: f64 = 1.0;
const SHORTENING: f64 = 4.0;
/// A misfit above this could make an error wrong by 10%, for the blend of the axes dilutes it.
const ROUGH_MISFIT: f64 = 0.05;
/// Over the shorter length a smooth model's misfit is 16 times less, and any is this many times less.
const SMOOTH_FALL: f64 = 4.0;

/// What a probe showed.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Agreement {
    pub misfit: f64,
    /// Whether the cost rose as the model says.
    pub rises: bool,
    /// Whether a bound cut a side short, so that the two do not cancel.
    is_cut: bool,
}

/// Probes a model of full rank, beside the reduction that is `left`. Noise spoils a short probe, so
/// longer ones get a try. It returns one whose residuals followed the Jacobian, if any did.
pub(super) fn probe<S: ResidualSource>(
    calls: &mut Calls<S>,
    (model, at): (&Model, &FitPoint),
    search: &mut BentSearch,
    left: f64,
) -> Result<Option<Agreement>, Error> {
    if !model.null_axes.is_empty() {
        return Ok(None);
    } else if model.free.is_empty() {
        return Ok(Some(Agreement {
            rises: true,
            ..Agreement::default()
        }));
    }
    let mut best = None;
    for power in 1..=MAX_PROBES {
        let rise = floor(model).max(left) * LENGTHENING.powi(power);
        if power > 1 && rise > MAX_RISE * model.cost {
            break;
        }
        let is_enough = |it: &Agreement| it.misfit < MAX_MISFIT && (it.rises || S::HAS_JACOBIAN);
        let found = measure(calls, (model, at), search, rise, is_enough)?;
        best = Some(found).filter(|it| it.misfit < MAX_MISFIT).or(best);
        if best.is_some_and(|it| it.rises) {
            break;
        }
    }
    Ok(best)
}

/// Probes one side, and the other unless that `is_enough`. It takes both to tell a curved valley from a
/// wrong Jacobian, and to cancel the error that differences leave in the gradient.
fn measure<S: ResidualSource>(
    calls: &mut Calls<S>,
    (model, at): (&Model, &FitPoint),
    search: &mut BentSearch,
    rise: f64,
    is_enough: impl Fn(&Agreement) -> bool,
) -> Result<Agreement, Error> {
    let count = model.spectrum.len() as f64;
    let (mut odd, mut surprise) = (Vec::new(), 0.0);
    let mut found = Agreement::default();
    for (sides, sign) in [(1.0, 1.0), (2.0, -1.0)] {
        // Exactly equal shares could cancel in a variable.
        model.combine(&mut search.tangent, |it| {
            sign * (1.0 + 0.5 * jitter(it.index)) * (rise / count / it.curvature).sqrt()
        });
        search.place(calls, model, at, false);
        calls.evaluate(&mut search.trial)?;
        let BentSearch {
            trial,
            step,
            excess,
            ..
        } = search;
        model.measure_excess([at, trial], step, excess);
        zip(&mut *excess, &model.roots).for_each(|(excess, root)| *excess *= root);
        add_scaled(excess, -1.0, &odd);
        let rise = model.rise(step);
        let predicted = model.cost + 2.0 * dot(&model.gradient, step) + rise;
        surprise += (model.cost_of(trial.norm) - predicted) / rise;
        found.is_cut |= (model.free.iter()).any(|&j| calls.bounds[j].contains(&trial.x[j]));
        found.misfit = norm(excess) / sides / rise.sqrt();
        found.rises = (surprise / sides).abs() < MAX_SURPRISE / count;
        if is_enough(&found) {
            break;
        }
        refill(&mut odd, excess.iter().copied());
    }
    Ok(found)
}

/// Whether differences have seen a finer structure of the residuals, such as an adaptive solver leaves,
/// and not their slope over a standard error. A smooth model's misfit falls as the square of the length.
pub(super) fn is_rough<S: ResidualSource>(
    calls: &mut Calls<S>,
    (model, at): (&Model, &FitPoint),
    search: &mut BentSearch,
) -> Result<bool, Error> {
    let variance = model.pull.powi(2) / at.r.len() as f64;
    let rise = variance * model.spectrum.len() as f64 * ROUGH_LENGTH.powi(2);
    // Over the shorter length it must still be longer than the first probe.
    if rise < SHORTENING * SHORTENING * LENGTHENING * floor(model) {
        return Ok(false);
    }
    let far = measure(calls, (model, at), search, rise, |it| {
        it.misfit <= ROUGH_MISFIT
    })?;
    if far.misfit <= ROUGH_MISFIT || far.is_cut {
        return Ok(false);
    }
    let (rise, smooth) = (rise / SHORTENING.powi(2), far.misfit / SMOOTH_FALL);
    Ok(measure(calls, (model, at), search, rise, |it| it.misfit <= smooth)?.misfit > smooth)
}

/// The least change of the cost that a probe must dwarf. The misfit is a ratio of lengths and not of
/// costs, so rounding needs twice the margin.
#[inline]
fn floor(model: &Model) -> f64 {
    model.noise.max(LENGTHENING * model.blur * model.blur)
}
