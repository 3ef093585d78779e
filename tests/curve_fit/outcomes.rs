//! The endings that Gauss–Newton's model cannot tell by itself.

use argmin_curve_search::*;
use num_dual::DualNum;

use crate::support::*;

#[test]
fn the_bend_saves_calls_in_a_curved_valley() {
    let model = Model::new(|x| vec![(x[1] - x[0] * x[0]) * 1000.0, -x[0] + 1.0]);
    let [bent, _] = model.fits(&[-1.2, 1.0]);
    let [straight, _] = model.fits_by(CurveFit::new().without_bend(), &[-1.2, 1.0]);
    bent.assert_converged_to(&[1.0; 2], 1e-10);
    straight.assert_converged_to(&[1.0; 2], 1e-10);
    assert!(2 * bent.calls < straight.calls, "{bent:?} {straight:?}");
}

#[test]
fn a_saddle_is_left() {
    // The cost is (x² − 1)² + c²x² + y². At zero the Jacobian has full rank unless c is 0.
    for c in [0.0, 0.5, 1.3] {
        let model = Model::new(move |x| vec![x[0] * x[0] - 1.0, x[0] * c, x[1]]);
        for mut fit in [[0.0, 0.0], [0.0, 1.0]]
            .iter()
            .flat_map(|start| model.fits(start))
        {
            fit.best[0] = fit.best[0].abs();
            fit.assert_converged_to(&[(1.0 - 0.5 * c * c).sqrt(), 0.0], 1e-5);
        }
    }
}

#[test]
fn large_residuals_and_singular_jacobians_converge() {
    for fit in freudenstein_roth().fits(&[0.5, -2.0]) {
        fit.assert_converged_to(&[11.41277899, -0.89680525], 1e-6);
    }
    // Jennrich and Sampson's two rates merge, at the cost that Moré, Garbow and Hillstrom give.
    let data = (1..=10)
        .map(|i| (f64::from(i), f64::from(2 + 2 * i)))
        .collect();
    for fit in Model::through(data, |p, t| (p[0] * t).exp() + (p[1] * t).exp()).fits(&[0.3, 0.4]) {
        fit.assert_converged_to(&[0.2578; 2], 2e-4);
        assert_near(&[fit.norm.powi(2)], &[124.362], 1e-5);
        fit.assert_refused("variables 0, 1");
    }
    let powell = Model::new(|x| {
        let squares = [
            (x[1] - x[2] * 2.0).powi(2),
            (x[0] - x[3]).powi(2) * 10_f64.sqrt(),
        ];
        vec![
            x[0] + x[1] * 10.0,
            (x[2] - x[3]) * 5_f64.sqrt(),
            squares[0],
            squares[1],
        ]
    });
    for fit in powell.fits(&[3.0, -1.0, 0.0, 1.0]) {
        fit.assert_converged_to(&[0.0; 4], 1e-6);
    }
}

#[test]
fn fewer_residuals_than_variables_are_met() {
    for fit in Model::new(|x| vec![x[0] * x[0] + x[1] * x[1] + x[2] - 3.0]).fits(&[1.0, 2.0, 3.0]) {
        assert!(
            fit.outcome == Outcome::Converged && fit.norm < 1e-13,
            "{fit:?}"
        );
        fit.assert_refused("singular");
    }
}

#[test]
fn a_runaway_is_no_minimum() {
    let convex: Vec<_> = (1..=10)
        .map(|i| (f64::from(i), f64::from(i) + 0.01 * f64::from(i * i)))
        .collect();
    let step: Vec<_> = (0..10)
        .map(|i| {
            (
                f64::from(i) - 4.5,
                f64::from(i > 4) + 0.1 * f64::from(2 * (i / 5) - 1),
            )
        })
        .collect();
    let cases = [
        Model::new(|x| vec![(-x[0]).exp() + 1.0, x[1] - 2.0]),
        Model::new(|x| vec![(x[0] * x[0] + 1.0).recip() + 1.0, x[1] - 2.0]),
        Model::through(convex.clone(), |p, t| p[0] * t / (p[1] * p[1] + t)),
        Model::through(convex, |p, t| -p[0] * (-p[1] * p[1] * t).exp_m1()),
        Model::through(step, |p, t| ((p[0] * (p[1] * 0.1 + t)).tanh() + 1.0) * 0.5),
    ];
    for fit in cases.iter().flat_map(|model| model.fits(&[1.0, 1.0])) {
        assert!(
            matches!(fit.outcome, Outcome::Unbounded | Outcome::Stalled),
            "{fit:?}"
        );
        assert!(fit.covariance.is_err());
    }
}

#[test]
fn a_peak_that_misses_its_data_is_no_minimum() {
    let data = (0..30).map(|i| {
        (
            i as f64,
            1.0 + 4.0 * (-(i as f64 - 12.0).powi(2) / 8.0).exp() + 0.05 * scatter(i),
        )
    });
    let model = Model::through(data.collect(), |p, t| {
        p[0] * (-((p[1] - t) / p[2]).powi(2) / 2.0).exp() + p[3]
    });
    let [right, _] = model.fits(&[4.0, 12.0, 2.0, 1.0]);
    for fit in [60.0, 100.0, 1000.0]
        .iter()
        .flat_map(|&centre| model.fits(&[1.0, centre, 2.0, 0.0]))
    {
        let is_right = fit.norm <= right.norm * (1.0 + 1e-9);
        let is_regular = fit.covariance.is_ok();
        assert!(
            is_right || is_regular || !fit.outcome.is_converged(),
            "{fit:?}"
        );
    }
    for fit in model.fits(&[1.0, 1000.0, 2.0, 0.0]) {
        assert!(
            fit.outcome == Outcome::Stalled && fit.message.contains("Start nearer"),
            "{fit:?}"
        );
    }
}
