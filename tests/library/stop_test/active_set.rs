//! Endings on bounds and under L1 penalties.

use std::f64::consts::{FRAC_PI_2, TAU};

use argmin_curve_search::{CurveDescent, NegativeCurvature, Outcome, hessian};

use super::problems::line;
use super::runs::endings_by_differences;
use crate::presets::{endings_under_l1, endings_within, finish, for_tuned};
use crate::support::*;

const INF: f64 = f64::INFINITY;

#[test]
fn a_deviation_that_enters_squared_leaves_its_bound() {
    let problem = least_squares(|x| vec![(x[0] * x[0] - 0.04, vec![2.0 * x[0]])]);
    for ending in endings_within(&problem, [&[0.0], &[INF]], &[3.0]) {
        ending.assert_converged_at(&[0.2], 1e-7);
    }
}

#[test]
fn a_start_on_a_maximum_on_a_bound() {
    let sine = scalar(f64::sin, f64::cos);
    for ending in endings_within(&sine, [&[FRAC_PI_2], &[TAU]], &[FRAC_PI_2]) {
        ending.assert_converged_to(-1.0, 1e-12);
    }
}

#[test]
fn negative_curvature_leaves_a_maximum_on_a_bound_despite_a_tolerance() -> Fallible {
    let problem = scalar(|x| x.powi(4) - x * x, |x| 4.0 * x.powi(3) - 2.0 * x);
    let solver = CurveDescent::new(NegativeCurvature::new(hessian::Differences));
    let solver = solver.with_bounds(vec![0.0], vec![INF])?;
    finish(solver, &problem, &[0.0], Some(1e-6))?.assert_converged_to(-0.25, 1e-12);
    Ok(())
}

#[test]
fn a_saddle_in_a_corner() {
    let problem = Function::new(
        |x| x[1] * x[1] + x[2] * x[2] - x[0] * x[0] + 6.0 * x[0] * (x[1] + x[2]),
        |x| {
            vec![
                6.0 * (x[1] + x[2]) - 2.0 * x[0],
                2.0 * x[1] + 6.0 * x[0],
                2.0 * x[2] + 6.0 * x[0],
            ]
        },
    );
    for ending in endings_within(&problem, [&[0.0; 3], &[1.0; 3]], &[0.0; 3]) {
        ending.assert_converged_to(-1.0, 1e-12);
    }
}

#[test]
fn a_plateau_in_a_box_has_a_minimum() {
    let fading = scalar(|x| 1.0 + (-x).exp(), |x| -(-x).exp());
    for ending in endings_within(&fading, [&[0.0], &[100.0]], &[1.0]) {
        ending.assert_converged_to(1.0, 1e-14);
    }
    let separable = logistic_loss(vec![vec![1.0, 0.5], vec![-0.3, 1.0], vec![2.0, 1.0]]);
    for ending in endings_within(&separable, [&[-100.0; 2], &[100.0; 2]], &[0.0; 2]) {
        ending.assert_converged_to(0.0, 1e-12);
    }
}

#[test]
fn a_pole_outside_the_box() {
    let problem = Function::new(
        |x| x[0].ln() + x[1] * x[1] / x[0],
        |x| vec![1.0 / x[0] - (x[1] / x[0]).powi(2), 2.0 * x[1] / x[0]],
    );
    for ending in endings_within(&problem, [&[1e-30, -INF], &[INF; 2]], &[1.0; 2]) {
        ending.assert_converged_to(1e-30_f64.ln(), 1e-9);
    }
}

#[test]
fn a_minimiser_at_zero_beside_a_held_variable() {
    let problem = Function::new(
        |x| x[0].exp() - x[0] + x[1],
        |x| vec![x[0].exp() - 1.0, 1.0],
    );
    for ending in endings_within(&problem, [&[-INF, 1.0], &[INF; 2]], &[1.0, 2.0]) {
        ending.assert_converged_to(2.0, 1e-13);
    }
}

#[test]
fn a_minimiser_at_zero_on_a_bound_by_differences() -> Fallible {
    let problem = scalar(|x| 100.0 + x * x, |_| unreachable!());
    for (outcome, cost) in endings_by_differences(&problem, 0.0, &[1.0])? {
        assert_eq!(outcome, Outcome::Converged);
        assert_near(&[cost], &[100.0], 1e-12);
    }
    Ok(())
}

#[test]
fn a_variable_that_is_flat_once_another_is_held() {
    let problem = least_squares(|x| {
        let fall = (-x[1]).exp();
        vec![
            (x[0] * fall + 1.0, vec![fall, -x[0] * fall]),
            (x[0] + 1.0, vec![1.0, 0.0]),
        ]
    });
    for ending in endings_within(&problem, [&[0.0; 2], &[INF; 2]], &[1.0; 2]) {
        ending.assert_converged_to(2.0, 1e-13);
    }
}

#[test]
fn newtons_step_crosses_a_bound() -> Fallible {
    let solver = CurveDescent::lbfgs().with_bounds(vec![-INF, 0.0], vec![INF; 2])?;
    let ending = finish(solver, &line(1e7, 1.0, &[3.0, 2.0, 1.0]), &[0.0; 2], None)?;
    ending.assert_converged_to(2.0, 1e-12);
    assert_eq!(ending.best[1], 0.0);
    Ok(())
}

#[test]
fn a_stiff_variable_under_l1() {
    for ending in endings_under_l1(&line(1e8, 1.0, &[3.0, 2.0, 1.0]), &[0.0, 1.0], &[0.0; 2]) {
        // Each residual is rounded to about 1e-8.
        ending.assert_converged_to(0.875, 1e-6);
    }
}

#[test]
fn a_tiny_penalty_on_a_singular_cost() {
    let row: Point = (0..20).map(|i| 1.0 + f64::from(i) / 20.0).collect();
    let problem = least_squares(move |x| vec![(dot(&row, x) - 1.0, row.clone())]);
    for ending in endings_under_l1(&problem.rescaled(0.5, 1.0, 0.0), &[1e-8; 20], &[0.0; 20]) {
        assert_eq!(ending.assert_is(Outcome::Converged).best[..19], [0.0; 19]);
        assert_near(&ending.best[19..], &[1.0 / 1.95], 1e-7);
    }
}

#[test]
fn a_tiny_penalty_across_a_dead_zone_without_a_gradient() -> Fallible {
    // A line costs nothing within 0.3 of each point, so the penalty alone leads to (0.8, 1.05). A
    // probe must shrink until it no longer reaches across the zone's edges.
    let excess = |x: &[f64], (t, y): (f64, f64)| ((x[0] + x[1] * t - y).abs() - 0.3).max(0.0);
    let points = [(0.0, 1.1), (1.0, 1.9), (2.0, 3.2), (3.0, 3.9)];
    let problem =
        Function::cost_only(move |x| points.iter().map(|&point| excess(x, point).powi(2)).sum());
    for weight in [1e-5, 1e-6, 1e-7] {
        for start in [[-1.0, 0.0], [0.0, 0.0], [1.0, 1.0], [2.0, 2.0]] {
            for_tuned!(solver => {
                let solver = solver.without_gradient().with_l1_regularization(weight)?;
                finish(solver, &problem, &start, None)?.assert_converged_at(&[0.8, 1.05], 1e-3);
            });
        }
    }
    Ok(())
}
