//! Minima with a singular Hessian, which must pass neither for a runaway nor for a stall.

use argmin_curve_search::{CurveDescent, Outcome};

use super::problems::{level_valley, quartic};
use crate::presets::{endings, finish};
use crate::support::*;

#[test]
fn singular_minima_are_cheap() {
    let powell = least_squares(|x| {
        let (u, v, five, ten) = (x[1] - 2.0 * x[2], x[0] - x[3], 5_f64.sqrt(), 10_f64.sqrt());
        vec![
            (x[0] + 10.0 * x[1], vec![1.0, 10.0, 0.0, 0.0]),
            (five * (x[2] - x[3]), vec![0.0, 0.0, five, -five]),
            (u * u, vec![0.0, 2.0 * u, -4.0 * u, 0.0]),
            (ten * v * v, vec![2.0 * ten * v, 0.0, 0.0, -2.0 * ten * v]),
        ]
    });
    let product = least_squares(|x| vec![(x[0] * x[1] - 1.0, vec![x[1], x[0]])]);
    let ignored = least_squares(|x| vec![(x[0] - 1.0, vec![1.0, 0.0])]);
    let two = vec![3.0, 0.7];
    for (problem, start, most) in [
        (powell, vec![3.0, -1.0, 0.0, 1.0], 600),
        (level_valley(), two.clone(), 60),
        (product, two.clone(), 100),
        (ignored, two, 60),
        (quartic(), vec![3.0], 150),
    ] {
        for constant in [0.0, 1.0] {
            for ending in endings(&problem.rescaled(1.0, 1.0, constant), &start) {
                assert!((problem.cost)(&ending.assert_is(Outcome::Converged).best) < 1e-12);
                ending.assert_calls_at_most(most);
            }
        }
    }
}

#[test]
fn a_curved_valley_to_a_singular_minimum_is_followed() {
    let hyperbola = least_squares(|x| {
        let (pole, y) = (x[0] + 0.1, x[1]);
        vec![
            (x[0] * x[0], vec![2.0 * x[0], 0.0]),
            (
                10.0 * x[0] / pole + 2.0 * y * y,
                vec![pole.powi(-2), 4.0 * y],
            ),
        ]
    });
    let ending = finish(CurveDescent::lbfgs(), &hyperbola, &[3.0, 1.0], None).unwrap();
    ending.assert_converged_to(0.0, 1e-15);
    ending.assert_calls_at_most(2000);
}

#[test]
fn shares_that_sum_to_one() {
    let problem = least_squares(|x| {
        let total = x[0] + x[1];
        let slopes = [x[1] / (total * total), -x[0] / (total * total)];
        vec![
            (x[0] / total - 0.7, slopes.to_vec()),
            (x[1] / total - 0.3, scaled(-1.0, &slopes)),
        ]
    });
    for ending in endings(&problem.rescaled(0.5, 1.0, 0.0), &[1.0; 2]) {
        ending.assert_converged_to(0.0, 1e-14);
    }
}

#[test]
fn a_valley_of_minima_far_away() {
    let problem = least_squares(|x| vec![(x[0] + x[1] - 1e9, vec![1.0; 2])]);
    for ending in endings(&problem, &[1.0; 2]) {
        // The sum is rounded to about 1e-7.
        ending.assert_converged_to(0.0, 1e-12);
    }
}

#[test]
fn a_cost_of_ratios_is_not_unbounded_where_one_variable_is_zero() -> Fallible {
    // Rayleigh's quotients of two matrices whose least eigenvalue is 1. In the second it is double.
    for coupling in [1.0, 0.0] {
        let quotient = Function::cost_only(move |x| {
            1.0 + (coupling * (x[0] + x[1]).powi(2) + 2.0 * x[2] * x[2]) / dot(x, x)
        });
        for start in [[1.0, 0.3, 0.8], [2.0, -1.0, 0.5], [0.4, 3.0, -2.0]] {
            let ending = finish(
                CurveDescent::lbfgs().without_gradient(),
                &quotient,
                &start,
                None,
            )?;
            assert!(ending.state.best_cost - 1.0 < 1e-14);
            match ending.outcome {
                Outcome::Converged => {}
                // Along a level axis, a long probe changes the other curvature, and leaves a doubt.
                Outcome::Stalled if coupling == 0.0 => {}
                other => panic!("{other:?} from {start:?}"),
            }
        }
    }
    Ok(())
}
