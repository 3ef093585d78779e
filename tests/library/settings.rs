//! Settings out of range are errors that name the value.

use argmin::core::LineSearch;
use argmin_curve_search::{CurveDescent, CurveLineSearch, CurveSearch, HeavyBall, Lbfgs};

use crate::support::*;

#[track_caller]
fn assert_refuses<T>(name: &str, values: &[f64], set: impl Fn(f64) -> Fallible<T>) {
    for &value in values.iter().chain(&[-0.5, f64::NAN, f64::INFINITY]) {
        assert_error_names(set(value), &[name, &format!("{value:?}")]);
    }
}

#[test]
fn the_search_checks_its_constants() {
    let search = CurveSearch::new();
    assert_refuses("Δ₀", &[0.0, 1.5], |value| {
        search.with_initial_step(value)
    });
    assert_refuses("σ", &[0.0, 1.0], |value| {
        search.with_sufficient_decrease(value)
    });
    assert_refuses("δ", &[0.0, 1.0], |value| search.with_contraction(value));
    assert_refuses("step length", &[0.0], |value| {
        CurveLineSearch::<Point>::new().initial_step_length(value)
    });
}

#[test]
fn the_solver_checks_its_tolerances() {
    let solver = CurveDescent::heavy_ball;
    assert_refuses("gradient", &[], |x| solver().with_tolerance_grad(x));
    assert_refuses("relative", &[], |x| {
        solver().with_tolerance_grad_relative(x)
    });
    assert_refuses("cost", &[], |x| solver().with_tolerance_cost(x));
    assert_refuses("step", &[], |x| solver().with_tolerance_step(x));
    assert_error_names(solver().with_max_evaluations(1), &["[2, ∞)", "is 1"]);
}

#[test]
fn the_rules_check_their_constants() {
    assert_refuses("α", &[0.0], |alpha| HeavyBall::new(alpha, 0.5));
    assert_refuses("β", &[1.0], |beta| HeavyBall::new(1.0, beta));
    assert_refuses("μ", &[0.0, 3.0], |mu| HeavyBall::optimal(mu, 2.0));
    assert_refuses("L", &[0.0], |lipschitz| HeavyBall::optimal(1.0, lipschitz));
    assert_refuses("g_f", &[0.0], |g_f| {
        CurveDescent::paper().with_tangent_length(g_f)
    });
    assert_error_names(Lbfgs::<Point>::new().with_memory(0), &["memory", "0"]);
}
