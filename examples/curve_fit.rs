//! Fits a nonlinear model to measurements, with no derivative written by hand.
//!
//! The data, the start and the certified values are those of Misra1a, in NIST's Statistical
//! Reference Datasets for nonlinear regression: D. Misra, NIST (1978), "Dental Research
//! Monomolecular Adsorption Study". Its two parameters are almost six orders of magnitude apart.

use argmin::core::{Error, Executor};
use argmin_curve_search::{CurveFit, EstimateCovariance, Residuals};

const PRESSURES: [f64; 14] = [
    77.6, 114.9, 141.1, 190.8, 239.9, 289.0, 332.8, 378.4, 434.8, 477.3, 536.8, 593.1, 689.1, 760.0,
];
const VOLUMES: [f64; 14] = [
    10.07, 14.73, 17.94, 23.93, 29.61, 35.18, 40.02, 44.82, 50.76, 55.05, 61.01, 66.40, 75.47,
    81.78,
];
const START: [f64; 2] = [500.0, 1e-4];
const CERTIFIED: [f64; 2] = [2.3894212918e2, 5.5015643181e-4];
const CERTIFIED_ERRORS: [f64; 2] = [2.7070075241, 7.2668688436e-6];

fn main() -> Result<(), Error> {
    // The model is `volume = b1·(1 − exp(−b2·pressure))`.
    let problem = Residuals::new(|b: &Vec<f64>| {
        let model = PRESSURES.map(|pressure| -b[0] * (-b[1] * pressure).exp_m1());
        Ok(model
            .iter()
            .zip(VOLUMES)
            .map(|(model, volume)| model - volume)
            .collect())
    });
    let result = Executor::new(problem, CurveFit::new().without_jacobian())
        .configure(|state| state.param(START.to_vec()))
        .run()?;
    let (status, calls) = (
        &result.state.termination_status,
        result.problem.counts["operator_count"],
    );
    let covariance = result.covariance()?.with_names(["b1", "b2"]);
    println!("{status} after {calls} calls\n\n{covariance}");

    let b = result.state.best_param.expect("a run has a best point");
    for (j, error) in covariance.standard_errors().into_iter().enumerate() {
        assert!((b[j] / CERTIFIED[j] - 1.0).abs() < 1e-6);
        assert!((error / CERTIFIED_ERRORS[j] - 1.0).abs() < 1e-5);
    }
    Ok(())
}
