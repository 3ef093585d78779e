//! Harder problems with places that look like a minimum. A run ends right, or makes no claim.

use argmin_curve_search::Outcome;

use crate::presets::{Ending, endings};
use crate::support::*;

/// Asserts that a fit to exact data converges only at a cost of zero. `has_left` says whether a
/// point lies where the model degenerates, so that `Unbounded` is true of the run's way.
#[track_caller]
fn assert_no_false_claim(ending: &Ending, has_left: impl Fn(&[f64]) -> bool) {
    if ending.outcome != Outcome::Unbounded || !has_left(&ending.best) {
        ending.assert_converged_to_or_no_claim(0.0, 1e-12);
    }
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
    for centre in [-30.0, -9.0, 17.0, 19.0, 25.0, 60.0] {
        for (height, width) in [(1.0, 1.0), (8.0, 0.5)] {
            for ending in endings(&problem, &[height, centre, width, 0.0]) {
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
            if !ending.makes_no_claim() {
                ending.assert_is(Outcome::Unbounded);
            }
        }
    }
}

#[test]
fn a_gradient_with_a_constant_bias() {
    for bias in [1.0, 1e-2, 1e-4] {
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
                    ending.assert_converged_to_or_no_claim(constant, 1e-12);
                }
            }
        }
    }
}

#[test]
fn a_sharply_curved_valley() {
    // Kowalik and Osborne's model of an enzyme's rate, through exact points.
    let model = |x: &[f64], u: f64| (u * (u + x[1]), u * (u + x[2]) + x[3]);
    let problem = least_squares(move |x| {
        let residual = |u: f64| {
            let ((above, below), truth) = (model(x, u), model(&[0.2, 0.19, 0.12, 0.14], u));
            let rate = x[0] * above / below;
            let slopes = vec![above, x[0] * u, -rate * u, -rate];
            (
                rate - 0.2 * truth.0 / truth.1,
                scaled(below.recip(), &slopes),
            )
        };
        geometric(4.0, 0.0625, 11)
            .into_iter()
            .map(residual)
            .collect()
    });
    for factor in [0.01, 0.3, 1.0, 3.0, 10.0, 100.0] {
        for ending in endings(&problem, &scaled(factor, &[25.0, 39.0, 41.5, 39.0])) {
            // Far out, one valley leads to infinity. Nearer, a pole between two points of the data
            // makes true local minima.
            let x = &ending.best;
            let has_pole = (0..=400).any(|k| model(x, 0.01 * f64::from(k)).1 <= 0.0);
            if !has_pole || max_norm(x) > 1e3 {
                assert_no_false_claim(&ending, |x| max_norm(x) > 1e3);
            }
        }
    }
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
            assert_no_false_claim(&ending, |x| max_norm(x) > 50.0);
        }
    }
}

#[test]
fn poisson_counts_on_raw_timestamps() {
    // The two groups' means are 2 and 8, and the fit meets both exactly.
    let samples = [(-100.0, 1.0), (-100.0, 3.0), (100.0, 7.0), (100.0, 9.0)];
    let least: f64 = [2.0_f64, 8.0]
        .map(|m| 2.0 * m * (1.0 - m.ln()))
        .iter()
        .sum();
    for origin in [1.7e9, 2.3e9, 9e8] {
        let predictor = move |x: &[f64], t: f64| x[0] + x[1] * (origin + t);
        let problem = Function::new(
            move |x| {
                let term = |(t, y): (f64, f64)| predictor(x, t).exp() - y * predictor(x, t);
                samples.into_iter().map(term).sum()
            },
            move |x| {
                samples.into_iter().fold(vec![0.0; 2], |sum, (t, y)| {
                    add_scaled(&sum, predictor(x, t).exp() - y, &[1.0, origin + t])
                })
            },
        );
        for ending in endings(&problem, &[0.0; 2]) {
            ending.assert_converged_to_or_no_claim(least, 1e-9);
        }
    }
}

#[test]
fn a_long_run_converges_though_it_cannot_try_every_direction() {
    let (n, start) = (400, vec![1.0; 400]);
    let problem = quadratic(&geometric(1.0, 1e6, n)).rescaled(1.0, 1.0, 5.0);
    // Rotated, so that no diagonal scaling shortens the run.
    let mirror = scatter(1, n);
    let reflect =
        move |v: &[f64]| add_scaled(v, -2.0 * dot(v, &mirror) / dot(&mirror, &mirror), &mirror);
    let (Function { cost, gradient, .. }, back) = (problem, reflect.clone());
    let rotated = Function::new(
        move |x| cost(&reflect(x)),
        move |x| back(&gradient(&back(x))),
    );
    for ending in endings(&rotated, &start) {
        assert_near(
            &[ending.assert_is(Outcome::Converged).state.best_cost],
            &[5.0],
            1e-11,
        );
    }
}
