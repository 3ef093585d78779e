//! `Converged`, at the minimum, however badly the cost and the variables are scaled.

use argmin::core::{Executor, State, TerminationReason};
use argmin_curve_search::{CostAndGradient, CurveDescent, Outcome};

use super::problems::beside_a_bowl;
use super::runs::{
    assert_solves, endings_checking_paper, endings_without_gradient, minimisers_in_f32,
};
use crate::presets::{Preset, endings, for_tuned};
use crate::support::*;

#[test]
fn tiny_units() {
    let problem = scalar(|x| 1e-10 * (x - 3.0).powi(2), |x| 2e-10 * (x - 3.0));
    assert_solves(&problem, &[0.0], &[3.0]);
}

#[test]
fn huge_units() {
    assert_solves(
        &rosenbrock().rescaled(1e12, 1.0, 0.0),
        &ROSENBROCK_START,
        &[1.0; 2],
    );
}

#[test]
fn a_large_constant_hides_progress() {
    assert_solves(
        &quadratic(&[2.0, 20.0]).rescaled(1.0, 1.0, 1e9),
        &[0.0; 2],
        &[1.0; 2],
    );
}

#[test]
fn a_gradient_whose_square_overflows_or_underflows() {
    for factor in [1e200, 1e-200] {
        assert_solves(
            &quadratic(&[2.0]).rescaled(factor, 1.0, 0.0),
            &[0.0],
            &[1.0],
        );
        assert_solves(
            &rosenbrock().rescaled(factor, 1.0, 0.0),
            &ROSENBROCK_START,
            &[1.0; 2],
        );
    }
}

#[test]
fn a_steep_start_in_any_units() {
    let cosh = scalar(|x| (x - 1.0).cosh(), |x| (x - 1.0).sinh());
    for (factor, start) in [(1.0, 30.0), (1.0, 700.0), (1e-100, 100.0)] {
        assert_solves(&cosh.rescaled(factor, 1.0, 0.0), &[start], &[1.0]);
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
fn variables_in_different_units() {
    for units in [[1e4, 1e-4], [1e-6, 1.0]] {
        let problem = Function::separable(move |i, x| {
            let (u, z) = (units[i], x / units[i] - 1.0);
            [z * z + z.powi(4), (2.0 * z + 4.0 * z.powi(3)) / u, 0.0]
        });
        for ending in endings_checking_paper(&problem, &[0.0; 2]) {
            let best = &ending.assert_is(Outcome::Converged).best;
            assert_near(&[best[0] / units[0], best[1] / units[1]], &[1.0; 2], 1e-3);
        }
    }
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

#[test]
fn many_variables_in_very_different_units() {
    // Enough variables for a history in `f32`, with curvatures 1e24 apart.
    let unit = |i: usize| 10_f64.powi(i as i32 % 13 - 6);
    let problem = Function::separable(move |i, x| {
        let z = x / unit(i) - 1.0;
        [z * z, 2.0 * z / unit(i), 0.0]
    });
    let ending = Preset::Lbfgs.run(&problem, &[0.0; 650]);
    assert!(ending.assert_is(Outcome::Converged).state.best_cost < 1e-6);
}

#[test]
fn single_precision_in_any_units() -> Fallible {
    for factor in [1.0, 1e-25, 1e-5, 1e25] {
        let problem = CostAndGradient::new(|x: &Vec<f32>| {
            let (wall, miss) = (x[1] - x[0] * x[0], 1.0 - x[0]);
            let gradient = [-400.0 * x[0] * wall - 2.0 * miss, 200.0 * wall];
            let cost = 100.0 * wall * wall + miss * miss;
            Ok((factor * cost, gradient.map(|g| factor * g).to_vec()))
        });
        let start = || vec![-1.2_f32, 1.0];
        let heavy_ball = Executor::new(problem.clone(), CurveDescent::heavy_ball());
        let lbfgs = Executor::new(problem, CurveDescent::lbfgs());
        for state in [
            heavy_ball.configure(|s| s.param(start())).run()?.state,
            lbfgs.configure(|s| s.param(start())).run()?.state,
        ] {
            assert_eq!(
                state.get_termination_reason(),
                Some(&TerminationReason::SolverConverged)
            );
            let best = state.best_param.unwrap();
            assert!(best.iter().all(|x| (x - 1.0).abs() <= 2e-3), "{best:?}");
        }
    }
    Ok(())
}

#[test]
fn a_well_that_is_narrow_for_its_distance_from_the_origin() {
    // Even the first probe is too long for the curvature here, so it must shrink.
    for centre in [1e12, 3e12, 1e13] {
        let problem = beside_a_bowl(move |x| {
            let z = x - centre;
            [z.exp() - z, z.exp() - 1.0]
        });
        for offset in [-2.5, -1.5, -1.0] {
            for ending in endings(&problem, &[centre + offset, 0.0, 0.0]) {
                ending.assert_converged_at(&[centre, 1.0, 1.0], 1e-6);
                ending.assert_calls_at_most(110);
            }
        }
    }
}

#[test]
fn a_narrow_peak_at_a_far_origin_is_not_taken_for_noise() {
    // Cauchy's likelihood. By symmetry the location is in the middle of the two samples.
    let problem = Function::cost_only(|x| {
        let term = |sample: f64| ((x[0] - 1.7e9 - sample) / 2.0).powi(2).ln_1p();
        term(4.5) + term(5.5)
    });
    for ending in endings_without_gradient(&problem, &[1.7e9 + 3.0]) {
        ending.assert_converged_at(&[1.7e9 + 5.0], 1e-4);
    }
}
