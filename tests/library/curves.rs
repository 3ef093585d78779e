//! Curve families and the tangent's length.

use argmin_curve_search::{Curve, CurveDescent, CurveFamily, Line, Momentum, Parabola};

use crate::support::*;

struct Weights(fn(f64) -> [f64; 2]);

impl CurveFamily for Weights {
    fn weights(&self, t: f64) -> [f64; 2] {
        self.0(t)
    }
}

const CUBIC: Weights = Weights(|t| [t - t.powi(3), t.powi(3)]);

/// Asserts that the paper's steps with the tangent `−g_f·g` lie on `x + a(t)·d + b(t)·s`.
fn assert_steps_follow(family: impl CurveFamily, g_f: f64, weights: fn(f64) -> [f64; 2]) {
    let solver = CurveDescent::paper()
        .with_curve(family)
        .with_tangent_length(g_f);
    let mut previous = &ROSENBROCK_START[..];
    let start = |state: PointState| state.param(previous.to_vec()).max_iters(20);
    let (_, records) = record(&rosenbrock(), solver.unwrap(), start);

    assert!(records.iter().any(|step| step.float("t") < 1.0));
    for step in &records {
        let (x, g) = (step.origin(), step.origin_gradient());
        let s = heavy_ball_step(step.float("alpha"), step.float("beta"), g, x, previous);
        let [a, b] = weights(step.float("t"));
        assert_near(
            step.point(),
            &add_scaled(&add_scaled(x, -a * g_f, g), b, &s),
            1e-12,
        );
        previous = x;
    }
}

#[test]
fn the_tangent_has_the_length_that_was_set() {
    for g_f in [1e-3, 0.125, 2.0] {
        assert_steps_follow(Parabola, g_f, |t| [t * (1.0 - t), t * t]);
    }
}

#[test]
fn steps_lie_on_the_line() {
    assert_steps_follow(Line, 0.125, |t| [0.0, t]);
}

#[test]
fn steps_lie_on_the_users_cubic() {
    assert_steps_follow(CUBIC, 0.125, CUBIC.0);
}

#[test]
fn the_users_cubic_finds_the_minimum() {
    let solver = CurveDescent::heavy_ball().with_curve(CUBIC);
    assert_near(
        minimiser(&solve(&rosenbrock(), solver, &ROSENBROCK_START)),
        &[1.0; 2],
        1e-6,
    );
}

#[test]
fn the_tuned_search_finds_the_minimum_with_any_tangent_length() -> Fallible {
    for g_f in [1e-6, 1e-2, 1e2] {
        let solver = CurveDescent::lbfgs().with_tangent_length(g_f)?;
        assert_near(
            minimiser(&solve(&rosenbrock(), solver, &ROSENBROCK_START)),
            &[1.0; 2],
            1e-6,
        );
    }
    Ok(())
}

#[test]
fn a_line_answers_an_uphill_step_by_following_the_gradient() {
    let solver = CurveDescent::new(Momentum).with_curve(Line);
    let moving_away = |state: PointState| state.param(vec![2.0, 2.0]).param(vec![3.0, 2.5]);
    let (result, records) = record(&quadratic(&[1.0, 4.0]), solver, moving_away);

    let step = difference(records[0].point(), records[0].origin());
    let g = records[0].origin_gradient();
    assert_near(&[dot(&step, g) / (norm(&step) * norm(g))], &[-1.0], 1e-12);
    assert_near(minimiser(&result), &[1.0; 2], 1e-7);
}

#[test]
fn a_family_with_wrong_ends_is_an_error() {
    for (family, place) in [
        (Weights(|t| [1.0 - t, t]), "t = 0"),
        (Weights(|t| [t, t * t]), "t = 1"),
        (Weights(|t| [t - t * t, 0.5 * t * t]), "t = 1"),
        (Weights(|_| [f64::NAN; 2]), "NaN"),
    ] {
        let x = ROSENBROCK_START.to_vec();
        assert_error_names(Curve::new(&family, &x, &x, &x), &[place]);
        let solver = CurveDescent::heavy_ball().with_curve(family);
        assert_error_names(try_solve(&rosenbrock(), solver, |s| s.param(x)), &[place]);
    }
}

#[test]
fn vectors_of_different_lengths_make_no_curve() {
    let (two, three, none) = (vec![1.0; 2], vec![1.0; 3], Point::new());
    assert_error_names(
        Curve::new(&Parabola, &two, &three, &two),
        &["tangent", "3", "2"],
    );
    assert_error_names(
        Parabola::control_points(&two, &two, &three),
        &["step", "3", "2"],
    );
    assert_error_names(Curve::new(&Parabola, &none, &none, &none), &["empty"]);
}
