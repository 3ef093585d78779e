//! Estimates and standard errors, against NIST's and against formulas.

use argmin::core::Executor;
use argmin_curve_search::*;
use num_dual::DualNum;

use crate::support::*;

fn line_data() -> Vec<(f64, f64)> {
    (0..20)
        .map(|i| (i as f64, 3.0 + 0.5 * i as f64 + scatter(i)))
        .collect()
}

#[test]
fn they_are_nists_from_both_starts() {
    for fit in [box_bod::START, [1.0, 1.0]]
        .iter()
        .flat_map(|start| box_bod::model().fits(start))
    {
        fit.assert_converged_to(&box_bod::MINIMUM, 1e-6);
        assert_near(&fit.errors(), &box_bod::ERRORS, 1e-5);
        assert!(fit.covariance.unwrap().accuracy() < 1e-3);
    }
}

#[test]
fn a_straight_line_has_the_textbooks_matrix_and_band() -> Fallible {
    let data = line_data();
    let (m, mean) = (20.0, 9.5);
    let spread: f64 = data.iter().map(|(t, _)| (t - mean).powi(2)).sum();
    let slope = data.iter().map(|(t, y)| (t - mean) * y).sum::<f64>() / spread;
    let intercept = data.iter().map(|(_, y)| y).sum::<f64>() / m - slope * mean;
    let model = Model::through(data, |p, t| p[0] + p[1] * t);
    let variance = model.norm(&[intercept, slope]).powi(2) / (m - 2.0);
    let unscaled = [
        1.0 / m + mean * mean / spread,
        -mean / spread,
        -mean / spread,
        1.0 / spread,
    ];

    for fit in model.fits(&[0.0, 0.0]) {
        fit.assert_converged_to(&[intercept, slope], 1e-6);
        assert_near(&fit.unscaled?.matrix().concat(), &unscaled, 1e-6);
        let covariance = fit.covariance?;
        assert_near(
            &covariance.matrix().concat(),
            &unscaled.map(|it| variance * it),
            1e-6,
        );
        for t in [-5.0, mean, 30.0] {
            let expected = (variance * (1.0 / m + (t - mean).powi(2) / spread)).sqrt();
            assert_near(
                &[covariance.standard_error_of(&[1.0, t])?],
                &[expected],
                1e-6,
            );
        }
        let refusal = covariance
            .standard_error_of(&[1.0])
            .unwrap_err()
            .to_string();
        assert!(refusal.contains("length 1") && refusal.contains("length 2"));
    }
    Ok(())
}

#[test]
fn the_general_solvers_covariance_has_the_matrix_and_the_band_too() -> Fallible {
    // The Hessian in the free variables is [[2, 1], [1, 3]].
    let cost = |x: &Vec<f64>| Ok(x[0] * x[0] + x[0] * x[2] + 1.5 * x[2] * x[2] + x[1]);
    let solver = CurveDescent::lbfgs()
        .without_gradient()
        .with_bounds(vec![-9.0, 0.0, -9.0], vec![9.0; 3])?;
    let result = Executor::new(CostOnly::new(cost), solver)
        .configure(|s| s.param(vec![1.0; 3]))
        .run()?;
    let covariance = result.covariance()?;
    let matrix = covariance.matrix();
    assert_near(
        &[matrix[0][0], matrix[0][2], matrix[2][0], matrix[2][2]],
        &[0.6, -0.2, -0.2, 0.4],
        1e-5,
    );
    assert!((0..3).all(|j| matrix[1][j].is_nan() && matrix[j][1].is_nan()));
    assert_near(
        &[covariance.standard_error_of(&[1.0, 7.0, 1.0])?],
        &[0.6_f64.sqrt()],
        1e-5,
    );
    Ok(())
}

#[test]
fn no_unit_of_the_variables_or_the_residuals_matters() {
    for (units, factor) in [
        ([1e-9, 1e12], 1.0),
        ([1e70, 1e-70], 1.0),
        ([1.0; 2], 1e-170),
        ([1.0; 2], 1e170),
    ] {
        let model = Model::new(move |p| {
            let residual =
                |&(t, y): &(f64, f64)| -p[0] / units[0] * (-p[1] / units[1] * t).exp_m1() - y;
            box_bod::DATA
                .iter()
                .map(|it| residual(it) * factor)
                .collect()
        });
        let in_units = |x: [f64; 2]| [x[0] * units[0], x[1] * units[1]];
        for fit in model.fits(&in_units(box_bod::START)) {
            fit.assert_converged_to(&in_units(box_bod::MINIMUM), 1e-6);
            assert_near(&fit.errors(), &in_units(box_bod::ERRORS), 1e-5);
        }
    }
}

#[test]
fn a_tiny_start_is_as_good_as_zero() {
    let model = Model::through(line_data(), |p, t| p[0] + p[1] * t);
    let [from_zero, _] = model.fits(&[0.0; 2]);
    for tiny in [1e-6, 1e-12, 1e-40, 1e-300] {
        for fit in [[tiny, 1.0], [tiny, -tiny]]
            .iter()
            .flat_map(|start| model.fits(start))
        {
            fit.assert_converged_to(&from_zero.best, 1e-6);
            assert_near(&fit.errors(), &from_zero.errors(), 1e-5);
        }
    }
}

#[test]
fn nor_does_a_far_origin() {
    let origin = 1.7e9;
    let peak = |shift: f64| {
        let data = (0..40).map(move |i| {
            let t = i as f64 - 20.0;
            (
                t + shift,
                5.0 * (-(t - 1.0).powi(2) / 18.0).exp() + 0.1 * scatter(i),
            )
        });
        Model::through(data.collect(), |p, t| {
            p[0] * (-((p[1] - t) / p[2]).powi(2) / 2.0).exp()
        })
    };
    let [centred, _] = peak(0.0).fits(&[4.0, 2.0, 4.0]);
    for mut fit in peak(origin).fits(&[4.0, origin + 2.0, 4.0]) {
        fit.best[1] -= origin;
        fit.assert_converged_to(&centred.best, 1e-4);
        assert_near(&fit.errors(), &centred.errors(), 1e-3);
    }
}

#[test]
fn residuals_with_few_digits_get_right_errors() {
    for grain in [1e-9, 1e-7, 1e-5] {
        let rounded = move |_: &[f64], r: Vec<f64>| {
            Ok(r.iter().map(|r| (r / grain).round() * grain).collect())
        };
        for fit in box_bod::model()
            .with_residuals(rounded)
            .fits(&box_bod::START)
        {
            fit.assert_converged_to(&box_bod::MINIMUM, 1e-3);
            assert_near(&fit.errors(), &box_bod::ERRORS, 1e-2);
        }
    }
}

#[test]
fn differences_of_a_ripple_give_no_errors() {
    // It is far below the residuals, yet as steep as the model.
    let rippled = Model::through(line_data(), |p, t| {
        p[0] + p[1] * t + (p[0] * 1e3 + t * t).sin() * 1e-3
    });
    for start in [0.0, 1.0, 5.0] {
        let [_, fit] = rippled.fits(&[start, 1.0]);
        fit.assert_refused("the residuals are rough");
    }
}

#[test]
fn a_singular_fit_converges_and_is_refused_with_its_variables() {
    let cases = [
        (
            Model::through(line_data(), |p, t| p[0] + p[1] * t + p[2]),
            "determine variables 0, 2.",
        ),
        (
            Model::through(line_data(), |p, t| p[0] + p[1] * p[2] * t),
            "determine variables 1, 2.",
        ),
        (
            Model::through(line_data(), |p, t| p[0] + p[2] * t),
            "determine variable 1.",
        ),
    ];
    let [line, _] = Model::through(line_data(), |p, t| p[0] + p[1] * t).fits(&[1.0; 2]);
    for (model, words) in cases {
        for fit in model.fits(&[1.0, 2.0, 3.0]) {
            assert_eq!(fit.outcome, Outcome::Converged, "{fit:?}");
            assert_near(&[fit.norm], &[line.norm], 1e-10);
            fit.assert_refused(words);
            assert!(fit.unscaled.is_err());
        }
    }
}

#[test]
fn redundant_variables_may_travel_far() {
    let model = Model::through(line_data(), |p, t| (p[0] + p[1]) * 1e-6 + p[2] * t);
    let [with, without] = model.fits(&[1.0, 2.0, 3.0]);
    assert_eq!(with.outcome, Outcome::Converged);
    // Differences at the start are too coarse to tell that from a runaway.
    assert_near(&[without.norm], &[with.norm], 1e-10);
    for fit in [with, without] {
        fit.assert_refused("determine variables 0, 1.");
    }
}

#[test]
fn an_exact_fit_has_errors_only_for_a_known_variance() {
    let data = (0..9).map(|i| (i as f64, 2.0 * (-0.3 * i as f64).exp()));
    let model = Model::through(data.collect(), |p, t| p[0] * (-p[1] * t).exp());
    let rows = (model.jacobian)(&[2.0, 0.3]).unwrap();
    let [a, b, c] =
        [(0, 0), (0, 1), (1, 1)].map(|(i, j)| rows.iter().map(|row| row[i] * row[j]).sum::<f64>());
    let expected = [c, a].map(|it| (it / (a * c - b * b)).sqrt());
    for (fit, most_calls) in model.fits(&[1.0, 1.0]).into_iter().zip([25, 40]) {
        fit.assert_converged_to(&[2.0, 0.3], 1e-13);
        assert!(fit.calls <= most_calls, "{fit:?}");
        fit.assert_refused("ChiSquared");
        assert_near(&fit.unscaled.unwrap().standard_errors(), &expected, 1e-6);
    }
}

#[test]
fn a_jacobian_that_vanishes_at_the_minimum_gives_no_errors() {
    for fit in Model::new(|x| vec![x[0] * x[0] + 1.0, x[1] - 1.0, x[1] - 2.0]).fits(&[0.7, 0.0]) {
        fit.assert_converged_to(&[0.0, 1.5], 1e-6);
        fit.assert_refused("no covariance");
    }
}

#[test]
fn an_unfinished_fit_has_none() -> Fallible {
    let result = Executor::new(box_bod::model(), CurveFit::new())
        .configure(|state| state.param(box_bod::START.to_vec()).max_iters(2))
        .run()?;
    assert!(
        result
            .covariance()
            .unwrap_err()
            .to_string()
            .contains("has not converged")
    );
    Ok(())
}
