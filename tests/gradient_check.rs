//! `check_gradient` on right and wrong gradients. The benchmark's tests add its whole catalogue.

use argmin::core::{ArgminError, Error};
use argmin_curve_search::{CostAndGradient, GradientCheck, check_gradient};
use ndarray::{Array1, array};

fn check(f: impl Fn(&[f64]) -> (f64, Vec<f64>), x: &[f64]) -> Result<GradientCheck, Error> {
    check_gradient(&CostAndGradient::new(|x: &Vec<f64>| Ok(f(x))), &x.to_vec())
}

/// Checks `Σ exp(xᵢ)` in 200 variables, with the components of `slips` multiplied by their factors.
fn check_with_slips(slips: &[(usize, f64)]) -> GradientCheck {
    let f = |x: &[f64]| {
        let mut g: Vec<f64> = x.iter().map(|x| x.exp()).collect();
        let cost = g.iter().sum();
        slips.iter().for_each(|&(i, factor)| g[i] *= factor);
        (cost, g)
    };
    let x: Vec<f64> = (0..200).map(|i| f64::from(i - 100) / 50.0).collect();
    check(f, &x).unwrap()
}

#[test]
fn one_wrong_component_of_many_is_named() {
    assert!(check_with_slips(&[]).passed());
    for i in [0, 100, 137] {
        for factor in [-1.0, 2.0, 0.5, 0.0, 1.001, f64::NAN, f64::INFINITY] {
            let check = check_with_slips(&[(i, factor)]);
            let [wrong] = check.worst() else {
                panic!("{check}")
            };
            let exact = ((i as f64 - 100.0) / 50.0).exp();
            assert!(!check.passed());
            assert_eq!(wrong.index(), i);
            assert!(wrong.given() == factor * exact || factor.is_nan());
            assert!((wrong.estimated() / exact - 1.0).abs() < 1e-6, "{check}");
        }
    }
}

#[test]
fn the_report_lists_the_worst_first() {
    let slips = [
        (1, 1.1),
        (2, 1.2),
        (3, 1.3),
        (4, 1.4),
        (5, 2.0),
        (100, -1.0),
    ];
    let report = check_with_slips(&slips).to_string();
    let lines: Vec<&str> = report.lines().map(str::trim).collect();
    assert!(lines[0].contains("6 of 200"), "{report}");
    assert!(
        lines[1].starts_with("[100] given -1.000000e0, estimated 1.000000e0"),
        "{report}"
    );
    assert!(
        lines[2].starts_with("[5]") && lines[2].ends_with("(ratio 2.0000)"),
        "{report}"
    );
    assert_eq!(lines[6], "and 1 more");
}

#[test]
fn units_and_constants_do_not_change_the_verdict() {
    for unit in [1e-100, 1.0, 1e100] {
        for scale in [1e-9, 1e-3, 1.0, 1e9] {
            for constant in [0.0, -1.0, 1e6, 1e9] {
                for t in [0.0, 1e-12, 0.4, -2.0] {
                    for factor in [1.0, -1.0, 2.0] {
                        let f = |x: &[f64]| {
                            let exp = (x[0] / scale).exp();
                            (unit * (constant + exp), vec![factor * unit * exp / scale])
                        };
                        let check = check(f, &[t * scale]).unwrap();
                        let is_right = check.passed() == (factor == 1.0);
                        assert!(
                            is_right,
                            "{unit:e} {scale:e} {constant:e} {t:e} {factor}: {check}"
                        );
                    }
                }
            }
        }
    }
}

#[test]
fn awkward_but_right_gradients_pass() {
    type Case = (fn(f64) -> (f64, f64), f64);
    let cases: [Case; 7] = [
        (|x| (x.exp() - 2.0 * x, x.exp() - 2.0), 2f64.ln()),
        (|x| (x.powi(3), 3.0 * x * x), 0.0),
        (|x| (x.sin(), x.cos()), 1e6),
        (|x| (x.max(0.0).powi(2), 2.0 * x.max(0.0)), 0.0),
        (|x| (0.1 * (x.exp() - 1.0 - x), 0.1 * x.exp_m1()), 1e-12),
        (|x| (0.1 * ((x.exp() + 1e8) - 1e8), 0.1 * x.exp()), 0.3),
        (|_| (0.0, 0.0), 1.0),
    ];
    for (i, (f, x)) in cases.into_iter().enumerate() {
        let check = check(|x| (f(x[0]).0, vec![f(x[0]).1]), &[x]).unwrap();
        assert!(check.passed(), "case {i}: {check}");
    }
}

#[test]
fn a_component_lost_in_rounding_is_reported_as_such() {
    let check = check(|x| (1e30 + x[0], vec![-1.0]), &[1.0]).unwrap();
    assert_eq!(check.inconclusive(), 1);
    assert!(check.to_string().contains("Too small to verify"));
}

#[test]
fn single_precision_arrays() {
    for factor in [1.0, -1.0, 2.0] {
        let problem = CostAndGradient::new(|x: &Array1<f32>| {
            Ok((
                x.mapv(f32::sin).sum(),
                x.mapv(f32::cos) * array![1.0, factor, 1.0],
            ))
        });
        let check = check_gradient(&problem, &array![0.0, 0.7, 40.0]).unwrap();
        assert_eq!(check.passed(), factor == 1.0, "{check}");
    }
}

#[test]
fn bad_input_is_named() {
    let cases: [(&[f64], &str); 5] = [
        (&[], "empty"),
        (&[1.0, f64::NAN], "component 1 of the point is NaN"),
        (&[-1.0, 1.0], "the cost at the point is NaN"),
        (&[1.0], "length 2, but the point has length 1"),
        (&[1.0; 3], "length 2, but the point has length 3"),
    ];
    for (x, expected) in cases {
        let error = check(|x| (x[0].ln(), vec![1.0 / x[0], 0.0]), x).unwrap_err();
        assert!(
            error.is::<ArgminError>() && error.to_string().contains(expected),
            "{error}"
        );
    }
    let failing = CostAndGradient::new(|_: &Vec<f64>| Err::<(f64, _), _>(std::fmt::Error.into()));
    assert!(
        check_gradient(&failing, &vec![1.0])
            .unwrap_err()
            .is::<std::fmt::Error>()
    );
}
