//! The stop test and the standard errors on the kinds of input that tend to mislead them.

use benchmark::outcomes::families::{FAMILIES, INPUTS, Score, is_held_out};
use rayon::prelude::*;

/// About twice the shares that these inputs give.
const MOST_FALSE: f64 = 0.02;
const MOST_FAULTY: f64 = 0.04;
/// No one family may hide behind the others.
const MOST_FAULTY_IN_A_FAMILY: f64 = 0.25;

#[test]
fn the_plainest_input_of_each_kind_is_right() {
    for family in FAMILIES {
        let report = family.run(0);
        assert_eq!(
            report.score,
            Score::Right,
            "{}: {}",
            family.name,
            report.note
        );
    }
}

#[test]
fn nearly_all_the_others_are() {
    let seeds: Vec<_> = (1..INPUTS).filter(|&seed| !is_held_out(seed)).collect();
    let mut faults = Vec::new();
    for family in FAMILIES {
        let reports = seeds.par_iter().map(|&seed| family.run(seed));
        let own: Vec<_> = reports.filter(|it| it.score != Score::Right).collect();
        let share = own.len() as f64 / seeds.len() as f64;
        assert!(share < MOST_FAULTY_IN_A_FAMILY, "{}: {own:#?}", family.name);
        faults.extend(own);
    }
    let runs = (FAMILIES.len() * seeds.len()) as f64;
    let false_ones = faults.iter().filter(|it| it.score == Score::False).count();
    assert!(false_ones as f64 / runs < MOST_FALSE, "{faults:#?}");
    assert!(faults.len() as f64 / runs < MOST_FAULTY, "{faults:#?}");
}
