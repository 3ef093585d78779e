//! `CostAndGradient` calls its closure once a point, and never answers for the wrong point.

use argmin::core::{CostFunction, Error, Executor, Gradient, IterState, Solver};
use argmin::solver::conjugategradient::{NonlinearConjugateGradient, beta::FletcherReeves};
use argmin::solver::gradientdescent::SteepestDescent;
use argmin::solver::linesearch::condition::ArmijoCondition;
use argmin::solver::linesearch::{BacktrackingLineSearch, MoreThuenteLineSearch};
use argmin::solver::quasinewton::LBFGS;
use argmin_curve_search::{CostAndGradient, CurveDescent};
use std::cell::{Cell, RefCell};
use std::collections::HashSet;

type Point = Vec<f64>;
type Borrowed<'a> = CostAndGradient<&'a dyn Fn(&Point) -> Result<(f64, Point), Error>, Point, f64>;

/// Runs `solver` on Rosenbrock's function, asserts that no point came twice, and returns the cost.
fn run_once_a_point<S>(solver: S, iterations: u64) -> f64
where
    S: for<'a> Solver<Borrowed<'a>, IterState<Point, Point, (), (), (), f64>>,
{
    let seen = RefCell::new(HashSet::new());
    let rosenbrock = |x: &Point| {
        assert!(
            seen.borrow_mut().insert([x[0].to_bits(), x[1].to_bits()]),
            "{x:?} came twice"
        );
        let (a, b) = (x[0] - 1.0, x[1] - x[0] * x[0]);
        Ok((
            a * a + 100.0 * b * b,
            vec![2.0 * a - 400.0 * x[0] * b, 200.0 * b],
        ))
    };
    let problem: Borrowed = CostAndGradient::new(&rosenbrock);
    let executor = Executor::new(problem, solver)
        .configure(|state| state.param(vec![-1.2, 1.0]).max_iters(iterations));
    executor.run().unwrap().state().get_best_cost()
}

#[test]
fn once_a_point_with_curve_descent() {
    assert!(run_once_a_point(CurveDescent::heavy_ball(), 5000) < 1e-12);
    assert!(run_once_a_point(CurveDescent::lbfgs(), 5000) < 1e-12);
    assert!(run_once_a_point(CurveDescent::paper(), 5000) < 1e-4);
}

#[test]
fn once_a_point_with_argmins_solvers() {
    let start_cost = 24.2;
    let wolfe = MoreThuenteLineSearch::new;
    let armijo = BacktrackingLineSearch::new(ArmijoCondition::new(1e-4).unwrap());
    // Fletcher–Reeves is sure to point downhill only if the curvature constant is below ½.
    let tight = wolfe().with_c(1e-4, 0.1).unwrap();
    let conjugate = NonlinearConjugateGradient::new(tight, FletcherReeves::new());
    assert!(run_once_a_point(LBFGS::new(wolfe(), 7), 100) < 1e-12);
    assert!(run_once_a_point(SteepestDescent::new(wolfe()), 50) < start_cost);
    assert!(run_once_a_point(SteepestDescent::new(armijo), 50) < start_cost);
    assert!(run_once_a_point(conjugate, 10) < start_cost);
}

#[test]
fn the_last_three_points_and_the_lowest_are_remembered() {
    let calls = Cell::new(0);
    let problem = CostAndGradient::new(|x: &Point| {
        calls.set(calls.get() + 1);
        Ok((x[0].ln(), vec![1.0 / x[0]]))
    });
    // The costs at −1 and 0 are NaN and −∞, which must not pass for the lowest.
    for x in [-1.0, 9.0, 2.0, 0.0, 8.0, 7.0, 4.0, 5.0, 6.0] {
        problem.cost(&vec![x]).unwrap();
    }
    for x in [4.0, 2.0, 6.0, 5.0] {
        assert_eq!(problem.gradient(&vec![x]).unwrap(), [1.0 / x]);
    }
    assert_eq!(calls.get(), 9);
    problem.cost(&vec![7.0]).unwrap();
    assert_eq!(calls.get(), 10, "the memory is bounded");
}

#[test]
fn signed_zeros_nan_and_lengths_are_told_apart() {
    macro_rules! check {
        ($type:ty) => {
            let problem = CostAndGradient::new(|x: &$type| Ok((1.0 / x[0], x.clone())));
            let points: [&[f32]; 6] = [
                &[0.0],
                &[-0.0],
                &[f32::NAN],
                &[0.0],
                &[0.0, 1.0],
                &[f32::NAN],
            ];
            for x in points {
                let point = <$type>::from(x.to_vec());
                let (cost, gradient) = (
                    problem.cost(&point).unwrap(),
                    problem.gradient(&point).unwrap(),
                );
                assert!(cost == 1.0 / x[0] || cost.is_nan() && x[0].is_nan());
                assert!(
                    gradient
                        .iter()
                        .map(|g| g.to_bits())
                        .eq(x.iter().map(|x| x.to_bits()))
                );
            }
        };
    }
    check!(Vec<f32>);
    check!(ndarray::Array1<f32>);
    check!(nalgebra::DVector<f32>);
}

#[test]
fn an_error_passes_unchanged_and_is_not_remembered() {
    let fails = Cell::new(true);
    let problem = CostAndGradient::new(|x: &Point| match fails.replace(false) {
        true => Err(std::fmt::Error.into()),
        false => Ok((x[0], vec![1.0])),
    });
    assert!(
        problem
            .cost(&vec![3.0])
            .unwrap_err()
            .is::<std::fmt::Error>()
    );
    assert_eq!(problem.cost(&vec![3.0]).unwrap(), 3.0);
}

#[test]
fn threads_can_share_a_problem() {
    let problem = CostAndGradient::new(|x: &Point| Ok((x[0] * x[0], vec![2.0 * x[0]])));
    let exercise = |problem: &CostAndGradient<_, _, _>| {
        for x in (0..1000).map(|i| f64::from(i % 7)) {
            assert_eq!(Gradient::gradient(problem, &vec![x]).unwrap(), [2.0 * x]);
        }
    };
    exercise(&problem);
    let clone = problem.clone();
    std::thread::scope(|scope| {
        scope.spawn(|| exercise(&problem));
        scope.spawn(|| exercise(&problem));
        scope.spawn(move || exercise(&clone));
    });
}

#[test]
fn a_cleared_cache_follows_a_problem_that_has_changed() {
    let weight = Cell::new(0.0);
    let mut problem = CostAndGradient::new(|x: &Point| {
        let (x, w) = (x[0], weight.get());
        Ok(((x - 1.0).powi(2) + w * x * x, vec![2.0 * (x - 1.0 + w * x)]))
    });
    let mut x = vec![5.0];
    for w in [0.0, 65.0, 1.0] {
        weight.set(w);
        problem.clear_cache();
        let executor = Executor::new(problem, CurveDescent::lbfgs());
        let result = executor.configure(|state| state.param(x)).run().unwrap();
        (problem, x) = (
            result.problem.problem.unwrap(),
            result.state.best_param.unwrap(),
        );
        assert!((x[0] - 1.0 / (1.0 + w)).abs() < 1e-7, "weight {w}: {x:?}");
    }
}
