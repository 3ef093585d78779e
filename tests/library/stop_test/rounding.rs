//! Minima that rounding or slight noise makes hard to confirm.

use std::sync::Arc;

use argmin::core::{Executor, State};
use argmin_curve_search::{FiniteDifferences, Outcome};

use super::problems::{likelihood, line};
use super::runs::assert_solves;
use crate::presets::{TUNED, endings, endings_under_l1, for_tuned};
use crate::support::*;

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
fn a_cost_that_cancels_to_zero_at_the_origin() {
    let cosines = Function::separable(|_, x| [1.0 - x.cos(), x.sin(), 0.0]);
    assert_solves(&cosines, &[1.0, 0.4], &[0.0; 2]);
    assert_solves(
        &scalar(|x| (1.0 + x * x).ln(), |x| 2.0 * x / (1.0 + x * x)),
        &[0.9],
        &[0.0],
    );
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
fn a_rounded_cost_does_not_converge_at_the_start() -> Fallible {
    let rounded =
        Function::cost_only(|x| (1e4 * norm(&difference(x, &[3.0; 2])).powi(2)).round() / 1e4);
    for_tuned!(solver => {
        let run = Executor::new(FiniteDifferences::central(rounded.clone()), solver);
        let result = run.configure(|s| s.param(vec![1.0; 2])).ctrlc(false).run()?;
        assert_eq!(result.solver.outcome(), Some(Outcome::Stalled));
        assert!(result.solver.message().unwrap().contains("noise"));
        assert_near(result.state.get_best_param().unwrap(), &[3.0; 2], 0.02);
    });
    Ok(())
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
        ending.assert_calls_at_most(150);
    }
}
