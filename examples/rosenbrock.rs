//! From argmin's L-BFGS to a curve search, by changing one line.

mod problems;

use argmin::core::{Error, Executor, State};
use argmin_curve_search::CurveDescent;
use problems::Rosenbrock;

fn main() -> Result<(), Error> {
    // In place of `LBFGS::new(MoreThuenteLineSearch::new(), 10)`:
    let solver = CurveDescent::lbfgs();

    let result = Executor::new(Rosenbrock, solver)
        .configure(|state| state.param(Rosenbrock::START.to_vec()))
        .run()?;

    println!("{result}");
    Rosenbrock::check(result.state().get_best_param().unwrap());
    Ok(())
}
