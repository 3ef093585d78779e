//! A default run ends in the same place whatever the problem's units.

use proptest::prelude::*;

use crate::presets::TUNED;
use crate::support::*;

/// A problem, a start, and the minimum that belongs to that start.
fn case(index: usize) -> (Function, Point, Point) {
    let curvatures: Point = (0..12).map(|k| 2_f64.powi(k)).collect();
    match index {
        0 => (rosenbrock(), ROSENBROCK_START.into(), vec![1.0; 2]),
        1 => (rosenbrock(), vec![0.0; 2], vec![1.0; 2]),
        2 => (rosenbrock(), vec![30.0, -40.0], vec![1.0; 2]),
        3 => (double_well(), vec![0.1], vec![1.0]),
        4 => (quadratic(&curvatures), vec![0.0; 12], vec![1.0; 12]),
        5 => (hyperbola(), vec![2.0, -30.0, 0.5], vec![0.0; 3]),
        _ => (logistic(), vec![1.0; 2], LOGISTIC_MINIMISER.into()),
    }
}

fn assert_unaffected(index: usize, factor: f64, unit: f64, constant: f64) {
    let (problem, start, minimiser) = case(index);
    for preset in TUNED {
        let ending = preset.run(
            &problem.rescaled(factor, unit, constant),
            &scaled(unit, &start),
        );
        ending.assert_converged_at(&scaled(unit, &minimiser), 1e-4 * unit);
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn scaling_the_cost(index in 0..7_usize, factor in power_of_ten(-100.0..100.0)) {
        assert_unaffected(index, factor, 1.0, 0.0);
    }

    #[test]
    fn scaling_the_variables(index in 0..7_usize, unit in power_of_ten(-9.0..9.0)) {
        assert_unaffected(index, 1.0, unit, 0.0);
    }

    #[test]
    fn adding_a_constant(index in 0..7_usize, size in power_of_ten(0.0..12.0), negative: bool) {
        assert_unaffected(index, 1.0, 1.0, if negative { -size } else { size });
    }

    #[test]
    fn all_at_once(
        index in 0..7_usize, factor in power_of_ten(-100.0..100.0),
        unit in power_of_ten(-9.0..9.0), constant in power_of_ten(0.0..12.0),
    ) {
        assert_unaffected(index, factor, unit, factor * constant);
    }
}
