//! `FiniteDifferences` against derivatives known in closed form.

#[path = "common/noise.rs"]
mod noise;

use argmin::core::{ArgminError, CostFunction, Error, Executor, Gradient};
use argmin_curve_search::{CurveDescent, FiniteDifferences};
use nalgebra::{DMatrix, DVector, Vector3};
use ndarray::{Array1, array, s};
use std::cell::Cell;
use std::marker::PhantomData;

use noise::jitter;

/// A cost from a closure, with a count of its calls.
struct Cost<C, P>(C, Cell<usize>, PhantomData<P>);

impl<C: Fn(&P) -> Result<F, Error>, P, F> CostFunction for Cost<C, P> {
    type Param = P;
    type Output = F;

    fn cost(&self, x: &P) -> Result<F, Error> {
        self.1.set(self.1.get() + 1);
        self.0(x)
    }
}

/// The forward and the central adapter.
fn both<C: Fn(&P) -> Result<F, Error> + Copy, P, F>(f: C) -> [FiniteDifferences<Cost<C, P>>; 2] {
    [FiniteDifferences::forward, FiniteDifferences::central]
        .map(|adapt| adapt(Cost(f, Cell::new(0), PhantomData)))
}

/// Asserts that the forward and central slopes of `f` at `x` are within their `tolerances`.
#[track_caller]
fn assert_slope(f: impl Fn(f64) -> f64, x: f64, exact: f64, tolerances: [f64; 2]) {
    for (problem, tolerance) in both(|x: &Vec<f64>| Ok(f(x[0]))).iter().zip(tolerances) {
        let slope = problem.gradient(&vec![x]).unwrap()[0];
        assert!(
            (slope - exact).abs() <= tolerance,
            "at {x:e}: {slope:e}, not {exact:e} ± {tolerance:e}"
        );
    }
}

/// The costs that one forward and one central gradient take.
fn calls(f: impl Fn(&[f64]) -> f64, x: Vec<f64>) -> [usize; 2] {
    both(|x: &Vec<f64>| Ok(f(x))).map(|problem| {
        problem.gradient(&x).unwrap();
        problem.inner().1.get()
    })
}

fn powers_of_ten(exponents: std::ops::RangeInclusive<i32>) -> impl Iterator<Item = f64> {
    exponents.map(|exponent| 10f64.powi(exponent))
}

#[test]
fn steps_follow_the_variable() {
    assert_slope(|x| x * x, 2e8, 4e8, [4e1, 4e-1]);
    assert_slope(f64::ln, 1e-8, 1e8, [1e2, 1e-1]);
    for scale in powers_of_ten(-100..=100) {
        let tolerances = [1e-7 / scale, 1e-9 / scale];
        assert_slope(
            |x| (x / scale).sin(),
            -0.7 * scale,
            0.7f64.cos() / scale,
            tolerances,
        );
    }
}

#[test]
fn zero_works_at_any_scale() {
    for scale in powers_of_ten(-12..=12) {
        let tolerances = [1e-3 / scale, 1e-4 / scale];
        assert_slope(|x| (x / scale).exp(), 0.0, 1.0 / scale, tolerances);
        assert_slope(
            |x| (x / scale - 1.0).powi(4) / 4.0,
            -0.0,
            -1.0 / scale,
            tolerances,
        );
        assert_slope(|x| (x / scale).tanh(), 0.0, 1.0 / scale, tolerances);
    }
    assert_slope(f64::exp, 0.0, 1.0, [1e-7, 1e-10]);
    assert_slope(f64::sin, 0.0, 1.0, [1e-7, 1e-10]);
    assert_slope(|x| x * x, 0.0, 0.0, [0.0, 0.0]);
    assert_slope(|x| 0.1 * (x.exp() - 1.0 - x), 0.0, 0.0, [1e-9, 1e-9]);
}

#[test]
fn a_tiny_variable_of_a_cost_with_scale_one() {
    for x in powers_of_ten(-320..=0).flat_map(|x| [x, -x]) {
        assert_slope(f64::exp, x, x.exp(), [2e-4, 1e-6]);
        // Cancellation makes the noise far larger than ε times the cost.
        assert_slope(|x| x.exp() - 1.0, x, x.exp(), [2e-4, 1e-6]);
    }
    assert_slope(|x| (x - 1.0).powi(2), 1e-12, 2e-12 - 2.0, [1e-9, 1e-9]);
}

#[test]
fn a_large_constant_does_not_hide_the_slope() {
    for x in [0.0, 1e-12, 0.3, 0.999, 1.0, 1.001, 3.0] {
        assert_slope(|x| x * x + 1e9, x, 2.0 * x, [1e-4; 2]);
        assert_slope(|x| x * x - 1e12, x, 2.0 * x, [3e-3; 2]);
        assert_slope(|x| x.sin() + 1e9, x, x.cos(), [1e-3; 2]);
    }
    assert_slope(|x| x / 1e9 + 1e9, 1.0, 1e-9, [1e-12; 2]);
    assert_slope(|x| x.ln() + 1e9, 1e-8, 1e8, [1e5; 2]);
    assert_slope(|x| x.ln() + 1e12, 1e-8, 1e8, [1e7; 2]);
}

#[test]
fn growth_does_not_move_a_minimum() {
    for scale in powers_of_ten(-9..=9) {
        let f = |x: f64| (x / scale).exp() - 2.0 * x / scale;
        assert_slope(f, 2f64.ln() * scale, 0.0, [1e-9 / scale; 2]);
    }
    assert_slope(|x| x.exp() - x, 1e-10, 1e-10, [5e-11; 2]);
}

#[test]
fn growth_stops_at_the_end_of_a_plateau() {
    assert_slope(|x| (x - 1.0).max(0.0).powi(2), 0.99, 0.0, [0.0; 2]);
}

#[test]
fn differences_turn_one_sided_at_an_edge() {
    for outside in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        for x in [0.0, 1e-12, 1.0f64] {
            let above = |t: f64| if t >= x { t.exp() } else { outside };
            let below = |t: f64| if t <= x { t.exp() } else { outside };
            assert_slope(above, x, x.exp(), [1e-5; 2]);
            assert_slope(below, x, x.exp(), [1e-5; 2]);
        }
    }
    let narrow = |x: f64| {
        if (x - 1.0).abs() < 1e-9 {
            x * x
        } else {
            f64::NAN
        }
    };
    assert_slope(narrow, 1.0, 2.0, [1e-5; 2]);
    let x = 1.0 - 1e-8;
    assert_slope(|x| (1.0 - x).ln(), x, -1.0 / (1.0 - x), [1e5; 2]);
    assert_slope(|x| x / 4.0, f64::MAX, 0.25, [1e-9; 2]);
}

#[test]
fn the_number_of_costs_is_as_documented() {
    let bowl = |x: &[f64]| 1.0 + x.iter().map(|x| (x - 2.0).powi(2)).sum::<f64>();
    for x in [-1.2, 0.0, 0.5, 1.0, 300.0] {
        assert_eq!(calls(bowl, vec![x; 100]), [101, 201], "at {x}");
    }
    assert_eq!(calls(bowl, vec![2.0; 100]), [401, 301]);
    let exact_fit = |x: &[f64]| x.iter().map(|x| (x - 2.0).powi(2)).sum();
    assert_eq!(calls(exact_fit, vec![2.0; 100]), [101, 301]);
    assert_eq!(calls(bowl, vec![1e-12; 100]), [501, 401]);
    for x in [0.0, 1e-12, 1.0, 1e12] {
        assert!(calls(|_| 1.0, vec![x]).iter().all(|&n| n <= 16));
    }
}

#[test]
fn every_container_and_precision() {
    macro_rules! check {
        ($point:expr, $type:ty, $tolerance:expr) => {
            for problem in both(|x: &$type| Ok(x[0] * x[0] + x[1].exp() + x[0] * x[2])) {
                let g = problem.gradient(&$point).unwrap();
                for (i, exact) in [5.0, 1.0, 1.0].into_iter().enumerate() {
                    assert!((g[i] - exact).abs() < $tolerance, "{g:?}");
                }
            }
        };
        ($float:ty, $tolerance:expr) => {
            check!(vec![1.0, 0.0, 3.0], Vec<$float>, $tolerance);
            check!([1.0, 1e-12, 3.0], [$float; 3], $tolerance);
            check!(array![3.0, 0.0, 1.0].slice_move(s![..;-1]), Array1<$float>, $tolerance);
            check!(array![1.0, 9.0, 0.0, 9.0, 3.0].slice_move(s![..;2]), Array1<$float>, $tolerance);
            check!(DVector::from_vec(vec![1.0, 0.0, 3.0]), DVector<$float>, $tolerance);
            check!(Vector3::new(1.0, 0.0, 3.0), Vector3<$float>, $tolerance);
        };
    }
    check!(f64, 1e-6);
    check!(f32, 3e-3);
}

#[test]
fn points_with_no_slope_give_nan() {
    for problem in both(|x: &Vec<f64>| Ok(x.iter().map(|x| x.ln()).sum::<f64>())) {
        for x in [-1.0, 0.0, f64::NAN, f64::INFINITY] {
            assert!(problem.gradient(&vec![x]).unwrap()[0].is_nan());
        }
        assert!(problem.gradient(&vec![]).unwrap().is_empty());
    }
    for problem in both(|x: &Vec<f64>| Ok((-(x[0] - 1.0).abs()).sqrt())) {
        assert!(problem.gradient(&vec![1.0]).unwrap()[0].is_nan());
    }
}

#[test]
fn an_error_at_any_call_passes_unchanged() {
    let left = Cell::new(0);
    let failing = |x: &Vec<f64>| match left.replace(left.get() - 1) {
        0 => Err(std::fmt::Error.into()),
        _ => Ok(x[0] + 1e9),
    };
    for problem in both(failing) {
        for successes in 0..5 {
            left.set(successes);
            assert!(
                problem
                    .gradient(&vec![1.0])
                    .unwrap_err()
                    .is::<std::fmt::Error>()
            );
        }
    }
}

#[test]
fn a_solver_reaches_the_minimum_at_any_scale() {
    for scale in [1e-9, 1.0, 1e9] {
        for (constant, tolerance) in [(0.0, 1e-4), (1.0, 1e-6), (1e9, 1e-2)] {
            for start in [[-1.2, 1.0], [0.0, 0.0]] {
                let rosenbrock = |x: &Vec<f64>| {
                    let (x, y) = (x[0] / scale, x[1] / scale);
                    Ok(constant + ((1.0 - x).powi(2) + 100.0 * (y - x * x).powi(2)))
                };
                for problem in both(rosenbrock) {
                    let run = Executor::new(problem, CurveDescent::lbfgs())
                        .configure(|state| state.param(start.map(|x| x * scale).to_vec()));
                    let state = run.run().unwrap().state;
                    let best = state.best_param.unwrap();
                    let is_close = best.iter().all(|x| (x / scale - 1.0).abs() < tolerance);
                    assert!(
                        is_close,
                        "scale {scale:e}, constant {constant:e}, from {start:?}: {best:?}"
                    );
                }
            }
        }
    }
}

type Point = Vec<f64>;

fn central(
    f: impl Fn(&[f64]) -> f64,
) -> FiniteDifferences<impl CostFunction<Param = Point, Output = f64>> {
    FiniteDifferences::central(Cost(move |x: &Point| Ok(f(x)), Cell::new(0), PhantomData))
}

fn central_slope(f: impl Fn(f64) -> f64, x: f64) -> f64 {
    central(|x| f(x[0])).gradient(&vec![x]).unwrap()[0]
}

fn minimise<O>(problem: O, start: &[f64]) -> Point
where
    O: CostFunction<Param = Point, Output = f64> + Gradient<Param = Point, Gradient = Point>,
{
    let run = Executor::new(problem, CurveDescent::lbfgs()).configure(|s| s.param(start.to_vec()));
    run.run().unwrap().state.best_param.unwrap()
}

/// Fits `model`, which returns its value and its partial derivatives, to data whose residuals at
/// `truth` have the size `scatter` and are orthogonal to the Jacobian. So `truth` is the minimum.
/// Returns the relative error of the differenced gradient's zero.
fn error_of_zero(
    model: impl Fn(&[f64], f64) -> (f64, [f64; 3]),
    truth: [f64; 3],
    times: &[f64],
    scatter: f64,
) -> f64 {
    let m = times.len();
    let jacobian = DMatrix::from_fn(m, 3, |i, j| model(&truth, times[i]).1[j] * truth[j]);
    let (q, r) = jacobian.qr().unpack();
    let raw = DVector::from_fn(m, |i, _| scatter * jitter(&[times[i]], 0));
    let residuals = &raw - &q * q.tr_mul(&raw);
    let data = DVector::from_fn(m, |i, _| model(&truth, times[i]).0) + residuals;
    let problem = central(|b| {
        (0..m)
            .map(|i| (model(b, times[i]).0 - data[i]).powi(2))
            .sum()
    });

    // Gauss and Newton's iteration, in units of the true values.
    let mut b = truth.to_vec();
    for _ in 0..5 {
        let g = problem.gradient(&b).unwrap();
        let g = DVector::from_fn(3, |j, _| g[j] * truth[j] / 2.0);
        let step = r.solve_upper_triangular(&r.tr_solve_upper_triangular(&g).unwrap());
        for (j, step) in step.unwrap().iter().enumerate() {
            b[j] -= step * truth[j];
        }
    }
    DVector::from_fn(3, |j, _| b[j] / truth[j] - 1.0).norm()
}

/// The models of NIST's Bennett5 and MGH10, at about their parameters and residuals.
#[test]
fn the_zero_of_the_gradient_is_the_minimum_of_an_ill_conditioned_fit() {
    let bennett = |b: &[f64], t: f64| {
        let y = b[0] * (b[1] + t).powf(-1.0 / b[2]);
        let by_exponent = y * (b[1] + t).ln() / (b[2] * b[2]);
        (y, [y / b[0], -y / b[2] / (b[1] + t), by_exponent])
    };
    let times: Point = (0..150).map(|i| 7.5 + f64::from(i) / 30.0).collect();
    let error = error_of_zero(bennett, [-2500.0, 47.0, 0.93], &times, 3e-3);
    assert!(error < 1e-5, "{error:e}");

    let meyer = |b: &[f64], t: f64| {
        let y = b[0] * (b[1] / (t + b[2])).exp();
        (
            y,
            [y / b[0], y / (t + b[2]), -y * b[1] / (t + b[2]).powi(2)],
        )
    };
    let times: Point = (0..16).map(|i| 50.0 + 5.0 * f64::from(i)).collect();
    let error = error_of_zero(meyer, [5.6e-3, 6200.0, 345.0], &times, 4.0);
    assert!(error < 1e-7, "{error:e}");
}

/// With the step `h`, the errors of second, third and fourth order are `(kh)²/6`, `(kh)³/8` and
/// `(kh)⁴·9/120` of `k`. At `k = 1000` they are 1e-5, 8e-8 and 4e-10.
#[test]
fn a_minimum_gets_the_fourth_order() {
    for k in [1.0, 30.0, 1000.0] {
        let slope = central_slope(|x| (k * (x - 1.0)).exp() - k * (x - 1.0), 1.0);
        assert!(slope.abs() < 1e-9 * k, "k = {k}: {slope:e}");
    }
}

#[test]
fn a_slope_that_the_cost_cannot_show_is_zero() {
    let zeros = (0..100).map(|i| 2f64.ln() + f64::from(i) * 1e-14);
    let zeros = zeros.filter(|&x| central_slope(|x| 50.0 + (x.exp() - 2.0 * x), x) == 0.0);
    assert_eq!(zeros.count(), 100);
}

/// The walk crosses the place where the higher order fades out. A switch would show there as an
/// error of 30% in the curvature.
#[test]
fn the_gradient_is_smooth_enough_to_difference() {
    let k = 300.0;
    let f = |x: f64| (k * (x - 1.0)).exp() - k * (x - 1.0);
    for step in [1e-8, 1e-6, 1e-4] {
        for i in -15_000..15_000 {
            let x = 1.0 + f64::from(i) * 1e-8;
            let found = central_slope(f, x + step) - central_slope(f, x);
            let exact = k * (k * (x - 1.0)).exp() * (k * step).exp_m1();
            assert!((found / exact - 1.0).abs() < 1e-3, "at {x}, over {step:e}");
        }
    }
}

#[test]
fn noise_in_the_cost_is_measured() {
    let mut misses = 0;
    for seed in 0..200 {
        let noisy = |x: f64| (x + 7.0).powi(2) * (1.0 + 1e-8 * jitter(&[x], seed));
        let is_good = |x: f64| (central_slope(noisy, x) / (2.0 * x + 14.0) - 1.0).abs() < 0.01;
        assert!(is_good(0.0), "seed {seed}");
        let others = [1e-12, -1e-6, 1e-3, 0.1, 1.0, -6.9, 50.0];
        misses += others.into_iter().filter(|&x| !is_good(x)).count();
    }
    // Three noisy costs can lie on a line by chance.
    assert!(misses <= 14, "{misses} of 1400");
}

#[test]
fn a_noisy_cost_is_minimised() {
    let bowl = |x: &[f64]| (x[0] - 3.0).powi(2) + 5.0 * (x[1] - x[0] + 3.0).powi(2);
    for seed in 0..10 {
        for constant in [0.0, 1.0] {
            let problem = central(|x| constant + bowl(x) + 1e-8 * jitter(x, seed));
            let x = minimise(problem, &[0.0, 1.0]);
            // Within 1e-4 of the minimum, noise decides which cost is lower.
            assert!((x[0] - 3.0).hypot(x[1]) < 1e-3, "seed {seed}: {x:?}");
        }
    }
}

#[test]
fn a_rounded_cost_is_minimised() {
    let rounded = |x: &[f64]| (((x[0] - 3.0).powi(2) + (x[1] - 3.0).powi(2)) * 1e4).round() / 1e4;
    for start in [
        [1.0, 1.0],
        [0.0, 0.0],
        [-4.2, 17.3],
        [2.9, 3.05],
        [1e-9, 3.0],
    ] {
        let x = minimise(central(rounded), &start);
        assert!((x[0] - 3.0).hypot(x[1] - 3.0) < 0.02, "{start:?}: {x:?}");
    }
}

#[test]
fn a_faint_barrier_is_not_taken_for_noise() {
    for gap in powers_of_ten(-9..=-6) {
        let x = 1.0 - gap;
        let slope = central_slope(|x| 1.0 - 1e-6 * (1.0 - x).ln(), x);
        assert!(
            (slope * (1.0 - x) / 1e-6 - 1.0).abs() < 1e-3,
            "{gap:e}: {slope:e}"
        );
    }
}

#[test]
fn a_plateau_is_not_taken_for_a_rounded_cost() {
    for x in [-0.9, 0.0, 0.3, 0.999] {
        assert_eq!(central_slope(|x| (x.abs() - 1.0).max(0.0).powi(2), x), 0.0);
        assert_eq!(central_slope(|x| (1.0 - x).min(0.0), x), 0.0);
    }
}

#[test]
fn the_gradient_depends_on_the_point_alone() {
    let noisy = |x: &[f64]| (x[0] - 1.0).cosh() + x[1] * x[1] + 1e-9 * jitter(x, 0);
    let used = central(noisy);
    for x in [[1.0, 0.0], [3.0, 1e-7], [1.0, 0.0]].map(Vec::from) {
        assert_eq!(
            used.gradient(&x).unwrap(),
            central(noisy).gradient(&x).unwrap()
        );
    }
}

#[test]
fn the_costs_of_the_differences_are_counted() {
    for problem in both(|x: &Point| Ok(x[0].cosh() + x[1].exp())) {
        problem.gradient(&vec![0.0, 1.0]).unwrap();
        problem.gradient(&vec![2.0, 1e-9]).unwrap();
        let in_gradients = problem.inner().1.get() as u64;
        problem.cost(&vec![0.0, 0.0]).unwrap();
        assert_eq!(problem.cost_count(), in_gradients);
    }
}

#[test]
fn an_error_beside_the_point_can_count_as_the_edge() {
    let within = |low: f64, high: f64| {
        both(move |x: &Point| match (low..=high).contains(&x[0]) {
            true => Ok(x[0].exp()),
            false => Err(std::fmt::Error.into()),
        })
    };
    let fails = |result: Result<Point, Error>| result.unwrap_err().is::<std::fmt::Error>();
    for problem in within(0.0, 1.0) {
        assert!(fails(problem.gradient(&vec![1.0])));
        let problem = problem.with_error_backoff(true);
        for x in [0.0, 1e-12, 1.0 - 1e-9, 1.0f64] {
            assert!(
                (problem.gradient(&vec![x]).unwrap()[0] - x.exp()).abs() < 1e-5,
                "at {x}"
            );
        }
        assert!(fails(problem.gradient(&vec![2.0])));
        assert!(fails(
            problem.with_error_backoff(false).gradient(&vec![1.0])
        ));
    }
    for problem in within(1.0, 1.0) {
        assert!(fails(problem.with_error_backoff(true).gradient(&vec![1.0])));
    }
}

/// The forward and central slopes of `f` at `x`, which panic on a call outside the bounds.
fn bounded_slopes(f: impl Fn(f64) -> f64, [lower, upper]: [f64; 2], x: f64) -> [f64; 2] {
    let guarded = |x: &Point| {
        assert!(
            lower <= x[0] && x[0] <= upper,
            "{x:?} is outside [{lower}, {upper}]"
        );
        Ok(f(x[0]))
    };
    both(guarded).map(|problem| {
        let problem = problem.with_uniform_bounds(lower, upper).unwrap();
        problem.gradient(&vec![x]).unwrap()[0]
    })
}

#[test]
fn slopes_at_a_bound_keep_their_digits() {
    for bounds in [[0.0, 1.0], [-2.0, 0.0], [0.3, 0.4], [1.0, f64::INFINITY]] {
        let [lower, upper] = bounds;
        for x in [lower, lower + 1e-7, upper.min(5.0) - 1e-7, upper.min(5.0)] {
            let errors = bounded_slopes(f64::exp, bounds, x).map(|s| (s / x.exp() - 1.0).abs());
            let tolerance = if x != 0.0 && x.abs() < 1e-6 {
                1e-6
            } else {
                1e-9
            };
            assert!(
                errors[0] < 1e-6 && errors[1] < tolerance,
                "at {x}: {errors:?}"
            );
        }
    }
    // At a minimum on the bound, the one-sided formula of second order would be off by 7e-4.
    let f = |x: f64| (300.0 * (x - 1.0)).exp() - 300.0 * (x - 1.0);
    for bounds in [[1.0, 2.0], [0.0, 1.0]] {
        assert!(bounded_slopes(f, bounds, 1.0)[1].abs() < 1e-7);
    }
}

#[test]
fn a_narrow_box_gives_what_digits_it_has() {
    for lower in [-3.0, 0.0, 1.0f64] {
        for width in powers_of_ten(-12..=-1) {
            for share in [0.0, 0.01, 0.5, 1.0] {
                let x = lower + share * width;
                let slopes = bounded_slopes(f64::exp, [lower, lower + width], x);
                // A forward difference is content with four digits, with or without bounds.
                for (slope, tolerance) in slopes.into_iter().zip([2e-4, 1e-6]) {
                    let error = (slope / x.exp() - 1.0).abs();
                    assert!(
                        error < tolerance + 1e-14 / width,
                        "{x} in {width:e}: {error:e}"
                    );
                }
            }
        }
        let mut upper = lower;
        for _ in 0..80 {
            upper = upper.next_up();
            for x in [lower, lower.next_up(), upper] {
                assert_eq!(bounded_slopes(|x| 2.0 * x, [lower, upper], x), [2.0; 2]);
            }
        }
    }
}

#[test]
fn no_cost_draws_a_step_out_of_the_box() {
    let costs: [&dyn Fn(f64) -> f64; 5] = [
        &|_| 1.0,
        &|x| x + 1e12,
        &|x| x * x + 1e-8 * jitter(&[x], 0),
        &|x| (x * 1e3).round(),
        &|x| x.abs().sqrt(),
    ];
    for seed in 0..400 {
        let random = |k: u8| jitter(&[k.into()], seed);
        let lower = (3.0 * random(0)).trunc() * 10f64.powf(6.0 * random(1));
        let width = 10f64.powf(9.0 * random(2) - 7.0);
        let x = lower + width * (random(3) + 0.5).clamp(0.0, 1.0);
        for cost in costs {
            let slopes = bounded_slopes(cost, [lower, lower + width], x);
            assert!(slopes.iter().all(|slope| slope.is_finite()), "seed {seed}");
        }
    }
}

#[test]
fn each_variable_has_its_own_bounds() {
    let (lower, upper) = (array![1.0, 2.0, f32::NEG_INFINITY], array![5.0, 2.0, 3.0]);
    let cost = |x: &Array1<f32>| {
        assert!((0..3).all(|i| lower[i] <= x[i] && x[i] <= upper[i]));
        Ok(x[0] * x[1] * x[2])
    };
    for problem in both(cost) {
        let problem = problem.with_bounds(lower.clone(), upper.clone()).unwrap();
        let g = problem.gradient(&array![1.0, 2.0, 3.0]).unwrap();
        assert!(
            (g[0] - 6.0).abs() < 3e-3 && g[1] == 0.0 && (g[2] - 2.0).abs() < 3e-3,
            "{g}"
        );
    }
}

#[test]
fn bad_bounds_are_refused_with_their_cause() {
    #[track_caller]
    fn assert_names<T>(result: Result<T, Error>, words: &[&str]) {
        let error = result.err().expect("it was accepted");
        assert!(error.is::<ArgminError>());
        assert!(
            words.iter().all(|word| error.to_string().contains(word)),
            "{error}"
        );
    }
    let problem = || central(|_| panic!("the cost was called"));
    let faults = [
        (2.0, 1.0, "cross"),
        (f64::NAN, 1.0, "NaN"),
        (0.0, f64::NAN, "NaN"),
        (f64::INFINITY, f64::INFINITY, "finite"),
        (f64::NEG_INFINITY, f64::NEG_INFINITY, "finite"),
    ];
    for (lower, upper, cause) in faults {
        assert_names(problem().with_uniform_bounds(lower, upper), &[cause]);
        let each = problem().with_bounds(vec![0.0, lower], vec![1.0, upper]);
        assert_names(each, &[cause, "variable 1"]);
    }
    assert_names(
        problem().with_bounds(vec![0.0], vec![1.0; 2]),
        &["length 1", "length 2"],
    );
    let bounded = problem().with_bounds(vec![0.0; 2], vec![1.0; 2]).unwrap();
    assert_names(bounded.gradient(&vec![0.5; 3]), &["length 2", "length 3"]);
    assert_names(bounded.gradient(&vec![0.5, 1.5]), &["variable 1", "1.5"]);
}

/// The other tests' costs hold a `Cell`, which shows that the feature adds no bound to them.
#[cfg(feature = "rayon")]
mod threads {
    use super::*;

    #[derive(Clone)]
    struct Shared(fn(&Point) -> Result<f64, Error>);

    impl CostFunction for Shared {
        type Param = Point;
        type Output = f64;

        fn cost(&self, x: &Point) -> Result<f64, Error> {
            self.0(x)
        }
    }

    #[test]
    fn give_the_same_bits_and_count() {
        let noisy = Shared(|x| match x[0] <= 2.0 {
            true => Ok(x.iter().map(|x| (x - 1.0).cosh()).sum::<f64>() + 1e-9 * jitter(x, 0)),
            false => Err(std::fmt::Error.into()),
        });
        let x = [2.0, 0.0, 1.0, 1e-9, -1.0, 0.7].repeat(5);
        let bits = |g: Point| g.into_iter().map(f64::to_bits).collect::<Vec<_>>();
        for adapt in [FiniteDifferences::forward, FiniteDifferences::central] {
            let serial = adapt(noisy.clone()).with_error_backoff(true);
            let serial = serial.with_uniform_bounds(-1.0, 9.0).unwrap();
            let parallel = serial.clone().in_parallel();
            assert_eq!(
                bits(parallel.gradient(&x).unwrap()),
                bits(serial.gradient(&x).unwrap())
            );
            assert_eq!(parallel.cost_count(), serial.cost_count());
        }
    }

    #[test]
    fn give_the_first_variables_error() {
        let failing = Shared(|x| match x.iter().position(|&x| x != 1.0) {
            Some(i) if i >= 7 => Err(Error::msg(format!("variable {i}"))),
            _ => Ok(x.iter().sum()),
        });
        let problem = FiniteDifferences::central(failing).in_parallel();
        assert_eq!(
            problem.gradient(&vec![1.0; 30]).unwrap_err().to_string(),
            "variable 7"
        );
    }

    #[test]
    fn run_side_by_side() {
        use std::sync::atomic::{AtomicU8, Ordering::SeqCst};
        use std::time::{Duration, Instant};

        // The differences of each variable wait until those of the other have begun.
        static BEGUN: AtomicU8 = AtomicU8::new(0);
        let meeting = Shared(|x| {
            if let Some(i) = x.iter().position(|&x| x != 1.0) {
                BEGUN.fetch_or(1 << i, SeqCst);
                let start = Instant::now();
                while BEGUN.load(SeqCst) != 0b11 {
                    assert!(
                        start.elapsed() < Duration::from_secs(60),
                        "no second thread came"
                    );
                    std::thread::yield_now();
                }
            }
            Ok(x[0] + x[1])
        });
        let problem = FiniteDifferences::central(meeting).in_parallel();
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(2)
            .build()
            .unwrap();
        pool.install(|| problem.gradient(&vec![1.0; 2])).unwrap();
    }
}

#[test]
fn a_tiny_scale_is_found_from_a_bound_at_zero() -> Result<(), Error> {
    // A logistic loss, which is a straight line again far from its minimum.
    let softplus = |z: f64| z.max(0.0) + (-z.abs()).exp().ln_1p();
    for scale in powers_of_ten(-14..=0) {
        let loss = |x: &Vec<f64>| Ok(3.0 * softplus(-x[0] / scale) + softplus(x[0] / scale));
        for problem in both(loss) {
            let problem = problem.with_uniform_bounds(0.0, f64::INFINITY)?;
            let slope = scale * problem.gradient(&vec![0.0])?[0];
            assert!(
                (slope + 1.0).abs() < 1e-3,
                "{slope} at a scale of {scale:e}"
            );
        }
    }
    Ok(())
}

#[test]
fn a_huge_scale_is_found_from_beside_a_bound() -> Result<(), Error> {
    // The intercept of a line through raw years, whose cost is far noisier than its last bit.
    let residuals = |intercept: f64| {
        let years = (1990..2020).map(f64::from);
        years.map(move |t| intercept + 1.6 * t - (1.6 * t + 1.0 + 0.3 * t.sin()))
    };
    let cost = |x: &Vec<f64>| Ok(residuals(x[0] / 1e12).map(|r| r * r).sum::<f64>());
    let exact = 2e-12 * residuals(0.0).sum::<f64>();
    for x in powers_of_ten(-20..=-1) {
        let problem = FiniteDifferences::central(Cost(cost, Cell::new(0), PhantomData));
        let problem = problem.with_uniform_bounds(0.0, f64::INFINITY)?;
        let slope = problem.gradient(&vec![x])?[0];
        assert!((slope / exact - 1.0).abs() < 0.1, "{slope:e} at {x:e}");
    }
    Ok(())
}
