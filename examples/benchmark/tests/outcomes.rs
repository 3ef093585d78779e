//! The stop test on easy problems in disguise, and the judge that scores it.

use argmin_curve_search::Outcome;
use benchmark::outcomes::{
    Case, Ending, PROBLEMS, Storage, Tally, Verdict, run, run_without_gradient,
};
use rayon::prelude::*;

/// These give 4,400 runs, so that the limit on false outcomes is a dozen of them.
const DRAWS: u64 = 200;
/// Twice the percentages that these draws give with a gradient.
const MOST_FALSE: f64 = 0.28;
const MOST_FAULTY: f64 = 1.1;

fn cases(draws: u64) -> impl Iterator<Item = Case> {
    (PROBLEMS.iter()).flat_map(move |problem| (0..draws).map(move |seed| Case::new(problem, seed)))
}

fn assert_outcomes_are_true(cases: Vec<Case>, run: fn(&Case) -> Ending) {
    let endings: Vec<_> = cases.par_iter().map(run).collect();
    let (mut tally, mut faults) = (Tally::default(), String::new());
    for (case, ending) in cases.iter().zip(endings) {
        tally.add(&ending);
        let undercuts = ending.excess < -ending.allowance;
        assert!(
            !undercuts,
            "{case} ends below its known minimum: {ending:?}"
        );
        if ending.verdict != Verdict::Right {
            faults += &format!("\n{case}: {:?}", ending.verdict);
        }
    }
    assert!(tally.percent_false() < MOST_FALSE, "{tally}{faults}");
    assert!(tally.percent_faulty() < MOST_FAULTY, "{tally}{faults}");
}

#[test]
fn outcomes_are_true_however_a_problem_is_posed() {
    assert_outcomes_are_true(cases(DRAWS).collect(), run);
}

#[test]
fn outcomes_are_true_without_a_gradient() {
    // A newtype cannot be differenced, and hundreds of variables would take too long.
    let is_fit =
        |case: &Case| case.disguise.storage != Storage::Newtype && case.start().len() <= 100;
    assert_outcomes_are_true(cases(DRAWS).filter(is_fit).collect(), run_without_gradient);
}

#[test]
fn the_judge_accepts_convergence_at_the_start_only_if_that_is_the_minimiser() {
    for case in cases(40).filter(|case| case.disguise.weight == 0.0) {
        let ending = case.judge(Some(Outcome::Converged), String::new(), &case.start(), 0);
        let is_right = ending.verdict == Verdict::Right;
        assert_eq!(is_right, case.disguise.starts_at_minimiser, "{case}");
    }
}
