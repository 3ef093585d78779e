//! Kinds of problem on which optimisers hang, abort, or claim a success that they did not have.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use argmin::core::{CostFunction, Error, Executor, Gradient, State, TerminationReason};
use argmin_curve_search::{CostAndGradient, CurveDescent, Outcome};

use crate::presets::{ALL, Ending, Preset, TUNED};
use crate::support::*;

/// The tuned presets' endings. `paper()` must end too, and claim nothing false.
fn endings(problem: &Function, start: &[f64]) -> [Ending; 2] {
    let paper = Preset::Paper.run(problem, start);
    if paper.outcome.is_converged() {
        assert!(max_norm(&(problem.gradient)(&paper.best)) <= 1e-3);
    }
    TUNED.map(|preset| preset.run(problem, start))
}

/// Asserts convergence to 1e-6, and again from the result, twice.
#[track_caller]
fn assert_solves(problem: &Function, start: &[f64], minimiser: &[f64]) {
    for (mut ending, preset) in endings(problem, start).into_iter().zip(TUNED) {
        ending.assert_converged_at(minimiser, 1e-6);
        for _ in 0..2 {
            let (cost, warm) = (ending.state.best_cost, preset.run(problem, &ending.best));
            warm.assert_converged_at(minimiser, 1e-6);
            assert!(warm.state.best_cost <= cost + 1e-14 * cost.abs());
            ending = warm;
        }
    }
}

#[test]
fn a_concave_start() {
    assert_solves(&double_well(), &[0.1], &[1.0]);
    assert_solves(&double_well(), &[-1e-9], &[-1.0]);
}

#[test]
fn a_trial_leaves_the_domain() {
    let slope = |x| 10.0 - 1.0 / x;
    let nan = scalar(|x| 10.0 * x - x.ln(), slope);
    let infinite = scalar(|x| 10.0 * x - x.max(0.0).ln(), slope);
    for start in [1.0, 1e6, 1e-12] {
        assert_solves(&nan, &[start], &[0.1]);
        assert_solves(&infinite, &[start], &[0.1]);
    }
}

#[test]
fn tiny_units() {
    let problem = scalar(|x| 1e-10 * (x - 3.0).powi(2), |x| 2e-10 * (x - 3.0));
    assert_solves(&problem, &[0.0], &[3.0]);
}

#[test]
fn huge_units() {
    assert_solves(
        &rosenbrock().rescaled(1e12, 1.0, 0.0),
        &ROSENBROCK_START,
        &[1.0; 2],
    );
}

#[test]
fn a_large_constant_hides_progress() {
    assert_solves(
        &quadratic(&[2.0, 20.0]).rescaled(1.0, 1.0, 1e9),
        &[0.0; 2],
        &[1.0; 2],
    );
}

#[test]
fn a_cost_that_cancels_to_zero_at_the_origin() {
    let cosines = Function::separable(|_, x| [1.0 - x.cos(), x.sin(), 0.0]);
    assert_solves(&cosines, &[1.0, 0.4], &[0.0; 2]);
    assert_solves(
        &scalar(|x| (1.0 + x * x).ln(), |x| 2.0 * x / (1.0 + x * x)),
        &[0.9],
        &[0.0],
    );
}

#[test]
fn a_gradient_whose_square_overflows_or_underflows() {
    for factor in [1e200, 1e-200] {
        assert_solves(
            &quadratic(&[2.0]).rescaled(factor, 1.0, 0.0),
            &[0.0],
            &[1.0],
        );
        assert_solves(
            &rosenbrock().rescaled(factor, 1.0, 0.0),
            &ROSENBROCK_START,
            &[1.0; 2],
        );
    }
}

#[test]
fn a_steep_start_in_any_units() {
    let cosh = scalar(|x| (x - 1.0).cosh(), |x| (x - 1.0).sinh());
    for (factor, start) in [(1.0, 30.0), (1.0, 700.0), (1e-100, 100.0)] {
        assert_solves(&cosh.rescaled(factor, 1.0, 0.0), &[start], &[1.0]);
    }
}

#[test]
fn variables_in_different_units() {
    for units in [[1e4, 1e-4], [1e-6, 1.0]] {
        let problem = Function::separable(move |i, x| {
            let (u, z) = (units[i], x / units[i] - 1.0);
            [z * z + z.powi(4), (2.0 * z + 4.0 * z.powi(3)) / u, 0.0]
        });
        for ending in endings(&problem, &[0.0; 2]) {
            let best = &ending.assert_is(Outcome::Converged).best;
            assert_near(&[best[0] / units[0], best[1] / units[1]], &[1.0; 2], 1e-3);
        }
    }
}

#[test]
fn one_stiff_variable_does_not_pass_the_test_for_all() {
    // `a·exp(b/(t + c))` through 16 exact points, from so far off that `a` falls below 1e-10.
    let residuals = |x: &[f64]| {
        let [a, b, c] = [x[0], x[1], x[2]];
        (0..16).map(move |k| {
            let t = f64::from(50 + 5 * k);
            let (rate, truth) = (b / (t + c), 0.0056 * (6181.0 / (t + 345.0)).exp());
            let model = a * rate.exp();
            (
                model - truth,
                [rate.exp(), model / (t + c), -model * rate / (t + c)],
            )
        })
    };
    let problem = Function::new(
        move |x| residuals(x).map(|(r, _)| r * r).sum(),
        move |x| residuals(x).fold(vec![0.0; 3], |g, (r, row)| add_scaled(&g, 2.0 * r, &row)),
    );
    for b in [3e5, 4e5, 5e5] {
        for ending in endings(&problem, &[2.0, b, 2.5e4]) {
            let is_true = !ending.outcome.is_converged() || ending.state.best_cost < 1e-3;
            assert!(is_true, "{} at {:?}", ending.message, ending.best);
        }
    }
}

#[test]
fn many_variables_in_very_different_units() {
    // Enough variables for a history in `f32`, with curvatures 1e24 apart.
    let unit = |i: usize| 10_f64.powi(i as i32 % 13 - 6);
    let problem = Function::separable(move |i, x| {
        let z = x / unit(i) - 1.0;
        [z * z, 2.0 * z / unit(i), 0.0]
    });
    let ending = Preset::Lbfgs.run(&problem, &[0.0; 650]);
    assert!(ending.assert_is(Outcome::Converged).state.best_cost < 1e-6);
}

#[test]
fn already_there() {
    for preset in ALL {
        let ending = preset.run(&scalar(|x| x * x, |x| 2.0 * x), &[0.0]);
        ending.assert_converged_at(&[0.0], 0.0);
        let counts = ["cost_count", "gradient_count"].map(|key| ending.state.counts[key]);
        // The default test finds a size, measures the curvature on both sides, and checks it against
        // one cost. A tolerance needs no more calls.
        let expected = if preset == Preset::Paper {
            [1, 1]
        } else {
            [2, 4]
        };
        assert_eq!((ending.state.iter, counts), (0, expected));
        let tolerant = preset.try_run(&scalar(|x| x * x, |x| 2.0 * x), &[0.0], Some(1e-8));
        assert_eq!(tolerant.unwrap().calls(), 2);
    }
}

#[test]
fn single_precision_in_any_units() -> Fallible {
    for factor in [1.0, 1e-25, 1e-5, 1e25] {
        let problem = CostAndGradient::new(|x: &Vec<f32>| {
            let (wall, miss) = (x[1] - x[0] * x[0], 1.0 - x[0]);
            let gradient = [-400.0 * x[0] * wall - 2.0 * miss, 200.0 * wall];
            let cost = 100.0 * wall * wall + miss * miss;
            Ok((factor * cost, gradient.map(|g| factor * g).to_vec()))
        });
        let start = || vec![-1.2_f32, 1.0];
        let heavy_ball = Executor::new(problem.clone(), CurveDescent::heavy_ball());
        let lbfgs = Executor::new(problem, CurveDescent::lbfgs());
        for state in [
            heavy_ball.configure(|s| s.param(start())).run()?.state,
            lbfgs.configure(|s| s.param(start())).run()?.state,
        ] {
            assert_eq!(
                state.get_termination_reason(),
                Some(&TerminationReason::SolverConverged)
            );
            let best = state.best_param.unwrap();
            assert!(best.iter().all(|x| (x - 1.0).abs() <= 2e-3), "{best:?}");
        }
    }
    Ok(())
}

#[test]
fn a_tolerance_that_cannot_be_met() -> Fallible {
    let (cost, h) = (rosenbrock().cost, f64::EPSILON.sqrt());
    let mut problem = rosenbrock();
    problem.gradient = Arc::new(move |x| {
        let ahead = [[x[0] + h, x[1]], [x[0], x[1] + h]];
        ahead.map(|point| (cost(&point) - cost(x)) / h).to_vec()
    });
    for preset in TUNED {
        let ending = preset.try_run(&problem, &ROSENBROCK_START, Some(1e-12))?;
        assert_near(&ending.best, &[1.0; 2], 1e-3);
        let is_met = max_norm(&(problem.gradient)(&ending.best)) <= 1e-12;
        ending.assert_is(if is_met {
            Outcome::Converged
        } else {
            Outcome::Stalled
        });
    }
    Ok(())
}

#[test]
fn a_tolerance_below_the_rounding_of_the_gradient() -> Fallible {
    let problem = Function::separable(|i, x| {
        let target = 1.1 + 0.37 * i as f64;
        [x.exp() - target * x, x.exp() - target + 1e-17, 0.0]
    });
    for preset in TUNED {
        let ending = preset.try_run(&problem, &[0.0; 40], Some(0.0))?;
        assert!(
            max_norm(&(problem.gradient)(
                &ending.assert_is(Outcome::Stalled).best
            )) < 1e-6
        );
        assert!(ending.state.iter < 1000);
    }
    Ok(())
}

#[test]
fn a_kink() {
    let symmetric = scalar(f64::abs, f64::signum);
    let lopsided = scalar(
        |x| (100.0 * x).max(-x),
        |x| if x < 0.0 { -1.0 } else { 100.0 },
    );
    for problem in [symmetric, lopsided] {
        for (factor, constant) in [(1.0, 0.0), (1e-10, 0.0), (1e10, 0.0), (1.0, 1.0)] {
            for ending in endings(&problem.rescaled(factor, 1.0, constant), &[0.7]) {
                assert_near(&ending.assert_is(Outcome::Stalled).best, &[0.0], 1e-6);
            }
        }
    }
}

#[test]
fn creeping_along_a_kink() {
    let problem = Function::new(
        |x| 1.0 + x[0].abs() + 3.0 * x[1].abs(),
        |x| vec![x[0].signum(), 3.0 * x[1].signum()],
    );
    for ending in endings(&problem, &[0.7, 0.3]) {
        assert!(!ending.outcome.is_converged());
    }
}

#[test]
fn a_wrong_gradient() {
    for constant in [0.0, 1e3] {
        for ending in endings(
            &scalar(|x| x * x, |x| -2.0 * x).rescaled(1.0, 1.0, constant),
            &[1.0],
        ) {
            assert_eq!(ending.assert_is(Outcome::Stalled).best, [1.0]);
            assert!(ending.message.contains("check_gradient"));
        }
    }
}

#[test]
fn a_gradient_of_a_constant_cost() {
    for ending in endings(&scalar(|_| 3.0, |_| 1.0), &[5.0]) {
        assert_eq!(ending.assert_is(Outcome::Stalled).best, [5.0]);
    }
}

#[test]
fn a_partly_wrong_gradient_after_a_steep_start() {
    let problem = Function::new(
        |x| x[0].powi(4) + x[1] * x[1],
        |x| vec![4.0 * x[0].powi(3), -2.0 * x[1]],
    );
    for factor in [1.0, 1e-30, 1e30] {
        for ending in endings(&problem.rescaled(factor, 1.0, 0.0), &[1000.0, 1.0]) {
            assert!(!ending.outcome.is_converged(), "{}", ending.message);
        }
    }
}

#[test]
fn the_minimum_lies_beyond_a_wall() {
    let problem = scalar(|x| if x < 4.0 { f64::NAN } else { x * x }, |x| 2.0 * x);
    for ending in endings(&problem, &[5.0]) {
        assert_near(&ending.assert_is(Outcome::Stalled).best, &[4.0], 1e-6);
    }
}

#[test]
fn the_gradient_turns_nan() {
    let problem = scalar(|x| x * x, |x| if x < 4.0 { f64::NAN } else { 2.0 * x });
    for ending in endings(&problem, &[5.0]) {
        assert!(
            ending
                .assert_is(Outcome::GradientNotFinite)
                .message
                .contains("gradient")
        );
        assert!(ending.best[0].abs() < 4.0);
        assert_eq!(ending.state.best_cost, ending.best[0].powi(2));
    }
}

#[test]
fn the_gradient_is_nan_only_past_the_minimum() {
    let problem = scalar(
        |x| x.hypot(1.0),
        |x| if x < -0.5 { f64::NAN } else { x / x.hypot(1.0) },
    );
    for start in 1..40 {
        assert_solves(&problem, &[f64::from(start)], &[0.0]);
    }
}

#[test]
fn no_minimum() {
    for (problem, start) in [
        (scalar(|x| x.powi(3), |x| 3.0 * x * x), -1.0),
        (scalar(|x| -x, |_| -1.0), 0.0),
        (scalar(|x| -x.exp(), |x| -x.exp()), 0.0),
        (scalar(|x| -x.ln(), |x| -1.0 / x), 1.0),
    ] {
        for ending in endings(&problem, &[start]) {
            assert!(
                ending
                    .assert_is(Outcome::Unbounded)
                    .message
                    .contains("unbounded")
            );
        }
    }
}

#[test]
fn bad_starts() {
    let log = scalar(f64::ln, f64::recip);
    for preset in ALL {
        let from = |start: &[f64]| preset.try_run(&log, start, None);
        assert_error_names(from(&[-1.0]), &["cost", "NaN"]);
        assert_error_names(from(&[0.0]), &["cost", "-inf"]);
        assert_error_names(from(&[f64::NAN]), &["start point", "NaN"]);
        assert_error_names(from(&[]), &["start point", "empty"]);
        let root = scalar(f64::sqrt, |x| 0.5 / x.sqrt());
        assert_error_names(preset.try_run(&root, &[0.0], None), &["gradient", "inf"]);
    }
    assert_error_names(
        try_solve(&log, CurveDescent::lbfgs(), |s| s),
        &["start point"],
    );
}

#[test]
fn a_gradient_of_the_wrong_length_at_any_call() {
    for (length, first_wrong) in [(2, 0), (1, 0), (4, 1), (0, 2)] {
        for preset in ALL {
            let (mut problem, calls) = (double_well(), AtomicU64::new(0));
            problem.gradient = Arc::new(move |x| match calls.fetch_add(1, Ordering::SeqCst) {
                call if call < first_wrong => (double_well().gradient)(x),
                _ => vec![1.0; length],
            });
            let words = [&format!("length {length}"), "length 3"];
            assert_error_names(preset.try_run(&problem, &[0.3, 2.0, 5.0], None), &words);
        }
    }
}

/// Rosenbrock's function, which counts its calls and fails at one of them.
#[derive(Default)]
struct Counting {
    calls: [AtomicU64; 2],
    failing_call: Option<u64>,
}

impl Counting {
    fn count(&self, kind: usize) -> Fallible {
        self.calls[kind].fetch_add(1, Ordering::SeqCst);
        let total = self
            .calls
            .iter()
            .map(|calls| calls.load(Ordering::SeqCst))
            .sum();
        match self.failing_call == Some(total) {
            true => Err(Error::new(std::fmt::Error)),
            false => Ok(()),
        }
    }
}

impl CostFunction for Counting {
    type Param = Point;
    type Output = f64;

    fn cost(&self, x: &Point) -> Fallible<f64> {
        self.count(0).and_then(|()| rosenbrock().cost(x))
    }
}

impl Gradient for Counting {
    type Param = Point;
    type Gradient = Point;

    fn gradient(&self, x: &Point) -> Fallible<Point> {
        self.count(1).and_then(|()| rosenbrock().gradient(x))
    }
}

#[test]
fn the_users_error_is_passed_on_from_any_call() {
    for call in 1..60 {
        let problem = Counting {
            failing_call: Some(call),
            ..Counting::default()
        };
        let run = Executor::new(problem, CurveDescent::lbfgs());
        let error = run
            .configure(|s| s.param(ROSENBROCK_START.to_vec()))
            .run()
            .err()
            .unwrap();
        assert!(error.downcast_ref::<std::fmt::Error>().is_some());
    }
}

#[test]
fn argmins_counts_are_the_problems_own() -> Fallible {
    let result = Executor::new(Counting::default(), CurveDescent::heavy_ball())
        .configure(|s| s.param(ROSENBROCK_START.to_vec()).counting(true))
        .run()?;
    let calls = result
        .problem
        .problem
        .unwrap()
        .calls
        .map(AtomicU64::into_inner);
    assert_eq!(
        ["cost_count", "gradient_count"].map(|key| result.state.counts[key]),
        calls
    );
    Ok(())
}
