//! Keeps the end of a runaway from passing for a singular minimum.
//!
//! Gauss–Newton's steps can cross many decades at once, and leave the descent where the cost is level to
//! rounding. Its stop test then finds a valley, and nothing against it. So a singular minimum counts only
//! if no variable that the data do not determine there
//!
//! - has run off: it is far larger than at the start, and was not redundant there;
//! - or has lost its effect: the residuals are level around it, though they do depend on it.
//!
//! A wrong Jacobian can look singular too, as one does that lacks a column. Differences tell.

use std::iter::zip;

use argmin::core::Error;

use super::calls::{Calls, DifferenceRoom, FitPoint};
use super::hand_over::CHECK_JACOBIAN;
use super::matrix::{norm, norm_of};
use super::model::Model;
use super::origin::{NO_EFFECT, Origin};
use super::probe::MAX_MISFIT;
use super::rank::{NEARLY_SINGULAR, undetermined};
use super::source::ResidualSource;
use crate::covariance::names;
use crate::stop::{Outcome, Stop};

/// A variable has run off once it is this many times its start, or 1 if that was zero.
const RUN_OFF: f64 = 100.0;
/// A minimum that is only flat, as that of `x⁴`, shows on this share of the way back to the start.
const NEARBY: f64 = 0.01;

/// The stop to make in place of a claim, at a point where the `model` gives no errors.
pub(super) fn veto<S: ResidualSource>(
    calls: &mut Calls<S>,
    (model, at): (&Model, &FitPoint),
    origin: &Origin,
) -> Result<Option<Stop>, Error> {
    if S::HAS_JACOBIAN
        && let Some(variable) = find_wrong_column(calls, (model, at), origin)?
    {
        let measured = format_args!(
            "the Jacobian and the residuals disagree in variable {variable}. {CHECK_JACOBIAN}"
        );
        return Ok(Some(Stop::new(Outcome::Stalled, measured)));
    }
    // No cost is lower than one that has vanished.
    if model.cost <= model.noise {
        return Ok(None);
    }
    let mut far = undetermined(model, NEARLY_SINGULAR);
    far.retain(|&j| at.x[j].abs() > RUN_OFF * origin.size(j) && !origin.is_redundant(j));
    if !far.is_empty() {
        return Ok(Some(stall(
            "the fit is singular, and far from the start, in",
            far,
        )));
    }

    let mut idle = model.free.clone();
    idle.retain(|&j| origin.is_idle(j, model, at));
    let mut changes_on_way_back = |share: f64| {
        let mut there = FitPoint {
            x: at.x.clone(),
            ..FitPoint::default()
        };
        idle.iter()
            .for_each(|&j| there.x[j] += share * (origin.x[j] - at.x[j]));
        if there.x == at.x {
            return Ok(false);
        }
        calls.evaluate(&mut there)?;
        let change = norm_of(zip(&there.r, &at.r).map(|(new, old)| new - old));
        Ok::<_, Error>(change > NO_EFFECT * at.norm)
    };
    let is_lost = !changes_on_way_back(NEARBY)?
        && (idle.iter().any(|&j| model.norms[j] > 0.0) || changes_on_way_back(1.0)?);
    Ok(is_lost.then(|| stall("the residuals have ceased to depend on", idle)))
}

/// A free variable whose column differs from central differences that are beyond doubt.
fn find_wrong_column<S: ResidualSource>(
    calls: &mut Calls<S>,
    (model, at): (&Model, &FitPoint),
    origin: &Origin,
) -> Result<Option<usize>, Error> {
    let (mut room, mut slopes) = (DifferenceRoom::default(), vec![0.0; at.r.len()]);
    for &j in &model.free {
        let mut length = calls.precision().first_length(origin.size_at(at, j));
        let mut is_sure = false;
        calls.along(at, j, &mut room, |it| {
            is_sure = it.central(&mut length, &mut slopes)
        })?;
        let gap = norm_of(zip(&slopes, model.jacobian.column(j)).map(|(own, given)| own - given));
        if is_sure && gap > MAX_MISFIT * norm(&slopes) {
            return Ok(Some(j));
        }
    }
    Ok(None)
}

#[inline]
fn stall(cause: &str, variables: Vec<usize>) -> Stop {
    let remedy = "Start nearer, add bounds, or simplify the model";
    Stop::new(
        Outcome::Stalled,
        format_args!("{cause} {}. {remedy}", names(variables)),
    )
}
