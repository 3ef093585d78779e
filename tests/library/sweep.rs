//! One sweep of problems that every rule must pass.

use argmin::core::{Solver, State, TerminationReason};
use argmin_curve_search::hessian::{Differences, Matrix, Products};
use argmin_curve_search::{
    CurveDescent, CurveLineSearch, CurveSearch, HeavyBall, Lbfgs, Line, Momentum,
    NegativeCurvature, Newton,
};

use crate::support::*;

struct Case {
    name: &'static str,
    problem: Function,
    start: Point,
    /// The magnitudes of a minimiser's elements, for some problems have mirrored minima.
    minimiser: Point,
}

fn cases() -> [Case; 7] {
    let case = |name, problem, start: &[f64], minimiser: &[f64]| Case {
        name,
        problem,
        start: start.to_vec(),
        minimiser: magnitudes(minimiser),
    };
    let curvatures: Point = (1..=20).map(|i| f64::from(i * i) / 4.0).collect();
    [
        case("rosenbrock", rosenbrock(), &ROSENBROCK_START, &[1.0; 2]),
        case("quadratic", quadratic(&curvatures), &[0.0; 20], &[1.0; 20]),
        case("logistic", logistic(), &[1.0, 1.0], &LOGISTIC_MINIMISER),
        case("hyperbola", hyperbola(), &[2.0], &[0.0]),
        case("far hyperbola", hyperbola(), &[50.0, -7.0, 0.3], &[0.0; 3]),
        case("double well", double_well(), &[0.1, -3.0, 0.5], &[1.0; 3]),
        case("saddle", saddle(), &[1.0, 0.01], &[0.0, 1.0]),
    ]
}

fn magnitudes(v: &[f64]) -> Point {
    v.iter().map(|x| x.abs()).collect()
}

const TOLERANCE: f64 = 1e-6;

fn assert_solves_every_case<S: Solver<Function, PointState> + Clone>(solver: &S) {
    for case in cases() {
        let result = solve(&case.problem, solver.clone(), &case.start);
        let reason = result.state.get_termination_reason();
        assert_eq!(
            reason,
            Some(&TerminationReason::SolverConverged),
            "{}",
            case.name
        );
        assert!(max_norm(&(case.problem.gradient)(best(&result))) <= TOLERANCE);
        assert_near(
            &magnitudes(best(&result)),
            &case.minimiser,
            10.0 * TOLERANCE,
        );
    }
}

/// Compiles only for a type that can be copied, printed and sent between threads.
fn is_shareable(_: &(impl Clone + std::fmt::Debug + Send + Sync + 'static)) {}

macro_rules! sweep {
    ($($name:ident: $solver:expr,)*) => {$(
        mod $name {
            use super::*;

            #[test]
            fn solves_every_case() -> Fallible {
                let solver = $solver.with_tolerance_grad(TOLERANCE)?;
                is_shareable(&solver);
                assert_solves_every_case(&solver);
                Ok(())
            }

            #[test]
            #[cfg(feature = "serde1")]
            fn resumes_bit_for_bit() -> Fallible {
                for case in cases() {
                    crate::checkpoint::assert_resumes(&case.problem, &$solver, &case.start);
                }
                Ok(())
            }
        }
    )*};
}

sweep! {
    paper: CurveDescent::paper().with_max_evaluations(1_000_000)?,
    fixed_heavy_ball: CurveDescent::new(HeavyBall::new(0.01, 0.9)?),
    self_tuning: CurveDescent::heavy_ball(),
    nonmonotone: CurveDescent::heavy_ball().with_search(CurveSearch::new().with_memory(10)),
    momentum: CurveDescent::new(Momentum),
    lbfgs: CurveDescent::lbfgs(),
    short_plain_lbfgs: CurveDescent::new(Lbfgs::new().with_memory(2)?.with_diagonal(false)),
    lbfgs_with_the_papers_search: CurveDescent::lbfgs().with_search(CurveSearch::paper()),
    lbfgs_on_a_line: CurveDescent::lbfgs().with_curve(Line),
    newton_matrix: CurveDescent::new(Newton::new(Matrix)),
    newton_products: CurveDescent::new(Newton::new(Products)),
    newton_differences: CurveDescent::new(Newton::new(Differences)),
    negative_curvature_matrix: CurveDescent::new(NegativeCurvature::new(Matrix)),
    negative_curvature_products: CurveDescent::new(NegativeCurvature::new(Products)),
    negative_curvature_differences: CurveDescent::new(NegativeCurvature::new(Differences)),
}

#[test]
fn the_searches_are_shareable_too() {
    is_shareable(&CurveSearch::new());
    is_shareable(&CurveLineSearch::<Point>::new());
}
