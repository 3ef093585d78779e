//! Runs basin's least-squares solvers, on ndarray.

use std::error::Error;

use anyhow::Result;
use basin::{
    BoxBounds, CauchyLoss, ConstraintDescription, ConstraintSet, Constraints, CostFunction,
    Executor, HuberLoss, Jacobian, LevenbergMarquardt, PointState, Residual, RobustLeastSquares,
    SoftL1Loss, Solver, State, StepOutcome, TrustRegionReflective,
};
use ndarray::{Array1, Array2};

use super::{MAX_ITERATIONS, MINPACK_TOLERANCE};
use crate::residuals::{Ending, Loss, Matrix, Task};
use crate::solvers::Stop;
use crate::solvers::at_defaults::basin_claim;

pub type BasinSolver = LevenbergMarquardt<Array1<f64>, Array2<f64>>;

pub fn levenberg_marquardt(task: &Task) -> Result<Ending> {
    run(task, Unbounded(task), LevenbergMarquardt::new())
}

pub fn levenberg_marquardt_like_minpack(task: &Task) -> Result<Ending> {
    run(task, Unbounded(task), like_minpack())
}

/// With MINPACK's relative tests in place of basin's only default, an absolute one of the gradient.
pub fn like_minpack() -> BasinSolver {
    LevenbergMarquardt::new()
        .with_absolute_gradient_infinity_tolerance(0.0)
        .with_relative_model_reduction_tolerance(MINPACK_TOLERANCE)
        .with_relative_trust_radius_tolerance(MINPACK_TOLERANCE)
}

/// The trust-region reflective method, which SciPy also uses for bounds and losses. Its
/// default test is absolute too, which suits few of these scales.
pub fn reflective(task: &Task) -> Result<Ending> {
    let ranges = || (0..task.start.len()).map(|i| task.problem().range(i));
    let problem = InBox {
        unbounded: Unbounded(task),
        lower: ranges().map(|range| range.0).collect(),
        upper: ranges().map(|range| range.1).collect(),
    };
    let solver = TrustRegionReflective::new()
        .with_absolute_scaled_gradient_tolerance(0.0)
        .with_relative_cost_change_tolerance(MINPACK_TOLERANCE);
    macro_rules! under {
        ($loss:expr, $scale:expr) => {{
            let problem = RobustLeastSquares::new(problem, $loss).with_scale($scale);
            run(task, problem, solver)
        }};
    }
    match task.loss {
        None => run(task, problem, solver),
        Some(Loss::Huber(scale)) => under!(HuberLoss, scale),
        Some(Loss::SoftL1(scale)) => under!(SoftL1Loss, scale),
        Some(Loss::Cauchy(scale)) => under!(CauchyLoss, scale),
    }
}

fn run<O>(
    task: &Task,
    problem: O,
    solver: impl Solver<O, PointState<Array1<f64>>, Error: Error + Send + Sync + 'static>,
) -> Result<Ending> {
    let executor = Executor::new(problem, solver, PointState::new(task.start.to_vec().into()));
    let mut stepper = executor.max_iter(MAX_ITERATIONS).into_stepper()?;
    loop {
        if let StepOutcome::Stopped(report) = stepper.step()? {
            return Ok(basin_claim(stepper.state().param().to_vec(), &report.termination).into());
        }
    }
}

struct Unbounded<'a>(&'a Task<'a>);

impl Residual for Unbounded<'_> {
    type Param = Array1<f64>;
    type Output = Array1<f64>;
    type Error = Stop;

    fn residual(&self, x: &Array1<f64>) -> Result<Array1<f64>, Stop> {
        self.0.residuals(Array2::values(x)).map(Into::into)
    }
}

impl Jacobian for Unbounded<'_> {
    type Jacobian = Array2<f64>;

    fn jacobian(&self, x: &Array1<f64>) -> Result<Array2<f64>, Stop> {
        Matrix::jacobian(self.0, Array2::values(x))
    }
}

struct InBox<'a> {
    unbounded: Unbounded<'a>,
    lower: Array1<f64>,
    upper: Array1<f64>,
}

impl Residual for InBox<'_> {
    type Param = Array1<f64>;
    type Output = Array1<f64>;
    type Error = Stop;

    fn residual(&self, x: &Array1<f64>) -> Result<Array1<f64>, Stop> {
        self.unbounded.residual(x)
    }
}

impl Jacobian for InBox<'_> {
    type Jacobian = Array2<f64>;

    fn jacobian(&self, x: &Array1<f64>) -> Result<Array2<f64>, Stop> {
        self.unbounded.jacobian(x)
    }
}

/// basin asks this of every problem with bounds, though the solver never calls it.
impl CostFunction for InBox<'_> {
    type Param = Array1<f64>;
    type Output = f64;
    type Error = Stop;

    fn cost(&self, x: &Array1<f64>) -> Result<f64, Stop> {
        self.residual(x).map(|r| 0.5 * r.dot(&r))
    }
}

impl Constraints for InBox<'_> {
    type Set = ConstraintSet<BoxBounds<Array1<f64>>>;

    fn constraints(&self) -> <Self::Set as ConstraintDescription>::Borrowed<'_> {
        ConstraintSet::new().with_bounds(BoxBounds::new(Some(&self.lower), Some(&self.upper)))
    }
}
