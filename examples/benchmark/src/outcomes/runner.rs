//! Runs the solver on a case, at default settings.

use std::cell::Cell;
use std::marker::PhantomData;

use argmin::core::{ArgminFloat, CostFunction, Error, Executor, Gradient, IterState, Solver};
use argmin_curve_search::{CurveDescent, Outcome, Parabola, PerVariable, Vector};

use super::case::Case;
use super::disguise::Storage;
use super::judge::Ending;
use super::newtype::Newtype;

/// Solves the case with its exact gradient, and judges the run.
pub fn run(case: &Case) -> Ending {
    use Storage::{Double, Newtype as Own, Single};
    match (case.disguise.storage, case.disguise.is_heavy_ball) {
        (Double, false) => solve::<Vec<f64>, _, _>(case, CurveDescent::lbfgs()),
        (Double, true) => solve::<Vec<f64>, _, _>(case, CurveDescent::heavy_ball()),
        (Single, false) => solve::<Vec<f32>, _, _>(case, CurveDescent::lbfgs()),
        (Single, true) => solve::<Vec<f32>, _, _>(case, CurveDescent::heavy_ball()),
        (Own, false) => solve::<Newtype, _, _>(case, CurveDescent::lbfgs()),
        (Own, true) => solve::<Newtype, _, _>(case, CurveDescent::heavy_ball()),
    }
}

/// The same from costs alone. A case for the newtype, whose elements cannot be reached, runs on
/// `Vec<f64>`.
pub fn run_without_gradient(case: &Case) -> Ending {
    match (case.is_single(), case.disguise.is_heavy_ball) {
        (false, false) => solve::<Vec<f64>, _, _>(case, CurveDescent::lbfgs().without_gradient()),
        (false, true) => {
            solve::<Vec<f64>, _, _>(case, CurveDescent::heavy_ball().without_gradient())
        }
        (true, false) => solve::<Vec<f32>, _, _>(case, CurveDescent::lbfgs().without_gradient()),
        (true, true) => {
            solve::<Vec<f32>, _, _>(case, CurveDescent::heavy_ball().without_gradient())
        }
    }
}

type State<P> = IterState<P, P, (), (), (), <P as Point>::Float>;
type Constrained<R, P, G> = CurveDescent<R, Parabola, PerVariable<P>, G>;

fn solve<P: Point, R, G>(case: &Case, preset: CurveDescent<R, Parabola, (), G>) -> Ending
where
    Constrained<R, P, G>: for<'a> Solver<Posed<'a, P>, State<P>>,
{
    let calls = Cell::new(0);
    let attempt = || -> Result<(Option<Outcome>, String, Vec<f64>), Error> {
        let problem = Posed {
            case,
            calls: &calls,
            point: PhantomData,
        };
        let result = Executor::new(problem, constrain(case, preset)?)
            .configure(|state| state.param(P::new(case.start())))
            .ctrlc(false)
            .run()?;
        let message = result.solver.message().unwrap_or_default().to_owned();
        let best = result.state.best_param.as_ref();
        Ok((
            result.solver.outcome(),
            message,
            best.map_or(case.start(), P::values),
        ))
    };
    let (outcome, message, x) =
        attempt().unwrap_or_else(|error| (None, error.to_string(), case.start()));
    case.judge(outcome, message, &x, calls.get())
}

/// Gives the solver the case's bounds and penalty. It has one type with or without them, and so is
/// compiled once: a uniform weight replaces the vector of weights, and one of zero is no penalty.
fn constrain<P: Point, R, G>(
    case: &Case,
    preset: CurveDescent<R, Parabola, (), G>,
) -> Result<Constrained<R, P, G>, Error> {
    let weights = case.weights();
    let mut solver = preset.with_l1_weights(P::new(weights.clone()))?;
    if weights.iter().all(|&weight| weight == weights[0]) {
        solver = solver.with_l1_regularization(weights[0])?;
    }
    match case.bounds() {
        Some([lower, upper]) => solver.with_bounds(P::new(lower), P::new(upper)),
        None => Ok(solver),
    }
}

/// A case on the parameter type `P`.
struct Posed<'a, P> {
    case: &'a Case,
    calls: &'a Cell<u64>,
    point: PhantomData<P>,
}

impl<P: Point> CostFunction for Posed<'_, P> {
    type Param = P;
    type Output = P::Float;

    fn cost(&self, x: &P) -> Result<P::Float, Error> {
        self.calls.set(self.calls.get() + 1);
        Ok(P::float(self.case.cost(&x.values())))
    }
}

impl<P: Point> Gradient for Posed<'_, P> {
    type Param = P;
    type Gradient = P;

    fn gradient(&self, x: &P) -> Result<P, Error> {
        self.calls.set(self.calls.get() + 1);
        Ok(P::new(self.case.gradient(&x.values())))
    }
}

/// A parameter type, and its conversions from and to `f64`.
trait Point: Vector<Self::Float> {
    type Float: ArgminFloat;

    fn float(value: f64) -> Self::Float;
    fn new(values: Vec<f64>) -> Self;
    fn values(&self) -> Vec<f64>;
}

impl Point for Vec<f64> {
    type Float = f64;

    fn float(value: f64) -> f64 {
        value
    }

    fn new(values: Vec<f64>) -> Self {
        values
    }

    fn values(&self) -> Vec<f64> {
        self.clone()
    }
}

impl Point for Vec<f32> {
    type Float = f32;

    fn float(value: f64) -> f32 {
        value as f32
    }

    fn new(values: Vec<f64>) -> Self {
        values.into_iter().map(Self::float).collect()
    }

    fn values(&self) -> Vec<f64> {
        self.iter().copied().map(f64::from).collect()
    }
}

impl Point for Newtype {
    type Float = f64;

    fn float(value: f64) -> f64 {
        value
    }

    fn new(values: Vec<f64>) -> Self {
        Self(values)
    }

    fn values(&self) -> Vec<f64> {
        self.0.clone()
    }
}
