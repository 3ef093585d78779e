//! The paper's Armijo curve search. It is monotone if the reference is the current cost, and
//! nonmonotone if that is the highest recent cost.

use argmin::core::{ArgminFloat, CostFunction, Error, Gradient};

use super::task::Place;
use super::{CurveSearch, Trial, Trials};
use crate::curve::CurveFamily;
use crate::vector::Vector;

/// With δ = 0.5 the point rounds to the origin long before this. Only a δ close to 1 gets here.
const MAX_TRIALS: u64 = 10_000;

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
    let (sigma, delta) = (settings.sufficient_decrease, settings.contraction);
    let mut place = Place::at(settings.initial_step);
    while trials.may_continue(MAX_TRIALS) && !trials.has_collapsed() {
        let trial = trials.evaluate(place)?;
        if trials.has_moved() && trial.cost <= task.level.reference + sigma * task.promise(place) {
            return Ok(Some(trial));
        }
        place = place.backed_off(delta);
    }
    Ok(None)
}
