//! Runs the `levenberg-marquardt` crate, a port of MINPACK.

use anyhow::Result;
use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use nalgebra::{DMatrix, DVector, Dyn, Owned};

use crate::residuals::{Ending, Matrix, Task};

pub fn run(task: &Task, solver: LevenbergMarquardt<f64>) -> Result<Ending> {
    let x = task.start.to_vec().into();
    let (ended, report) = solver.minimize(AtPoint { task, x });
    let reason = report.termination;
    Ok(Ending::new(
        ended.x.as_slice(),
        reason.was_successful(),
        &reason,
    ))
}

/// The crate keeps the point in the problem.
struct AtPoint<'a> {
    task: &'a Task<'a>,
    x: DVector<f64>,
}

impl LeastSquaresProblem<f64, Dyn, Dyn> for AtPoint<'_> {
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
        self.task.residuals(self.x.as_slice()).ok().map(Into::into)
    }

    fn jacobian(&self) -> Option<DMatrix<f64>> {
        Matrix::jacobian(self.task, self.x.as_slice()).ok()
    }
}
