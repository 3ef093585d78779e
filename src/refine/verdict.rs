//! The verdict on a refinement's evidence. A claim rests on something seen, never on a lack of it.
//!
//! A minimum needs the second-order conditions, as far as they can be measured: the gradient lies in
//! directions of positive curvature, and `EDM = ½·gᵀH⁻¹g` is too small to count. The other conditions
//! below make sure that the measured `g` and `H` can be believed.

use super::evidence::{Anomaly, ChordSteps, Evidence, Recession};
use super::tolerance::PREDICTION_MARGIN;

/// The EDM is only an estimate, so it must fit into the user's gap this many times.
const GAP_MARGIN: f64 = 5.0;
/// Steps that have cut the EDM by this factor have left the point at which `H` was measured.
const FAR_ADVANCE: f64 = 900.0;
/// No search can be sure to find a reduction of fewer than this many roundings.
const UNREACHABLE_ROUNDINGS: f64 = 900.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Verdict {
    Minimum {
        edm: f64,
    },
    Recession(Recession),
    /// The run began on a plateau, whose edge lies elsewhere, and has never left it.
    Plateau,
    /// There is no proof of any of these.
    Open(Objection),
}

/// The first condition of a minimum that is not met. Each bars one kind of point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Objection {
    /// A point is lower by what counts, as anywhere on the way down.
    LowerPoint,
    /// Something stands in place of a curvature. `1e-20·x` has none to put in the EDM.
    Anomaly(Anomaly),
    /// The directions ran out first, as on a valley's floor among many variables.
    UnexplainedGradient,
    /// A curvature was set aside, as on a narrow valley's wall, where the floor's does not show.
    StaleCurvature,
    /// After the step an active variable would leave its bound: this is the wrong face of the box.
    ActiveSetChanges,
    /// Nothing holds the point, as on a plateau.
    NoWall,
    /// The model is poor, or the gradient wrong.
    BrokenPrediction,
    /// The last step is not short, as on `1e9 + x⁴` at 0.01, or the EDM is not within the user's gap.
    NotLocated,
    /// The last test takes calls, so it waits until all the others have passed.
    NotCrossChecked,
    /// The cost falls beside the point, as at the zero of a biased gradient.
    CostsDisagree,
}

pub(crate) fn verdict(it: &Evidence) -> Verdict {
    use Objection::*;

    let chord = match (it.recession, &it.chord_steps, it.findings.anomaly) {
        _ if it.began_on_plateau => return Verdict::Plateau,
        (Some(recession), _, _) => return Verdict::Recession(recession),
        (_, None, _) => return Verdict::Open(LowerPoint),
        (_, _, Some(anomaly)) => return Verdict::Open(Anomaly(anomaly)),
        (None, Some(chord), None) => chord,
    };
    let conditions = [
        (it.is_gradient_explained, UnexplainedGradient),
        (!has_stale_curvature(it, chord), StaleCurvature),
        (!chord.changes_active_set, ActiveSetChanges),
        (has_met_a_wall(it), NoWall),
        (has_kept_its_prediction(it, chord), BrokenPrediction),
        (is_located(it, chord), NotLocated),
        (it.costs_agree.is_some(), NotCrossChecked),
        (it.costs_agree == Some(true), CostsDisagree),
    ];
    let verdict = match conditions.into_iter().find(|(holds, _)| !holds) {
        Some((_, objection)) => Verdict::Open(objection),
        None => Verdict::Minimum { edm: chord.edm },
    };
    match it
        .edm_by_costs
        .filter(|&edm| it.gap.is_none_or(|gap| GAP_MARGIN * edm <= gap))
    {
        Some(edm) if verdict.doubts_only_the_slopes() => Verdict::Minimum { edm },
        _ => verdict,
    }
}

impl Verdict {
    /// Whether the curvatures stand, so that other slopes could still prove a minimum.
    pub(super) fn doubts_only_the_slopes(self) -> bool {
        use Objection::*;
        matches!(
            self,
            Self::Open(BrokenPrediction | NotLocated | CostsDisagree)
        )
    }
}

/// A curvature that was set aside for its drift needs a second look, once the step has been taken.
fn has_stale_curvature(it: &Evidence, chord: &ChordSteps) -> bool {
    it.findings.has_drifted && FAR_ADVANCE * chord.edm < it.predicted_reduction
}

/// A plateau alone proves nothing. Something must hold the point: a rise, a bound, or a floor at zero.
fn has_met_a_wall(it: &Evidence) -> bool {
    it.findings.has_risen || it.has_active_bounds || it.has_fallen_to_zero
}

/// A step that falls far short of its prediction shows a poor model, or a gradient that is wrong or
/// noisy. Only a short one is excused, where neither it nor the rule can find anything lower.
fn has_kept_its_prediction(it: &Evidence, chord: &ChordSteps) -> bool {
    let substantial = PREDICTION_MARGIN * it.significant;
    let is_borne_out =
        it.predicted_reduction <= substantial.max(PREDICTION_MARGIN * it.actual_reduction);
    let is_excused = it.step_length <= 1.0 && it.is_stuck && it.actual_reduction <= it.significant;
    (is_borne_out && chord.edm <= substantial) || is_excused
}

/// Whether the point is as near the minimum as was asked.
fn is_located(it: &Evidence, chord: &ChordSteps) -> bool {
    match it.gap {
        // If the steps end higher, the point stays where it was, with the EDM that it had.
        Some(gap) if it.is_regular => {
            let edm = if chord.is_lowest {
                chord.edm
            } else {
                it.predicted_reduction
            };
            GAP_MARGIN * edm <= gap
        }
        // Elsewhere the EDM bounds nothing, but a search would have seen a reduction of that size.
        Some(gap) => it.significant <= gap,
        // A gradient can place the minimum better than the costs can, for as long as the run moves.
        None if it.sees_below_noise => {
            let was_there = it.step_length * it.strictness() <= 1.0;
            let is_unreachable = it.predicted_reduction <= UNREACHABLE_ROUNDINGS * it.rounding;
            (chord.is_short && (chord.is_lowest || was_there)) || (it.is_stuck && is_unreachable)
        }
        None => true,
    }
}

#[cfg(test)]
mod tests;
