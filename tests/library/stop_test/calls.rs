//! What the stop test costs, and how it bears a budget.

use std::sync::mpsc;

use argmin::core::observers::ObserverMode;
use argmin::core::{CostFunction, Executor, Gradient};
use argmin_curve_search::{CurveDescent, Outcome, Preconditioner};

use super::problems::{level_valley, quartic};
use crate::presets::{ALL, Preset, endings, finish, for_tuned};
use crate::support::*;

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
fn an_easy_problem_needs_few_more_calls_at_any_size() {
    for n in [30, 400, 20_000] {
        for ending in endings(&quadratic(&vec![2.0; n]), &vec![3.0; n]) {
            ending.assert_converged_at(&vec![1.0; n], 1e-7);
            ending.assert_calls_at_most(16);
        }
    }
}

#[test]
fn an_easy_singular_minimum_takes_at_most_30_calls() {
    let ending = Preset::Lbfgs.run(&level_valley(), &[3.0, 1.0]);
    ending.assert_converged_to(0.0, 1e-14);
    ending.assert_calls_at_most(30);
}

#[test]
fn a_budget_may_run_out_at_any_call_of_the_stop_test() -> Fallible {
    for (problem, start) in [
        (rosenbrock(), ROSENBROCK_START.to_vec()),
        (quartic(), vec![3.0]),
        (level_valley(), vec![3.0, 1.0]),
        (saddle(), vec![1.0, 0.0]),
        (quadratic(&geometric(1.0, 1e-3, 6)), vec![0.0; 6]),
        (
            logistic_loss(vec![vec![1.0, 0.0], vec![-1.0, 0.0], vec![1.0, 1.0]]),
            vec![0.0; 2],
        ),
    ] {
        for_tuned!(solver => {
            let whole = finish(solver.clone(), &problem, &start, None)?;
            for budget in 2..whole.calls() {
                let ending = finish(solver.clone().with_max_evaluations(budget)?, &problem, &start, None)?;
                ending.assert_calls_at_most(budget);
                // The last calls may only have polished a point that was already confirmed.
                if ending.outcome != Outcome::BudgetSpent {
                    ending.assert_is(whole.outcome);
                    assert_near(&[ending.state.best_cost], &[whole.state.best_cost], 1e-12);
                    assert!(budget + 6 >= whole.calls(), "{budget} calls did the work of {}", whole.calls());
                }
            }
        });
    }
    Ok(())
}

/// The most calls between two turns of an observer, on a quadratic with these `curvatures`.
fn longest_wait(curvatures: &[f64], budget: u64) -> Fallible<u64> {
    let (sender, counts) = mpsc::channel();
    let observer =
        OnIteration(move |state: &PointState| Ok(sender.send(state.counts.values().sum())?));
    let problem = quadratic(curvatures);
    let solver = CurveDescent::heavy_ball().with_max_evaluations(budget)?;
    let run = executor(&problem, solver, |state| {
        state.param(vec![0.0; curvatures.len()])
    });
    let result = run.add_observer(observer, ObserverMode::Always).run()?;
    assert_eq!(result.solver.outcome(), Some(Outcome::BudgetSpent));
    let counts: Vec<u64> = [0].into_iter().chain(counts.try_iter()).collect();
    Ok(counts.windows(2).map(|two| two[1] - two[0]).max().unwrap())
}

#[test]
fn observers_get_a_turn_every_1000_calls() -> Fallible {
    let wait = longest_wait(&geometric(1.0, 1e-8, 4000), 40_000)?;
    assert!(wait <= 1000, "{wait} calls");
    Ok(())
}

#[test]
fn observers_get_a_turn_though_there_are_more_directions_to_probe() -> Fallible {
    // This run creeps for long enough to earn the longest of examinations.
    let wait = longest_wait(&geometric(1.0, 1e-14, 1000), 11_000)?;
    assert!((500..=1000).contains(&wait), "{wait} calls");
    Ok(())
}

/// `½·zᵀ·diag(curvatures)·z`, where `z` is `x − 1` with each pair of variables turned by 45°. No
/// scaling of the variables helps, but it knows its own inverse.
#[derive(Clone)]
struct Turned(Point);

impl Turned {
    /// The turn is its own inverse.
    fn turn(v: &[f64]) -> Point {
        let turned = v
            .chunks(2)
            .flat_map(|pair| [pair[0] + pair[1], pair[0] - pair[1]]);
        turned.map(|z| z / 2_f64.sqrt()).collect()
    }

    fn power(&self, exponent: i32, v: &[f64]) -> Point {
        let terms = Self::turn(v).into_iter().zip(&self.0);
        Self::turn(&terms.map(|(z, h)| z * h.powi(exponent)).collect::<Point>())
    }
}

impl CostFunction for Turned {
    type Param = Point;
    type Output = f64;

    fn cost(&self, x: &Point) -> Fallible<f64> {
        Ok(0.5 * dot(&difference(x, &vec![1.0; x.len()]), &self.gradient(x)?))
    }
}

impl Gradient for Turned {
    type Param = Point;
    type Gradient = Point;

    fn gradient(&self, x: &Point) -> Fallible<Point> {
        Ok(self.power(1, &difference(x, &vec![1.0; x.len()])))
    }
}

impl Preconditioner for Turned {
    type Param = Point;

    fn precondition(&self, _: &Point, v: &Point) -> Fallible<Point> {
        Ok(self.power(-1, v))
    }
}

#[test]
fn the_stop_test_uses_the_preconditioner() -> Fallible {
    let n = 200;
    let problem = Turned(geometric(1.0, 1e-6, n));
    let start = add_scaled(&vec![1.0; n], 0.5, &scatter(1, n));
    let run = Executor::new(problem, CurveDescent::lbfgs().with_preconditioner());
    let result = run
        .configure(|state| state.param(start))
        .ctrlc(false)
        .run()?;
    assert_eq!(result.solver.outcome(), Some(Outcome::Converged));
    assert_near(&result.state.best_param.unwrap(), &vec![1.0; n], 1e-7);
    // With the exact inverse, one direction explains any vector. Without it, each of the 200
    // curvatures needs a direction, and each direction two gradients.
    let gradients = result.problem.counts["gradient_count"];
    assert!(gradients <= 30, "{gradients} gradients");
    Ok(())
}

#[test]
fn a_steep_cost_in_many_variables_ends_as_soon_as_a_gentle_one() {
    let n = 100;
    let (start, bowl) = (scatter(1, n), quadratic(&geometric(1.0, 0.05, n)));
    for constant in [0.0, 1.0] {
        let calls = |unit: f64| {
            let ending = Preset::Lbfgs.run(&bowl.rescaled(unit, 1.0, unit * constant), &start);
            ending.assert_converged_at(&vec![1.0; n], 3e-7);
            ending.calls()
        };
        let (gentle, steep) = (calls(1.0), calls(1e9));
        assert!(steep <= gentle + 4, "{steep} calls for {gentle}");
    }
}
