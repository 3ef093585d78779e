//! Bounds on the variables, and L1 penalties.

use std::sync::{Arc, Mutex};

use argmin::core::{Executor, State};
use argmin_curve_search::{
    CostAndGradient, CurveDescent, CurveSearch, FiniteDifferences, HeavyBall, Momentum,
    NegativeCurvature, Newton, Outcome, hessian,
};
use proptest::prelude::*;

use crate::newtype::Newtype;
use crate::newtypes::solve_wrapped;
use crate::presets::{Ending, Preset, endings_within, finish, for_tuned};
use crate::support::*;

const INF: f64 = f64::INFINITY;

/// The endings of both presets on a `Vec`, after a check that a newtype ends alike.
fn endings(problem: &Function, [lower, upper]: [&[f64]; 2], start: &[f64]) -> Vec<Ending> {
    let endings = endings_within(problem, [lower, upper], start);
    let problem = fenced(problem, lower, upper);
    for_tuned!(solver => {
        let solver = solver.with_bounds(Newtype(lower.to_vec()), Newtype(upper.to_vec()));
        let result = solve_wrapped(&problem, solver.unwrap(), start).unwrap();
        assert_eq!(result.solver.outcome(), Some(endings[0].outcome), "{:?}", result.solver.message());
        if endings[0].outcome.is_converged() {
            assert_near(&[result.state.best_cost], &[endings[0].state.best_cost], 1e-10);
        }
    });
    endings
}

fn linear(slopes: &[f64]) -> Function {
    let slopes = slopes.to_vec();
    Function::separable(move |i, x| [slopes[i] * x, slopes[i], 0.0])
}

#[test]
fn a_minimum_on_a_bound_is_exact_from_inside_outside_or_beside_it() {
    let problem = scalar(|x| (x + 1.0).powi(2), |x| 2.0 * (x + 1.0));
    for start in [5.0, -5.0, 1e-12, 0.0] {
        for ending in endings(&problem, [&[0.0], &[INF]], &[start]) {
            ending.assert_converged_at(&[0.0], 0.0);
        }
    }
    // On the bound x = ½, the valley's floor is at y = ¼.
    for ending in endings(&rosenbrock(), [&[-INF, -INF], &[0.5, INF]], &[7.0, 1.0]) {
        ending.assert_converged_at(&[0.5, 0.25], 1e-7);
        assert_eq!(ending.best[0], 0.5);
    }
}

#[test]
fn a_variable_beside_a_bound_is_not_held() {
    for ending in endings(
        &quadratic(&[1.0, 1e-10]),
        [&[0.0; 2], &[INF; 2]],
        &[3.0, 1e-13],
    ) {
        ending.assert_converged_at(&[1.0; 2], 1e-6);
    }
}

#[test]
fn a_tiny_variable_beside_a_huge_one_that_is_held() {
    for unit in [1e-9, 1e-13, 1e-17] {
        let problem = least_squares(move |x| {
            let growth = (x[1] / unit).exp();
            vec![
                (x[0] / 1e9 - 2.0, vec![1e-9, 0.0]),
                (growth - 2.0, vec![0.0, growth / unit]),
            ]
        });
        let bounds: [&[f64]; 2] = [&[0.0; 2], &[1e9, 10.0 * unit]];
        for ending in endings(&problem, bounds, &[1e9, 3.0 * unit]) {
            let found = &ending.assert_is(Outcome::Converged).best;
            assert_near(&[found[0] / 1e9, found[1] / unit], &[1.0, 2_f64.ln()], 1e-6);
        }
    }
}

#[test]
fn a_search_does_not_try_the_same_corner_twice() -> Fallible {
    let calls = Arc::new(Mutex::new(Vec::new()));
    let (spy, mut problem) = (calls.clone(), quadratic(&[0.0, 1.0]));
    let cost = problem.cost.clone();
    problem.cost = Arc::new(move |x| {
        spy.lock().unwrap().push(x.to_vec());
        cost(x)
    });
    // So long a step is clamped, however the search shortens it at first.
    let solver = CurveDescent::new(HeavyBall::new(1e6, 0.0)?).with_tolerance_grad(1e-6)?;
    let solver = solver.with_bounds(vec![0.0; 2], vec![1e3; 2])?;
    finish(solver, &problem, &[900.0, 1.2], None)?.assert_converged_at(&[900.0, 1.0], 1e-6);
    assert!(calls.lock().unwrap().windows(2).all(|two| two[0] != two[1]));
    Ok(())
}

#[test]
fn a_corner_is_reached_in_a_few_calls() {
    for ending in endings(
        &linear(&[1.0, -20.0, 0.03]),
        [&[-1.0; 3], &[2.0; 3]],
        &[0.1; 3],
    ) {
        ending.assert_converged_at(&[-1.0, 2.0, -1.0], 0.0);
        assert!(ending.calls() <= 12, "{}", ending.calls());
    }
}

#[test]
fn an_infinite_slope_at_the_bound() {
    for ending in endings(
        &scalar(|x| x * x.ln(), |x| x.ln() + 1.0),
        [&[0.0], &[INF]],
        &[5.0],
    ) {
        ending.assert_converged_at(&[(-1.0_f64).exp()], 1e-7);
    }
    let root = Function::separable(|i, x| match i {
        0 => [x.sqrt(), 0.5 / x.sqrt(), 0.0],
        _ => [(x - 1.0).powi(2), 2.0 * (x - 1.0), 0.0],
    });
    for ending in endings(&root, [&[0.0; 2], &[INF; 2]], &[5.0; 2]) {
        ending.assert_converged_at(&[0.0, 1.0], 1e-7);
    }
}

#[test]
fn a_maximum_on_a_bound_is_left() {
    for ending in endings(&double_well(), [&[0.0; 2], &[INF; 2]], &[-1.0, 2.0]) {
        ending.assert_converged_at(&[1.0; 2], 1e-6);
    }
}

#[test]
fn fixed_variables_stay_put() {
    for ending in endings(&rosenbrock(), [&[2.0, -INF], &[2.0, INF]], &[0.0; 2]) {
        ending.assert_converged_at(&[2.0, 4.0], 1e-6);
    }
    for ending in endings(&rosenbrock(), [&[2.0, 3.0]; 2], &[0.0; 2]) {
        ending.assert_converged_at(&[2.0, 3.0], 0.0);
    }
}

#[test]
fn bounds_that_never_matter_cost_few_calls() {
    let free = [Preset::HeavyBall, Preset::Lbfgs]
        .map(|preset| preset.run(&rosenbrock(), &ROSENBROCK_START));
    for huge in [INF, f64::MAX, 1e300] {
        for (ending, free) in endings(&rosenbrock(), [&[-huge; 2], &[huge; 2]], &ROSENBROCK_START)
            .iter()
            .zip(&free)
        {
            ending.assert_converged_at(&[1.0; 2], 1e-6);
            assert!(
                4 * ending.calls() <= 5 * free.calls(),
                "{} for {}",
                ending.calls(),
                free.calls()
            );
        }
    }
}

#[test]
fn a_narrow_box() {
    for (lower, first) in [
        (0.5, 0.5 + 1e-12),
        (0.0, 1e-12),
        (2.0, 2.0),
        (1.0 - 5e-13, 1.0),
    ] {
        for ending in endings(
            &quadratic(&[1.0, 3.0]),
            [&[lower, -5.0], &[lower + 1e-12, 5.0]],
            &[0.0; 2],
        ) {
            ending.assert_converged_at(&[first, 1.0], 1e-7);
        }
    }
}

#[test]
fn no_minimum_along_an_open_side() {
    for ending in endings(&linear(&[-1.0]), [&[0.0], &[INF]], &[1.0]) {
        assert!(
            ending
                .assert_is(Outcome::Unbounded)
                .message
                .contains("no minimum")
        );
    }
    // A bound far out is still a minimum.
    for far in [1e6, 1e30, 1e300] {
        for ending in endings(&linear(&[-1.0]), [&[0.0], &[far]], &[1.0]) {
            ending.assert_converged_at(&[far], 0.0);
        }
    }
}

#[test]
fn bad_bounds_and_weights_are_named() -> Fallible {
    let solver = CurveDescent::heavy_ball;
    for (lower, upper, words) in [
        ([0.0, 2.0], [1.0; 2], "above"),
        ([0.0, f64::NAN], [1.0; 2], "NaN"),
        ([0.0, INF], [INF; 2], "+∞"),
        ([-INF; 2], [0.0, -INF], "−∞"),
    ] {
        assert_error_names(
            solver().with_bounds(lower.to_vec(), upper.to_vec()),
            &[words, "index 1"],
        );
        assert_error_names(
            solver().with_bounds(Newtype(lower.to_vec()), Newtype(upper.to_vec())),
            &[words],
        );
        assert_error_names(solver().with_uniform_bounds(lower[1], upper[1]), &[words]);
    }
    assert_error_names(
        solver().with_bounds(vec![0.0], vec![1.0; 2]),
        &["length 1", "length 2"],
    );
    let short = solver().with_bounds(vec![0.0], vec![1.0])?;
    assert_error_names(
        finish(short, &rosenbrock(), &[0.0; 2], None),
        &["bound", "length 1", "length 2"],
    );

    assert_error_names(solver().with_l1_regularization(-1.0), &["L1", "-1"]);
    assert_error_names(
        solver().with_l1_weights(vec![0.0, -1.0]),
        &["L1", "index 1"],
    );
    let short = solver().with_l1_weights(vec![1.0])?;
    assert_error_names(
        finish(short, &rosenbrock(), &[0.0; 2], None),
        &["weights", "length 1"],
    );
    Ok(())
}

#[test]
fn every_rule_and_both_searches_keep_the_bounds() -> Fallible {
    let (lower, upper) = (vec![-2.0, 0.5, 1.5], vec![0.5, 3.0, 3.0]);
    let problem = fenced(&quadratic(&[1.0, 2.0, 3.0]), &lower, &upper);
    macro_rules! assert_solved_by {
        ($($solver:expr),*) => {$(
            for search in [CurveSearch::new(), CurveSearch::paper(), CurveSearch::paper().with_memory(5)] {
                let solver = $solver.with_search(search).with_bounds(lower.clone(), upper.clone())?;
                finish(solver, &problem, &[-2.0, 3.0, 2.0], Some(1e-6))?.assert_converged_at(&[0.5, 1.0, 1.5], 1e-6);
            }
        )*};
    }
    assert_solved_by!(
        CurveDescent::paper(),
        CurveDescent::heavy_ball(),
        CurveDescent::lbfgs(),
        CurveDescent::new(Momentum),
        CurveDescent::new(Newton::new(hessian::Differences)),
        CurveDescent::new(NegativeCurvature::new(hessian::Differences))
    );

    let differences =
        FiniteDifferences::central(problem).with_bounds(lower.clone(), upper.clone())?;
    let run = Executor::new(
        differences,
        CurveDescent::lbfgs().with_bounds(lower, upper)?,
    );
    let result = run.configure(|s| s.param(vec![9.0; 3])).run()?;
    assert_eq!(result.solver.outcome(), Some(Outcome::Converged));
    assert_near(
        result.state.get_best_param().unwrap(),
        &[0.5, 1.0, 1.5],
        1e-6,
    );
    Ok(())
}

#[test]
fn the_tolerance_applies_to_the_projected_gradient() -> Fallible {
    let solver = CurveDescent::lbfgs().with_uniform_bounds(0.0, INF)?;
    assert_eq!(
        finish(solver.clone(), &linear(&[5.0]), &[1e-4], Some(1e-3))?.calls(),
        2
    );
    finish(solver, &linear(&[5.0]), &[1e-2], Some(1e-3))?.assert_converged_at(&[0.0], 1e-3);
    Ok(())
}

#[test]
fn single_precision_lands_on_the_rounded_bound() -> Fallible {
    for_tuned!(solver => {
        let problem = CostAndGradient::new(|x: &Vec<f32>| {
            assert!(x.iter().all(|&x| x >= 0.1));
            Ok((x[0] * x[0] + (x[1] - 2.0).powi(2), vec![2.0 * x[0], 2.0 * (x[1] - 2.0)]))
        });
        let solver = solver.with_uniform_bounds(0.1, INF)?.with_l1_regularization(1.0)?;
        let result = Executor::new(problem, solver).configure(|s| s.param(vec![3.0; 2])).run()?;
        let best = result.state.best_param.unwrap();
        assert_eq!((result.solver.outcome(), best[0]), (Some(Outcome::Converged), 0.1));
        assert!((best[1] - 1.5).abs() < 2e-3);
    });
    Ok(())
}

#[test]
fn observers_learn_how_many_variables_are_held() -> Fallible {
    let solver = CurveDescent::lbfgs().with_bounds(vec![2.0, -5.0, 0.0], vec![5.0, 5.0, 0.5])?;
    let (_, records) = record(&quadratic(&[1.0; 3]), solver, |s| {
        s.param(vec![4.0, 4.0, 0.1])
    });
    for record in &records {
        let held = u64::from(record.point()[0] == 2.0) + u64::from(record.point()[2] == 0.5);
        assert_eq!(record.kv.get("held").unwrap().get_uint(), Some(held));
    }
    assert_eq!(
        records.last().unwrap().kv.get("held").unwrap().get_uint(),
        Some(2)
    );
    Ok(())
}

#[test]
#[cfg(feature = "serde1")]
fn checkpoints_resume_bit_for_bit_with_infinite_bounds() -> Fallible {
    for_tuned!(solver => {
        let each = solver.clone().with_bounds(vec![-INF, 0.1], vec![0.8, INF])?.with_l1_weights(vec![0.0, 0.1])?;
        let uniform = solver.with_uniform_bounds(-INF, 0.8)?.with_l1_regularization(0.1)?;
        crate::checkpoint::assert_resumes(&rosenbrock(), &each, &ROSENBROCK_START);
        crate::checkpoint::assert_resumes(&rosenbrock(), &uniform, &ROSENBROCK_START);

        // JSON has no infinity.
        let mut copy = each.clone();
        let expected = solve(&rosenbrock(), copy, &ROSENBROCK_START);
        copy = serde_json::from_str(&serde_json::to_string(&each)?)?;
        assert_eq!(best(&solve(&rosenbrock(), copy, &ROSENBROCK_START)), minimiser(&expected));
    });
    Ok(())
}

#[test]
fn l1_zeros_are_exact_and_an_intercept_goes_free() -> Fallible {
    for_tuned!(solver => {
        let strong = finish(solver.clone().with_l1_regularization(2.0)?, &quadratic(&[1.0]), &[3.0], None)?;
        strong.assert_converged_at(&[0.0], 0.0);
        assert_eq!((strong.state.best_cost, strong.state.grad), (0.5, Some(vec![0.0])));

        let weak = finish(solver.clone().with_l1_regularization(0.25)?, &quadratic(&[1.0]), &[-3.0], None)?;
        weak.assert_converged_at(&[0.75], 1e-7);

        let each = solver.with_l1_weights(vec![0.0, 0.25, 2.0])?;
        finish(each, &quadratic(&[1.0; 3]), &[-3.0; 3], None)?.assert_converged_at(&[1.0, 0.75, 0.0], 1e-7);
    });
    Ok(())
}

/// The distance from zero to the subgradients of one variable, within its bounds.
fn violation(x: f64, g: f64, [lower, upper]: [f64; 2], weight: f64) -> f64 {
    let right = g + if x < 0.0 { -weight } else { weight };
    let left = g + if x > 0.0 { weight } else { -weight };
    let (up, down) = (
        if x < upper { -right } else { 0.0 },
        if x > lower { left } else { 0.0 },
    );
    up.max(down).max(0.0)
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn convex_problems_end_optimal_and_never_leave_the_box(
        n in 1..25_usize,
        penalty in prop_oneof![Just(0.0), power_of_ten(-2.0..1.0)],
        has_bounds in proptest::bool::weighted(0.8),
        seed in 0..900_u64,
    ) {
        let rows: Rows = scatter(seed, (n + 3) * (n + 1)).chunks(n + 1).map(<[f64]>::to_vec).collect();
        let problem = least_squares(move |x| rows.iter().map(|row| (dot(&row[1..], x) - 3.0 * row[0], row[1..].to_vec())).collect());
        let (ends, widths) = (scatter(seed + 1, n), scatter(seed + 2, n));
        let lower: Point = ends.iter().map(|&end| if end < -0.7 || !has_bounds { -INF } else { end.min(0.5) - 0.5 }).collect();
        let upper: Point = (0..n).map(|i| if widths[i] < -0.5 || !has_bounds { INF } else { ends[i].min(0.5) - 0.5 + 2.0 * widths[i].max(0.0) }).collect();
        let weights: Point = scatter(seed + 3, n).iter().map(|w| penalty * (w + 0.7).max(0.0)).collect();
        let (fenced, start) = (fenced(&problem, &lower, &upper), scaled(3.0, &scatter(seed + 4, n)));

        let mut found = Vec::new();
        for_tuned!(solver => {
            let solver = solver.with_bounds(lower.clone(), upper.clone()).unwrap().with_l1_weights(weights.clone());
            found.push(minimiser(&solve(&fenced, solver.unwrap(), &start)).to_vec());
        });
        let [wrapped_lower, wrapped_upper, wrapped_weights] = [&lower, &upper, &weights].map(|v| Newtype(v.clone()));
        let solver = CurveDescent::lbfgs().with_l1_weights(wrapped_weights).unwrap().with_bounds(wrapped_lower, wrapped_upper);
        let wrapped = solve_wrapped(&fenced, solver.unwrap(), &start).unwrap();
        prop_assert_eq!(wrapped.solver.outcome(), Some(Outcome::Converged), "{:?}", wrapped.solver.message());
        found.push(wrapped.state.best_param.unwrap().0);

        for x in found {
            for (i, g) in (problem.gradient)(&x).into_iter().enumerate() {
                prop_assert!(violation(x[i], g, [lower[i], upper[i]], weights[i]) <= 1e-5, "variable {i} of {x:?}");
            }
        }
    }

    /// The bounds are built around a chosen minimiser, which is often zero. Each variable is free,
    /// pressed against a bound, or resting on one with no slope.
    #[test]
    fn a_minimum_on_its_bounds_is_confirmed(
        n in 1..25_usize,
        size in prop_oneof![Just(0.0), power_of_ten(-1.0..3.0)],
        constant in prop_oneof![Just(0.0), power_of_ten(0.0..3.0)],
        seed in 0..900_u64,
    ) {
        let (target, roles) = (scaled(size, &scatter(seed, n)), scatter(seed + 1, n));
        let pressure: Point = roles.iter().map(|role| if role.abs() > 0.6 { *role } else { 0.0 }).collect();
        let lower: Point = (0..n).map(|i| if roles[i] > 0.3 { target[i] } else { -INF }).collect();
        let upper: Point = (0..n).map(|i| if roles[i] < -0.3 { target[i] } else { INF }).collect();
        // The data have full rank, and their residuals at the minimiser are ±1 in pairs.
        let rows: Rows = scatter(seed + 2, (n + 3) * n).chunks(n).map(<[f64]>::to_vec).collect();
        let centre = target.clone();
        let Function { cost, gradient, .. } = least_squares(move |x| {
            let offset = difference(x, &centre);
            rows.iter().flat_map(|row| [-1.0, 1.0].map(|noise| (dot(row, &offset) + noise, row.clone()))).collect()
        });
        let (centre, slopes) = (target.clone(), pressure.clone());
        let problem = Function::new(
            move |x| constant + cost(x) + dot(&slopes, &difference(x, &centre)),
            move |x| add_scaled(&gradient(x), 1.0, &pressure),
        );

        let start = add_scaled(&target, 3.0, &scatter(seed + 3, n));
        for ending in endings(&problem, [&lower, &upper], &start) {
            ending.assert_converged_at(&target, 1e-5);
        }
    }
}
