//! Going on with a solver or a state that has run before.

use argmin::core::{State, TerminationStatus};
use argmin_curve_search::{CurveDescent, Lbfgs, Outcome};
use proptest::prelude::*;

use crate::presets::for_tuned;
use crate::support::*;

fn reopened(mut state: PointState) -> PointState {
    state.termination_status = TerminationStatus::NotTerminated;
    state.max_iters(u64::MAX)
}

/// A quartic bowl with its minimum `lowest` where every variable is `centre`.
fn bowl(centre: f64, lowest: f64) -> Function {
    let terms = Function::separable(move |i, x| {
        let (h, z) = (1.0 + i as f64, x - centre);
        [h * z * z + z.powi(4), 2.0 * h * z + 4.0 * z.powi(3), 0.0]
    });
    terms.rescaled(1.0, 1.0, lowest)
}

#[test]
fn a_tighter_tolerance_holds() -> Fallible {
    for_tuned!(solver => {
        let first = solve(&rosenbrock(), solver.with_tolerance_grad(1e-2)?, &ROSENBROCK_START);
        let solver = first.solver.with_tolerance_grad(1e-10)?;
        let second = try_solve(&rosenbrock(), solver, |_| reopened(first.state))?;
        assert!(max_norm(&(rosenbrock().gradient)(minimiser(&second))) <= 1e-10);
    });
    Ok(())
}

#[test]
fn a_run_that_argmin_paused_goes_on_bit_for_bit() -> Fallible {
    for_tuned!(solver => {
        let start = |s: PointState| s.param(ROSENBROCK_START.to_vec());
        let whole = try_solve(&rosenbrock(), solver.clone(), |s| start(s).max_iters(1000))?;
        let first = try_solve(&rosenbrock(), solver, |s| start(s).max_iters(9))?;
        let second = try_solve(&rosenbrock(), first.solver, |_| reopened(first.state).max_iters(1000))?;
        assert_eq!((minimiser(&second), second.state.iter), (minimiser(&whole), whole.state.iter));
    });
    Ok(())
}

#[test]
fn a_spent_budget_is_renewed() -> Fallible {
    let mut result = solve(
        &rosenbrock(),
        CurveDescent::lbfgs().with_max_evaluations(60)?,
        &ROSENBROCK_START,
    );
    assert_eq!(result.solver.outcome(), Some(Outcome::BudgetSpent));
    for _ in 0..2 {
        result = try_solve(&rosenbrock(), result.solver, |_| reopened(result.state))?;
        assert!(result.problem.counts.values().sum::<u64>() <= 60);
    }
    assert_near(minimiser(&result), &[1.0; 2], 1e-6);
    Ok(())
}

#[test]
fn a_moved_point_or_a_changed_problem_gets_its_own_minimum() -> Fallible {
    for iterations in [3, u64::MAX] {
        for_tuned!(solver => {
            let first = try_solve(&bowl(1.0, 0.0), solver.clone(), |s| s.param(vec![0.0; 4]).max_iters(iterations))?;
            let state = || reopened(first.state.clone());
            for (solver, state, n) in [
                (first.solver.clone(), state(), 4),
                (first.solver.clone(), state().param(vec![7.0; 4]), 4),
                (first.solver.clone(), state().param(vec![7.0; 8]), 8),
                (solver, state(), 4),
            ] {
                // The old best point has a lower cost than any of the new problem.
                let second = try_solve(&bowl(2.0, 50.0), solver, |_| state)?;
                assert_near(minimiser(&second), &vec![2.0; n], 1e-6);
                assert_near(&[second.state.best_cost], &[50.0], 1e-10);
            }
        });
    }
    Ok(())
}

#[test]
fn the_next_penalty_weight_starts_from_the_last_result() -> Fallible {
    let mut result = solve(&quadratic(&[1.0]), CurveDescent::lbfgs(), &[3.0]);
    for (weight, expected) in [(2.0, 0.0), (0.5, 0.5), (0.25, 0.75)] {
        let solver = result.solver.with_l1_regularization(weight)?;
        result = try_solve(&quadratic(&[1.0]), solver, |_| reopened(result.state))?;
        assert_near(minimiser(&result), &[expected], 1e-7);
        assert_near(
            &[result.state.best_cost],
            &[0.5 * (expected - 1.0_f64).powi(2) + weight * expected],
            1e-12,
        );
    }
    Ok(())
}

/// One run of a chain, each of which takes over parts of the earlier ones.
#[derive(Clone, Debug)]
struct Leg {
    centre: f64,
    start: Option<Point>,
    /// Which earlier solver and state to take, counting back from the last.
    solver: usize,
    state: usize,
    iterations: u64,
    tolerance: Option<f64>,
    budget: Option<u64>,
}

fn leg() -> impl Strategy<Value = Leg> {
    let element = prop_oneof![8 => -5.0..5.0, 1 => Just(0.0), 1 => Just(1e60), 1 => Just(f64::NAN)];
    let start = proptest::option::of(proptest::collection::vec(element, 0..5));
    let limits = (
        prop_oneof![1..6_u64, Just(500)],
        proptest::option::of(power_of_ten(-12.0..0.0)),
        proptest::option::of(2..40_u64),
    );
    (
        prop_oneof![Just(1.0), -3.0..3.0],
        start,
        0..3_usize,
        0..3_usize,
        limits,
    )
        .prop_map(
            |(centre, start, solver, state, (iterations, tolerance, budget))| Leg {
                centre,
                start,
                solver,
                state,
                iterations,
                tolerance,
                budget,
            },
        )
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn the_best_cost_is_always_that_of_the_best_point(legs in proptest::collection::vec(leg(), 1..7), memory in 1..4_usize) {
        let mut solvers = vec![CurveDescent::new(Lbfgs::new().with_memory(memory).unwrap())];
        let mut states = vec![PointState::new().param(vec![0.5; 3])];
        for leg in legs {
            let mut solver = solvers[solvers.len().saturating_sub(1 + leg.solver)].clone();
            let mut state = reopened(states[states.len().saturating_sub(1 + leg.state)].clone());
            if let Some(tolerance) = leg.tolerance {
                solver = solver.with_tolerance_grad(tolerance).unwrap();
            }
            if let Some(budget) = leg.budget {
                solver = solver.with_max_evaluations(budget).unwrap();
            }
            if let Some(start) = leg.start {
                state = state.param(start);
            }
            let (problem, last) = (bowl(leg.centre, leg.centre), state.iter + leg.iterations);
            if let Ok(result) = try_solve(&problem, solver, |_| state.max_iters(last)) {
                prop_assert_eq!(result.state.best_cost, (problem.cost)(best(&result)));
                if result.solver.outcome() == Some(Outcome::Converged) {
                    prop_assert!(max_norm(&(problem.gradient)(best(&result))) <= 1.0);
                }
                solvers.push(result.solver);
                states.push(result.state);
            }
        }
    }
}
