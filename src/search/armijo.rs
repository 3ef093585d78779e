//! The paper's Algorithm 1, the Armijo curve search. It tries `t = Δ₀, δ·Δ₀, δ²·Δ₀, …` until
//!
//! ```text
//! f(γ(t)) ≤ reference + σ·t·gᵀd
//! ```
//!
//! That is equation (3) if the reference is the current cost, and the nonmonotone equation (8) if it is
//! the highest recent cost. By Proposition 1, some `t` passes.

use argmin::core::{ArgminFloat, CostFunction, Error};

use super::{CurveSearch, Position, Trial, Trials};
use crate::curve::CurveFamily;
use crate::vector::Vector;

/// With δ = 0.5 the point rounds to the origin long before this. Only a δ close to 1 gets here.
const MAX_BACKOFFS: u64 = 10_000;

pub(super) fn search<O, P, C, F>(
    settings: &CurveSearch,
    trials: &mut Trials<O, P, C>,
) -> Result<Option<Trial<P>>, Error>
where
    O: CostFunction<Param = P, Output = F>,
    P: Vector<F>,
    C: CurveFamily,
    F: ArgminFloat,
{
    let reference = trials.costs.reference;
    let (sigma, delta) = (settings.sufficient_decrease, settings.contraction);
    let mut position = Position::at(settings.initial_step);
    while trials.may_continue(MAX_BACKOFFS) && !trials.has_collapsed() {
        let trial = trials.evaluate(position, f64::NAN)?;
        let ceiling = reference - sigma * trial.predicted_decrease;
        if trials.has_moved() && trial.cost <= ceiling {
            return Ok(Some(trial));
        }
        position = position.contracted(delta);
    }
    Ok(None)
}
