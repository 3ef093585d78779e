//! The tuned search: Armijo's test, with interpolation to spend fewer evaluations on it.
//!
//! It keeps what the paper's proof needs. The curve is rescaled a bounded number of times, and
//! then `t` falls by factors from a fixed interval in (0, 1).

mod verdict;

use argmin::core::{ArgminFloat, CostFunction, Error, Gradient};

use super::task::{Place, Task, Trust};
use super::{CurveSearch, Trial, Trials};
use crate::curve::CurveFamily;
use crate::tune;
use crate::vector::Vector;
use verdict::{Verdict, judge};

/// Enough to cross the range of lengths that a step can sensibly have.
const MAX_TRIALS: u64 = 60;
/// The deepest single cut. A cost that rises faster than a parabola makes the model cut too deep.
const MIN_FRACTION: f64 = 0.01;
/// The cut after a cost that is not finite, which gives the model nothing to go on.
const BLIND_FRACTION: f64 = 0.1;
/// A step that rounds to nothing is lengthened by this, at most `MAX_LENGTHENINGS` times.
const LENGTHENING: f64 = 100.0;
const MAX_LENGTHENINGS: usize = 4;
/// A step that passes is kept unless the model puts the minimum this many times further out.
const STRETCH_THRESHOLD: f64 = 2.5;
/// The model is not trusted further than this beyond its data.
const MAX_STRETCH: f64 = 10.0;
const MAX_STRETCHES: usize = 20;
/// A guessed length is corrected if the model puts the minimum further off than this share.
const GUESS_TOLERANCE: f64 = 0.1;

pub(super) fn search<O, P, C, F>(
    settings: &CurveSearch,
    trials: &mut Trials<O, P, C>,
) -> Result<Option<Trial<P>>, Error>
where
    O: CostFunction<Param = P, Output = F> + Gradient<Param = P, Gradient = P>,
    P: Vector<F>,
    C: CurveFamily,
    F: ArgminFloat,
{
    let task = trials.task;
    let mut place = Place::at(settings.initial_step);
    let (mut lengthenings, mut failures) = (0, 0);
    while trials.may_continue(MAX_TRIALS) {
        let verdict = judge(trials, place)?;
        if !verdict.trial.moved {
            if failures > 0 || lengthenings == MAX_LENGTHENINGS {
                break;
            }
            lengthenings += 1;
            place = place.stretched(LENGTHENING);
        } else if !passes(settings, task, &verdict) {
            place = retreat(settings, task, &verdict, failures);
            failures += 1;
        } else if failures == 0 {
            return improve(trials, verdict).map(Some);
        } else if verdict.is_corroborated(task.level.cost) {
            return Ok(Some(verdict.trial));
        } else {
            break;
        }
    }
    Ok(None)
}

/// Armijo's test. It is strict, or it would pass for ever once the cost stops changing.
fn passes<P, C: CurveFamily>(settings: &CurveSearch, task: &Task<P, C>, v: &Verdict<P>) -> bool {
    let allowed_rise = task.level.reference - task.level.cost;
    let demand = settings.sufficient_decrease * task.promise(v.trial.place);
    v.change != 0.0 && v.change < allowed_rise + demand
}

/// Where to go after a trial that failed, as did `failures` before it.
fn retreat<P, C: CurveFamily>(
    settings: &CurveSearch,
    task: &Task<P, C>,
    verdict: &Verdict<P>,
    failures: usize,
) -> Place {
    let (mut place, delta) = (verdict.trial.place, settings.contraction);
    let slope = |place| task.chord(place).slope;

    // No length would make this chord pass, so only the bend can help. A step that dwarfs the
    // tangent would leave the bend too small to matter.
    if slope(place) >= settings.sufficient_decrease * task.promise(place) {
        if task.step.slope > 0.0 {
            place.reach = (task.tangent.length / task.step.length).min(1.0);
        }
        return place.backed_off(delta);
    }

    let fraction = match verdict.best_fraction() {
        fraction if fraction.is_nan() => BLIND_FRACTION,
        fraction => fraction.max(tune("MINF", MIN_FRACTION)),
    };
    let fraction = fraction.min(delta);
    let shrinks = match task.trust {
        Trust::Sound => tune("SHRS", 1.0) as usize,
        Trust::Rough | Trust::Guess => tune("SHRR", 3.0) as usize,
    };
    if failures < shrinks {
        return place.stretched(fraction);
    }

    // Back off until the slope is that fraction of what it was. On a parabola this takes a factor
    // between the fraction and its root, so the ends of that interval bracket it.
    let (mut low, mut high) = (fraction, fraction.sqrt());
    for _ in 0..BISECTIONS {
        let middle = (low * high).sqrt();
        match slope(place.backed_off(middle)) < fraction * slope(place) {
            true => high = middle,
            false => low = middle,
        }
    }
    place.backed_off(high)
}

/// Enough to find a factor to 1%, which is finer than the model behind it.
const BISECTIONS: usize = 8;

/// Rescales a step that passed at once, while the model asks for it and the cost falls.
fn improve<O, P, C, F>(
    trials: &mut Trials<O, P, C>,
    mut best: Verdict<P>,
) -> Result<Trial<P>, Error>
where
    O: CostFunction<Param = P, Output = F> + Gradient<Param = P, Gradient = P>,
    P: Vector<F>,
    C: CurveFamily,
    F: ArgminFloat,
{
    for _ in 0..MAX_STRETCHES {
        let fraction = best.best_fraction();
        let is_short = fraction > tune("STH", STRETCH_THRESHOLD);
        let tolerance = match trials.task.trust {
            Trust::Guess => tune("TOLG", GUESS_TOLERANCE),
            Trust::Rough => tune("TOLR", 1e9),
            Trust::Sound => tune("TOLS", 1e9),
        };
        let is_off = (fraction - 1.0).abs() > tolerance;
        if !(best.slope < 0.0 && (is_short || is_off) && trials.may_continue(MAX_TRIALS)) {
            break;
        }
        let place = best
            .trial
            .place
            .stretched(fraction.min(tune("MAXS", MAX_STRETCH)));
        let candidate = judge(trials, place)?;
        if candidate.change < best.change {
            best = candidate;
        } else {
            trials.visit(best.trial.place);
            break;
        }
        if !is_short {
            break;
        }
    }
    Ok(best.trial)
}
