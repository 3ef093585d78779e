//! Newton's step and negative curvature, with each source of second derivatives.

use argmin::core::Solver;
use argmin_curve_search::hessian::{Differences, Matrix, Products};
use argmin_curve_search::{CurveDescent, CurveSearch, NegativeCurvature, Newton, StepRule};

use crate::support::*;

trait Rule: StepRule<Function, Point, f64> + Clone {}
impl<R: StepRule<Function, Point, f64> + Clone> Rule for R {}

fn minimise(rule: impl Rule, problem: &Function, start: &[f64]) -> Point {
    let solver = CurveDescent::new(rule).with_tolerance_grad(1e-9).unwrap();
    minimiser(&solve(problem, solver, start)).to_vec()
}

fn converges_quadratically(rule: impl Rule) {
    // Exact Newton takes an error e to about e²/2.
    let problem = Function::separable(|i, x| {
        let z = x - 1.0;
        [z.exp_m1() - z, z.exp_m1(), z.exp()].map(|value| value * (1.0 + i as f64 / 4.0))
    });
    let solver = CurveDescent::new(rule).with_tolerance_grad(1e-13).unwrap();
    let start = (0..8).map(|i| 1.0 + f64::from(i).cos()).collect();
    let (result, records) = record(&problem, solver, |s| s.param(start));
    assert_near(minimiser(&result), &[1.0; 8], 1e-13);

    let error = |x: &[f64]| max_norm(&difference(x, &[1.0; 8]));
    let close: Vec<_> = records.iter().filter(|r| error(r.origin()) < 0.1).collect();
    assert!(close.len() >= 2);
    for step in close {
        let (before, after) = (error(step.origin()), error(step.point()));
        assert!(
            after <= 3.0 * before * before + 1e-15,
            "{before:e} to {after:e}"
        );
    }
}

fn converges_where_plain_newton_diverges(rule: impl Rule) {
    assert_near(&minimise(rule, &hyperbola(), &[2.0]), &[0.0], 1e-9);
}

fn takes_an_indefinite_hessian(rule: impl Rule) {
    for start in [[0.1, 2.0], [0.1, -0.2]] {
        let x = minimise(rule.clone(), &double_well(), &start);
        assert_near(&[x[0].abs(), x[1].abs()], &[1.0, 1.0], 1e-9);
    }
}

fn takes_a_singular_hessian(rule: impl Rule) {
    let trough = quadratic(&[2.0, 0.0]);
    assert_near(
        &minimise(rule.clone(), &trough, &[5.0, 3.0]),
        &[1.0, 3.0],
        1e-9,
    );

    let flat_at_zero =
        Function::separable(|_, x| [x.powi(4) / 4.0 - x, x.powi(3) - 1.0, 3.0 * x * x]);
    for start in [[0.0, 0.0], [0.0, 2.0]] {
        assert_near(
            &minimise(rule.clone(), &flat_at_zero, &start),
            &[1.0; 2],
            1e-9,
        );
    }
}

fn leaves_the_saddle(rule: impl Rule) {
    for start in [[1.0, 0.0], [0.0, 0.0]] {
        for search in [CurveSearch::new(), CurveSearch::paper()] {
            let solver = CurveDescent::new(rule.clone()).with_search(search);
            let result = solve(&saddle(), solver, &start);
            let x = minimiser(&result);
            assert_near(&[x[0], x[1].abs()], &[0.0, 1.0], 1e-7);
        }
    }
}

fn stays_at_a_minimum(rule: impl Rule) {
    let result = solve(&saddle(), CurveDescent::new(rule), &[0.0, 1.0]);
    assert_eq!(
        (minimiser(&result), result.state.iter),
        (&[0.0, 1.0][..], 0)
    );
}

macro_rules! for_each_source {
    ($rule:ident, $tests:tt) => {
        for_each_source!(matrix, $rule::new(Matrix), $tests);
        for_each_source!(products, $rule::new(Products), $tests);
        for_each_source!(differences, $rule::new(Differences), $tests);
    };
    ($source:ident, $rule:expr, [$($test:ident),*]) => {
        mod $source {
            use super::*;
            $(
                #[test]
                fn $test() {
                    crate::second_order::$test($rule);
                }
            )*
        }
    };
}

mod newton {
    use super::{Differences, Matrix, Newton, Products};

    for_each_source!(
        Newton,
        [
            converges_quadratically,
            converges_where_plain_newton_diverges,
            takes_an_indefinite_hessian,
            takes_a_singular_hessian
        ]
    );
}

mod negative_curvature {
    use super::{Differences, Matrix, NegativeCurvature, Products};

    for_each_source!(
        NegativeCurvature,
        [
            converges_quadratically,
            converges_where_plain_newton_diverges,
            takes_an_indefinite_hessian,
            takes_a_singular_hessian,
            leaves_the_saddle,
            stays_at_a_minimum
        ]
    );
}

#[test]
fn with_a_tolerance_gradient_methods_end_in_the_saddle() {
    for preset in crate::presets::TUNED {
        let ending = preset.try_run(&saddle(), &[1.0, 0.0], Some(1e-8));
        ending.unwrap().assert_converged_at(&[0.0; 2], 1e-7);
    }
}

#[test]
fn the_bend_is_a_nonascent_direction_of_negative_curvature() -> Fallible {
    for start in [[1.0, 0.0], [1.0, 0.1], [-0.01, -0.3]] {
        let solver = CurveDescent::paper().with_rule(NegativeCurvature::new(Matrix));
        let (_, records) = record(&saddle(), solver, |s| s.param(start.to_vec()).max_iters(1));

        let (t, g) = (records[0].float("t"), records[0].origin_gradient());
        let on_tangent = add_scaled(&start, -0.125 * t, g);
        let bend = difference(records[0].point(), &on_tangent);
        let curvature = 2.0 * bend[0].powi(2) + (3.0 * start[1].powi(2) - 1.0) * bend[1].powi(2);
        assert!(
            curvature < 0.0 && dot(g, &bend) <= 0.0,
            "{bend:?} from {start:?}"
        );
    }
    Ok(())
}

#[test]
fn newtons_step_solves_a_quadratic_at_once() {
    // With a tolerance, no examination adds a step of its own.
    let solver = CurveDescent::new(Newton::new(Matrix))
        .with_tolerance_grad(1e-8)
        .unwrap();
    let (_, records) = record(&quadratic(&[1.0, 10.0, 100.0]), solver, |s| {
        s.param(vec![5.0; 3])
    });
    assert!(records[0].is_pure());
    assert_near(records[0].point(), &[1.0; 3], 1e-10);
}

#[test]
fn second_derivatives_show_in_argmins_counts() {
    fn keys(solver: impl Solver<Function, PointState>) -> Vec<&'static str> {
        let counts = solve(&rosenbrock(), solver, &ROSENBROCK_START)
            .problem
            .counts;
        counts
            .into_keys()
            .filter(|key| key.contains("hessian"))
            .collect()
    }
    assert_eq!(
        keys(CurveDescent::new(Newton::new(Matrix))),
        ["hessian_count"]
    );
    assert_eq!(
        keys(CurveDescent::new(Newton::new(Products))),
        ["hessian_product_count"]
    );
    assert!(keys(CurveDescent::new(Newton::new(Differences))).is_empty());
}

#[test]
fn a_hessian_of_the_wrong_size_is_an_error() {
    let start = |state: PointState| state.param(ROSENBROCK_START.to_vec());
    for (rows, columns) in [(3, 3), (1, 1), (2, 3), (3, 2), (0, 0)] {
        let problem = rosenbrock().with_hessian(move |_| vec![vec![1.0; columns]; rows]);
        let result = try_solve(&problem, CurveDescent::new(Newton::new(Matrix)), start);
        assert_error_names(result, &["Hessian", &format!("{rows}×"), "length 2"]);
    }
    let problem = rosenbrock().with_hessian(|_| vec![vec![1.0; 2]; 3]);
    let result = try_solve(&problem, CurveDescent::new(Newton::new(Products)), start);
    assert_error_names(result, &["Hessian product", "length 3", "length 2"]);
}

#[test]
fn a_hessian_of_nans_only_slows_the_run() {
    let problem = quadratic(&[1.0, 4.0]).with_hessian(|_| vec![vec![f64::NAN; 2]; 2]);
    assert_near(
        &minimise(Newton::new(Matrix), &problem, &[3.0, 2.0]),
        &[1.0; 2],
        1e-9,
    );
}

#[test]
fn negative_curvature_leaves_a_bound_that_nothing_presses_on() -> Fallible {
    let well = Function::separable(|_, x| {
        [
            x.powi(4) - x * x,
            4.0 * x.powi(3) - 2.0 * x,
            12.0 * x * x - 2.0,
        ]
    });
    let solver = CurveDescent::new(NegativeCurvature::new(Matrix))
        .with_tolerance_grad(1e-8)?
        .with_uniform_bounds(0.0, f64::INFINITY)?;
    let result = solve(&well, solver, &[0.0]);
    assert_near(minimiser(&result), &[0.5_f64.sqrt()], 1e-8);
    Ok(())
}
