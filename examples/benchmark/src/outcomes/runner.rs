//! Runs the solver on a case, at default settings.

use std::cell::Cell;

use argmin::core::{Error, Executor, Solver};
use argmin_curve_search::{CurveDescent, Outcome, Parabola};

use super::case::Case;
use super::disguise::Storage;
use super::judge::Ending;
use super::newtype::Newtype;
use super::posed::{Constrained, Point, Posed, State, Subject, constrain};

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

/// The same from costs alone. A case for the newtype runs on `Vec<f64>`.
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

fn solve<P: Point, R, G>(case: &Case, preset: CurveDescent<R, Parabola, (), G>) -> Ending
where
    Constrained<R, P, G>: for<'a> Solver<Posed<'a, P>, State<P>>,
{
    let calls = Cell::new(0);
    let attempt = || -> Result<(Option<Outcome>, String, Vec<f64>), Error> {
        let result = Executor::new(Posed::new(case, &calls), constrain(case, preset)?)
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

impl Subject for Case {
    fn cost(&self, x: &[f64]) -> f64 {
        self.cost(x)
    }

    fn gradient(&self, x: &[f64]) -> Vec<f64> {
        self.gradient(x)
    }

    fn start(&self) -> Vec<f64> {
        self.start()
    }

    fn bounds(&self) -> Option<[Vec<f64>; 2]> {
        self.bounds()
    }

    fn weights(&self) -> Vec<f64> {
        self.weights()
    }
}
