//! Two constraints that bounds cannot express, each met by a change of variables: shares that sum
//! to one, and a positive definite matrix.

use argmin::core::{Error, Executor};
use argmin_curve_search::{CostOnly, CurveDescent, Outcome};
use nalgebra::{Matrix2, Vector2};

/// `k` positive shares that sum to one, from `k − 1` free variables.
///
/// The last exponent is fixed at zero. If it were free, adding a constant to all of them would change
/// nothing, and the fit would have no standard errors.
fn shares(x: &[f64]) -> Vec<f64> {
    // Subtracting the largest exponent keeps the powers from overflowing.
    let largest = x.iter().copied().fold(0.0, f64::max);
    let powers = x.iter().chain(&[0.0]).map(|x| (x - largest).exp());
    let sum: f64 = powers.clone().sum();
    powers.map(|power| power / sum).collect()
}

/// The lower triangular factor `L` of a positive definite matrix `L·Lᵀ`, from free variables.
///
/// Each such matrix has exactly one factor whose diagonal is positive.
fn cholesky_factor(x: &[f64]) -> Matrix2<f64> {
    Matrix2::new(x[0].exp(), 0.0, x[1], x[2].exp())
}

/// The likeliest shares of a multinomial sample are its frequencies.
fn fit_shares() -> Result<(), Error> {
    let counts = [12.0, 30.0, 8.0];
    let best = minimise(2, &|x| {
        let terms = shares(x).into_iter().zip(counts);
        terms.map(|(share, count)| -count * share.ln()).sum()
    })?;

    println!("shares {:.6?}", shares(&best));
    for (share, count) in shares(&best).into_iter().zip(counts) {
        assert!((share - count / counts.iter().sum::<f64>()).abs() < 1e-6);
    }
    Ok(())
}

/// The likeliest covariance of a normal sample with mean zero is the mean of its `y·yᵀ`.
fn fit_covariance() -> Result<(), Error> {
    let sample = [[1.2, 0.9], [-0.7, -1.1], [2.1, 0.4], [-1.5, -0.2]].map(Vector2::from);
    let best = minimise(3, &|x| {
        let factor = cholesky_factor(x);
        // A diagonal that has underflowed to zero lies outside the domain.
        let term = |y: &Vector2<f64>| match factor.solve_lower_triangular(y) {
            Some(z) => 0.5 * z.norm_squared() + x[0] + x[2],
            None => f64::NAN,
        };
        sample.iter().map(term).sum()
    })?;

    let factor = cholesky_factor(&best);
    let covariance = factor * factor.transpose();
    println!("covariance {covariance:.6}");
    let moments: Matrix2<f64> = sample.iter().map(|y| y * y.transpose()).sum();
    assert!((covariance - moments / sample.len() as f64).amax() < 1e-6);
    Ok(())
}

/// Starts from zero, which means equal shares, or the identity.
fn minimise(variables: usize, cost: &dyn Fn(&[f64]) -> f64) -> Result<Vec<f64>, Error> {
    let problem = CostOnly::new(|x: &Vec<f64>| Ok(cost(x)));
    let result = Executor::new(problem, CurveDescent::lbfgs().without_gradient())
        .configure(|state| state.param(vec![0.0; variables]))
        .run()?;
    assert_eq!(result.solver().outcome(), Some(Outcome::Converged));
    Ok(result.state.best_param.expect("a run has a best point"))
}

fn main() -> Result<(), Error> {
    fit_shares()?;
    fit_covariance()
}
