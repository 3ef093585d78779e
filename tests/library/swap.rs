//! What programs that come from argmin's L-BFGS do, and must be able to go on doing.

use argmin::core::{CostFunction, Error, Executor, Gradient, Problem, State};
use argmin_curve_search::{
    CostAndGradient, CurveDescent, Iterate, Lbfgs, NegativeCurvature, Newton, Outcome, Step,
    StepRule, hessian,
};
use nalgebra::DMatrix;

use crate::presets::for_tuned;
use crate::support::*;

/// A problem that returns an error at and below `edge`.
#[derive(Clone)]
struct Fenced {
    function: Function,
    edge: f64,
}

impl Fenced {
    fn check(&self, x: &Point) -> Fallible {
        match x[0] > self.edge {
            true => Ok(()),
            false => Err(Error::msg("the factorisation failed")),
        }
    }
}

impl CostFunction for Fenced {
    type Param = Point;
    type Output = f64;

    fn cost(&self, x: &Point) -> Fallible<f64> {
        self.check(x).and_then(|()| self.function.cost(x))
    }
}

impl Gradient for Fenced {
    type Param = Point;
    type Gradient = Point;

    fn gradient(&self, x: &Point) -> Fallible<Point> {
        self.check(x).and_then(|()| self.function.gradient(x))
    }
}

#[test]
fn with_backoff_an_error_means_outside_the_domain() -> Fallible {
    let fenced = |edge| Fenced {
        function: scalar(|x| 10.0 * x - x.ln(), |x| 10.0 - 1.0 / x),
        edge,
    };
    for_tuned!(solver => {
        let run = |edge, backs_off, start| {
            let run = Executor::new(fenced(edge), solver.clone().with_error_backoff(backs_off));
            run.configure(|s| s.param(vec![start])).ctrlc(false).run()
        };
        let result = run(0.0, true, 1.0)?;
        assert_eq!(result.solver.outcome(), Some(Outcome::Converged));
        assert_near(result.state.get_best_param().unwrap(), &[0.1], 1e-7);

        // The minimum lies beyond the edge.
        let result = run(0.5, true, 1.0)?;
        assert_eq!(result.solver.outcome(), Some(Outcome::Stalled));
        assert!(result.solver.message().unwrap().contains("the factorisation failed"));
        assert_near(result.state.get_best_param().unwrap(), &[0.5], 1e-6);

        assert_error_names(run(0.5, false, 1.0), &["the factorisation failed"]);
        assert_error_names(run(0.0, true, -1.0), &["the factorisation failed"]);
    });
    Ok(())
}

#[test]
fn an_error_far_along_a_flat_direction_does_not_lose_the_run() -> Fallible {
    let function = least_squares(|x| vec![(x[1] - 1.0, vec![0.0, 1.0])]);
    let run = Executor::new(
        Fenced {
            function,
            edge: 0.5,
        },
        CurveDescent::lbfgs(),
    );
    let result = run
        .configure(|s| s.param(vec![0.8, 3.0]))
        .ctrlc(false)
        .run()?;
    assert_eq!(result.solver.outcome(), Some(Outcome::Converged));
    assert_near(result.state.get_best_param().unwrap(), &[0.8, 1.0], 1e-7);
    Ok(())
}

fn calls<S>(result: &Solved<S>) -> u64 {
    result.problem.counts.values().sum()
}

#[test]
fn free_products_are_not_charged_to_the_budget() -> Fallible {
    let problem = quadratic(&(1..=100).map(|k| f64::from(k * k)).collect::<Point>());
    let solver = CurveDescent::new(Newton::new(hessian::Matrix)).with_tolerance_grad(1e-8)?;
    let free = solve(&problem, solver.clone(), &[0.0; 100]);
    let limited = solve(&problem, solver.with_max_evaluations(200)?, &[0.0; 100]);
    assert_near(minimiser(&limited), &[1.0; 100], 1e-8);
    assert!(calls(&limited) == calls(&free) && calls(&free) <= 8);
    Ok(())
}

#[test]
fn a_budget_that_ends_at_a_saddle_is_not_convergence() -> Fallible {
    for budget in 2..30 {
        for tolerance in [None, Some(1e-6)] {
            let mut solver = CurveDescent::new(NegativeCurvature::new(hessian::Differences))
                .with_max_evaluations(budget)?;
            if let Some(tolerance) = tolerance {
                solver = solver.with_tolerance_grad(tolerance)?;
            }
            let result = solve(&saddle(), solver, &[0.0; 2]);
            assert!(calls(&result) <= budget);
            if result.solver.outcome() != Some(Outcome::BudgetSpent) {
                assert_near(&[minimiser(&result)[1].abs()], &[1.0], 1e-5);
            }
        }
    }
    Ok(())
}

#[test]
fn the_smallest_budget_holds_with_a_previous_point() -> Fallible {
    let solver = CurveDescent::heavy_ball().with_max_evaluations(2)?;
    let result = try_solve(&rosenbrock(), solver, |s| {
        s.param(vec![0.0; 2]).param(vec![0.5; 2])
    })?;
    assert_eq!(
        (calls(&result), result.solver.outcome()),
        (2, Some(Outcome::BudgetSpent))
    );
    Ok(())
}

/// Takes a gradient step in place of every fifth step of L-BFGS, and asks it twice for the others.
struct Skipping<P>(Lbfgs<P>, u32);

impl<O, P: Clone> StepRule<O, P, f64> for Skipping<P>
where
    Lbfgs<P>: StepRule<O, P, f64>,
{
    fn propose(&mut self, problem: &mut Problem<O>, at: &Iterate<P>) -> Fallible<Step<'_, P>> {
        self.1 += 1;
        if self.1.is_multiple_of(5) {
            return Ok(Step::heavy_ball(at.scale(), 0.0));
        }
        self.0.propose(problem, at)?;
        self.0.propose(problem, at)
    }
}

#[test]
fn lbfgs_inside_a_users_rule_is_the_same_on_both_paths() -> Fallible {
    use crate::newtypes::solve_wrapped;

    let problem = quadratic(&(1..=60).map(|k| f64::from(k * k)).collect::<Point>());
    macro_rules! solver {
        () => {
            CurveDescent::new(Skipping(Lbfgs::new().with_diagonal(false), 0))
                .with_tolerance_grad(1e-6)?
        };
    }
    let fast = solve(&problem, solver!(), &[0.0; 60]);
    let generic: u64 = solve_wrapped(&problem, solver!(), &[0.0; 60])?
        .problem
        .counts
        .values()
        .sum();
    assert_near(minimiser(&fast), &[1.0; 60], 1e-6);
    assert!(
        4 * calls(&fast) <= 5 * generic,
        "{} calls for {generic}",
        calls(&fast)
    );
    Ok(())
}

/// Conjugate gradients, written with the public interface alone.
struct ConjugateGradients {
    is_exact: bool,
}

impl StepRule<Function, Point, f64> for ConjugateGradients {
    fn propose(
        &mut self,
        _: &mut Problem<Function>,
        at: &Iterate<Point>,
    ) -> Fallible<Step<'_, Point>> {
        let (g, alpha) = (at.gradient(), at.scale());
        let beta = at.previous().map_or(0.0, |(x0, g0)| {
            let y = difference(g, g0);
            alpha * dot(g, &y) / dot(&difference(at.param(), x0), &y)
        });
        let step = Step::heavy_ball(alpha, beta);
        Ok(if self.is_exact {
            step.with_exact_search()
        } else {
            step
        })
    }
}

#[test]
fn a_users_rule_can_ask_for_exact_searches() {
    // Conjugate gradients depend on them.
    let [exact, inexact] = [true, false].map(|is_exact| {
        let solver = CurveDescent::new(ConjugateGradients { is_exact }).with_tolerance_grad(1e-6);
        let result = solve(
            &quadratic(&[1.0, 10.0, 100.0, 1000.0]),
            solver.unwrap(),
            &[0.0; 4],
        );
        assert_near(minimiser(&result), &[1.0; 4], 1e-6);
        result.state.iter
    });
    assert!(2 * exact < inexact, "{exact} and {inexact}");
}

#[test]
fn the_keys_tell_how_far_the_search_stretched() {
    let (_, records) = record(&quadratic(&[1.0, 3.0]), CurveDescent::heavy_ball(), |s| {
        s.param(vec![0.01, 0.02])
    });
    let first = &records[0];
    let step = scaled(
        -first.float("alpha") * first.float("stretch"),
        first.origin_gradient(),
    );
    assert!(first.float("stretch") > 10.0 && first.float("t") == 1.0);
    assert_near(
        first.point(),
        &add_scaled(first.origin(), 1.0, &step),
        1e-12,
    );
}

#[test]
fn a_gradient_of_another_shape_is_an_error() {
    let problem =
        CostAndGradient::new(|x: &DMatrix<f64>| Ok((x.norm_squared(), 2.0 * x.transpose())));
    let run = Executor::new(problem, CurveDescent::lbfgs())
        .configure(|s| s.param(DMatrix::repeat(2, 3, 1.0)));
    assert_error_names(run.run(), &["gradient", "3×2", "2×3"]);
}
