//! The tuned search: Armijo's test, with interpolation to spend fewer evaluations on it.
//!
//! It keeps what the paper's proof needs. The curve is rescaled a bounded number of times, and
//! then `t` falls by factors from a fixed interval in (0, 1). Whatever follows a trial that
//! passed only lowers the cost further.

mod improve;
mod retreat;
mod verdict;

use argmin::core::{ArgminFloat, CostFunction, Error, Gradient};

use super::task::{Place, Task};
use super::{CurveSearch, Trial, Trials};
use crate::curve::CurveFamily;
use crate::vector::Vector;
use improve::improve;
use retreat::retreat;
use verdict::{Verdict, judge};

/// Enough to cross the range of lengths that a step can sensibly have.
const MAX_TRIALS: u64 = 60;
/// A step that rounds to nothing is lengthened by this.
const LENGTHENING: f64 = 100.0;
/// That takes it from one rounding error to half the digits of `x`.
const MAX_LENGTHENINGS: u64 = 4;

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
    let (mut failures, mut failed_stretch) = (0, f64::INFINITY);
    while trials.may_continue(MAX_TRIALS) {
        let verdict = judge(trials, place)?;
        if !trials.has_moved() && failures == 0 && trials.count() <= MAX_LENGTHENINGS {
            place = place.stretched(LENGTHENING);
        } else if passes(settings, task, &verdict) {
            if failures > 0 && !verdict.is_corroborated(task.level.cost) {
                break;
            }
            return improve(settings, trials, verdict, failed_stretch).map(Some);
        } else if trials.has_collapsed() {
            break;
        } else {
            failed_stretch = place.stretch;
            place = retreat(settings, task, &verdict, failures);
            failures += 1;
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
