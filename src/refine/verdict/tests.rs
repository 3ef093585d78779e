//! The verdict as a table: each row changes the evidence of a plain minimum, and names the result.

use super::Objection::*;
use super::*;
use crate::refine::evidence::{Anomaly as Seen, Findings};

const EDM: f64 = 1e-20;
const MINIMUM: Verdict = Verdict::Minimum { edm: EDM };

/// A regular minimum of a cost of size 1.
fn minimum() -> Evidence {
    Evidence {
        is_gradient_explained: true,
        is_regular: true,
        findings: Findings {
            has_risen: true,
            ..Findings::default()
        },
        step_length: 1e-4,
        predicted_reduction: 1e-16,
        chord_steps: Some(ChordSteps {
            edm: EDM,
            is_short: true,
            is_lowest: true,
            changes_active_set: false,
        }),
        costs_agree: Some(true),
        sees_below_noise: true,
        significant: 1e-13,
        rounding: 4e-15,
        ..Evidence::default()
    }
}

fn chord(evidence: &mut Evidence) -> &mut ChordSteps {
    evidence.chord_steps.as_mut().unwrap()
}

type Change = fn(&mut Evidence);

fn verdict_after(changes: &[Change]) -> Verdict {
    let mut evidence = minimum();
    changes.iter().for_each(|change| change(&mut evidence));
    verdict(&evidence)
}

const NO_RISE: Change = |it| it.findings.has_risen = false;
const DRIFT: Change = |it| it.findings.has_drifted = true;
const SINGULAR: Change = |it| it.is_regular = false;
const STUCK: Change = |it| it.is_stuck = true;
const LARGE_PREDICTION: Change = |it| it.predicted_reduction = 1e-6;
const LONG_STEP: Change = |it| it.step_length = 10.0;
const NEARLY_LONG_STEP: Change = |it| it.step_length = 0.5;
const LONG_LAST_STEP: Change = |it| chord(it).is_short = false;
const HIGHER_END: Change = |it| chord(it).is_lowest = false;
const BY_COSTS: Change = |it| it.edm_by_costs = Some(EDM);
const LOOSE_GAP: Change = |it| it.gap = Some(1e-6);
const GAP_UNDER_NOISE: Change = |it| it.gap = Some(1e-18);

#[test]
fn each_condition_alone_bars_a_minimum() {
    assert_eq!(verdict_after(&[]), MINIMUM);
    let table: [(Change, Objection); 11] = [
        (|it| it.chord_steps = None, LowerPoint),
        (
            |it| it.findings.anomaly = Some(Seen::Kink),
            Anomaly(Seen::Kink),
        ),
        (|it| it.is_gradient_explained = false, UnexplainedGradient),
        (DRIFT, StaleCurvature),
        (|it| chord(it).changes_active_set = true, ActiveSetChanges),
        (NO_RISE, NoWall),
        (LARGE_PREDICTION, BrokenPrediction),
        (|it| chord(it).edm = 1e-6, BrokenPrediction),
        (LONG_LAST_STEP, NotLocated),
        (|it| it.costs_agree = None, NotCrossChecked),
        (|it| it.costs_agree = Some(false), CostsDisagree),
    ];
    for (change, objection) in table {
        assert_eq!(verdict_after(&[change]), Verdict::Open(objection));
    }
}

#[test]
fn other_evidence_can_meet_a_condition() {
    let table: [&[Change]; 14] = [
        &[LARGE_PREDICTION, BY_COSTS],
        &[|it| it.costs_agree = Some(false), BY_COSTS],
        &[NO_RISE, |it| it.has_active_bounds = true],
        &[NO_RISE, |it| it.has_fallen_to_zero = true],
        &[DRIFT, |it| it.predicted_reduction = EDM],
        &[LARGE_PREDICTION, |it| it.actual_reduction = 5e-7],
        &[LARGE_PREDICTION, STUCK],
        &[LONG_LAST_STEP, |it| it.sees_below_noise = false],
        &[LONG_LAST_STEP, STUCK],
        &[HIGHER_END, NEARLY_LONG_STEP, SINGULAR],
        &[LONG_LAST_STEP, LOOSE_GAP],
        &[HIGHER_END, LOOSE_GAP, SINGULAR],
        &[HIGHER_END, LOOSE_GAP],
        &[GAP_UNDER_NOISE],
    ];
    for (row, changes) in table.into_iter().enumerate() {
        assert_eq!(verdict_after(changes), MINIMUM, "row {row}");
    }
}

#[test]
fn an_excuse_has_its_limits() {
    let table: [(&[Change], Objection); 9] = [
        (&[NO_RISE, BY_COSTS], NoWall),
        (&[|it| it.gap = Some(2.0 * EDM), BY_COSTS], NotLocated),
        (&[LARGE_PREDICTION, STUCK, LONG_STEP], BrokenPrediction),
        (
            &[LARGE_PREDICTION, STUCK, |it| it.actual_reduction = 1e-9],
            BrokenPrediction,
        ),
        (&[LARGE_PREDICTION, STUCK, LONG_LAST_STEP], NotLocated),
        (&[HIGHER_END, NEARLY_LONG_STEP], NotLocated),
        (&[HIGHER_END, |it| it.gap = Some(2e-16)], NotLocated),
        (&[GAP_UNDER_NOISE, SINGULAR], NotLocated),
        (&[|it| it.gap = Some(2.0 * EDM)], NotLocated),
    ];
    for (row, (changes, objection)) in table.into_iter().enumerate() {
        assert_eq!(
            verdict_after(changes),
            Verdict::Open(objection),
            "row {row}"
        );
    }
}

#[test]
fn a_direction_of_recession_overrules_the_rest() {
    const RECESSION: Recession = Recession { variable: Some(3) };
    assert_eq!(
        verdict_after(&[|it| it.recession = Some(RECESSION)]),
        Verdict::Recession(RECESSION)
    );
}

#[test]
fn a_tail_that_the_run_never_came_down_is_a_plateau() {
    let changes: [Change; 2] = [
        |it| it.recession = Some(Recession { variable: None }),
        |it| it.began_on_plateau = true,
    ];
    assert_eq!(verdict_after(&changes), Verdict::Plateau);
}

#[test]
fn no_evidence_is_no_claim() {
    assert!(matches!(verdict(&Evidence::default()), Verdict::Open(_)));
    assert!(matches!(
        verdict_after(&[|it| chord(it).edm = f64::NAN]),
        Verdict::Open(_)
    ));
}
