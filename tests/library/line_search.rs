//! `CurveLineSearch` in argmin's own solvers.

use argmin::core::{Executor, IterState, LineSearch, Solver, State, TerminationReason};
use argmin::solver::conjugategradient::NonlinearConjugateGradient;
use argmin::solver::conjugategradient::beta::PolakRibierePlus;
use argmin::solver::gradientdescent::SteepestDescent;
use argmin::solver::linesearch::MoreThuenteLineSearch;
use argmin::solver::quasinewton::{BFGS, LBFGS};
use argmin_curve_search::{CurveLineSearch, CurveSearch};

use crate::support::*;

/// Problems, starts and minimisers.
fn cases() -> [(Function, Point, Point); 4] {
    [
        (quadratic(&[1.0, 5.0, 25.0]), vec![0.0; 3], vec![1.0; 3]),
        (logistic(), vec![1.0; 2], LOGISTIC_MINIMISER.to_vec()),
        (hyperbola(), vec![2.0, -5.0], vec![0.0; 2]),
        (rosenbrock(), ROSENBROCK_START.to_vec(), vec![1.0; 2]),
    ]
}

/// Steepest descent and conjugate gradients have no stop test, so they also run on at the minimum.
fn assert_solves_every_case<S>(solver: impl Fn() -> S, iterations: u64)
where
    S: Solver<Function, PointState>,
{
    for (problem, start, minimiser) in cases() {
        let result = try_solve(&problem, solver(), |s| s.param(start).max_iters(iterations));
        assert_near(best(&result.unwrap()), &minimiser, 1e-6);
    }
}

#[test]
fn works_in_steepest_descent() {
    assert_solves_every_case(|| SteepestDescent::new(CurveLineSearch::new()), 30_000);
}

#[test]
fn works_in_nonlinear_conjugate_gradients() {
    let solver =
        || NonlinearConjugateGradient::new(CurveLineSearch::new(), PolakRibierePlus::new());
    assert_solves_every_case(solver, 1000);
}

#[test]
fn works_in_lbfgs() {
    assert_solves_every_case(|| LBFGS::new(CurveLineSearch::new(), 7), 200);
}

#[test]
fn works_in_bfgs() -> Fallible {
    for (problem, start, minimiser) in cases() {
        let identity = diagonal_matrix(&vec![1.0; start.len()]);
        let state: IterState<Point, Point, (), Rows, (), f64> =
            Executor::new(problem, BFGS::new(CurveLineSearch::new()))
                .configure(|s| s.param(start).inv_hessian(identity).max_iters(200))
                .ctrlc(false)
                .run()?
                .state;
        assert_eq!(
            state.get_termination_reason(),
            Some(&TerminationReason::SolverConverged)
        );
        assert_near(&state.best_param.unwrap(), &minimiser, 1e-6);
    }
    Ok(())
}

#[test]
fn lbfgs_crosses_the_concave_part_of_a_double_well() -> Fallible {
    for search in [CurveSearch::new(), CurveSearch::paper()] {
        let solver = LBFGS::new(CurveLineSearch::new().with_search(search), 7);
        let result = try_solve(&double_well(), solver, |s| {
            s.param(vec![0.1]).max_iters(100)
        })?;
        assert_eq!(
            result.state.get_termination_reason(),
            Some(&TerminationReason::SolverConverged)
        );
        assert_near(&[best(&result)[0].abs()], &[1.0], 1e-6);
    }
    Ok(())
}

/// One search of `½(x − 1)²` from 3.
fn search_along<L>(mut search: L, direction: &[f64]) -> Fallible<Solved<L>>
where
    L: LineSearch<Point, f64> + Solver<Function, PointState>,
{
    search.search_direction(direction.to_vec());
    try_solve(&quadratic(&[1.0]), search, |s| s.param(vec![3.0]))
}

#[test]
fn takes_an_uphill_direction_that_more_thuente_refuses() -> Fallible {
    assert_error_names(
        search_along(MoreThuenteLineSearch::new(), &[1.0]),
        &["descent"],
    );

    let state = search_along(CurveLineSearch::new(), &[1.0])?.state;
    assert!(state.cost < 2.0);
    assert_eq!(state.cost, 0.5 * (state.param.unwrap()[0] - 1.0).powi(2));
    Ok(())
}

#[test]
fn the_curve_ends_at_the_initial_step_length_times_the_direction() -> Fallible {
    let mut search = CurveLineSearch::new().with_search(CurveSearch::paper());
    search.initial_step_length(0.25)?;
    assert_eq!(best(&search_along(search, &[-2.0])?), [2.5]);
    Ok(())
}

#[test]
fn a_missing_or_wrong_sized_direction_is_an_error() {
    let search = CurveLineSearch::new;
    assert_error_names(
        search_along(search(), &[1.0; 2]),
        &["direction", "length 2"],
    );
    let result = try_solve(&quadratic(&[1.0]), search(), |s| s.param(vec![3.0]));
    assert_error_names(result, &["direction"]);
}

#[test]
fn a_failed_search_ends_the_outer_solver() {
    let wrong = Function::new(|x| x[0] * x[0], |x| vec![-2.0 * x[0]]);
    let solver = SteepestDescent::new(CurveLineSearch::new());
    let result = try_solve(&wrong, solver, |s| s.param(vec![3.0]).max_iters(100));
    assert_error_names(result, &["gradient"]);
}
