//! What `docs/recipes.md` claims beyond its own programs.

use argmin::core::Executor;
use argmin_curve_search::{CostAndGradient, CurveDescent, Outcome};

use crate::support::*;

/// Solves `‖x − (1, 2, 3)‖²/2` on a `Vec`, given its `residuals` and their squared norm.
fn assert_solves_through(residuals: impl Fn(&Point) -> (f64, Point)) -> Fallible {
    let problem = CostAndGradient::new(|x: &Point| {
        let (squares, gradient) = residuals(x);
        Ok((0.5 * squares, gradient))
    });
    let run = Executor::new(problem, CurveDescent::lbfgs()).ctrlc(false);
    let result = run.configure(|state| state.param(vec![0.0; 3])).run()?;
    assert_eq!(result.solver.outcome(), Some(Outcome::Converged));
    assert_near(&result.state.best_param.unwrap(), &[1.0, 2.0, 3.0], 1e-8);
    Ok(())
}

#[test]
fn a_view_serves_a_version_of_ndarray_that_argmin_math_lacks() -> Fallible {
    assert_solves_through(|x| {
        let miss = &ndarray_newer::ArrayView1::from(x) - &ndarray_newer::arr1(&[1.0, 2.0, 3.0]);
        (miss.dot(&miss), miss.to_vec())
    })
}

#[test]
fn a_view_serves_a_version_of_nalgebra_that_argmin_math_lacks() -> Fallible {
    use nalgebra_newer::{DVector, DVectorView};
    assert_solves_through(|x| {
        let miss = DVectorView::from_slice(x, x.len()) - DVector::from(vec![1.0, 2.0, 3.0]);
        (miss.norm_squared(), miss.as_slice().to_vec())
    })
}

/// The nearest point of the simplex is `max(target − level, 0)`, at the level that makes its sum 1.
fn nearest_shares(target: &[f64]) -> Point {
    let mut sorted = target.to_vec();
    sorted.sort_by(|a, b| b.total_cmp(a));
    let levels = (1..=sorted.len()).map(|k| (sorted[..k].iter().sum::<f64>() - 1.0) / k as f64);
    let level = levels.fold(f64::NEG_INFINITY, f64::max);
    target.iter().map(|it| (it - level).max(0.0)).collect()
}

fn normalised(x: &[f64]) -> Point {
    scaled(x.iter().sum::<f64>().recip(), x)
}

#[test]
fn normalised_shares_reach_their_zeros() -> Fallible {
    for seed in 0..600 {
        let n = 3 + seed as usize % 6;
        let target = scatter(seed, n);
        let expected = nearest_shares(&target);
        let problem = Function::cost_only(move |x| {
            norm(&difference(&normalised(x), &target)).powi(2)
                + (x.iter().sum::<f64>() - 1.0).powi(2)
        });
        let solver = CurveDescent::lbfgs().without_gradient();
        let solver = solver.with_uniform_bounds(0.0, f64::INFINITY)?;
        let result = solve(&problem, solver, &vec![1.0 / n as f64; n]);
        assert_eq!(result.solver.outcome(), Some(Outcome::Converged), "{seed}");
        let found = normalised(best(&result));
        assert_near(&found, &expected, 1e-6);
        assert!(
            found
                .iter()
                .zip(&expected)
                .all(|(a, b)| (*a == 0.0) == (*b == 0.0)),
            "{seed}"
        );
    }
    Ok(())
}
