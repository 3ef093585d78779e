//! `CurveLineSearch` in argmin's own solvers.

use std::cell::Cell;

use argmin::core::{
    CostFunction, Error, Executor, Gradient, Hessian, IterState, Jacobian, LineSearch, Operator,
    Solver, State, TerminationReason,
};
use argmin::solver::conjugategradient::NonlinearConjugateGradient;
use argmin::solver::conjugategradient::beta::PolakRibierePlus;
use argmin::solver::gaussnewton::GaussNewtonLS;
use argmin::solver::gradientdescent::SteepestDescent;
use argmin::solver::linesearch::MoreThuenteLineSearch;
use argmin::solver::newton::NewtonCG;
use argmin::solver::quasinewton::{BFGS, DFP, LBFGS, SR1};
use argmin_curve_search::{CurveLineSearch, CurveSearch};
use nalgebra::{DMatrix, DVector};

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

/// A problem with a limited number of costs. Moré and Thuente's search may never end by itself.
struct Rationed(Function, Cell<u32>);

impl CostFunction for Rationed {
    type Param = Point;
    type Output = f64;

    fn cost(&self, x: &Point) -> Fallible<f64> {
        let left = self.1.get().checked_sub(1);
        self.1
            .set(left.ok_or_else(|| Error::msg("too many costs"))?);
        self.0.cost(x)
    }
}

impl Gradient for Rationed {
    type Param = Point;
    type Gradient = Point;

    fn gradient(&self, x: &Point) -> Fallible<Point> {
        self.0.gradient(x)
    }
}

impl Hessian for Rationed {
    type Param = Point;
    type Hessian = Rows;

    fn hessian(&self, x: &Point) -> Fallible<Rows> {
        self.0.hessian(x)
    }
}

/// How a run of one of argmin's solvers ended.
#[derive(Debug)]
struct Ending {
    point: Point,
    cost: f64,
    calls: u64,
    reason: TerminationReason,
}

/// A problem, a start, and the cost and the number of iterations at which to stop.
type Task<'a> = (&'a Function, &'a [f64], f64, u64);
type Runner = fn(Task) -> Fallible<Ending>;

fn run<S, H>(solver: S, task: Task, inverse_hessian: Option<H>) -> Fallible<Ending>
where
    S: Solver<Rationed, IterState<Point, Point, (), H, (), f64>>,
{
    let (problem, start, target, iterations) = task;
    let result = Executor::new(Rationed(problem.clone(), Cell::new(200_000)), solver)
        .configure(|mut state| {
            state.inv_hessian = inverse_hessian;
            let state = state.param(start.to_vec());
            state.target_cost(target).max_iters(iterations)
        })
        .ctrlc(false)
        .run()?;
    Ok(Ending {
        reason: result.state.get_termination_reason().unwrap().clone(),
        point: result.state.best_param.unwrap(),
        cost: result.state.best_cost,
        calls: result.problem.counts.values().sum(),
    })
}

/// Each of argmin's solvers for a plain cost: its name, and a run with our search and with theirs.
fn solvers() -> [(&'static str, Runner, Runner); 7] {
    fn identity(task: Task) -> Option<Rows> {
        Some(diagonal_matrix(&vec![1.0; task.1.len()]))
    }
    macro_rules! with_both {
        ($name:literal, $solver:expr, $matrix:expr) => {
            (
                $name,
                |task| run($solver(CurveLineSearch::new()), task, $matrix(task)),
                |task| run($solver(MoreThuenteLineSearch::new()), task, $matrix(task)),
            )
        };
    }
    [
        with_both!("steepest descent", SteepestDescent::new, |_| None),
        with_both!(
            "conjugate gradients",
            |search| NonlinearConjugateGradient::new(search, PolakRibierePlus::new()),
            |_| None
        ),
        with_both!("L-BFGS", |search| LBFGS::new(search, 7), |_| None),
        with_both!("BFGS", BFGS::new, identity),
        with_both!("DFP", DFP::new, identity),
        with_both!("SR1", SR1::new, identity),
        with_both!("Newton-CG", NewtonCG::new, |_| None::<Rows>),
    ]
}

/// argmin's SR1 applies the Hessian's update to its inverse, so it may crawl with any search.
fn is_slow_sr1(solver: &str, ending: &Ending) -> bool {
    solver == "SR1" && ending.reason == TerminationReason::MaxItersReached
}

/// A number in [−1, 1] that jumps with every bit of `x`.
fn scatter(x: &[f64]) -> f64 {
    let mix = |hash: u64, x: &f64| {
        let hash = (hash ^ x.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (hash ^ (hash >> 29)).wrapping_mul(0xbf58_476d_1ce4_e5b9)
    };
    x.iter().fold(1, mix) as i64 as f64 / i64::MAX as f64
}

fn scattered(seed: usize, length: usize) -> Point {
    let element = |i| scatter(&[seed as f64, i as f64]);
    (0..length).map(element).collect()
}

/// Huber regression on 20 exact observations, with its minimum 0 at ones. It is linear far away.
fn huber(variables: usize) -> Function {
    let rows: Rows = (0..20).map(|i| scattered(i, variables)).collect();
    let terms = move |x: &[f64]| {
        let error = difference(x, &vec![1.0; x.len()]);
        let (mut cost, mut gradient) = (0.0, vec![0.0; x.len()]);
        let mut hessian = diagonal_matrix(&vec![1e-3; x.len()]);
        for row in &rows {
            let residual = dot(row, &error);
            let slope = residual.clamp(-1.0, 1.0);
            cost += slope * (residual - 0.5 * slope);
            gradient = add_scaled(&gradient, slope, row);
            for (line, a) in hessian.iter_mut().zip(row).filter(|_| slope == residual) {
                *line = add_scaled(line, *a, row);
            }
        }
        (cost, gradient, hessian)
    };
    let (first, second) = (terms.clone(), terms.clone());
    Function::new(move |x| terms(x).0, move |x| first(x).1).with_hessian(move |x| second(x).2)
}

fn quartic() -> Function {
    Function::separable(|i, x| {
        let (weight, e) = (1.0 + i as f64, x - 1.0);
        [e.powi(4), 4.0 * e.powi(3), 12.0 * e * e].map(|term| weight * term)
    })
}

#[test]
fn every_solver_reaches_the_minimum_in_at_most_twice_the_calls_of_more_thuente() {
    let curvatures: Point = (0..10).map(|i| 1.6_f64.powi(i)).collect();
    let barrier = Function::separable(|_, x| [x - x.ln(), 1.0 - x.recip(), x.powi(-2)]);
    let least_logistic = (logistic().cost)(&LOGISTIC_MINIMISER);
    let problems = [
        ("quadratic", quadratic(&curvatures), vec![0.0; 10], 0.0),
        ("logistic", logistic(), vec![1.0; 2], least_logistic),
        ("hyperbola", hyperbola(), vec![20.0, -50.0], 2.0),
        ("Rosenbrock", rosenbrock(), ROSENBROCK_START.to_vec(), 0.0),
        ("double well", double_well(), vec![0.1, -0.2, 3.0], -0.75),
        ("quartic", quartic(), vec![3.0, -2.0, 0.0], 0.0),
        ("Huber", huber(4), vec![300.0, -200.0, 50.0, 0.0], 0.0),
        ("barrier", barrier, vec![0.01, 30.0], 2.0),
    ];
    for (solver, ours, theirs) in solvers() {
        let mut ratios = Vec::new();
        for (name, problem, start, least) in &problems {
            let task = (problem, &start[..], least + 1e-9, 30_000);
            let found = ours(task).unwrap();
            let peer = theirs(task).ok().filter(|peer| peer.cost <= task.2);
            let is_excused = is_slow_sr1(solver, &found) && peer.is_none();
            assert!(
                found.cost <= task.2 || is_excused,
                "{solver} on {name}: {found:?}"
            );
            ratios.extend(peer.map(|peer| found.calls as f64 / peer.calls as f64));
        }
        assert!(max_norm(&ratios) <= 2.0, "{solver}: {ratios:?}");
    }
}

#[test]
fn quasi_newton_solvers_cross_a_linear_stretch() {
    for (solver, ours, theirs) in &solvers()[2..5] {
        let mut calls = [0, 0];
        for seed in 0..60 {
            let (problem, distance) = (huber(1 + seed % 5), 10_f64.powi(2 + seed as i32 % 4));
            let start = scaled(distance, &scattered(100 + seed, 1 + seed % 5));
            let task = (&problem, &start[..], 1e-10, 2000);
            let found = ours(task).unwrap();
            assert!(found.cost <= task.2, "{solver} from {start:?}: {found:?}");
            if let Some(peer) = theirs(task).ok().filter(|peer| peer.cost <= task.2) {
                // DFP is slow to correct its matrix, so single runs scatter with either search.
                let is_close = found.calls <= 2 * peer.calls || *solver == "DFP";
                assert!(is_close, "{solver}: {found:?}, {peer:?}");
                calls = [calls[0] + found.calls, calls[1] + peer.calls];
            }
        }
        assert!(0 < calls[0] && calls[0] <= calls[1], "{solver}: {calls:?}");
    }
}

#[test]
fn a_step_of_any_length_ends_on_wolfes_conditions_with_its_gradient() -> Fallible {
    for seed in 0..200 {
        let problem = [huber(2), hyperbola(), double_well(), rosenbrock()][seed % 4].clone();
        let x = scaled(10_f64.powi(seed as i32 % 5 - 1), &scattered(seed, 2));
        let (cost, gradient) = ((problem.cost)(&x), (problem.gradient)(&x));
        let sigma = [1e-4, 0.3][seed / 4 % 2];
        let mut search =
            CurveLineSearch::new().with_search(CurveSearch::new().with_sufficient_decrease(sigma)?);
        let direction = scaled(-10_f64.powi(seed as i32 % 13 - 9), &gradient);
        LineSearch::<Point, f64>::search_direction(&mut search, direction);

        let end = solve(&problem, search, &x).state;
        let (point, end_gradient) = (end.param.unwrap(), end.grad.unwrap());
        assert_eq!(end.cost, (problem.cost)(&point));
        assert_eq!(end_gradient, (problem.gradient)(&point));
        let step = difference(&point, &x);
        let (first, last) = (dot(&gradient, &step), dot(&end_gradient, &step));
        assert!(end.cost < cost && last >= 0.9 * first, "case {seed}");
        assert!((end.cost - cost).min(0.5 * (first + last)) <= sigma * first);
    }
    Ok(())
}

#[test]
fn lbfgs_with_an_l1_penalty_finds_the_soft_threshold() -> Fallible {
    for seed in 0..20 {
        let (centres, weight) = (scaled(3.0, &scattered(seed, 8)), 0.25 * (1 + seed) as f64);
        let term = |i: usize| (1.0 + i as f64, centres[i]);
        let terms: Vec<_> = (0..8).map(term).collect();
        let shrink = |&(h, c): &(f64, f64)| (c.abs() - weight / h).max(0.0).copysign(c);
        let expected: Point = terms.iter().map(shrink).collect();
        let problem = Function::separable(move |i, x| {
            let (h, c) = terms[i];
            [0.5 * h * (x - c).powi(2), h * (x - c), h]
        });
        let task = (&problem, &[1.0; 8][..], f64::NEG_INFINITY, 200);
        let theirs = LBFGS::new(MoreThuenteLineSearch::new(), 7).with_l1_regularization(weight)?;
        let peer = run(theirs, task, None)?;

        let ours = LBFGS::new(CurveLineSearch::new(), 7).with_l1_regularization(weight)?;
        let found = run(ours.clone(), task, None)?;
        assert_eq!(found.reason, TerminationReason::SolverConverged);
        assert_near(&found.point, &expected, 1e-6);
        assert!(found.calls <= 2 * peer.calls, "{found:?}, {peer:?}");

        let endless = ours.with_tolerance_grad(0.0)?.with_tolerance_cost(0.0)?;
        let found = run(endless, task, None)?;
        assert!(
            found.reason == TerminationReason::MaxItersReached,
            "{found:?}"
        );
    }
    Ok(())
}

/// Residuals of `a·exp(−b·t)`, all times `scale`. The data are the model at (2, ½), plus `misfit`
/// times errors that are orthogonal to its derivatives there, so that is still the minimiser.
#[derive(Clone)]
struct Decay {
    scale: f64,
    misfit: f64,
}

impl Decay {
    fn derivatives(x: &[f64]) -> DMatrix<f64> {
        DMatrix::from_fn(12, 2, |i, j| {
            let t = 0.5 * i as f64;
            [1.0, -x[0] * t][j] * (-x[1] * t).exp()
        })
    }
}

impl Operator for Decay {
    type Param = DVector<f64>;
    type Output = DVector<f64>;

    fn apply(&self, x: &DVector<f64>) -> Fallible<DVector<f64>> {
        let model = |x: &[f64]| Self::derivatives(x).column(0) * x[0];
        let basis = Self::derivatives(&[2.0, 0.5]).qr().q();
        let errors = DVector::from_vec(scattered(7, 12));
        let errors = &errors - &basis * basis.tr_mul(&errors);
        Ok((model(x.as_slice()) - model(&[2.0, 0.5]) + errors * self.misfit) * self.scale)
    }
}

impl Jacobian for Decay {
    type Param = DVector<f64>;
    type Jacobian = DMatrix<f64>;

    fn jacobian(&self, x: &DVector<f64>) -> Fallible<DMatrix<f64>> {
        Ok(Self::derivatives(x.as_slice()) * self.scale)
    }
}

#[test]
fn gauss_newton_fits_residuals_of_any_size() -> Fallible {
    macro_rules! fit {
        ($search:expr, $problem:expr, $start:expr) => {{
            let solver = GaussNewtonLS::new($search).with_tolerance(1e-13 * $problem.scale)?;
            Executor::new($problem.clone(), solver)
                .configure(|s| s.param(DVector::from_vec($start.to_vec())).max_iters(100))
                .ctrlc(false)
                .run()
                .map(|result| {
                    let error = difference(result.state.param.unwrap().as_slice(), &[2.0, 0.5]);
                    (
                        max_norm(&error),
                        result.problem.counts.values().sum::<u64>(),
                    )
                })
        }};
    }
    for scale in [1e-6, 1e-2, 1.0, 1e3, 1e5, 1e9] {
        for (misfit, start) in [(0.0, [1.0, 1.0]), (0.1, [1.0, 0.1]), (0.3, [0.5, 2.0])] {
            let problem = Decay { scale, misfit };
            let (error, calls) = fit!(CurveLineSearch::new(), problem, start)?;
            let peer = fit!(MoreThuenteLineSearch::new(), problem, start);
            assert!(error <= 1e-6, "{error:e} at the scale {scale:e}");
            if let Ok((..=1e-6, peer_calls)) = peer {
                assert!(calls <= 2 * peer_calls, "{calls} and {peer_calls} calls");
            }
        }
    }
    Ok(())
}

#[test]
fn no_solver_fails_at_a_minimum_however_rough() {
    let bowl = || quadratic(&[1.0, 5.0, 25.0]);
    let with_noise = |in_cost: f64, in_gradient: f64| {
        let (cost, gradient) = (bowl().cost, bowl().gradient);
        let errors = |x: &[f64]| [1.0, 2.0, 3.0].map(|i| scatter(&[i, scatter(x)]));
        Function::new(
            move |x| 1.0 + cost(x) + in_cost * scatter(x),
            move |x| add_scaled(&gradient(x), in_gradient, &errors(x)),
        )
        .with_hessian(|_| diagonal_matrix(&[1.0, 5.0, 25.0]))
    };
    let expanded = Function::separable(|i, x| {
        let h = 1e3 / (0.7 + i as f64);
        [h * x * x - 2.0 * h * x + h, 2.0 * h * x - 2.0 * h, 2.0 * h]
    });
    let expanded_quartic = Function::separable(|_, x| {
        let cost = (((x - 4.0) * x + 6.0) * x - 4.0) * x + 1.0;
        let slope = ((4.0 * x - 12.0) * x + 12.0) * x - 4.0;
        [cost, slope, 12.0 * (x - 1.0).powi(2)]
    });
    let biased = Function::separable(|i, x| {
        let h = 1.0 + i as f64;
        [h * (x - 1.0).powi(2), h * (2.0 * (x - 1.0) + 1e-7), 2.0 * h]
    });
    let problems = [
        ("a noisy cost", with_noise(1e-8, 0.0), 1e-3),
        ("a very noisy cost", with_noise(1e-4, 0.0), 0.1),
        ("a noisy gradient", with_noise(0.0, 1e-6), 1e-4),
        ("noise in both", with_noise(1e-8, 1e-5), 1e-3),
        ("forward differences", biased, 1e-6),
        ("a cost that cancels", expanded, 1e-6),
        ("a singular minimum", quartic(), 1e-2),
        ("a singular cost that cancels", expanded_quartic, 1e-2),
    ];
    for (solver, ours, _) in solvers() {
        for (name, problem, tolerance) in &problems {
            for seed in 0..3 {
                let start = scaled(3.0, &scattered(seed, 3));
                let found = ours((problem, &start, f64::NEG_INFINITY, 300));
                let is_right = found.as_ref().is_ok_and(|found| {
                    let is_near = max_norm(&difference(&found.point, &[1.0; 3])) <= *tolerance;
                    let has_failed = matches!(found.reason, TerminationReason::SolverExit(_));
                    (is_near && !has_failed) || is_slow_sr1(solver, found)
                });
                assert!(is_right, "{solver} on {name}: {found:?}");
            }
        }
    }
}

#[test]
fn no_solver_calls_the_dead_end_of_a_wrong_gradient_converged() {
    let faults: [fn(&[f64]) -> Point; 3] = [
        |g| vec![-g[0], -g[1]],
        |g| vec![g[0], -g[1]],
        |g| vec![g[0] + 1.0, g[1]],
    ];
    for (solver, ours, _) in solvers() {
        for (index, fault) in faults.into_iter().enumerate() {
            let (mut problem, right) = (rosenbrock(), rosenbrock().gradient);
            problem.gradient = std::sync::Arc::new(move |x| fault(&right(x)));
            let found = ours((&problem, &[2.0, 3.0], 1e-9, 300));
            let has_converged = |found: &Ending| found.reason == TerminationReason::SolverConverged;
            assert!(
                !found.as_ref().is_ok_and(has_converged),
                "{solver}, fault {index}: {found:?}"
            );
        }
    }
}
