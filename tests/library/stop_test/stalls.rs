//! `Stalled`, with its true cause: a kink, a wrong gradient, noise or rounding.

use std::sync::Arc;

use argmin_curve_search::Outcome;

use super::runs::endings_checking_paper;
use crate::noise::jitter;
use crate::presets::{Ending, TUNED, endings};
use crate::support::*;

#[track_caller]
fn assert_names_only(message: &str, cause: &str) {
    for word in ["disagree", "kink", "noise"] {
        assert_eq!(
            message.contains(word),
            word == cause,
            "{word:?} in {message:?}"
        );
    }
}

/// Asserts that a run with no tolerance stalls for `cause`, and is not told to loosen one.
#[track_caller]
fn assert_stall_blames(ending: &Ending, cause: &str) {
    let message = &ending.assert_is(Outcome::Stalled).message;
    assert_names_only(message, cause);
    assert!(!message.contains("loosen"), "{message}");
}

/// The numbers in a message.
fn numbers(message: &str) -> Point {
    let words = message
        .split_whitespace()
        .map(|word| word.replace('−', "-"));
    let number = |word: String| {
        word.trim_matches(['(', ')', ',', '.', ';', ':'])
            .parse()
            .ok()
    };
    words.filter_map(number).collect()
}

#[test]
fn a_kink() {
    let symmetric = scalar(f64::abs, f64::signum);
    let lopsided = scalar(
        |x| (100.0 * x).max(-x),
        |x| if x < 0.0 { -1.0 } else { 100.0 },
    );
    for problem in [symmetric, lopsided] {
        for (factor, constant) in [(1.0, 0.0), (1e-10, 0.0), (1e10, 0.0), (1.0, 1.0)] {
            for ending in endings_checking_paper(&problem.rescaled(factor, 1.0, constant), &[0.7]) {
                assert_near(&ending.assert_is(Outcome::Stalled).best, &[0.0], 1e-6);
            }
        }
    }
}

#[test]
fn a_kink_is_told() {
    let lopsided = scalar(
        |x| (3.0 * (x - 1.0)).max(1.0 - x),
        |x| if x < 1.0 { -1.0 } else { 3.0 },
    );
    for problem in [
        scalar(f64::abs, f64::signum),
        lopsided.rescaled(1.0, 1.0, 2.0),
    ] {
        for ending in endings(&problem, &[0.7]) {
            assert_stall_blames(&ending, "kink");
        }
    }
}

#[test]
fn creeping_along_a_kink() {
    let problem = Function::new(
        |x| 1.0 + x[0].abs() + 3.0 * x[1].abs(),
        |x| vec![x[0].signum(), 3.0 * x[1].signum()],
    );
    for ending in endings_checking_paper(&problem, &[0.7, 0.3]) {
        assert_stall_blames(&ending, "kink");
        assert_near(&ending.best, &[0.0; 2], 1e-6);
    }
}

#[test]
fn a_wrong_gradient() {
    for constant in [0.0, 1e3] {
        for ending in endings_checking_paper(
            &scalar(|x| x * x, |x| -2.0 * x).rescaled(1.0, 1.0, constant),
            &[1.0],
        ) {
            assert_eq!(ending.assert_is(Outcome::Stalled).best, [1.0]);
            assert!(ending.message.contains("check_gradient"));
        }
    }
}

#[test]
fn a_gradient_of_a_constant_cost() {
    for ending in endings_checking_paper(&scalar(|_| 3.0, |_| 1.0), &[5.0]) {
        assert_eq!(ending.assert_is(Outcome::Stalled).best, [5.0]);
    }
}

#[test]
fn a_gradient_of_another_cost_is_told_with_both_slopes() {
    let problem = Function::new(
        |x| (x[0] - 3.0).powi(2) + (x[1] - 1.0).powi(2),
        |x| vec![2.0 * (x[0] - 3.0) + x[0], 2.0 * (x[1] - 1.0) + x[1]],
    );
    for start in [[0.0, 0.0], [5.0, 5.0], [3.0, 1.0]] {
        for ending in endings(&problem, &start) {
            assert_stall_blames(&ending, "disagree");
            let slopes = numbers(&ending.message);
            assert!(
                slopes.iter().any(|slope| *slope != slopes[0]),
                "{}",
                ending.message
            );
        }
    }
}

#[test]
fn a_partly_wrong_gradient_after_a_steep_start() {
    let problem = Function::new(
        |x| x[0].powi(4) + x[1] * x[1],
        |x| vec![4.0 * x[0].powi(3), -2.0 * x[1]],
    );
    for factor in [1.0, 1e-30, 1e30] {
        for ending in endings_checking_paper(&problem.rescaled(factor, 1.0, 0.0), &[1000.0, 1.0]) {
            assert_stall_blames(&ending, "disagree");
        }
    }
}

#[test]
fn a_gradient_with_a_constant_bias() {
    for bias in [1.0, 1e-2, 1e-4, 0.0] {
        for (problem, start) in [
            (quadratic(&[1.0, 4.0]), [3.0, -2.0]),
            (quadratic(&[1.0, 4.0]), [-3.0, -2.0]),
            (rosenbrock(), ROSENBROCK_START),
        ] {
            let Function { cost, gradient, .. } = problem;
            let biased = Function::new(
                move |x| cost(x),
                move |x| add_scaled(&gradient(x), bias, &[1.0; 2]),
            );
            for constant in [0.0, 1.0] {
                for ending in endings(&biased.rescaled(1.0, 1.0, constant), &start) {
                    // Slopes from costs can make up for a bias, and then place the true minimum.
                    if bias == 0.0 || ending.outcome.is_converged() {
                        ending.assert_converged_to(constant, 1e-12);
                        continue;
                    }
                    assert_stall_blames(&ending, "disagree");
                    // The biased gradient vanishes less than 3·bias² above the minimum.
                    assert_near(&[ending.state.best_cost], &[constant], 3.0 * bias * bias);
                }
            }
        }
    }
}

#[test]
fn noise_is_told() -> Fallible {
    // Each point has errors of its own, as from a simulation.
    let error = |x: &[f64], stream| 5e-4 * jitter(x, stream);
    let Function { cost, gradient, .. } = quadratic(&[1.0, 4.0]);
    let problem = Function::new(
        move |x| cost(x) + error(x, 1),
        move |x| add_scaled(&gradient(x), 1.0, &[error(x, 2), error(x, 3)]),
    );
    for preset in TUNED {
        // With no tolerance, a point as near as the noise allows may pass for the minimum.
        let ending = preset.run(&problem, &[3.0, -2.0]);
        assert_near(&ending.best, &[1.0; 2], 0.1);
        if !ending.outcome.is_converged() {
            assert_stall_blames(&ending, "noise");
        }
        let ending = preset.try_run(&problem, &[3.0, -2.0], Some(1e-12))?;
        assert_names_only(&ending.assert_is(Outcome::Stalled).message, "noise");
    }
    Ok(())
}

#[test]
fn a_tolerance_that_cannot_be_met() -> Fallible {
    let (cost, h) = (rosenbrock().cost, f64::EPSILON.sqrt());
    let mut problem = rosenbrock();
    problem.gradient = Arc::new(move |x| {
        let ahead = [[x[0] + h, x[1]], [x[0], x[1] + h]];
        ahead.map(|point| (cost(&point) - cost(x)) / h).to_vec()
    });
    for preset in TUNED {
        let ending = preset.try_run(&problem, &ROSENBROCK_START, Some(1e-12))?;
        assert_near(&ending.best, &[1.0; 2], 1e-3);
        let is_met = max_norm(&(problem.gradient)(&ending.best)) <= 1e-12;
        ending.assert_is(if is_met {
            Outcome::Converged
        } else {
            Outcome::Stalled
        });
    }
    Ok(())
}

#[test]
fn a_tolerance_below_the_rounding_of_the_gradient() -> Fallible {
    let problem = Function::separable(|i, x| {
        let target = 1.1 + 0.37 * i as f64;
        [x.exp() - target * x, x.exp() - target + 1e-17, 0.0]
    });
    for preset in TUNED {
        let ending = preset.try_run(&problem, &[0.0; 40], Some(0.0))?;
        assert!(
            max_norm(&(problem.gradient)(
                &ending.assert_is(Outcome::Stalled).best
            )) < 1e-6
        );
        assert!(ending.state.iter < 1000);
    }
    Ok(())
}
