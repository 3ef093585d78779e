//! The stop test on easy problems in disguise, and the judge that scores it.

use argmin_curve_search::Outcome;
use benchmark::outcomes::{Case, PROBLEMS, Tally, Verdict, run};

fn cases(draws: u64) -> impl Iterator<Item = Case> {
    (PROBLEMS.iter()).flat_map(move |problem| (0..draws).map(move |seed| Case::new(problem, seed)))
}

#[test]
fn outcomes_are_true_however_a_problem_is_posed() {
    let (mut tally, mut faults) = (Tally::default(), String::new());
    for case in cases(60) {
        let ending = run(&case);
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
    assert!(tally.percent_false() < 0.8, "{tally}{faults}");
    assert!(tally.percent_faulty() < 1.5, "{tally}{faults}");
}

#[test]
fn the_judge_accepts_convergence_at_the_start_only_if_that_is_the_minimiser() {
    for case in cases(40).filter(|case| case.disguise.weight == 0.0) {
        let ending = case.judge(Some(Outcome::Converged), String::new(), &case.start(), 0);
        let is_right = ending.verdict == Verdict::Right;
        assert_eq!(is_right, case.disguise.starts_at_minimiser, "{case}");
    }
}
