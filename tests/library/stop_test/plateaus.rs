//! Regions where a variable has lost its effect, so that its slope says nothing.

use std::sync::{Arc, Mutex};

use argmin_curve_search::Outcome;

use super::runs::endings_without_gradient;
use crate::presets::{TUNED, endings};
use crate::support::*;

/// Rounding decides whether a run finds its way off a plateau. One that does not should say that
/// the cost has levelled off, or which variables were flat all along. Only a few may stall otherwise.
#[track_caller]
fn assert_most_converge_or_level_off(endings: &[(Outcome, String)]) {
    let is_told = |(outcome, message): &&(Outcome, String)| {
        matches!(outcome, Outcome::Converged | Outcome::Unbounded)
            || message.contains("flat in the variables")
    };
    let told = endings.iter().filter(is_told).count();
    assert!(4 * told >= 3 * endings.len(), "{endings:?}");
}

#[test]
fn a_plateau_is_not_a_minimum_but_a_hinge_has_one() {
    let far_bell = scalar(
        |x| 1.0 - (-(x - 500.0).powi(2)).exp(),
        |x| 2.0 * (x - 500.0) * (-(x - 500.0).powi(2)).exp(),
    );
    for ending in endings(&far_bell, &[1.0]) {
        assert!(ending.assert_is(Outcome::Stalled).message.contains("flat"));
    }
    let hinge = scalar(
        |x| (1.0 - x).max(0.0).powi(2),
        |x| -2.0 * (1.0 - x).max(0.0),
    );
    for start in [-3.0, 0.3, 7.0] {
        for ending in endings(&hinge, &[start]) {
            assert!(ending.assert_is(Outcome::Converged).best[0] >= 1.0 - 1e-6);
        }
    }
}

#[test]
fn a_bell_that_has_widened_into_a_constant_is_no_minimum() {
    // The data are a bell, so the only minimum is zero. Far out, two directions are flat.
    let bell = |t: f64, x: &[f64]| (-0.5 * ((t - x[2]) / x[1]).powi(2)).exp() / x[1];
    let problem = least_squares(move |x| {
        let residual = |t: f64| {
            let (shape, z) = (bell(t, x), (t - x[2]) / x[1]);
            let value = x[0] * shape;
            let slopes = vec![shape, value * (z * z - 1.0) / x[1], value * z / x[1]];
            (value - 3.0 * bell(t, &[3.0, 2.0, 12.0]), slopes)
        };
        (0..20).map(|t| residual(f64::from(t))).collect()
    });
    let mut outcomes = Vec::new();
    for exponent in 16..28 {
        for centre in [-1.3, -1.0, 0.6, 1.0] {
            let start = [0.6, 1.0, centre].map(|x| x * 10_f64.powf(0.5 * f64::from(exponent)));
            for ending in endings(&problem, &start) {
                assert!(
                    !ending.outcome.is_converged() || ending.state.best_cost < 1e-10,
                    "from {start:?}: {}",
                    ending.message
                );
                outcomes.push((ending.outcome, ending.message.clone()));
            }
        }
    }
    assert_most_converge_or_level_off(&outcomes);
}

#[test]
fn a_peak_that_has_left_its_data_is_no_minimum() {
    let peak = |x: &[f64], t: f64| (-((t - x[1]) / x[2]).powi(2)).exp();
    let problem = least_squares(move |x| {
        let residual = |t: f64| {
            let (shape, z) = (peak(x, t), (t - x[1]) / x[2]);
            let datum = 900.0 * peak(&[0.0, 50.0, 15.0], t) + 30.0;
            let slope = 2.0 * x[0] * shape * z / x[2];
            (
                x[0] * shape + x[3] - datum,
                vec![shape, slope, slope * z, 1.0],
            )
        };
        (0..=20).map(|k| residual(5.0 * f64::from(k))).collect()
    });
    let mut outcomes = Vec::new();
    for centre in [150.0, 200.0, 400.0, 1000.0] {
        for width in [3.0, 7.0] {
            for ending in endings(&problem, &[500.0, centre, width, 10.0]) {
                outcomes.push((ending.outcome, ending.message.clone()));
                let feels_peak = (0..=100).any(|t| peak(&ending.best, f64::from(t)) > 1e-6);
                assert!(
                    feels_peak || !ending.outcome.is_converged(),
                    "{:?}",
                    ending.best
                );
            }
        }
    }
    assert_most_converge_or_level_off(&outcomes);
}

#[test]
fn a_peak_fitted_from_far_away_beside_a_baseline() {
    let shape = |x: &[f64], t: f64| (-0.5 * ((t - x[1]) / x[2]).powi(2)).exp();
    let problem = least_squares(move |x| {
        let residual = |t: f64| {
            let (bell, z) = (shape(x, t), (t - x[1]) / x[2]);
            let datum = 5.0 * shape(&[5.0, 4.0, 1.0], t) + 2.0;
            let slope = x[0] * bell * z / x[2];
            (
                x[0] * bell + x[3] - datum,
                vec![bell, slope, slope * z, 1.0],
            )
        };
        (0..=20).map(|k| residual(0.5 * f64::from(k))).collect()
    });
    let mut outcomes = Vec::new();
    for centre in [-30.0, -9.0, 17.0, 19.0, 25.0, 60.0] {
        for (height, width) in [(1.0, 1.0), (8.0, 0.5)] {
            for ending in endings(&problem, &[height, centre, width, 0.0]) {
                outcomes.push((ending.outcome, ending.message.clone()));
                // A dip at the edge of the data is a true local minimum. A peak that they cannot
                // feel is not.
                let is_felt = |x: &[f64]| {
                    (0..=20).any(|k| (x[0] * shape(x, 0.5 * f64::from(k))).abs() > 1e-3)
                };
                if !is_felt(&ending.best) {
                    assert!(
                        !ending.outcome.is_converged(),
                        "from {centre} to {:?}",
                        ending.best
                    );
                }
            }
        }
    }
    assert_most_converge_or_level_off(&outcomes);
}

/// `a·exp(−b·t) + c`, fitted to 20 exact points of `(5000, 0.002, 40)`.
fn decay() -> Function {
    least_squares(|x| {
        let residual = |t: f64| {
            let (fall, datum) = ((-x[1] * t).exp(), 5e3 * (-2e-3 * t).exp() + 40.0);
            (
                x[0] * fall + x[2] - datum,
                vec![fall, -t * x[0] * fall, 1.0],
            )
        };
        (0..20).map(|k| residual(100.0 * f64::from(k))).collect()
    })
}

#[test]
fn the_first_step_does_not_throw_a_small_variable_onto_a_plateau() {
    let rates = Arc::new(Mutex::new(Vec::new()));
    let (spy, mut problem) = (rates.clone(), decay());
    let cost = problem.cost.clone();
    problem.cost = Arc::new(move |x| {
        spy.lock().unwrap().push(x[1]);
        cost(x)
    });
    for preset in TUNED {
        rates.lock().unwrap().clear();
        let ending = preset.run(&problem, &[8e3, 1e-3, 30.0]);
        let found = &ending.assert_is(Outcome::Converged).best;
        assert_relatively_near(found, &[5e3, 2e-3, 40.0], 1e-6);
        // A tenth of the start's norm would be 800.
        assert_near(&rates.lock().unwrap()[..2], &[1e-3; 2], 5e-3);
    }
}

#[test]
fn no_wild_step_once_a_variable_stops_mattering() {
    // As in a Gaussian process whose logarithmic length scale goes to −∞.
    let correlation = |x: &[f64]| (-(-2.0 * x[1]).exp()).exp();
    let farthest = Arc::new(Mutex::new(0.0_f64));
    let spy = farthest.clone();
    let problem = Function::new(
        move |x| {
            let mut farthest = spy.lock().unwrap();
            *farthest = farthest.max(norm(x));
            2.5 * (x[0] + (1.0 + correlation(x)) * (-x[0]).exp())
        },
        move |x| {
            let weight = 2.5 * (-x[0]).exp();
            vec![
                2.5 - weight * (1.0 + correlation(x)),
                2.0 * weight * (-(-2.0 * x[1]).exp() - 2.0 * x[1]).exp(),
            ]
        },
    );
    for start in [[1.0, 0.0], [-1.0, 0.5], [0.3, -1.5], [2.0, -1.8]] {
        for ending in endings(&problem, &start) {
            // A start whose correlation is below rounding is on the plateau already.
            if correlation(&start) < f64::EPSILON && ending.outcome == Outcome::Stalled {
                assert!(ending.message.contains("flat in the variables [1]"));
            } else {
                ending.assert_is(Outcome::Unbounded);
            }
            assert_near(&[ending.state.best_cost], &[2.5], 1e-9);
        }
    }
    assert!(*farthest.lock().unwrap() < 300.0, "{farthest:?}");
}

#[test]
fn the_foot_of_a_hill_that_shows_on_one_side_is_no_minimum() {
    // The cost falls for ever as `y` does. Only the longest probe uphill rises above its rounding.
    for foot in [28.95, 29.0] {
        let problem =
            Function::cost_only(move |x| 1.0 + ((x[0] - 1.5).powi(2) + (x[1] - foot).exp()));
        for x in [0.0, 0.5, 1.0, 2.0, 3.0] {
            for ending in endings_without_gradient(&problem, &[x, 1.0]) {
                ending.assert_is(Outcome::Stalled);
                assert_near(&ending.best[..1], &[1.5], 1e-6);
            }
        }
    }
}

#[test]
fn a_peak_that_never_met_its_data_is_told_with_its_flat_variables() {
    let problem = least_squares(|p| {
        let residual = |(t, y): (i32, f64)| {
            let z = (f64::from(t) - p[1]) / p[2];
            let bell = (-0.5 * z * z).exp();
            let slope = p[0] * bell * z / p[2];
            (p[0] * bell + p[3] - y, vec![bell, slope, slope * z, 1.0])
        };
        (48..)
            .zip([1.0, 4.0, 9.0, 4.0, 1.0])
            .map(residual)
            .collect()
    });
    for start in [[10.0, 30.0, 1.0, 0.0], [1.0; 4]] {
        let with_gradient = endings(&problem, &start).into_iter();
        for ending in with_gradient.chain(endings_without_gradient(&problem, &start)) {
            let message = &ending.assert_is(Outcome::Stalled).message;
            let is_told = message.contains("flat in the variables [0, 1, 2]")
                && message.contains("Start nearer");
            assert!(is_told, "{message}");
        }
    }
}
