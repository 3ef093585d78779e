//! The types of parameters and Jacobians.

use argmin::core::{Executor, Jacobian, Operator};
use argmin_curve_search::*;

use crate::support::*;

/// BoxBOD in other types, which `vector` and `matrix` make from `Vec`s of `f64`.
struct Converted<P, R, J> {
    elements: fn(&P) -> Vec<f64>,
    vector: fn(Vec<f64>) -> R,
    matrix: fn(Rows) -> J,
}

impl<P, R, J> Operator for &Converted<P, R, J> {
    type Param = P;
    type Output = R;

    fn apply(&self, x: &P) -> Fallible<R> {
        box_bod::model().apply(&(self.elements)(x)).map(self.vector)
    }
}

impl<P, R, J> Jacobian for &Converted<P, R, J> {
    type Param = P;
    type Jacobian = J;

    fn jacobian(&self, x: &P) -> Fallible<J> {
        box_bod::model()
            .jacobian(&(self.elements)(x))
            .map(self.matrix)
    }
}

macro_rules! check {
    ($start:expr, $vector:expr, $matrix:expr, $tolerance:expr) => {{
        let start = $start;
        fn like<P>(_: &P, elements: fn(&P) -> Vec<f64>) -> fn(&P) -> Vec<f64> {
            elements
        }
        let elements = like(&start, |x| x.iter().map(|&x| f64::from(x)).collect());
        let problem = Converted {
            elements,
            vector: $vector,
            matrix: $matrix,
        };
        let solver = CurveFit::new().with_uniform_bounds(0.1, INF)?;
        let with = Executor::new(&problem, solver.clone())
            .configure(|s| s.param(start.clone()))
            .run()?;
        let without = Executor::new(&problem, solver.without_jacobian())
            .configure(|s| s.param(start))
            .run()?;
        for (outcome, covariance, best) in [
            (
                with.solver.outcome(),
                with.covariance()?,
                with.state.best_param,
            ),
            (
                without.solver.outcome(),
                without.covariance()?,
                without.state.best_param,
            ),
        ] {
            assert_eq!(outcome, Some(Outcome::Converged));
            assert_near(&elements(&best.unwrap()), &box_bod::MINIMUM, $tolerance);
            assert_near(
                &covariance.standard_errors(),
                &box_bod::ERRORS,
                10.0 * $tolerance,
            );
        }
    }};
}

fn narrowed(values: Vec<f64>) -> Vec<f32> {
    values.iter().map(|&it| it as f32).collect()
}

#[test]
fn vec_of_f32() -> Fallible {
    check!(
        vec![100_f32, 0.75],
        narrowed,
        |rows| rows.into_iter().map(narrowed).collect::<Vec<_>>(),
        1e-3
    );
    Ok(())
}

#[test]
fn a_hand_over_in_f32() -> Fallible {
    let problem = Residuals::new(|x: &Vec<f32>| Ok(vec![x[0] * x[0] - 2.0, x[1] * x[1] + 1.0]));
    let result = Executor::new(problem, CurveFit::new().without_jacobian())
        .configure(|s| s.param(vec![0.0, 0.5]))
        .run()?;
    assert_eq!(result.solver.outcome(), Some(Outcome::Converged));
    let best = result.state.best_param.unwrap();
    assert_near(
        &[f64::from(best[0].abs()), f64::from(best[1])],
        &[2_f64.sqrt(), 0.0],
        2e-3,
    );
    Ok(())
}

#[cfg(feature = "ndarray")]
#[test]
fn ndarray_in_any_layout() -> Fallible {
    use ndarray::{Array1, Array2, ShapeBuilder, array, s};

    check!(
        array![100.0, 0.75],
        Array1::from,
        |rows| Array2::from_shape_fn((6, 2), |(i, j)| rows[i][j]),
        1e-6
    );
    let reversed = array![0.75, 100.0].slice_move(s![..;-1]);
    check!(
        reversed,
        Array1::from,
        |rows| Array2::from_shape_fn((6, 2).f(), |(i, j)| rows[i][j]),
        1e-6
    );
    let matrix = |rows: Rows| Array2::from_shape_fn((6, 2), |(i, j)| rows[i][j] as f32);
    check!(
        array![100_f32, 0.75],
        |r| Array1::from(narrowed(r)),
        matrix,
        1e-3
    );
    Ok(())
}

#[cfg(feature = "nalgebra")]
#[test]
fn nalgebra_of_any_size() -> Fallible {
    use nalgebra::{DMatrix, DVector, Matrix6x2, Vector2, Vector6, dvector};

    check!(
        dvector![100.0, 0.75],
        DVector::from,
        |rows| DMatrix::from_fn(6, 2, |i, j| rows[i][j]),
        1e-6
    );
    check!(
        Vector2::new(100.0, 0.75),
        Vector6::from_vec,
        |rows| Matrix6x2::from_fn(|i, j| rows[i][j]),
        1e-6
    );
    Ok(())
}

/// Only the solver's line differs.
#[cfg(feature = "nalgebra")]
#[test]
fn it_takes_the_place_of_gauss_newton() -> Fallible {
    use argmin::solver::gaussnewton::GaussNewton;
    use nalgebra::{DMatrix, DVector, dvector};

    let problem = Converted {
        elements: |x: &DVector<f64>| x.as_slice().to_vec(),
        vector: DVector::from,
        matrix: |rows| DMatrix::from_fn(6, 2, |i, j| rows[i][j]),
    };
    let start = dvector![200.0, 0.5];
    let theirs = Executor::new(&problem, GaussNewton::new())
        .configure(|s| s.param(start.clone()).max_iters(50))
        .run()?;
    let ours = Executor::new(&problem, CurveFit::new())
        .configure(|s| s.param(start.clone()).max_iters(50))
        .run()?;
    let [theirs, ours] = [theirs.state, ours.state];
    assert_near(
        ours.best_param.unwrap().as_slice(),
        theirs.best_param.unwrap().as_slice(),
        1e-4,
    );
    assert_near(&[ours.best_cost], &[theirs.best_cost], 1e-8);
    Ok(())
}
