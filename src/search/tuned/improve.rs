//! Rescales a step that passed, where that is worth the evaluations.

use argmin::core::{ArgminFloat, CostFunction, Error, Gradient};

use super::verdict::{Verdict, judge};
use super::{MAX_TRIALS, passes};
use crate::curve::CurveFamily;
use crate::search::{CurveSearch, Trial, Trials};
use crate::vector::Vector;

/// A step is stretched if the model puts the minimum this many times further out. Correcting
/// smaller errors costs more evaluations than it saves.
const STRETCH_THRESHOLD: f64 = 5.0;
/// The model is not trusted further than this beyond its data.
const MAX_STRETCH: f64 = 10.0;
/// An exact search corrects any step that is further than this share from the model's minimum.
const EXACT_TOLERANCE: f64 = 0.02;
/// After a step that fell short, one that falls this much short again is on a slope that keeps
/// flattening, such as `x⁴` or `eˣ`, where the model always stops too early.
const DOUBLING_THRESHOLD: f64 = 1.2;
/// A stretch by less than this is not worth trying beside a longer one that failed.
const MIN_ROOM: f64 = 1.3;

/// Returns the best trial found from `best`, staying below the stretch of one that failed.
#[inline(always)]
pub(super) fn improve<O, P, C, F>(
    settings: &CurveSearch,
    trials: &mut Trials<O, P, C>,
    mut best: Verdict<P>,
    failed_stretch: f64,
) -> Result<Trial<P>, Error>
where
    O: CostFunction<Param = P, Output = F> + Gradient<Param = P, Gradient = P>,
    P: Vector<F>,
    C: CurveFamily,
    F: ArgminFloat,
{
    let hints = trials.task.hints;
    let is_doubling = hints.fell_short
        && best.best_fraction() > DOUBLING_THRESHOLD
        && best.trial.gradient.is_none();
    while best.slope < 0.0 && trials.may_continue(MAX_TRIALS) {
        let fraction = best.best_fraction();
        let is_short = is_doubling || fraction > STRETCH_THRESHOLD;
        let is_inexact = hints.wants_exact && (fraction - 1.0).abs() > EXACT_TOLERANCE;
        // Halfway to the failed stretch, on a logarithmic scale.
        let room = (failed_stretch / best.trial.place.stretch).sqrt();
        if !(is_short || is_inexact) || room < MIN_ROOM {
            break;
        }

        let factor = if is_doubling {
            fraction.max(2.0)
        } else {
            fraction
        };
        let place = best
            .trial
            .place
            .stretched(factor.min(MAX_STRETCH).min(room));
        let candidate = judge(trials, place)?;
        if candidate.change < best.change && passes(settings, trials.task, &candidate) {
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
