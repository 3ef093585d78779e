//! Problems that break their contract get a clear error at the start, and keep their best point later.

use std::cell::Cell;

use argmin::core::{Error, Executor};
use argmin_curve_search::*;
use num_dual::DualNum;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::support::*;

#[track_caller]
fn assert_error(model: &Model, start: &[f64], words: &str) {
    let message = model
        .try_fit(CurveFit::new(), start, true)
        .unwrap_err()
        .to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn a_bad_start_is_named() {
    let (model, start) = (box_bod::model(), &box_bod::START);
    assert_error(&model, &[], "the start point is empty");
    assert_error(&model, &[1.0, INF], "variable 1 is inf");
    assert_error(
        &model.clone().with_residuals(|_, _| Ok(vec![])),
        start,
        "no residuals",
    );
    assert_error(
        &model
            .clone()
            .with_residuals(|_, r| Ok(vec![r[0], f64::NAN])),
        start,
        "residual 1",
    );
    let error = Executor::new(model, CurveFit::new()).run().err().unwrap();
    assert!(error.to_string().contains("initial parameter"));
}

#[test]
fn a_jacobian_of_the_wrong_shape_is_named() {
    let transposed = |_: &[f64], rows: Rows| {
        Ok((0..2)
            .map(|j| rows.iter().map(|row| row[j]).collect())
            .collect())
    };
    assert_error(
        &box_bod::model().with_jacobian(transposed),
        &box_bod::START,
        "is 2×6, but must be 6×2",
    );
    let ragged = |_: &[f64], mut rows: Rows| {
        rows[3].push(0.0);
        Ok(rows)
    };
    assert_error(
        &box_bod::model().with_jacobian(ragged),
        &box_bod::START,
        "is 6×3, but must be 6×2",
    );
    assert_error(
        &box_bod::model().with_jacobian(|_, _| Ok(vec![])),
        &box_bod::START,
        "is 0×2",
    );
}

#[test]
fn a_fit_that_is_too_large_is_refused_at_once() {
    let model = |m: usize| rosenbrock().with_residuals(move |_, _| Ok(vec![1.0; m]));
    for (model, n, calls) in [(model(1), 501, 0), (model(400_001), 500, 1)] {
        assert_error(&model, &vec![0.0; n], "lbfgs()");
        assert_eq!(model.calls.get(), calls);
    }
}

/// Checks that a fit which went wrong near the minimum has kept its way there.
#[track_caller]
fn assert_kept(fit: &Fitted, outcome: Outcome, words: &str) {
    assert!(
        fit.outcome == outcome && fit.message.contains(words),
        "{fit:?}"
    );
    assert_near(&[fit.norm], &[box_bod::model().norm(&fit.best)], 1e-14);
    assert!(fit.norm < 0.6 * box_bod::model().norm(&box_bod::START) && fit.covariance.is_err());
}

#[test]
fn a_later_fault_keeps_the_best_point() {
    for has_jacobian in [true, false] {
        let calls = Cell::new(0);
        let dwindling = box_bod::model().with_residuals(move |_, r| {
            Ok(r[usize::from(calls.replace(calls.get() + 1) > 4)..].to_vec())
        });
        let fit = dwindling
            .try_fit(CurveFit::new(), &box_bod::START, has_jacobian)
            .unwrap();
        assert_kept(&fit, Outcome::Stalled, "changed from 6 to 5");
    }
    let spoilt = |spoil: fn(Rows) -> Rows| {
        let model = box_bod::model()
            .with_jacobian(move |x, rows| Ok(if x[0] > 200.0 { spoil(rows) } else { rows }));
        model
            .try_fit(CurveFit::new(), &box_bod::START, true)
            .unwrap()
    };
    assert_kept(
        &spoilt(|rows| rows[1..].to_vec()),
        Outcome::Stalled,
        "is 5×2",
    );
    assert_kept(
        &spoilt(|_| vec![vec![1.0, f64::NAN]; 6]),
        Outcome::GradientNotFinite,
        "variable 1",
    );
}

#[test]
fn a_wrong_jacobian_is_blamed() {
    type Mistake = fn(&[f64]) -> Vec<f64>;
    let mistakes: [Mistake; 6] = [
        |row| vec![-row[0], -row[1]],
        |row| vec![row[0], -row[1]],
        |row| vec![row[1], row[0]],
        |row| vec![row[0], 0.0],
        |row| vec![row[0], 2.0 * row[1]],
        |row| vec![row[0], row[1] + 20.0],
    ];
    for mistake in mistakes {
        let model = box_bod::model()
            .with_jacobian(move |_, rows| Ok(rows.iter().map(|row| mistake(row)).collect()));
        let fit = model
            .try_fit(CurveFit::new(), &box_bod::START, true)
            .unwrap();
        assert!(
            fit.covariance.is_err() && fit.norm <= model.norm(&box_bod::START) + 1e-12,
            "{fit:?}"
        );
        assert!(
            fit.outcome == Outcome::Stalled && fit.message.contains("Jacobian"),
            "{fit:?}"
        );
    }
}

#[test]
fn nan_or_an_error_under_backoff_shortens_the_step() {
    // The first step from Rosenbrock's start goes below this.
    let is_outside = |x: &[f64]| x[1] < -0.05;
    let with_nan = rosenbrock().with_residuals(move |x, r| {
        Ok(if is_outside(x) {
            vec![f64::NAN, INF]
        } else {
            r
        })
    });
    let with_error = rosenbrock().with_residuals(move |x, r| {
        if is_outside(x) {
            Err(Error::msg("too low"))
        } else {
            Ok(r)
        }
    });
    let backoff = CurveFit::new().with_error_backoff(true);
    for fit in [
        with_nan.fits(&[-1.2, 1.0]),
        with_error.fits_by(backoff.clone(), &[-1.2, 1.0]),
    ]
    .iter()
    .flatten()
    {
        fit.assert_converged_to(&[1.0; 2], 1e-10);
    }
    assert_error(&with_error, &[-1.2, 1.0], "too low");
    assert_eq!(
        with_error
            .try_fit(backoff, &[0.0, -1.0], true)
            .unwrap_err()
            .to_string(),
        "too low"
    );
}

#[test]
fn a_minimum_beyond_the_domain_is_a_stall_with_the_last_error() {
    let model = box_bod::model().with_residuals(|x, r| {
        if x[0] > 190.0 {
            Err(Error::msg("too high"))
        } else {
            Ok(r)
        }
    });
    for fit in model.fits_by(CurveFit::new().with_error_backoff(true), &box_bod::START) {
        assert_kept(&fit, Outcome::Stalled, "too high");
    }
}

#[test]
fn residuals_that_exist_only_at_the_start_keep_it() {
    let isolated = |x: &[f64], r| {
        Ok(if x == box_bod::START {
            r
        } else {
            vec![f64::NAN; 6]
        })
    };
    for fit in box_bod::model()
        .with_residuals(isolated)
        .fits(&box_bod::START)
    {
        assert!(
            !fit.outcome.is_converged() && fit.best == box_bod::START,
            "{fit:?}"
        );
    }
}

fn extreme() -> impl Strategy<Value = f64> {
    let power = prop_oneof![2 => -2..3, 1 => -300..300];
    (-1.0..1.0, power).prop_map(|(digits, power)| digits * 10_f64.powi(power))
}

proptest! {
    #![proptest_config(Config { cases: 150, rng_seed: RngSeed::Fixed(27), failure_persistence: None, ..Config::default() })]

    #[test]
    fn no_magnitude_makes_it_panic_or_lose_its_start(
        [a, b, c, d] in [extreme(), extreme(), extreme(), extreme()],
        start in [extreme(), extreme()],
        scale in prop::option::of(extreme()),
        is_bounded: bool,
    ) {
        let mut model = Model::new(move |x| vec![(x[0] * a).exp() - b, x[0] * x[1] * c - 1.0, (x[1] * x[1] + 1.0).sqrt() * d]);
        if is_bounded {
            model = model.within(&[start[0], -INF], &[INF, start[1] + 1.0]);
        }
        let solver = CurveFit::new().with_max_evaluations(400).unwrap();
        let solver = match scale.filter(|&it| it != 0.0) {
            Some(scale) => solver.with_loss(Loss::SoftL1(scale.abs())).unwrap(),
            None => solver,
        };
        for has_jacobian in [true, false] {
            match model.try_fit(solver.clone(), &start, has_jacobian) {
                Ok(fit) => prop_assert!(fit.norm <= model.norm(&start) * (1.0 + 1e-9), "{:?}", fit),
                Err(error) => prop_assert!(model.calls.get() == 1, "{}", error),
            }
        }
    }
}
