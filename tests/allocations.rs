//! What the fast path allocates. This is a binary of its own, for it replaces the allocator.

use allocation_counter::{AllocationInfo, measure};
use argmin::core::{CostFunction, Error, Executor, Gradient, IterState, Solver, State};
use argmin_curve_search::{CurveDescent, CurveFit, Lbfgs, Residuals};

type Point = Vec<f64>;
type PointState = IterState<Point, Point, (), (), (), f64>;

/// On each side of the length from which L-BFGS keeps its history in `f32`. At both, a vector
/// dwarfs the bookkeeping.
const LENGTHS: [usize; 2] = [4000, 50_000];
/// Enough iterations to fill any history.
const WARM_UP: u64 = 25;

/// A chain of springs pulled at one end, which takes thousands of iterations.
struct Springs;

impl CostFunction for Springs {
    type Param = Point;
    type Output = f64;

    fn cost(&self, x: &Point) -> Result<f64, Error> {
        let squares: f64 = x.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum();
        Ok(0.5 * (squares + (x[0] - 1.0).powi(2)))
    }
}

impl Gradient for Springs {
    type Param = Point;
    type Gradient = Point;

    fn gradient(&self, x: &Point) -> Result<Point, Error> {
        let mut g = vec![0.0; x.len()];
        g[0] = x[0] - 1.0;
        for i in 1..x.len() {
            g[i - 1] -= x[i] - x[i - 1];
            g[i] += x[i] - x[i - 1];
        }
        Ok(g)
    }
}

/// What a run allocates, its start point included, and the number of its gradients.
fn profile(
    solver: impl Solver<Springs, PointState>,
    n: usize,
    iterations: u64,
) -> (AllocationInfo, u64) {
    let mut gradients = 0;
    let allocations = measure(|| {
        let result = Executor::new(Springs, solver)
            .configure(|state| state.param(vec![0.0; n]).max_iters(iterations))
            .ctrlc(false)
            .run()
            .unwrap();
        // Each step has to improve, so that each iteration copies a best point.
        assert_eq!(result.state.get_last_best_iter() + 1, iterations);
        gradients = result.problem.counts["gradient_count"];
    });
    (allocations, gradients)
}

fn in_vectors(bytes: u64, n: usize) -> f64 {
    bytes as f64 / (n * size_of::<f64>()) as f64
}

fn assert_steady_iterations_allocate_no_vector(solver: impl Solver<Springs, PointState> + Clone) {
    // The first run of a process also builds the blank maps for the observers.
    profile(solver.clone(), LENGTHS[0], WARM_UP);
    for n in LENGTHS {
        let mut before = profile(solver.clone(), n, WARM_UP);
        for iterations in WARM_UP + 1..WARM_UP + 4 {
            let after = profile(solver.clone(), n, iterations);
            let vectors = in_vectors(after.0.bytes_total - before.0.bytes_total, n);
            let own = vectors - (after.1 - before.1) as f64;
            // Even a vector of `f32` would be one half.
            assert!((0.0..0.1).contains(&own), "{own} vectors of length {n}");
            before = after;
        }
    }
}

fn assert_peak(solver: impl Solver<Springs, PointState> + Clone, limit: usize) {
    for n in LENGTHS {
        let peak = in_vectors(profile(solver.clone(), n, WARM_UP).0.bytes_max, n);
        assert!(
            peak <= limit as f64,
            "{peak} vectors of length {n}, over {limit}"
        );
    }
}

#[test]
fn a_steady_paper_iteration_allocates_no_vector() {
    assert_steady_iterations_allocate_no_vector(CurveDescent::paper());
}

#[test]
fn a_steady_heavy_ball_iteration_allocates_no_vector() {
    assert_steady_iterations_allocate_no_vector(CurveDescent::heavy_ball());
}

#[test]
fn a_steady_lbfgs_iteration_allocates_no_vector() {
    assert_steady_iterations_allocate_no_vector(CurveDescent::lbfgs());
}

#[test]
fn heavy_ball_holds_at_most_10_vectors() {
    assert_peak(CurveDescent::heavy_ball(), 10);
    assert_peak(CurveDescent::paper(), 10);
}

/// `Σ stiffnessᵢ·(xᵢ² − 1)²`. The stiffness has so many values that the stop test needs every
/// direction that it may store.
struct Wells;

impl Wells {
    fn stiffness(i: usize) -> f64 {
        1.0 + (i % 50) as f64 / 10.0
    }
}

impl CostFunction for Wells {
    type Param = Point;
    type Output = f64;

    fn cost(&self, x: &Point) -> Result<f64, Error> {
        let term = |(i, x): (usize, &f64)| Self::stiffness(i) * (x * x - 1.0).powi(2);
        Ok(x.iter().enumerate().map(term).sum())
    }
}

impl Gradient for Wells {
    type Param = Point;
    type Gradient = Point;

    fn gradient(&self, x: &Point) -> Result<Point, Error> {
        let slope = |(i, x): (usize, &f64)| 4.0 * Self::stiffness(i) * x * (x * x - 1.0);
        Ok(x.iter().enumerate().map(slope).collect())
    }
}

/// The most vectors held in a whole run from the top of the wells, its stop tests included.
fn peak_to_the_end<R>(solver: CurveDescent<R>, n: usize) -> f64
where
    CurveDescent<R>: Solver<Wells, PointState>,
{
    let allocations = measure(|| {
        let run = Executor::new(Wells, solver).configure(|state| state.param(vec![0.0; n]));
        let result = run.ctrlc(false).run().unwrap();
        assert!(
            result.solver.outcome().unwrap().is_converged(),
            "{:?}",
            result.solver.message()
        );
        assert!(result.state.best_cost < 1e-6, "{}", result.state.best_cost);
    });
    in_vectors(allocations.bytes_max, n)
}

/// Asserts the limits on a whole run's vectors, with `spare` bytes more.
fn assert_whole_runs_keep_to_20_and_41_vectors(n: usize, spare: u64) {
    for (peak, limit) in [
        (peak_to_the_end(CurveDescent::heavy_ball(), n), 20.0),
        (peak_to_the_end(CurveDescent::lbfgs(), n), 41.0),
    ] {
        let limit = limit + in_vectors(spare, n);
        assert!(peak <= limit, "{peak} vectors of length {n}, over {limit}");
    }
}

#[test]
fn the_stop_test_of_a_large_problem_holds_few_vectors() {
    assert_whole_runs_keep_to_20_and_41_vectors(100_000, 0);
}

#[test]
fn the_stop_test_of_a_smaller_problem_adds_at_most_4_mib() {
    for n in [512, 10_000] {
        assert_whole_runs_keep_to_20_and_41_vectors(n, 4 << 20);
    }
}

#[test]
fn lbfgs_holds_at_most_2m_plus_12_vectors() -> Result<(), Error> {
    for memory in [1, 10, 20] {
        assert_peak(
            CurveDescent::new(Lbfgs::new().with_memory(memory)?),
            2 * memory + 12,
        );
    }
    Ok(())
}

#[test]
fn an_iteration_of_a_fit_allocates_only_its_keys() {
    // A steep curved valley, which takes many steps.
    let residuals = |x: &Point| Ok(vec![1e4 * (x[1] - x[0].sin()), 9.0 - x[0], x[2] + 1.0]);
    let solver = CurveFit::new()
        .without_jacobian()
        .with_bounds(vec![-20.0, -20.0, 0.0], vec![20.0; 3]);
    let solver = solver.unwrap();
    let own_allocations = |iterations| {
        let mut calls = 0;
        let allocations = measure(|| {
            let result = Executor::new(Residuals::new(residuals), solver.clone())
                .configure(|state| state.param(vec![0.5, 0.5, 3.0]).max_iters(iterations))
                .ctrlc(false)
                .run()
                .unwrap();
            assert_eq!(result.solver.outcome(), None);
            calls = result.problem.counts["operator_count"];
        });
        allocations.count_total - calls
    };
    // The first run also makes the blank keys.
    let [_, early, late] = [1, 8, 14].map(own_allocations);
    // argmin's map of keys takes a table, and a string for each of the five.
    assert_eq!(late - early, (14 - 8) * (1 + 5));
}
