//! Without a tolerance, `Converged` means that there is a minimum here.

use std::sync::{Arc, Mutex};

use argmin::core::{Executor, State};
use argmin_curve_search::{CostAndGradient, FiniteDifferences, Outcome};
use proptest::prelude::*;

use crate::presets::{TUNED, endings, finish, for_tuned};
use crate::support::*;

#[track_caller]
fn assert_relatively_near(found: &[f64], expected: &[f64], accuracy: f64) {
    let ratios: Point = found.iter().zip(expected).map(|(x, e)| x / e).collect();
    assert_near(&ratios, &vec![1.0; found.len()], accuracy);
}

/// The points at which both presets converge in `f32`.
fn minimisers_in_f32(function: fn(&[f32]) -> (f32, Vec<f32>), start: &[f32]) -> Rows {
    let mut found = Vec::new();
    for_tuned!(solver => {
        let problem = CostAndGradient::new(|x: &Vec<f32>| Ok(function(x)));
        let run = Executor::new(problem, solver).configure(|s| s.param(start.to_vec()));
        let result = run.ctrlc(false).run().unwrap();
        assert_eq!(result.solver.outcome(), Some(Outcome::Converged), "{:?}", result.solver.message());
        found.push(result.state.get_best_param().unwrap().iter().map(|&x| f64::from(x)).collect());
    });
    found
}

#[test]
fn a_variable_in_large_units() {
    let problem = least_squares(|x| {
        vec![
            (x[0] - 1.0, vec![1.0, 0.0]),
            (x[1] / 1e8 - 1.0, vec![0.0, 1e-8]),
        ]
    });
    for start in [[0.0, 5e7], [0.0, 0.0]] {
        for ending in endings(&problem, &start) {
            assert_relatively_near(
                &ending.assert_is(Outcome::Converged).best,
                &[1.0, 1e8],
                1e-6,
            );
        }
    }
    let single = |x: &[f32]| {
        let (a, b) = (x[0] - 1.0, x[1] / 1e4 - 1.0);
        (a * a + b * b, vec![2.0 * a, 2e-4 * b])
    };
    for found in minimisers_in_f32(single, &[0.0, 5e3]) {
        assert_relatively_near(&found, &[1.0, 1e4], 1e-3);
    }
}

#[test]
fn a_line_through_raw_timestamps_or_years() {
    let problem = least_squares(|x| {
        let times = (0..3).map(|i| (f64::from(i), 1.6e9 + 86400.0 * f64::from(i)));
        times
            .map(|(i, t)| (x[0] + x[1] * t - (i + 1.0), vec![1.0, t]))
            .collect()
    });
    for start in [[1.0, 1.0], [0.0, 0.0]] {
        for ending in endings(&problem, &start) {
            let line = [1.0 - 1.6e9 / 86400.0, 1.0 / 86400.0];
            assert_relatively_near(&ending.assert_is(Outcome::Converged).best, &line, 1e-6);
        }
    }
    let single = |x: &[f32]| {
        let residuals = [2000.0, 2001.0, 2002.0].map(|t| (x[0] + x[1] * t - (t - 1999.0), t));
        let sum = |term: fn((f32, f32)) -> f32| residuals.map(term).iter().sum::<f32>();
        (
            sum(|(r, _)| r * r),
            vec![sum(|(r, _)| 2.0 * r), sum(|(r, t)| 2.0 * r * t)],
        )
    };
    for found in minimisers_in_f32(single, &[1.0, 1.0]) {
        assert_relatively_near(&found, &[-1999.0, 1.0], 2e-3);
    }
}

#[test]
fn a_flat_valley_in_any_units() {
    let valley = least_squares(|x| {
        vec![
            (x[0] - x[1], vec![1.0, -1.0]),
            (1e-6 * (x[0] + x[1] - 2.0), vec![1e-6; 2]),
        ]
    });
    for (factor, unit) in [(1.0, 1.0), (1e6, 1.0), (1e-20, 1e5), (1e20, 1e-5)] {
        for ending in endings(&valley.rescaled(factor, unit, 0.0), &[3.0 * unit, unit]) {
            ending.assert_converged_at(&[unit; 2], 1e-6 * unit);
        }
    }
}

#[test]
fn a_very_far_start() {
    for (factor, far) in [(1.0, 1e8), (1e-30, 1e8), (1.0, 1e4), (1.0, 1e12)] {
        for ending in endings(&rosenbrock().rescaled(factor, 1.0, 0.0), &[-1.2 * far, far]) {
            if ending.outcome.is_converged() {
                assert_near(&ending.best, &[1.0; 2], 1e-4);
            }
        }
    }
}

#[test]
fn a_start_on_a_maximum_a_saddle_or_an_inflection() {
    let ring = least_squares(|x| vec![(dot(x, x) - 1.0, scaled(2.0, x))]);
    for n in [2, 40, 1000] {
        for ending in endings(&ring, &vec![0.0; n]) {
            assert!(ending.assert_is(Outcome::Converged).state.best_cost < 1e-12);
        }
    }
    for start in [[0.0, 0.0], [1.0, 0.0]] {
        for ending in endings(&saddle(), &start) {
            assert_near(
                &[ending.assert_is(Outcome::Converged).state.best_cost],
                &[-0.25],
                1e-12,
            );
        }
    }
    let ledge = scalar(|x| x.powi(3) + x.powi(4), |x| 3.0 * x * x + 4.0 * x.powi(3));
    for start in [0.0, 1.0] {
        for ending in endings(&ledge, &[start]) {
            ending.assert_converged_at(&[-0.75], 1e-6);
        }
    }
}

#[test]
fn no_minimum_though_the_cost_is_bounded_below() {
    let separable = |n: usize| {
        let (truth, rows) = (
            scatter(0, n),
            (1..=5 * n as u64).map(|seed| scatter(seed, n)),
        );
        logistic_loss(
            rows.map(|row| scaled(dot(&row, &truth).signum(), &row))
                .collect(),
        )
    };
    let fading = logistic_loss(vec![vec![1.0]]);
    // Only the second variable can separate its class.
    let partly = logistic_loss(vec![
        vec![1.0, 0.0],
        vec![-1.0, 0.0],
        vec![1.0, 0.0],
        vec![1.0, 1.0],
    ]);
    for (problem, n) in [
        (fading.rescaled(1.0, 1.0, 1.0), 1),
        (fading, 1),
        (partly, 2),
        (separable(3), 3),
        (separable(20), 20),
    ] {
        for ending in endings(&problem, &vec![0.0; n]) {
            assert!(
                ending
                    .assert_is(Outcome::Unbounded)
                    .message
                    .contains("no minimum")
            );
            assert!(
                ending.calls() <= 1000,
                "{} calls for n = {n}",
                ending.calls()
            );
        }
    }
}

#[test]
fn a_slow_way_down() {
    for ending in endings(&scalar(f64::ln, f64::recip), &[1.0]) {
        ending.assert_is(Outcome::Unbounded);
    }
}

#[test]
fn a_variable_that_runs_off_is_named() {
    // `a·t/(b + t)` reaches a straight line only as both grow without end.
    let saturating = least_squares(|x| {
        let model = |t: f64| (x[1] * t / (x[2] + t), t / (x[2] + t));
        let points = [(1.0, 0.9), (2.0, 2.0), (3.0, 3.2)].map(|(t, y)| {
            let (value, shape) = model(t);
            (value - y, vec![0.0, shape, -value / (x[2] + t)])
        });
        points
            .into_iter()
            .chain([(x[0] - 1.0, vec![1.0, 0.0, 0.0])])
            .collect()
    });
    for ending in endings(&saturating, &[0.5, 3.0, 2.0]) {
        if ending.outcome.is_converged() {
            // It may pass through infinity, to the convex curves beyond.
            assert!(
                ending.best[2] < 0.0 && ending.best[2] > -100.0,
                "{:?}",
                ending.best
            );
        } else {
            let message = &ending.assert_is(Outcome::Unbounded).message;
            assert!(
                message.contains("variable 1") || message.contains("variable 2"),
                "{message}"
            );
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
    for exponent in 16..28 {
        for centre in [-1.3, -1.0, 0.6, 1.0] {
            let start = [0.6, 1.0, centre].map(|x| x * 10_f64.powf(0.5 * f64::from(exponent)));
            for ending in endings(&problem, &start) {
                assert!(
                    !ending.outcome.is_converged() || ending.state.best_cost < 1e-10,
                    "from {start:?}: {}",
                    ending.message
                );
            }
        }
    }
}

#[test]
fn a_plateau_is_not_a_minimum_but_a_hinge_has_one() {
    let far_bell = scalar(
        |x| 1.0 - (-(x - 500.0).powi(2)).exp(),
        |x| 2.0 * (x - 500.0) * (-(x - 500.0).powi(2)).exp(),
    );
    for ending in endings(&far_bell, &[1.0]) {
        assert!(!ending.outcome.is_converged());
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
fn a_variable_far_too_small_to_be_felt_is_not_at_its_minimum() {
    for scale in [1e10, 1e13, 1e16, 1e20] {
        let problem = least_squares(move |x| {
            vec![
                (x[0] - 1.0, vec![1.0, 0.0]),
                (x[0] - 2.0, vec![1.0, 0.0]),
                (x[1] / scale - 1.0, vec![0.0, scale.recip()]),
            ]
        });
        for start in [[3.0, 0.0], [3.0, 1.0], [1.5, -1.0]] {
            for ending in endings(&problem, &start) {
                let found = &ending.assert_is(Outcome::Converged).best;
                assert_relatively_near(found, &[1.5, scale], 1e-6);
            }
        }
    }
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
    for centre in [150.0, 200.0, 400.0, 1000.0] {
        for width in [3.0, 7.0] {
            for ending in endings(&problem, &[500.0, centre, width, 10.0]) {
                let feels_peak = (0..=100).any(|t| peak(&ending.best, f64::from(t)) > 1e-6);
                assert!(
                    feels_peak || !ending.outcome.is_converged(),
                    "{:?}",
                    ending.best
                );
            }
        }
    }
}

#[test]
fn a_steep_start_does_not_excuse_a_rise_later() {
    let wall = |x: &[f64]| (-30.0 * (x[0] + 2.0)).exp();
    let Function { cost, gradient, .. } = rosenbrock();
    let problem = Function::new(
        move |x| cost(x) + wall(x),
        move |x| add_scaled(&gradient(x), -30.0 * wall(x), &[1.0, 0.0]),
    );
    for start in (0..20).map(|k| -3.0 - 0.3 * f64::from(k)) {
        for_tuned!(solver => {
            let (result, steps) = record(&problem, solver, |state| state.param(vec![start, 1.0]));
            assert_near(minimiser(&result), &[1.0; 2], 1e-6);
            for step in &steps {
                let [before, after] = [step.origin(), step.point()].map(|x| (problem.cost)(x));
                assert!(after <= before * (1.0 + 1e-9), "from {before} to {after}");
            }
        });
    }
}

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
    let sum = least_squares(|x| vec![(x[0] + x[1] - 1.0, vec![1.0; 2])]);
    let product = least_squares(|x| vec![(x[0] * x[1] - 1.0, vec![x[1], x[0]])]);
    let ignored = least_squares(|x| vec![(x[0] - 1.0, vec![1.0, 0.0])]);
    let quartic = scalar(|x| (x - 1.0).powi(4), |x| 4.0 * (x - 1.0).powi(3));
    let two = vec![3.0, 0.7];
    for (problem, start, most) in [
        (powell, vec![3.0, -1.0, 0.0, 1.0], 600),
        (sum, two.clone(), 60),
        (product, two.clone(), 100),
        (ignored, two, 60),
        (quartic, vec![3.0], 150),
    ] {
        for constant in [0.0, 1.0] {
            for ending in endings(&problem.rescaled(1.0, 1.0, constant), &start) {
                assert!((problem.cost)(&ending.assert_is(Outcome::Converged).best) < 1e-12);
                assert!(
                    ending.calls() <= most,
                    "{} calls from {start:?}, for a limit of {most}",
                    ending.calls()
                );
            }
        }
    }
}

/// A logistic likelihood of 1,000 terms in 3 variables.
fn likelihood() -> Function {
    let rows = scatter(1, 4000);
    let rows = rows.chunks(4).map(|row| {
        let sample = [1.0, row[0], 3.0 * row[1]];
        scaled(
            (dot(&sample, &[0.3, 1.0, -0.5]) + 2.0 * row[2]).signum(),
            &sample,
        )
    });
    logistic_loss(rows.collect())
}

#[test]
fn a_noisy_gradient_ends_the_run_soon() {
    let (exact, mut noisy) = (likelihood(), likelihood());
    let cost = exact.cost.clone();
    noisy.gradient = Arc::new(move |x| {
        let slope = |axis: &Point| {
            (cost(&add_scaled(x, 1e-7, axis)) - cost(&add_scaled(x, -1e-7, axis))) / 2e-7
        };
        diagonal_matrix(&[1.0; 3]).iter().map(slope).collect()
    });
    for ending in endings(&noisy, &[0.0; 3]) {
        // The curvatures are over 10, so this is within 1e-6 of the minimum.
        assert!(
            max_norm(&(exact.gradient)(
                &ending.assert_is(Outcome::Converged).best
            )) < 1e-5
        );
        assert!(ending.calls() <= 150, "{}", ending.calls());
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
            assert_near(&[ending.state.best_cost], &[2.5], 1e-9);
        }
    }
    assert!(*farthest.lock().unwrap() < 300.0, "{farthest:?}");
}

#[test]
fn a_cost_that_cancels_converges_from_its_own_result() {
    let problem = scalar(|x| x.exp() - 1.0 - x, |x| x.exp() - 1.0);
    for preset in TUNED {
        for start in [1.0, -2.0, 1e-9, 3e-16] {
            let mut point = vec![start];
            for _ in 0..3 {
                let ending = preset.run(&problem, &point);
                ending.assert_converged_at(&[0.0], 1e-7);
                point = ending.best;
            }
        }
    }
}

#[test]
fn differences_are_not_biased_in_a_curved_valley() -> Fallible {
    // `a·exp(b/(t + c))` through 16 exact points.
    let truth = [0.0056, 6181.0, 345.0];
    let problem = least_squares(move |x| {
        let model = |x: &[f64], t: f64| x[0] * (x[1] / (t + x[2])).exp();
        (0..16)
            .map(|k| f64::from(50 + 5 * k))
            .map(|t| (model(x, t) - model(&truth, t), vec![0.0; 3]))
            .collect()
    });
    for_tuned!(solver => {
        let run = Executor::new(FiniteDifferences::central(problem.clone()), solver);
        let result = run.configure(|s| s.param(vec![0.02, 4000.0, 250.0])).ctrlc(false).run()?;
        assert_eq!(result.solver.outcome(), Some(Outcome::Converged), "{:?}", result.solver.message());
        assert_relatively_near(result.state.get_best_param().unwrap(), &truth, 1e-4);
    });
    Ok(())
}

#[test]
fn a_rounded_cost_does_not_converge_at_the_start() -> Fallible {
    let rounded = Function::new(
        |x| (1e4 * norm(&difference(x, &[3.0; 2])).powi(2)).round() / 1e4,
        |_| unreachable!(),
    );
    for_tuned!(solver => {
        let run = Executor::new(FiniteDifferences::central(rounded.clone()), solver);
        let result = run.configure(|s| s.param(vec![1.0; 2])).ctrlc(false).run()?;
        assert_near(result.state.get_best_param().unwrap(), &[3.0; 2], 0.02);
    });
    Ok(())
}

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
fn a_creeping_run_is_rescued_with_a_tolerance_too() -> Fallible {
    // A polynomial of degree 7 through 30 points, with a condition number of 1e12.
    let problem = least_squares(|x| {
        let rows = (0..30).map(|k| {
            (0..8)
                .map(|power| (f64::from(k) / 15.0).powi(power))
                .collect::<Point>()
        });
        rows.map(|row| (dot(&row, x) - dot(&row, &[1.0; 8]), row))
            .collect()
    });
    for preset in TUNED {
        let ending = preset.try_run(&problem, &[0.0; 8], Some(1e-9))?;
        assert!(
            ending.assert_is(Outcome::Converged).calls() < 3000,
            "{}",
            ending.calls()
        );
    }
    Ok(())
}

#[test]
fn an_easy_problem_needs_few_more_calls_at_any_size() {
    for n in [30, 400, 20_000] {
        for ending in endings(&quadratic(&vec![2.0; n]), &vec![3.0; n]) {
            ending.assert_converged_at(&vec![1.0; n], 1e-7);
            assert!(ending.calls() <= 16, "{} calls for n = {n}", ending.calls());
        }
    }
}

#[test]
fn one_flat_direction_among_thousands_is_found() {
    let n = 3000;
    let curvatures: Point = (0..n)
        .map(|i| if i == 7 { 1e-12 } else { 1.0 + (i % 3) as f64 })
        .collect();
    for ending in endings(&quadratic(&curvatures), &vec![3.0; n]) {
        // Rounding allows about ε times the condition number.
        ending.assert_converged_at(&vec![1.0; n], 1e-3);
    }
}

/// `Σ λᵢ·(zᵢ² + zᵢ⁴)`, where `z` is a reflection of `x/units − minimiser`.
fn ill_conditioned(curvatures: Point, units: Point, minimiser: Point, normal: Point) -> Function {
    let reflect =
        move |z: &[f64]| add_scaled(z, -2.0 * dot(z, &normal) / dot(&normal, &normal), &normal);
    let per_unit =
        move |v: &[f64]| -> Point { v.iter().zip(&units).map(|(v, unit)| v / unit).collect() };
    let Function { cost, gradient, .. } = Function::separable(move |i, z| {
        [z * z + z.powi(4), 2.0 * z + 4.0 * z.powi(3), 0.0].map(|value| curvatures[i] * value)
    });
    let (reflect_again, per_unit_again) = (reflect.clone(), per_unit.clone());
    let inner = Arc::new(move |x: &[f64]| reflect(&difference(&per_unit(x), &minimiser)));
    let again = inner.clone();
    Function::new(
        move |x| cost(&inner(x)),
        move |x| per_unit_again(&reflect_again(&gradient(&again(x)))),
    )
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn no_run_converges_away_from_the_minimum(
        n in prop_oneof![4 => 2..13_usize, 2 => 13..60_usize, 1 => 60..=300_usize],
        condition in power_of_ten(2.0..12.0),
        spectrum in 0..3,
        cost_unit in power_of_ten(-12.0..12.0),
        constant in prop_oneof![Just(0.0), power_of_ten(-6.0..0.0)],
        starts_at_zero: bool,
        share_of_zeros in prop_oneof![Just(0.0), Just(0.5), Just(1.0)],
        seed in 0..900_u64,
    ) {
        let flatness = |i: usize| [i as f64 / (n - 1) as f64, f64::from(i == 0), f64::from(i > 0)][spectrum as usize];
        let curvatures = (0..n).map(|i| condition.powf(-flatness(i))).collect();
        let units: Point = scatter(seed, n).iter().map(|power| 1e4_f64.powf(*power)).collect();
        let minimiser: Point = scatter(seed + 1, n).iter().map(|x| if x.abs() < share_of_zeros { 0.0 } else { x + 0.5 * x.signum() }).collect();
        let shifted = add_scaled(&minimiser, 2.0, &scatter(seed + 2, n));
        let start: Point = (0..n).map(|i| if starts_at_zero { 0.0 } else { units[i] * shifted[i] }).collect();
        let problem = ill_conditioned(curvatures, units.clone(), minimiser.clone(), scatter(seed + 3, n));

        for ending in endings(&problem.rescaled(cost_unit, 1.0, cost_unit * constant), &start) {
            prop_assert_ne!(ending.outcome, Outcome::Unbounded);
            if ending.outcome.is_converged() || condition < 1e8 {
                let found: Point = ending.assert_is(Outcome::Converged).best.iter().zip(&units).map(|(x, unit)| x / unit).collect();
                // The constant's rounding hides an error of up to √(ε·constant·condition) from the
                // cost. The gradient's hides one of ε·condition.
                let hidden = (f64::EPSILON * constant * condition).sqrt() + f64::EPSILON * condition;
                assert_near(&found, &minimiser, (1e-6 + 10.0 * hidden).min(1e-3));
            }
        }
    }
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
