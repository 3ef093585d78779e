//! `FiniteDifferences` against derivatives known in closed form.

use argmin::core::{CostFunction, Error, Executor, Gradient};
use argmin_curve_search::{CurveDescent, FiniteDifferences};
use nalgebra::{DVector, Vector3};
use ndarray::{Array1, array, s};
use std::cell::Cell;
use std::marker::PhantomData;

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
    assert_eq!(calls(bowl, vec![2.0; 100]), [301, 201]);
    let exact_fit = |x: &[f64]| x.iter().map(|x| (x - 2.0).powi(2)).sum();
    assert_eq!(calls(exact_fit, vec![2.0; 100]), [101, 201]);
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
