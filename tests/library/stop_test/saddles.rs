//! Stationary points that are no minimum.

use argmin_curve_search::Outcome;

use super::runs::assert_solves;
use crate::newtypes::solve_wrapped;
use crate::presets::{endings, for_tuned};
use crate::support::*;

#[test]
fn a_concave_start() {
    assert_solves(&double_well(), &[0.1], &[1.0]);
    assert_solves(&double_well(), &[-1e-9], &[-1.0]);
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
fn merged_exponentials() {
    let problem = least_squares(|x| {
        let residual = |t: f64| {
            let (first, second) = ((-x[1] * t).exp(), (-x[3] * t).exp());
            let datum = (-t).exp() + 2.0 * (-3.0 * t).exp();
            let slopes = vec![first, -t * x[0] * first, second, -t * x[2] * second];
            (x[0] * first + x[2] * second - datum, slopes)
        };
        (0..20).map(|k| residual(0.15 * f64::from(k))).collect()
    });
    // With equal rates the model is one exponential, and the best of those is a level valley. A
    // way down starts only where both amplitudes are positive.
    for start in [
        [1.0, 1.0, 1.0, 1.0],
        [0.5, 2.0, 3.0, 2.0],
        [4.0, 2.0, -1.0, 2.0],
        [-2.0, 1.5, 6.0, 1.7],
        [10.0, 0.3, -8.0, 0.4],
        [3.0, 5.0, 0.0, 5.0],
    ] {
        for ending in endings(&problem, &start) {
            ending.assert_converged_to(0.0, 1e-12);
        }
    }
}
