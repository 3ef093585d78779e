//! Runs the solver on an input, and asks for its standard errors if they are to be judged.

use std::cell::Cell;
use std::fmt;

use argmin::core::{CostFunction, Error, Executor, Gradient, OptimizationResult, Solver};
use argmin_curve_search::{CurveDescent, EstimateCovariance, FiniteDifferences, Outcome, Parabola};

use super::super::posed::{Constrained, Point, Posed, State, Subject, constrain};
use super::function::Function;
use super::input::{Brief, Input, Slopes};

/// Keeps a run that creeps from taking most of the benchmark's time.
const BUDGET: u64 = 30_000;

pub struct Ending {
    /// `None` after an `Err`.
    pub outcome: Option<Outcome>,
    pub message: String,
    pub point: Vec<f64>,
    pub cost: f64,
    /// The standard errors or their refusal, if they were asked for.
    pub errors: Option<Result<Vec<f64>, String>>,
    pub calls: u64,
}

pub fn solve(input: &Input) -> Ending {
    let by_costs = input.slopes == Slopes::Costs;
    match (input.is_single, input.is_heavy_ball, by_costs) {
        (false, false, false) => run::<Vec<f64>, _, _>(input, CurveDescent::lbfgs()),
        (false, false, true) => {
            run::<Vec<f64>, _, _>(input, CurveDescent::lbfgs().without_gradient())
        }
        (false, true, false) => run::<Vec<f64>, _, _>(input, CurveDescent::heavy_ball()),
        (false, true, true) => {
            run::<Vec<f64>, _, _>(input, CurveDescent::heavy_ball().without_gradient())
        }
        (true, false, false) => run::<Vec<f32>, _, _>(input, CurveDescent::lbfgs()),
        (true, false, true) => {
            run::<Vec<f32>, _, _>(input, CurveDescent::lbfgs().without_gradient())
        }
        (true, true, false) => run::<Vec<f32>, _, _>(input, CurveDescent::heavy_ball()),
        (true, true, true) => {
            run::<Vec<f32>, _, _>(input, CurveDescent::heavy_ball().without_gradient())
        }
    }
}

fn run<P: Point, R, G>(input: &Input, preset: CurveDescent<R, Parabola, (), G>) -> Ending
where
    Constrained<R, P, G>: for<'a> Solver<Posed<'a, P>, State<P>>,
    for<'a> OptimizationResult<Posed<'a, P>, Constrained<R, P, G>, State<P>>: EstimateCovariance,
{
    let (subject, calls) = (Given::new(input), Cell::new(0));
    let attempt = || -> Result<_, Error> {
        let solver = constrain(&subject, preset.with_max_evaluations(BUDGET)?)?;
        let result = Executor::new(Posed::new(&subject, &calls), solver)
            .configure(|state| state.param(P::new(subject.start())))
            .ctrlc(false)
            .run()?;
        let errors = input.expected.cost_kind().map(|kind| {
            let covariance = result.covariance_for(kind);
            (covariance.map(|it| it.standard_errors())).map_err(|refusal| refusal.to_string())
        });
        let message = result.solver.message().unwrap_or_default().to_owned();
        let best = result.state.best_param.as_ref();
        let point = best.map_or(subject.start(), P::values);
        Ok((result.solver.outcome(), message, point, errors))
    };
    let (outcome, message, point, errors) =
        attempt().unwrap_or_else(|error| (None, error.to_string(), subject.start(), None));
    Ending {
        outcome,
        message,
        cost: subject.cost(&point),
        point,
        errors,
        calls: calls.get(),
    }
}

/// What the solver sees of an input.
struct Given<'a> {
    input: &'a Input,
    differences: FiniteDifferences<Function>,
}

impl<'a> Given<'a> {
    fn new(input: &'a Input) -> Self {
        let differences = match input.slopes {
            Slopes::Forward => FiniteDifferences::forward(input.function.clone()),
            _ => FiniteDifferences::central(input.function.clone()),
        };
        Self { input, differences }
    }
}

impl Subject for Given<'_> {
    fn cost(&self, x: &[f64]) -> f64 {
        (self.input.function.cost)(x)
    }

    fn gradient(&self, x: &[f64]) -> Vec<f64> {
        let function = &self.input.function;
        let gradient = match self.input.slopes {
            Slopes::Gradient | Slopes::Costs => Ok((function.gradient)(x)),
            Slopes::Finitediff => finitediff::vec::forward_diff(&|x| function.cost(x))(&x.to_vec()),
            Slopes::Forward | Slopes::Central => self.differences.gradient(&x.to_vec()),
        };
        gradient.unwrap_or_else(|_| vec![f64::NAN; x.len()])
    }

    fn start(&self) -> Vec<f64> {
        self.input.start.clone()
    }

    fn bounds(&self) -> Option<[Vec<f64>; 2]> {
        self.input.bounds.clone()
    }
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.outcome {
            Some(outcome) => write!(f, "{outcome:?}")?,
            None => write!(f, "Err")?,
        }
        write!(f, " at {}, cost {:.8e}", Brief(&self.point), self.cost)?;
        match &self.errors {
            Some(Ok(errors)) => write!(f, ", errors {}", Brief(errors)),
            Some(Err(refusal)) => write!(f, ", refused: {refusal}"),
            None => write!(f, ": {}", self.message),
        }
    }
}
