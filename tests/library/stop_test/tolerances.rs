//! Each stopping rule ends the run at the first iterate that meets it, with its own outcome.

use argmin::core::{State, TerminationReason, TerminationStatus};
use argmin_curve_search::{CurveDescent, NegativeCurvature, Newton, Outcome, StepRule, hessian};

use crate::support::*;

#[track_caller]
fn assert_stops_at_first<R: StepRule<Function, Point, f64>>(
    solver: CurveDescent<R>,
    (outcome, words): (Outcome, &str),
    is_met: impl Fn(&Record) -> bool,
) {
    let (result, records) = record(&rosenbrock(), solver, |s| s.param(ROSENBROCK_START.into()));
    assert_eq!(records.iter().position(is_met), Some(records.len() - 1));
    assert_eq!(result.solver.outcome(), Some(outcome));
    assert!(result.solver.message().unwrap().contains(words));
    let reason = result.state.get_termination_reason();
    assert_eq!(
        reason == Some(&TerminationReason::SolverConverged),
        outcome.is_converged()
    );
}

fn steepness(record: &Record) -> f64 {
    max_norm(record.state.grad.as_ref().unwrap())
}

#[test]
fn the_absolute_gradient_tolerance() -> Fallible {
    let solver = CurveDescent::lbfgs().with_tolerance_grad(1e-2)?;
    assert_stops_at_first(solver, (Outcome::Converged, "1.00e-2"), |r| {
        steepness(r) <= 1e-2
    });
    Ok(())
}

#[test]
fn the_relative_gradient_tolerance() -> Fallible {
    // The gradient at the start is (−215.6, −88).
    let solver = CurveDescent::lbfgs().with_tolerance_grad_relative(1e-4)?;
    let is_met = |r: &Record| steepness(r) <= 215.6e-4;
    assert_stops_at_first(
        solver.clone(),
        (Outcome::ConvergedRelative, "2.16e-2"),
        is_met,
    );

    let looser = solver.with_tolerance_grad(0.5)?;
    assert_stops_at_first(looser, (Outcome::Converged, "5.00e-1"), |r| {
        steepness(r) <= 0.5
    });
    Ok(())
}

#[test]
fn the_cost_tolerance() -> Fallible {
    let solver = CurveDescent::heavy_ball().with_tolerance_cost(1e-5)?;
    assert_stops_at_first(solver, (Outcome::SmallCostChange, "1.00e-5"), |r| {
        (r.state.cost - r.state.prev_cost).abs() <= 1e-5
    });
    Ok(())
}

#[test]
fn the_step_tolerance() -> Fallible {
    let solver = CurveDescent::heavy_ball().with_tolerance_step(1e-3)?;
    assert_stops_at_first(solver, (Outcome::SmallStep, "1.00e-3"), |r| {
        norm(&difference(r.point(), r.origin())) <= 1e-3
    });
    Ok(())
}

fn assert_keeps_to_budgets<R: StepRule<Function, Point, f64> + Clone>(solver: CurveDescent<R>) {
    // The constant makes the search take gradients too.
    for problem in [rosenbrock(), rosenbrock().rescaled(1.0, 1.0, 1e12)] {
        for budget in 2..60 {
            let solver = solver.clone().with_max_evaluations(budget).unwrap();
            let result = solve(&problem, solver, &ROSENBROCK_START);
            assert_eq!(result.solver.outcome(), Some(Outcome::BudgetSpent));
            let spent: u64 = result.problem.counts.values().sum();
            assert!(
                spent == budget || spent + 1 == budget,
                "{spent} of {budget}"
            );
        }
    }
}

#[test]
fn the_budget_is_spent_and_never_exceeded() {
    assert_keeps_to_budgets(CurveDescent::heavy_ball());
    assert_keeps_to_budgets(CurveDescent::lbfgs());
    assert_keeps_to_budgets(CurveDescent::paper());
    assert_keeps_to_budgets(CurveDescent::new(Newton::new(hessian::Differences)));
    assert_keeps_to_budgets(CurveDescent::new(NegativeCurvature::new(
        hessian::Differences,
    )));
}

#[test]
fn the_papers_run_ends_after_5000_iterations_unless_told_otherwise() -> Fallible {
    let slope = Function::new(|x| x[0], |_| vec![1.0]);
    let result = solve(&slope, CurveDescent::paper(), &[0.0]);
    assert_eq!(
        (result.state.iter, result.solver.outcome()),
        (5000, Some(Outcome::BudgetSpent))
    );

    let longer = try_solve(&slope, CurveDescent::paper(), |s| {
        s.param(vec![0.0]).max_iters(6000)
    })?;
    assert_eq!((longer.state.iter, longer.solver.outcome()), (6000, None));
    Ok(())
}

#[test]
fn the_papers_run_gets_5000_more_iterations_when_it_goes_on() -> Fallible {
    let slope = Function::new(|x| x[0], |_| vec![1.0]);
    let first = solve(&slope, CurveDescent::paper(), &[0.0]);
    let mut state = first.state;
    state.termination_status = TerminationStatus::NotTerminated;
    let second = try_solve(&slope, first.solver, |_| state)?;
    assert_eq!(
        (second.state.iter, second.solver.outcome()),
        (10_000, Some(Outcome::BudgetSpent))
    );
    Ok(())
}
