//! Other crates' Levenberg–Marquardt solvers on a pixel, each on the types that it is made for.

use std::convert::Infallible;

use anyhow::Result;
use basin::{Executor, PointState, State, StepOutcome, Termination};
use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use nalgebra::{DMatrix, DVector, Dyn, Owned};
use ndarray::{Array1, Array2};

use super::Answer;
use super::pixel::Posed;
use crate::residuals::peers::under_basin::{BasinSolver, like_minpack};
use crate::residuals::peers::{MAX_ITERATIONS, MINPACK_TOLERANCE};

pub fn minpack_port(posed: Posed<impl Fn()>) -> Result<Answer> {
    Ok(run_port(posed, LevenbergMarquardt::new()))
}

pub fn minpack_port_like_minpack(posed: Posed<impl Fn()>) -> Result<Answer> {
    Ok(run_port(
        posed,
        LevenbergMarquardt::new().with_tol(MINPACK_TOLERANCE),
    ))
}

pub fn basin(posed: Posed<impl Fn()>) -> Result<Answer> {
    run_basin(posed, BasinSolver::new())
}

pub fn basin_like_minpack(posed: Posed<impl Fn()>) -> Result<Answer> {
    run_basin(posed, like_minpack())
}

fn run_port(posed: Posed<impl Fn()>, solver: LevenbergMarquardt<f64>) -> Answer {
    let x = posed.start().into();
    let (ended, report) = solver.minimize(AtPoint { posed, x });
    Answer::new(&ended.x, report.termination.was_successful())
}

fn run_basin(posed: Posed<impl Fn()>, solver: BasinSolver) -> Result<Answer> {
    let state = PointState::new(Array1::from(posed.start()));
    let executor = Executor::new(OnNdarray(posed), solver, state);
    let mut stepper = executor.max_iter(MAX_ITERATIONS).into_stepper()?;
    loop {
        if let StepOutcome::Stopped(report) = stepper.step()? {
            let is_converged = matches!(report.termination, Termination::Converged(_));
            return Ok(Answer::new(stepper.state().param(), is_converged));
        }
    }
}

/// The crate keeps the point in the problem.
struct AtPoint<'a, C> {
    posed: Posed<'a, C>,
    x: DVector<f64>,
}

impl<C: Fn()> LeastSquaresProblem<f64, Dyn, Dyn> for AtPoint<'_, C> {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;
    type ParameterStorage = Owned<f64, Dyn>;

    fn set_params(&mut self, x: &DVector<f64>) {
        self.x.copy_from(x);
    }

    fn params(&self) -> DVector<f64> {
        self.x.clone()
    }

    fn residuals(&self) -> Option<DVector<f64>> {
        Some(self.posed.residuals(&self.x).into())
    }

    fn jacobian(&self) -> Option<DMatrix<f64>> {
        Some(self.posed.matrix(&self.x))
    }
}

struct OnNdarray<'a, C>(Posed<'a, C>);

impl<C: Fn()> basin::Residual for OnNdarray<'_, C> {
    type Param = Array1<f64>;
    type Output = Array1<f64>;
    type Error = Infallible;

    fn residual(&self, x: &Array1<f64>) -> Result<Array1<f64>, Infallible> {
        Ok(self.0.residuals(x).into())
    }
}

impl<C: Fn()> basin::Jacobian for OnNdarray<'_, C> {
    type Jacobian = Array2<f64>;

    fn jacobian(&self, x: &Array1<f64>) -> Result<Array2<f64>, Infallible> {
        Ok(self.0.rows(x).collect::<Vec<_>>().into())
    }
}
