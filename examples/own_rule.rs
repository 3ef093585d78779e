//! A step rule of your own. Barzilai and Borwein's step can diverge by itself; on a curve it
//! cannot.

mod problems;

use argmin::core::{Error, Executor, Problem, State};
use argmin_curve_search::{CurveDescent, CurveSearch, Iterate, Step, StepRule};
use argmin_math::{ArgminDot, ArgminMul, ArgminSub};
use problems::Rosenbrock;

/// The step `−(pᵀp / pᵀy)·g`, for the last step `p` and its change of gradient `y`.
struct BarzilaiBorwein;

impl<O> StepRule<O, Vec<f64>, f64> for BarzilaiBorwein {
    fn propose(
        &mut self,
        _: &mut Problem<O>,
        at: &Iterate<Vec<f64>>,
    ) -> Result<Step<'_, Vec<f64>>, Error> {
        let length = match at.previous() {
            None => at.scale(),
            Some((param, gradient)) => {
                let (p, y) = (at.param().sub(param), at.gradient().sub(gradient));
                let (pp, py): (f64, f64) = (p.dot(&p), p.dot(&y));
                // This may be negative, infinite or NaN. The search copes with each.
                pp / py
            }
        };
        Ok(Step::new(at.gradient().mul(&-length)))
    }
}

fn main() -> Result<(), Error> {
    // These steps are at their best when they are left alone, and the cost may rise for a while.
    let search = CurveSearch::paper().with_memory(10);
    let solver = CurveDescent::new(BarzilaiBorwein).with_search(search);
    let result = Executor::new(Rosenbrock, solver)
        .configure(|state| state.param(Rosenbrock::START.to_vec()))
        .run()?;

    println!("{result}");
    Rosenbrock::check(result.state().get_best_param().unwrap());
    Ok(())
}
