//! Bounds. Every model here fails on a call outside them.

use argmin_curve_search::*;
use num_dual::{Dual64, DualNum};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::support::*;

/// BoxBOD's height and its error, when the rate is known.
fn height_for(rate: f64) -> [f64; 2] {
    let shape = |t: f64| -(-rate * t).exp_m1();
    let squares: f64 = box_bod::DATA.iter().map(|&(t, _)| shape(t).powi(2)).sum();
    let height = box_bod::DATA
        .iter()
        .map(|&(t, y)| shape(t) * y)
        .sum::<f64>()
        / squares;
    [
        height,
        box_bod::model().norm(&[height, rate]) / (5.0 * squares).sqrt(),
    ]
}

#[test]
fn a_variable_that_is_held_or_fixed_has_no_error() {
    for (lower, upper) in [(0.0, 0.4), (0.4, 0.4), (0.4 - 1e-13, 0.4), (0.7, INF)] {
        let rate = box_bod::MINIMUM[1].clamp(lower, upper);
        let [height, error] = height_for(rate);
        for start in [
            box_bod::START,
            [1.0, -5.0],
            [1e3, 50.0_f64.min(upper + 1.0).min(2.0)],
        ] {
            for fit in box_bod::model()
                .within(&[-INF, lower], &[INF, upper])
                .fits(&start)
            {
                fit.assert_converged_to(&[height, rate], 1e-6);
                if upper - lower > 0.1 || upper == lower {
                    assert_eq!(fit.best[1], rate);
                    assert_near(&fit.errors()[..1], &[error], 1e-5);
                    assert!(fit.covariance.unwrap().is_held(1));
                }
            }
        }
    }
}

#[test]
fn every_variable_may_be_fixed() {
    for fit in rosenbrock()
        .within(&[2.0, 3.0], &[2.0, 3.0])
        .fits(&[0.0; 2])
    {
        fit.assert_converged_to(&[2.0, 3.0], 0.0);
        assert!(fit.calls <= 2);
    }
}

#[test]
fn a_start_on_a_bound_leaves_it() {
    for fit in box_bod::model()
        .within(&[100.0, 0.0], &[INF, 0.75])
        .fits(&box_bod::START)
    {
        fit.assert_converged_to(&box_bod::MINIMUM, 1e-6);
        assert_near(&fit.errors(), &box_bod::ERRORS, 1e-5);
    }
}

#[test]
fn a_bound_does_not_hold_a_variable_on_a_summit() {
    use std::f64::consts::{FRAC_PI_2, PI};

    type Shape = fn(Dual64) -> Dual64;
    let shapes: [(Shape, _, _); 4] = [
        (|x| x * x - 2.0, 0.0, 2_f64.sqrt()),
        (|x| (x * x).cos(), 0.0, FRAC_PI_2.sqrt()),
        // Rounding leaves these a slope of 1e-16, of either sign.
        (|x| x.cos(), PI, 1.5 * PI),
        (|x| x.cos(), PI.next_down(), 1.5 * PI),
    ];
    for (shape, bound, minimum) in shapes {
        let model = Model::new(move |x| vec![shape(x[1]), x[0] - 1.0, x[0]]);
        for fit in model
            .within(&[-INF, bound], &[INF, minimum + 0.2])
            .fits(&[3.0, bound])
        {
            fit.assert_converged_to(&[0.5, minimum], 1e-6);
        }
    }
}

#[test]
fn a_slope_need_not_exist_on_a_bound() {
    // The slope of the root at zero is infinite, and dual numbers make it NaN in places.
    let model = |sign: f64| {
        let data = (0..5).map(|i| (i as f64, 2.0 + sign * i as f64)).collect();
        let model =
            Model::through(data, |p, t| p[0] + p[1].sqrt() * t).within(&[-INF, 0.0], &[INF; 2]);
        model.with_jacobian(|_, rows| Ok(rows.iter().map(|row| vec![1.0, row[1]]).collect()))
    };
    for start in [[1.0, 0.0], [1.0, 3.0]] {
        for fit in model(-1.0).fits(&start) {
            fit.assert_converged_to(&[0.0, 0.0], 1e-6);
            assert_eq!(fit.best[1], 0.0);
        }
        for fit in model(1.0).fits(&start) {
            fit.assert_converged_to(&[2.0, 1.0], 1e-9);
        }
    }
}

#[test]
fn a_height_that_is_held_at_zero_leaves_its_rate_undetermined() {
    let data: Vec<_> = (0..9).map(|i| (i as f64, 1.0 + 0.1 * i as f64)).collect();
    let model = Model::through(data, |p, t| p[0] + p[1] * (-p[2] * t).exp());
    for fit in model
        .within(&[-INF, 0.0, 0.1], &[INF, INF, 9.0])
        .fits(&[1.0; 3])
    {
        assert_eq!(
            (fit.outcome, fit.best[1]),
            (Outcome::Converged, 0.0),
            "{fit:?}"
        );
        assert_near(&fit.best[..1], &[1.4], 1e-6);
    }
}

#[test]
fn uniform_bounds_and_bad_ones() -> Fallible {
    for fit in rosenbrock().fits_by(
        CurveFit::new().with_uniform_bounds(-INF, 0.5)?,
        &[-1.2, 1.0],
    ) {
        fit.assert_converged_to(&[0.5, 0.25], 1e-6);
    }
    let refusal = |lower: &[f64], upper: &[f64]| {
        let model = rosenbrock().within(lower, upper);
        model
            .try_fit(CurveFit::new(), &[0.0; 2], true)
            .unwrap_err()
            .to_string()
    };
    assert!(refusal(&[0.0, 2.0], &[1.0, 1.0]).contains("at index 1"));
    assert!(refusal(&[0.0, f64::NAN], &[1.0, 1.0]).contains("NaN"));
    assert!(refusal(&[0.0], &[1.0, 1.0]).contains("length 1"));
    assert!(refusal(&[0.0; 3], &[1.0; 3]).contains("length 3"));
    Ok(())
}

proptest! {
    #![proptest_config(Config { cases: 200, rng_seed: RngSeed::Fixed(27), failure_persistence: None, ..Config::default() })]

    /// A convex problem has one minimum, which the Karush–Kuhn–Tucker conditions tell.
    #[test]
    fn a_linear_fit_in_a_box_meets_the_conditions_of_a_minimum(
        n in 1_usize..9,
        likeness in prop::sample::select(vec![0.0, 3.0, 30.0]),
        numbers in prop::collection::vec(-1.0..1.0_f64, 12 * 9 + 3 * 8),
    ) {
        let (table, rest) = numbers.split_at(12 * 9);
        let table = table.to_vec();
        let model = Model::new(move |x| {
            let sum = |row: &[f64]| x.iter().zip(row).map(|(x, a)| *x * (a + likeness)).sum::<Dual64>();
            table.chunks(9).map(|row| sum(row) - 3.0 * row[8]).collect()
        });
        let lower = &rest[..n];
        let upper: Vec<_> = (0..n).map(|j| lower[j] + (4.0 * rest[8 + j] + 3.0).max(0.0)).collect();
        let fits = model.clone().within(lower, &upper).fits(&rest[16..16 + n]);
        for (fit, most_calls) in fits.into_iter().zip([50, 300]) {
            prop_assert_eq!(fit.outcome, Outcome::Converged, "{:?}", fit);
            prop_assert!(fit.calls < most_calls, "{:?}", fit);
            let (r, rows) = ((model.residuals)(&fit.best).unwrap(), (model.jacobian)(&fit.best).unwrap());
            for (j, &x) in fit.best.iter().enumerate() {
                let slope: f64 = r.iter().zip(&rows).map(|(r, row)| r * row[j]).sum();
                let is_held = (x == lower[j] && slope > 0.0) || (x == upper[j] && slope < 0.0);
                prop_assert!(is_held || slope.abs() < 1e-4 * (1.0 + likeness) * fit.norm, "{:?}", fit);
            }
        }
    }
}
