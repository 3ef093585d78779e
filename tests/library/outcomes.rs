//! Easy problems on which a stop test is apt to claim falsely, or to stall for no reason.

use std::f64::consts::{FRAC_PI_2, TAU};

use argmin::core::Executor;
use argmin_curve_search::{CurveDescent, FiniteDifferences, NegativeCurvature, Outcome, hessian};

use crate::newtypes::solve_wrapped;
use crate::presets::{Ending, endings, finish, for_tuned};
use crate::support::*;

const INF: f64 = f64::INFINITY;

/// How both presets end within the bounds, which they must never leave.
fn endings_within(problem: &Function, [lower, upper]: [&[f64]; 2], start: &[f64]) -> Vec<Ending> {
    let (problem, mut endings) = (fenced(problem, lower, upper), Vec::new());
    for_tuned!(solver => {
        let solver = solver.with_bounds(lower.to_vec(), upper.to_vec()).unwrap();
        endings.push(finish(solver, &problem, start, None).unwrap());
    });
    endings
}

fn endings_under_l1(problem: &Function, weights: &[f64], start: &[f64]) -> Vec<Ending> {
    let mut endings = Vec::new();
    for_tuned!(solver => {
        let solver = solver.with_l1_weights(weights.to_vec()).unwrap();
        endings.push(finish(solver, problem, start, None).unwrap());
    });
    endings
}

/// The outcome and the cost of both presets on central differences, with `lower` as every bound.
fn endings_by_differences(
    problem: &Function,
    lower: f64,
    start: &[f64],
) -> Fallible<Vec<(Outcome, f64)>> {
    let (lower, upper) = (vec![lower; start.len()], vec![INF; start.len()]);
    let mut endings = Vec::new();
    for_tuned!(solver => {
        let problem = FiniteDifferences::central(problem.clone()).with_bounds(lower.clone(), upper.clone())?;
        let run = Executor::new(problem, solver.with_uniform_bounds(lower[0], INF)?);
        let result = run.configure(|state| state.param(start.to_vec())).ctrlc(false).run()?;
        endings.push((result.solver.outcome().unwrap(), result.state.best_cost));
    });
    Ok(endings)
}

/// The squared residuals of `a + b·t`, at times that are `spacing` apart from `first` on.
fn line(first: f64, spacing: f64, data: &'static [f64]) -> Function {
    least_squares(move |x| {
        let residual = |(i, y): (usize, &f64)| {
            let t = first + spacing * i as f64;
            (x[0] + x[1] * t - y, vec![1.0, t])
        };
        data.iter().enumerate().map(residual).collect()
    })
}

// Points that are no minimum.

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
fn timestamps_a_second_apart() {
    for ending in endings(&line(1e9, 1.0, &[9.0, 3.0, 2.0]), &[0.0; 2]) {
        // Each residual is rounded to about 5e-7.
        ending.assert_converged_to_or_no_claim(25.0 / 6.0, 1e-4);
    }
}

#[test]
fn timestamps_by_differences() -> Fallible {
    let problem = line(1.7e9, 10.0, &[9.0, 7.0, 4.0, 4.0]);
    for (outcome, cost) in endings_by_differences(&problem, -INF, &[0.0; 2])? {
        match outcome {
            Outcome::Converged => assert_near(&[cost], &[1.8], 1e-4),
            _ => assert!(
                matches!(outcome, Outcome::Stalled | Outcome::BudgetSpent),
                "{outcome:?}"
            ),
        }
    }
    Ok(())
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
fn a_symmetric_saddle() -> Fallible {
    let problem = least_squares(|x| {
        let gap = x[0] - x[1];
        vec![
            (x[0] + x[1] - 2.0, vec![1.0; 2]),
            (gap * gap - 1.0, vec![2.0 * gap, -2.0 * gap]),
        ]
    });
    for ending in endings(&problem, &[3.0; 2]) {
        ending.assert_converged_to(0.0, 1e-12);
    }
    // Sums and products of whole vectors keep equal variables equal, so on a newtype no probe can
    // see the way down. Here the variables differ, though the run still heads for the saddle.
    let Function { cost, gradient, .. } = problem;
    let shifted = |x: &[f64]| [x[0], x[1] - 4.0];
    let problem = Function::new(move |x| cost(&shifted(x)), move |x| gradient(&shifted(x)));
    for_tuned!(solver => {
        let result = solve_wrapped(&problem, solver, &[3.0, 7.0])?;
        assert_eq!(result.solver.outcome(), Some(Outcome::Converged));
        assert_near(&[result.state.best_cost], &[0.0], 1e-12);
    });
    Ok(())
}

#[test]
fn the_gap_among_a_thousand_variables() -> Fallible {
    let problem = quadratic(&geometric(1e6, 1e-8, 1000));
    let solver = CurveDescent::lbfgs().with_tolerance_gap(1e-6)?;
    finish(solver, &problem, &[0.0; 1000], None)?.assert_converged_to_or_no_claim(0.0, 1e-6);
    Ok(())
}

// Minima that may pass for runaways.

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
        ending.assert_converged_to_or_no_claim(1e-30_f64.ln(), 1e-9);
    }
}

// Minima that are hard to confirm.

#[test]
fn a_minimiser_at_zero() {
    let data = [0.1, 0.2, -0.3];
    let mean = least_squares(move |x| data.map(|y| (x[0] - y, vec![1.0])).to_vec());
    for ending in endings(&mean, &[0.0]) {
        ending.assert_converged_at(&[0.0], 1e-12);
    }
    // The first fit of a lasso path: centred data, and a weight that holds the slope at zero.
    let centred = line(-1.0, 1.0, &[0.1, 0.2, -0.3]);
    for ending in endings_under_l1(&centred, &[0.0, 1.0], &[0.0; 2]) {
        ending.assert_converged_at(&[0.0; 2], 1e-12);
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
