//! Fits a nonlinear model to measurements, with no gradient written by hand.
//!
//! The data, the start and the certified values are those of Misra1a, in NIST's Statistical
//! Reference Datasets for nonlinear regression: D. Misra, NIST (1978), "Dental Research
//! Monomolecular Adsorption Study". Its two parameters are almost six orders of magnitude apart.

use argmin::core::{Error, Executor, State};
use argmin_curve_search::{CostKind, CostOnly, CurveDescent, EstimateCovariance};

const PRESSURES: [f64; 14] = [
    77.6, 114.9, 141.1, 190.8, 239.9, 289.0, 332.8, 378.4, 434.8, 477.3, 536.8, 593.1, 689.1, 760.0,
];
const VOLUMES: [f64; 14] = [
    10.07, 14.73, 17.94, 23.93, 29.61, 35.18, 40.02, 44.82, 50.76, 55.05, 61.01, 66.40, 75.47,
    81.78,
];
const START: [f64; 2] = [500.0, 1e-4];
const CERTIFIED: [(&str, f64); 3] = [
    ("b1", 2.3894212918e2),
    ("b2", 5.5015643181e-4),
    ("sum of squares", 1.2455138894e-1),
];
/// These leave out the residuals' second derivatives, and so differ a little from the Hessian's.
const CERTIFIED_ERRORS: [f64; 2] = [2.7070075241, 7.2668688436e-6];

/// The sum of squared residuals of `volume = b1·(1 − exp(−b2·pressure))`.
fn sum_of_squares(b: &[f64]) -> f64 {
    let model = PRESSURES.map(|pressure| -b[0] * (-b[1] * pressure).exp_m1());
    let residuals = model
        .iter()
        .zip(VOLUMES)
        .map(|(model, volume)| model - volume);
    residuals.map(|residual| residual * residual).sum()
}

fn main() -> Result<(), Error> {
    let problem = CostOnly::new(|b: &Vec<f64>| Ok(sum_of_squares(b)));
    let result = Executor::new(problem, CurveDescent::lbfgs().without_gradient())
        .configure(|state| state.param(START.to_vec()))
        .run()?;
    let state = result.state();
    println!(
        "{} after {} costs",
        state.get_termination_status(),
        result.problem.counts["cost_count"]
    );

    let b = state.get_best_param().expect("a run has a best point");
    for ((name, certified), fitted) in
        CERTIFIED
            .into_iter()
            .zip([b[0], b[1], state.get_best_cost()])
    {
        println!("{name:>14} = {fitted:.10e}, certified {certified:.10e}");
        assert!((fitted / certified - 1.0).abs() < 1e-6);
    }

    let observations = VOLUMES.len();
    let covariance = result.covariance_for(CostKind::SumOfSquares { observations })?;
    for (error, certified) in covariance.standard_errors().iter().zip(CERTIFIED_ERRORS) {
        assert!((error / certified - 1.0).abs() < 0.01);
    }
    println!("\n{}", covariance.with_names(["b1", "b2"]));
    Ok(())
}
