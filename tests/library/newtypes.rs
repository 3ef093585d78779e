//! A user's own vector type: as economical as `Vec`, and safe where its operations are careless.

use argmin::core::{CostFunction, Executor, Gradient, IterState, OptimizationResult, Solver};
use argmin_curve_search::{CurveDescent, Outcome};

use crate::newtype::{Mistake, Newtype, REDUCTIONS, with_mistake};
use crate::presets::for_tuned;
use crate::support::*;

/// A problem posed on the newtype.
pub struct Wrapped(Function);

impl CostFunction for Wrapped {
    type Param = Newtype;
    type Output = f64;

    fn cost(&self, x: &Self::Param) -> Fallible<f64> {
        self.0.cost(&x.0)
    }
}

impl Gradient for Wrapped {
    type Param = Newtype;
    type Gradient = Newtype;

    fn gradient(&self, x: &Self::Param) -> Fallible<Self::Param> {
        self.0.gradient(&x.0).map(Newtype)
    }
}

type NewtypeState = IterState<Newtype, Newtype, (), (), (), f64>;

pub fn solve_wrapped<S: Solver<Wrapped, NewtypeState>>(
    problem: &Function,
    solver: S,
    start: &[f64],
) -> Fallible<OptimizationResult<Wrapped, S, NewtypeState>> {
    let run = Executor::new(Wrapped(problem.clone()), solver).ctrlc(false);
    run.configure(|state| state.param(Newtype(start.to_vec())))
        .run()
}

/// Logistic regression on `n` raw features, whose sizes run from 0.01 to 1000.
fn raw_features(n: usize, seed: u64) -> Function {
    let numbers = scatter(seed, 300 * (n + 1));
    let rows = numbers.chunks(n + 1).map(|row| {
        let label = (row[..n].iter().sum::<f64>() + 4.0 * row[n]).signum();
        (0..n)
            .map(|i| label * (row[i] + 0.3) * 1e5_f64.powf(i as f64 / n as f64) / 100.0)
            .collect()
    });
    logistic_loss(rows.collect())
}

#[test]
fn a_newtype_takes_about_as_many_calls_as_a_vec_on_unscaled_data() -> Fallible {
    for (n, seed) in [(5, 1), (12, 2), (30, 3)] {
        let (problem, start) = (raw_features(n, seed), vec![0.0; n]);
        let plain = solve(
            &problem,
            CurveDescent::lbfgs().with_tolerance_grad(1e-4)?,
            &start,
        );
        let wrapped = solve_wrapped(
            &problem,
            CurveDescent::lbfgs().with_tolerance_grad(1e-4)?,
            &start,
        )?;
        assert_eq!(wrapped.solver.outcome(), Some(Outcome::Converged));
        let [plain, wrapped] = [plain.problem.counts, wrapped.problem.counts]
            .map(|counts| counts.values().sum::<u64>());
        assert!(2 * wrapped <= 3 * plain, "{wrapped} calls for {plain}");
    }
    Ok(())
}

#[test]
fn the_default_test_is_as_strict_for_a_newtype() -> Fallible {
    let valley = least_squares(|x| {
        vec![
            (x[0] - x[1] / 1e8, vec![1.0, -1e-8]),
            (1e-5 * (x[0] - 1.0), vec![1e-5, 0.0]),
        ]
    });
    let ring = least_squares(|x| vec![(dot(x, x) - 1.0, scaled(2.0, x))]);
    for_tuned!(solver => {
        let result = solve_wrapped(&valley.rescaled(1e200, 1.0, 0.0), solver.clone(), &[3.0, 1e8])?;
        assert_eq!(result.solver.outcome(), Some(Outcome::Converged));
        assert_near(&result.state.best_param.unwrap().0[..1], &[1.0], 1e-6);
        for (problem, lowest) in [(&ring, 0.0), (&saddle(), -0.25)] {
            let result = solve_wrapped(problem, solver.clone(), &[0.0; 2])?;
            assert_eq!(result.solver.outcome(), Some(Outcome::Converged));
            assert_near(&[result.state.best_cost], &[lowest], 1e-12);
        }
    });
    Ok(())
}

#[test]
fn a_faulty_operation_is_named_or_done_without() -> Fallible {
    let run = |mistake, solver| {
        with_mistake(mistake, || {
            solve_wrapped(&rosenbrock(), solver, &ROSENBROCK_START)
        })
    };
    assert_error_names(run(Mistake::MaxIsMin, CurveDescent::lbfgs()), &["max"]);
    assert_error_names(
        run(Mistake::ProductAdds, CurveDescent::lbfgs()),
        &["ArgminMul<Self, Self>"],
    );

    // With a tolerance, only the diagonal and the rescue need the product.
    let solver = CurveDescent::lbfgs().with_tolerance_grad(1e-8)?;
    let result = run(Mistake::ProductAdds, solver)?;
    assert_eq!(result.solver.outcome(), Some(Outcome::Converged));
    assert_near(&result.state.best_param.unwrap().0, &[1.0; 2], 1e-6);
    Ok(())
}

#[test]
fn an_iteration_makes_no_needless_reduction() -> Fallible {
    let problem = quadratic(&geometric(1.0, 1e4, 50));
    let plain = CurveDescent::lbfgs();
    let bounded = plain.clone().with_uniform_bounds(-9.0, 9.0)?;
    // 20 for ten pairs, 6 for conjugation and the diagonal, 7 for the last step, 2 for the new one
    // and 1 for the gradient's length. Bounds add 3.
    for (solver, expected) in [(plain, 36), (bounded, 39)] {
        let mut tally = Vec::new();
        for iterations in 12..28 {
            let run = Executor::new(Wrapped(problem.clone()), solver.clone()).ctrlc(false);
            REDUCTIONS.set(0);
            run.configure(|state| state.param(Newtype(vec![0.0; 50])).max_iters(iterations))
                .run()?;
            tally.push(REDUCTIONS.get());
        }
        let mut each: Vec<u64> = tally.windows(2).map(|two| two[1] - two[0]).collect();
        each.sort();
        assert_eq!(each[each.len() / 2], expected, "{each:?}");
    }
    Ok(())
}
