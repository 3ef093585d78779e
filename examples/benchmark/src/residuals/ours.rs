//! This library's solvers.

use std::cell::RefCell;

use anyhow::Result;
use argmin::core::{CostFunction, Executor, Gradient};
use argmin_curve_search::{CurveDescent, CurveFit, EstimateCovariance};
use nalgebra::DMatrix;

use super::{Ending, Loss, Posed, Solver, Task};

pub const SOLVERS: &[Solver] = &[
    Solver::new("curve-fit", |task| curve_fit(task, CurveFit::new())).with_bounds_and_losses(),
    Solver::new("curve-fit-line", |task| {
        curve_fit(task, CurveFit::new().without_bend())
    })
    .with_bounds_and_losses(),
    Solver::new("lbfgs", lbfgs).with_bounds_and_losses(),
];

/// It gets the same types as the peers.
fn curve_fit(task: &Task, mut solver: CurveFit) -> Result<Ending> {
    if let Some(bounds) = task.bounds.cloned() {
        solver = solver.with_bounds(bounds.lower, bounds.upper)?;
    }
    if let Some(loss) = task.loss {
        solver = solver.with_loss(match loss {
            Loss::Huber(scale) => argmin_curve_search::Loss::Huber(scale),
            Loss::SoftL1(scale) => argmin_curve_search::Loss::SoftL1(scale),
            Loss::Cauchy(scale) => argmin_curve_search::Loss::Cauchy(scale),
        })?;
    }
    macro_rules! run {
        ($solver:expr) => {{
            let result = Executor::new(Posed::<DMatrix<f64>>::new(task), $solver)
                .configure(|state| state.param(task.start.to_vec().into()))
                .ctrlc(false)
                .run()?;
            Ok(Ending {
                standard_errors: result.covariance().ok().map(|it| it.standard_errors()),
                ..Ending::of_state(&result.state, result.solver.outcome())?
            })
        }};
    }
    match task.has_jacobian {
        true => run!(solver),
        false => run!(solver.without_jacobian()),
    }
}

/// The general solver, which sees only the sum.
fn lbfgs(task: &Task) -> Result<Ending> {
    macro_rules! run {
        ($solver:expr) => {{
            let result = Executor::new(
                Sum {
                    task,
                    last: RefCell::default(),
                },
                $solver,
            )
            .configure(|state| state.param(task.start.to_vec()))
            .ctrlc(false)
            .run()?;
            Ending::of_state(&result.state, result.solver.outcome())
        }};
    }
    let solver = CurveDescent::lbfgs();
    match (task.bounds.cloned(), task.has_jacobian) {
        (None, true) => run!(solver),
        (None, false) => run!(solver.without_gradient()),
        (Some(bounds), true) => run!(solver.with_bounds(bounds.lower, bounds.upper)?),
        (Some(bounds), false) => {
            run!(
                solver
                    .without_gradient()
                    .with_bounds(bounds.lower, bounds.upper)?
            )
        }
    }
}

/// The sum of the squares or the losses.
struct Sum<'a> {
    task: &'a Task<'a>,
    /// The last cost's point and residuals, so that a gradient there takes one call.
    last: RefCell<(Vec<f64>, Vec<f64>)>,
}

impl CostFunction for Sum<'_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, x: &Vec<f64>) -> Result<f64> {
        let residuals = self.task.residuals(x)?;
        let cost = self.task.problem().cost_of(&residuals);
        self.last.replace((x.clone(), residuals));
        Ok(cost)
    }
}

impl Gradient for Sum<'_> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, x: &Vec<f64>) -> Result<Vec<f64>> {
        let residuals = match self.last.take() {
            (point, residuals) if point == *x => residuals,
            _ => self.task.residuals(x)?,
        };
        let (mut gradient, mut i) = (vec![0.0; x.len()], 0);
        self.task.jacobian(x, &mut |row| {
            let factor = 2.0 * residuals[i] * self.task.problem().weight(residuals[i]);
            for (sum, slope) in gradient.iter_mut().zip(row) {
                *sum += factor * slope;
            }
            i += 1;
        })?;
        Ok(gradient)
    }
}
