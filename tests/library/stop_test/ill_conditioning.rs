//! Narrow valleys, on whose floor the gradient is small far from the minimum.

use argmin::core::{Executor, State};
use argmin_curve_search::{FiniteDifferences, Outcome};
use proptest::prelude::*;

use super::problems::{ill_conditioned, line};
use super::runs::{endings_by_differences, endings_checking_paper, minimisers_in_f32};
use crate::presets::{TUNED, endings, for_tuned};
use crate::support::*;

#[test]
fn a_flat_valley_in_any_units() {
    let valley = least_squares(|x| {
        vec![
            (x[0] - x[1], vec![1.0, -1.0]),
            (1e-6 * (x[0] + x[1] - 2.0), vec![1e-6; 2]),
        ]
    });
    for (factor, unit) in [(1.0, 1.0), (1e6, 1.0), (1e-20, 1e5), (1e20, 1e-5)] {
        for ending in endings(&valley.rescaled(factor, unit, 0.0), &[3.0 * unit, unit]) {
            ending.assert_converged_at(&[unit; 2], 1e-6 * unit);
        }
    }
}

#[test]
fn a_very_far_start() {
    for (factor, far) in [(1.0, 1e8), (1e-30, 1e8), (1.0, 1e4), (1.0, 1e12)] {
        for ending in endings(&rosenbrock().rescaled(factor, 1.0, 0.0), &[-1.2 * far, far]) {
            if ending.outcome.is_converged() {
                assert_near(&ending.best, &[1.0; 2], 1e-4);
            } else {
                // From 1e8 on, the valley is too long for the budget or too narrow for `f64`.
                assert!(far >= 1e8 && ending.makes_no_claim(), "{}", ending.message);
            }
        }
    }
    for (factor, far) in [(1e-30, 1e4), (1.0, 1e5), (1.0, 1e6)] {
        for ending in endings(&rosenbrock().rescaled(factor, 1.0, 0.0), &[-1.2 * far, far]) {
            ending.assert_converged_at(&[1.0; 2], 1e-4);
        }
    }
}

#[test]
fn a_line_through_raw_timestamps_or_years() {
    let problem = least_squares(|x| {
        let times = (0..3).map(|i| (f64::from(i), 1.6e9 + 86400.0 * f64::from(i)));
        times
            .map(|(i, t)| (x[0] + x[1] * t - (i + 1.0), vec![1.0, t]))
            .collect()
    });
    for start in [[1.0, 1.0], [0.0, 0.0]] {
        for ending in endings(&problem, &start) {
            let line = [1.0 - 1.6e9 / 86400.0, 1.0 / 86400.0];
            assert_relatively_near(&ending.assert_is(Outcome::Converged).best, &line, 1e-6);
        }
    }
    let single = |x: &[f32]| {
        let residuals = [2000.0, 2001.0, 2002.0].map(|t| (x[0] + x[1] * t - (t - 1999.0), t));
        let sum = |term: fn((f32, f32)) -> f32| residuals.map(term).iter().sum::<f32>();
        (
            sum(|(r, _)| r * r),
            vec![sum(|(r, _)| 2.0 * r), sum(|(r, t)| 2.0 * r * t)],
        )
    };
    for found in minimisers_in_f32(single, &[1.0, 1.0]) {
        assert_relatively_near(&found, &[-1999.0, 1.0], 2e-3);
    }
}

#[test]
fn timestamps_a_second_apart() {
    for ending in endings(&line(1e9, 1.0, &[9.0, 3.0, 2.0]), &[0.0; 2]) {
        // Each residual is rounded to about 5e-7.
        ending.assert_converged_to(25.0 / 6.0, 1e-4);
    }
}

#[test]
fn timestamps_by_differences() -> Fallible {
    for spacing in [10.0, 1e5, 1e6] {
        let problem = line(1.7e9, spacing, &[9.0, 7.0, 4.0, 4.0]);
        for (outcome, cost) in endings_by_differences(&problem, f64::NEG_INFINITY, &[0.0; 2])? {
            assert_near(&[cost], &[1.8], 1e-4);
            // Where the times share eight digits, differences are too rough to confirm the minimum.
            let may_stall = spacing == 10.0 && outcome == Outcome::Stalled;
            assert!(outcome == Outcome::Converged || may_stall, "{outcome:?}");
        }
    }
    Ok(())
}

#[test]
fn poisson_counts_on_raw_timestamps() {
    // The two groups' means are 2 and 8, and the fit meets both exactly.
    let samples = [(-100.0, 1.0), (-100.0, 3.0), (100.0, 7.0), (100.0, 9.0)];
    let least: f64 = [2.0_f64, 8.0]
        .map(|m| 2.0 * m * (1.0 - m.ln()))
        .iter()
        .sum();
    for origin in [1.7e9, 2.3e9, 9e8] {
        let predictor = move |x: &[f64], t: f64| x[0] + x[1] * (origin + t);
        let problem = Function::new(
            move |x| {
                let term = |(t, y): (f64, f64)| predictor(x, t).exp() - y * predictor(x, t);
                samples.into_iter().map(term).sum()
            },
            move |x| {
                samples.into_iter().fold(vec![0.0; 2], |sum, (t, y)| {
                    add_scaled(&sum, predictor(x, t).exp() - y, &[1.0, origin + t])
                })
            },
        );
        for ending in endings(&problem, &[0.0; 2]) {
            ending.assert_converged_to(least, 1e-9);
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
        for ending in endings_checking_paper(&problem, &[2.0, b, 2.5e4]) {
            ending.assert_converged_to(0.0, 1e-3);
        }
    }
}

#[test]
fn differences_are_not_biased_in_a_curved_valley() -> Fallible {
    // `a·exp(b/(t + c))` through 16 exact points.
    let truth = [0.0056, 6181.0, 345.0];
    let problem = least_squares(move |x| {
        let model = |x: &[f64], t: f64| x[0] * (x[1] / (t + x[2])).exp();
        (0..16)
            .map(|k| f64::from(50 + 5 * k))
            .map(|t| (model(x, t) - model(&truth, t), vec![0.0; 3]))
            .collect()
    });
    for_tuned!(solver => {
        let run = Executor::new(FiniteDifferences::central(problem.clone()), solver);
        let result = run.configure(|s| s.param(vec![0.02, 4000.0, 250.0])).ctrlc(false).run()?;
        assert_eq!(result.solver.outcome(), Some(Outcome::Converged), "{:?}", result.solver.message());
        assert_relatively_near(result.state.get_best_param().unwrap(), &truth, 1e-4);
    });
    Ok(())
}

#[test]
fn a_sharply_curved_valley() {
    // Kowalik and Osborne's model of an enzyme's rate, through exact points.
    let model = |x: &[f64], u: f64| (u * (u + x[1]), u * (u + x[2]) + x[3]);
    let problem = least_squares(move |x| {
        let residual = |u: f64| {
            let ((above, below), truth) = (model(x, u), model(&[0.2, 0.19, 0.12, 0.14], u));
            let rate = x[0] * above / below;
            let slopes = vec![above, x[0] * u, -rate * u, -rate];
            (
                rate - 0.2 * truth.0 / truth.1,
                scaled(below.recip(), &slopes),
            )
        };
        geometric(4.0, 0.0625, 11)
            .into_iter()
            .map(residual)
            .collect()
    });
    for factor in [0.01, 0.3, 1.0, 3.0, 10.0, 100.0] {
        // Far out, one valley leads to infinity, and nearer a pole makes local minima.
        for ending in endings(&problem, &scaled(factor, &[25.0, 39.0, 41.5, 39.0])) {
            ending.assert_converged_to(0.0, 1e-12);
        }
    }
}

#[test]
fn a_creeping_run_is_rescued_with_a_tolerance_too() -> Fallible {
    // A polynomial of degree 7 through 30 points, with a condition number of 1e12.
    let problem = least_squares(|x| {
        let rows = (0..30).map(|k| {
            (0..8)
                .map(|power| (f64::from(k) / 15.0).powi(power))
                .collect::<Point>()
        });
        rows.map(|row| (dot(&row, x) - dot(&row, &[1.0; 8]), row))
            .collect()
    });
    for preset in TUNED {
        let ending = preset.try_run(&problem, &[0.0; 8], Some(1e-9))?;
        assert!(
            ending.assert_is(Outcome::Converged).calls() < 3000,
            "{}",
            ending.calls()
        );
    }
    Ok(())
}

#[test]
fn a_long_run_converges_though_it_cannot_try_every_direction() {
    let (n, start) = (400, vec![1.0; 400]);
    let problem = quadratic(&geometric(1.0, 1e6, n)).rescaled(1.0, 1.0, 5.0);
    // Rotated, so that no diagonal scaling shortens the run.
    let mirror = scatter(1, n);
    let reflect = move |v: &[f64]| reflected(v, &mirror);
    let (Function { cost, gradient, .. }, back) = (problem, reflect.clone());
    let rotated = Function::new(
        move |x| cost(&reflect(x)),
        move |x| back(&gradient(&back(x))),
    );
    for ending in endings(&rotated, &start) {
        assert_near(
            &[ending.assert_is(Outcome::Converged).state.best_cost],
            &[5.0],
            1e-11,
        );
    }
}

#[test]
fn one_flat_direction_among_thousands_is_found() {
    let n = 3000;
    let curvatures: Point = (0..n)
        .map(|i| if i == 7 { 1e-12 } else { 1.0 + (i % 3) as f64 })
        .collect();
    for ending in endings(&quadratic(&curvatures), &vec![3.0; n]) {
        // Rounding allows about ε times the condition number.
        ending.assert_converged_at(&vec![1.0; n], 1e-3);
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn no_run_converges_away_from_the_minimum(
        n in prop_oneof![4 => 2..13_usize, 2 => 13..60_usize, 1 => 60..=300_usize],
        condition in power_of_ten(2.0..12.0),
        spectrum in 0..3,
        cost_unit in power_of_ten(-12.0..12.0),
        constant in prop_oneof![Just(0.0), power_of_ten(-6.0..0.0)],
        starts_at_zero: bool,
        share_of_zeros in prop_oneof![Just(0.0), Just(0.5), Just(1.0)],
        seed in 0..900_u64,
    ) {
        let flatness = |i: usize| [i as f64 / (n - 1) as f64, f64::from(i == 0), f64::from(i > 0)][spectrum as usize];
        let curvatures = (0..n).map(|i| condition.powf(-flatness(i))).collect();
        let units: Point = scatter(seed, n).iter().map(|power| 1e4_f64.powf(*power)).collect();
        let minimiser: Point = scatter(seed + 1, n).iter().map(|x| if x.abs() < share_of_zeros { 0.0 } else { x + 0.5 * x.signum() }).collect();
        let shifted = add_scaled(&minimiser, 2.0, &scatter(seed + 2, n));
        let start: Point = (0..n).map(|i| if starts_at_zero { 0.0 } else { units[i] * shifted[i] }).collect();
        let problem = ill_conditioned(curvatures, units.clone(), minimiser.clone(), scatter(seed + 3, n));

        for ending in endings(&problem.rescaled(cost_unit, 1.0, cost_unit * constant), &start) {
            prop_assert_ne!(ending.outcome, Outcome::Unbounded);
            if ending.outcome.is_converged() || condition < 1e8 {
                let found: Point = ending.assert_is(Outcome::Converged).best.iter().zip(&units).map(|(x, unit)| x / unit).collect();
                // The constant's rounding hides an error of up to √(ε·constant·condition) from the
                // cost. The gradient's hides one of ε·condition.
                let hidden = (f64::EPSILON * constant * condition).sqrt() + f64::EPSILON * condition;
                assert_near(&found, &minimiser, (1e-6 + 10.0 * hidden).min(1e-3));
            }
        }
    }
}
