//! `Unbounded`: the cost falls without end, or levels off along a direction of recession.

use argmin_curve_search::Outcome;

use super::problems::beside_a_bowl;
use super::runs::endings_checking_paper;
use super::runs::endings_without_gradient;
use crate::presets::{Preset, endings, finish, for_tuned};
use crate::support::*;

#[test]
fn no_minimum() {
    for (problem, start) in [
        (scalar(|x| x.powi(3), |x| 3.0 * x * x), -1.0),
        (scalar(|x| -x, |_| -1.0), 0.0),
        (scalar(|x| -x.exp(), |x| -x.exp()), 0.0),
        (scalar(|x| -x.ln(), |x| -1.0 / x), 1.0),
    ] {
        for ending in endings_checking_paper(&problem, &[start]) {
            assert!(
                ending
                    .assert_is(Outcome::Unbounded)
                    .message
                    .contains("unbounded")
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
            ending.assert_calls_at_most(1000);
        }
    }
}

#[test]
fn a_tail_that_rounds_to_zero() {
    let problem = scalar(
        |x| (1.0 + (-x).exp()).ln(),
        |x| 1.0 / (1.0 + (-x).exp()) - 1.0,
    );
    for ending in endings(&problem, &[0.0]) {
        ending.assert_is(Outcome::Unbounded);
    }
}

#[test]
fn a_runaway_that_follows_no_axis_among_40_variables() {
    let n = 40;
    for seed in 0..4 {
        // The classes overlap in every direction but `way`, along which five samples separate.
        let way = scatter(seed, n);
        let across = |row: &[f64]| add_scaled(row, -dot(row, &way) / dot(&way, &way), &way);
        let mut rows = Rows::new();
        for (k, row) in scatter(seed + 10, 3 * n * n)
            .chunks(n)
            .map(across)
            .enumerate()
        {
            if k < 5 {
                rows.push(add_scaled(&row, 0.3, &way));
            }
            rows.extend([scaled(-0.5, &row), row]);
        }
        for ending in endings(&logistic_loss(rows), &vec![0.0; n]) {
            ending.assert_is(Outcome::Unbounded);
        }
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
fn the_variable_that_is_named_really_runs_off() {
    // Softmax regression on one feature, with class 0 as the reference. Variables 0 and 1 are the
    // intercept and the slope of class 1, which overlaps it. Class 2 lies apart.
    const SAMPLES: [(f64, usize); 8] = [
        (-2.0, 0),
        (-1.5, 1),
        (-1.0, 0),
        (-0.5, 0),
        (0.0, 1),
        (0.5, 1),
        (2.0, 2),
        (3.0, 2),
    ];
    let log_shares = |x: &[f64], t: f64| {
        let scores = [0.0, x[0] + x[1] * t, x[2] + x[3] * t];
        let highest = scores.into_iter().fold(0.0, f64::max);
        let total: f64 = scores.iter().map(|score| (score - highest).exp()).sum();
        scores.map(|score| score - highest - total.ln())
    };
    let problem = Function::new(
        move |x| {
            SAMPLES
                .iter()
                .map(|&(t, class)| -log_shares(x, t)[class])
                .sum()
        },
        move |x| {
            SAMPLES.iter().fold(vec![0.0; 4], |gradient, &(t, class)| {
                let [first, second] =
                    [1, 2].map(|k| log_shares(x, t)[k].exp() - f64::from(k == class));
                add_scaled(&gradient, 1.0, &[first, first * t, second, second * t])
            })
        },
    );
    for start in [[0.0; 4], [1e-3, -20.0, 1.0, 1.0]] {
        for ending in endings(&problem, &start) {
            let message = &ending.assert_is(Outcome::Unbounded).message;
            let names = [0, 1, 2, 3].map(|i| message.contains(&format!("variable {i}")));
            assert!(
                matches!(names, [false, false, true, _] | [false, false, _, true]),
                "{message}"
            );
        }
    }
}

#[test]
fn a_tail_that_still_shows_curvature_is_told_at_the_first_look() {
    // No direction is flat yet when the run is first examined, so only its whole way shows the ray.
    let tail = |x: &[f64]| (-x[0] - x[1]).exp();
    let problem = Function::new(
        move |x| 1.0 + tail(x) + (x[0] - x[1]).powi(2),
        move |x| add_scaled(&[-tail(x); 2], 2.0 * (x[0] - x[1]), &[1.0, -1.0]),
    );
    for start in [-1.0, -0.5, 0.0, 0.5, 1.0] {
        for ending in endings(&problem, &[start; 2]) {
            ending
                .assert_is(Outcome::Unbounded)
                .assert_calls_at_most(90);
        }
    }
}

#[test]
fn one_tail_among_a_hundred_variables_is_told_soon() {
    // Its slope is lost in the gradient, so it must be probed for having lost its curvature.
    let (mut calls, mut start) = (0, vec![0.0; 101]);
    for rate in [1.0, 3.0, 10.0] {
        let problem = beside_a_bowl(move |x| [1.0, -rate].map(|it| it * (-rate * x).exp()));
        for first in [0.0, 0.25, 0.5, 1.0] {
            start[0] = first;
            let ending = Preset::Lbfgs.run(&problem, &start);
            assert!(
                ending
                    .assert_is(Outcome::Unbounded)
                    .message
                    .contains("variable 0")
            );
            calls += ending.calls();
        }
    }
    assert!(calls <= 12 * 480, "{calls} calls in 12 runs");
}

#[test]
fn a_slight_fall_along_a_curved_valley_is_no_minimum() -> Fallible {
    // A straight probe meets the wall before it sees the fall, but the slope on the floor is plain.
    for fall in [3e-11, 4e-11] {
        let problem = Function::new(
            move |x| 1.0 + ((x[1] - x[0] * x[0]).powi(2) - fall * x[0]),
            move |x| {
                let across = 2.0 * (x[1] - x[0] * x[0]);
                vec![-2.0 * x[0] * across - fall, across]
            },
        );
        for x in [-1.0, 0.5, 0.8, 1.0, 1.2, 1.5] {
            for_tuned!(solver => {
                            let ending = finish(solver.with_max_evaluations(1000)?, &problem, &[x, x * x], None)?;
            ending.assert_is(Outcome::BudgetSpent);
                        });
        }
    }
    Ok(())
}

#[test]
fn a_tail_beside_a_bowl_is_no_minimum() {
    let problem = Function::cost_only(|x| (-x[0]).exp() + x[1] * x[1]);
    for start in [[0.0, 1.0], [0.8, 1.0], [-3.0, 0.1]] {
        for ending in endings_without_gradient(&problem, &start) {
            ending.assert_is(Outcome::Unbounded);
        }
    }
}
