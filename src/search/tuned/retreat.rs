//! Where to go after a trial that failed.

use super::verdict::Verdict;
use crate::curve::CurveFamily;
use crate::search::CurveSearch;
use crate::search::task::{Place, Task};

/// The deepest single cut. A cost that rises faster than a parabola makes the model cut too deep.
const MIN_FRACTION: f64 = 0.01;
/// The cut after a cost that is not finite, which gives the model nothing to go on.
const BLIND_FRACTION: f64 = 0.1;
/// A downhill step is more often too long than wrong, so the whole curve shrinks this many times
/// before the search moves along it.
const MAX_SHRINKS: usize = 2;
/// An uphill step is cut to this share of the tangent's length, so that it cannot cancel it.
const UPHILL_REACH: f64 = 0.25;
/// Enough to find a factor to 1%, which is finer than the model behind it.
const BISECTIONS: usize = 8;

/// The place to try after `verdict`, which followed `failures` other failed trials.
pub(super) fn retreat<P, C: CurveFamily>(
    settings: &CurveSearch,
    task: &Task<P, C>,
    verdict: &Verdict<P>,
    failures: usize,
) -> Place {
    let (mut place, delta) = (verdict.trial.place, settings.contraction);
    let slope = |place| task.chord(place).slope;

    // No length would make this chord pass, so only the bend can help.
    if slope(place) >= settings.sufficient_decrease * task.promise(place) {
        if task.step.slope >= 0.0 && task.tangent.length > 0.0 {
            place.reach = (UPHILL_REACH * task.tangent.length / task.step.length).min(1.0);
        }
        return place.backed_off(delta);
    }

    let fraction = match verdict.best_fraction() {
        fraction if fraction.is_nan() => BLIND_FRACTION.min(delta),
        fraction => fraction.max(MIN_FRACTION).min(delta),
    };
    if failures < MAX_SHRINKS {
        return place.stretched(fraction);
    }

    // Back off until the slope is that fraction of what it was. On a parabola the slope is between
    // linear and quadratic in t, so the factor is between the fraction and its root.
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
