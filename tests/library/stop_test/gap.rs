//! The gap tolerance bounds the distance of the cost from its minimum.

use argmin_curve_search::{CurveDescent, Outcome};
use proptest::prelude::*;

use super::problems::{ill_conditioned, likelihood};
use crate::presets::{finish, for_tuned};
use crate::support::*;

#[test]
fn the_gap_tolerance_bounds_the_decrease_that_is_left() -> Fallible {
    let valley = least_squares(|x| {
        vec![
            (x[0] - x[1], vec![1.0, -1.0]),
            (1e-3 * (x[0] + x[1] - 200.0), vec![1e-3; 2]),
        ]
    });
    let quartic =
        Function::separable(|i, x| [(x - i as f64).powi(4), 4.0 * (x - i as f64).powi(3), 0.0]);
    for problem in [rosenbrock(), valley, quartic.clone()] {
        for tolerance in [1e-2, 1e-5, 1e-9] {
            for_tuned!(solver => {
                let ending = finish(solver.with_tolerance_gap(tolerance)?, &problem, &ROSENBROCK_START, None)?;
                assert!(ending.assert_is(Outcome::Converged).state.best_cost <= tolerance);
            });
        }
    }
    for_tuned!(solver => {
        let loose = finish(solver.clone().with_tolerance_gap(1e-2)?, &likelihood(), &[0.0; 3], None)?;
        let tight = finish(solver.clone(), &likelihood(), &[0.0; 3], None)?;
        assert!(loose.state.best_cost - tight.state.best_cost <= 1e-2 && loose.calls() < tight.calls());
        assert_error_names(solver.with_tolerance_gap(-1.0), &["gap", "-1"]);
    });
    Ok(())
}

#[test]
fn a_gap_is_no_dearer_than_the_default_beside_a_small_jump() -> Fallible {
    let problem = Function::cost_only(|x| {
        let jump = if x[0] < 1.00001 { 1e-5 } else { 0.0 };
        100.0 + 50.0 * (x[0] - 1.0).powi(2) + 20.0 * (x[1] - x[0] * x[0]).powi(2) + jump
    });
    let solver = CurveDescent::lbfgs().without_gradient();
    let mut tighter = finish(solver.clone(), &problem, &[2.0, 0.0], None)?;
    for gap in [1e-6, 1e-4, 1e-2] {
        let ending = finish(
            solver.clone().with_tolerance_gap(gap)?,
            &problem,
            &[2.0, 0.0],
            None,
        )?;
        ending.assert_converged_to(100.0, gap);
        ending.assert_calls_at_most(tighter.calls());
        tighter = ending;
    }
    Ok(())
}

#[test]
fn a_gap_excuses_no_biased_gradient() -> Fallible {
    let bowl = quadratic(&geometric(1.0, 0.1, 8));
    for (gap, bias) in [(1e-2, 0.3), (1e-4, 0.03), (1e-6, 0.003)] {
        let (cost, gradient) = (bowl.cost.clone(), bowl.gradient.clone());
        let biased = move |x: &[f64]| add_scaled(&gradient(x), bias, &scatter(3, 8));
        let problem = Function::new(move |x| 5.0 + cost(x), biased);
        for_tuned!(solver => {
            let ending = finish(solver.with_tolerance_gap(gap)?, &problem, &[-3.0; 8], None)?;
            if !ending.makes_no_claim() {
                ending.assert_converged_to(5.0, gap);
            }
        });
    }
    Ok(())
}

#[test]
fn the_gap_among_a_thousand_variables() -> Fallible {
    let problem = quadratic(&geometric(1e6, 1e-8, 1000));
    let solver = CurveDescent::lbfgs().with_tolerance_gap(1e-6)?;
    finish(solver, &problem, &[0.0; 1000], None)?.assert_converged_to(0.0, 1e-6);
    Ok(())
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn the_gap_tolerance_holds_at_any_size(
        n in prop_oneof![3 => 2..13_usize, 3 => 13..60_usize, 2 => 60..=300_usize],
        condition in power_of_ten(1.0..12.0),
        tolerance in power_of_ten(-9.0..-2.0),
        seed in 0..900_u64,
    ) {
        let curvatures = (0..n).map(|i| 1e3 * condition.powf(-(i as f64) / (n - 1) as f64)).collect();
        let problem = ill_conditioned(curvatures, vec![1.0; n], scatter(seed, n), scatter(seed + 1, n));
        for_tuned!(solver => {
            let solver = solver.with_tolerance_gap(tolerance).unwrap().with_max_evaluations(3000).unwrap();
            let ending = finish(solver, &problem, &vec![0.0; n], None).unwrap();
            // An easy problem leaves no excuse for making no claim.
            if condition < 1e3 || !ending.makes_no_claim() {
                ending.assert_converged_to(0.0, tolerance);
            }
        });
    }
}
