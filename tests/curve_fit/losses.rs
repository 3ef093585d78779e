//! Robust losses, against SciPy 1.17 and against formulas.

use argmin_curve_search::*;
use num_dual::DualNum;

use crate::support::*;

fn decay_with_outliers() -> Model {
    let values = [
        5.53, 4.17, 3.28, 6.10, 1.97, 1.66, 1.29, 1.15, -1.40, 0.81, 0.77, 0.66,
    ];
    let data = (0..).map(f64::from).zip(values).collect();
    Model::through(data, |p, t| p[0] * (-p[1] * t).exp() + p[2])
}

#[test]
fn each_loss_has_scipys_minimum() -> Fallible {
    type Rho = fn(f64) -> f64;
    let cases: [(_, _, Rho); 3] = [
        (
            Loss::Huber(0.1),
            [5.067134390, 0.290424372, 0.441927196],
            |z| if z <= 1.0 { z } else { 2.0 * z.sqrt() - 1.0 },
        ),
        (
            Loss::SoftL1(0.1),
            [5.076282841, 0.289152584, 0.434909014],
            |z| 2.0 * ((1.0 + z).sqrt() - 1.0),
        ),
        (
            Loss::Cauchy(0.1),
            [5.021641834, 0.300099758, 0.494170893],
            f64::ln_1p,
        ),
    ];
    let model = decay_with_outliers();
    for (loss, minimum, rho) in cases {
        let fits = model.fits_by(CurveFit::new().with_loss(loss)?, &[1.0; 3]);
        for (fit, most_calls) in fits.into_iter().zip([50, 100]) {
            fit.assert_converged_to(&minimum, 3e-6);
            assert!(fit.calls <= most_calls, "{fit:?}");
            let cost: f64 = (model.residuals)(&fit.best)?
                .iter()
                .map(|r| 0.01 * rho(100.0 * r * r))
                .sum();
            assert_near(&[fit.norm], &[cost.sqrt()], 1e-12);
        }
    }
    Ok(())
}

#[test]
fn a_huge_scale_is_least_squares() -> Fallible {
    for loss in [Loss::Huber, Loss::SoftL1, Loss::Cauchy]
        .into_iter()
        .flat_map(|it| [it(1e9), it(1e300)])
    {
        for fit in box_bod::model().fits_by(CurveFit::new().with_loss(loss)?, &box_bod::START) {
            fit.assert_converged_to(&box_bod::MINIMUM, 1e-6);
            assert_near(&fit.errors(), &box_bod::ERRORS, 1e-5);
        }
    }
    Ok(())
}

#[test]
fn a_location_has_hubers_error_from_any_start() -> Fallible {
    // Symmetric about 7, with four of the twenty beyond the scale.
    let offsets = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 30.0, 900.0];
    let data = offsets
        .iter()
        .flat_map(|it| [(0.0, 7.0 + it), (0.0, 7.0 - it)])
        .collect();
    let pulls: f64 = offsets
        .iter()
        .map(|it: &f64| 2.0 * it.min(1.0).powi(2))
        .sum();
    let expected = (pulls / 19.0 / 0.8 / 16.0).sqrt();
    let model = Model::through(data, |p, _| p[0]);
    for start in [7.0, -1e4] {
        for fit in model.fits_by(CurveFit::new().with_loss(Loss::Huber(1.0))?, &[start]) {
            fit.assert_converged_to(&[7.0], 1e-5);
            assert_near(&fit.errors(), &[expected], 1e-3);
        }
    }
    Ok(())
}

#[test]
fn a_scale_must_be_positive_and_finite() {
    for scale in [0.0, -1.0, INF, f64::NAN] {
        let error = CurveFit::new().with_loss(Loss::Cauchy(scale)).unwrap_err();
        assert!(error.to_string().contains("scale of the loss"));
    }
}
