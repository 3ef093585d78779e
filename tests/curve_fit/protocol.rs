//! argmin's observers, limits and checkpoints.

use std::sync::{Arc, Mutex};

use argmin::core::observers::{Observe, ObserverMode};
use argmin::core::{Executor, KV, State, TerminationReason, TerminationStatus};
use argmin_curve_search::*;

use crate::support::*;

/// Keeps the cost and the keys of each iteration.
#[derive(Clone, Default)]
struct Log(Arc<Mutex<Vec<(f64, KV)>>>);

impl<I: State<Float = f64>> Observe<I> for Log {
    fn observe_iter(&mut self, state: &I, kv: &KV) -> Fallible {
        self.0.lock().unwrap().push((state.get_cost(), kv.clone()));
        Ok(())
    }
}

#[test]
fn observers_see_each_iteration_of_a_hand_over() -> Fallible {
    let (log, model) = (Log::default(), freudenstein_roth());
    let result = Executor::new(model.clone(), CurveFit::new())
        .configure(|state| state.param(vec![0.5, -2.0]))
        .add_observer(log.clone(), ObserverMode::Always)
        .run()?;
    let log = log.0.lock().unwrap();
    let values = |key| log.iter().map(move |(_, kv)| kv.get(key).unwrap());
    let calls: u64 = values("calls").map(|it| it.get_uint().unwrap()).sum();
    assert_eq!(1 + calls, model.calls.get());
    assert!(
        values("handed_over")
            .filter(|it| it.get_bool().unwrap())
            .count()
            > 1
    );
    for key in ["damping", "bend"] {
        assert!(values(key).any(|it| it.get_float().unwrap() > 0.0));
    }
    assert!(values("held").all(|it| it.get_uint() == Some(0)));
    assert!(
        log.windows(2)
            .all(|it| it[1].0 <= it[0].0 * (1.0 + 1e-12) && it[0].1.get("outcome").is_none())
    );
    assert_eq!(
        log.last().unwrap().1.get("outcome").unwrap().as_string(),
        "Converged"
    );

    let state = result.state;
    assert_eq!(
        state.get_termination_reason(),
        Some(&TerminationReason::SolverConverged)
    );
    assert_eq!(state.param, state.best_param);
    assert_eq!(
        state.residuals,
        (model.residuals)(state.param.as_ref().unwrap()).ok()
    );
    Ok(())
}

#[test]
fn argmins_limits_end_the_run() -> Fallible {
    let run = |limit: fn(FitState<Rows>) -> FitState<Rows>| {
        let executor = Executor::new(rosenbrock(), CurveFit::new());
        executor
            .configure(|state| limit(state.param(vec![-1.2, 1.0])))
            .run()
    };
    let paused = run(|state| state.max_iters(3))?;
    assert_eq!((paused.state.iter, paused.solver.outcome()), (3, None));
    let reached = run(|state| state.target_cost(1.5))?;
    assert_eq!(
        reached.state.get_termination_reason(),
        Some(&TerminationReason::TargetCostReached)
    );
    assert!(reached.state.best_cost <= 1.5 && reached.state.prev_cost > 1.5);
    Ok(())
}

#[test]
fn every_budget_is_kept_and_loses_no_progress() -> Fallible {
    let (model, start) = (freudenstein_roth(), [0.5, -2.0]);
    for (has_jacobian, whole) in [true, false].into_iter().zip(model.fits(&start)) {
        let mut lowest = model.norm(&start);
        for budget in 2..=whole.calls {
            let fit = model.try_fit(
                CurveFit::new().with_max_evaluations(budget)?,
                &start,
                has_jacobian,
            )?;
            let outcome = if budget < whole.calls {
                Outcome::BudgetSpent
            } else {
                Outcome::Converged
            };
            assert_eq!((fit.outcome, fit.calls), (outcome, budget));
            assert!(fit.norm <= lowest * (1.0 + 1e-12));
            assert_near(&[fit.norm], &[model.norm(&fit.best)], 1e-14);
            lowest = fit.norm;
        }
    }
    assert!(CurveFit::new().with_max_evaluations(1).is_err());
    Ok(())
}

#[test]
fn the_default_budget_ends_a_fit_that_never_settles() {
    // Each call has lower residuals than the one before.
    let model = rosenbrock();
    let calls = model.calls.clone();
    let sinking =
        model.with_residuals(move |_, r| Ok(vec![r[0], r[1], 1e3 / (calls.get() as f64).sqrt()]));
    let sinking = sinking.with_jacobian(|_, rows| Ok([rows, vec![vec![0.0; 2]]].concat()));
    for (fit, budget) in sinking.fits(&[-1.2, 1.0]).into_iter().zip([6000, 9000]) {
        assert!(
            fit.calls <= budget && !fit.outcome.is_converged(),
            "{fit:?}"
        );
    }
}

#[test]
fn a_paused_run_goes_on_and_a_changed_one_starts_afresh() -> Fallible {
    let pause = || {
        let executor = Executor::new(rosenbrock(), CurveFit::new());
        let mut result = executor
            .configure(|state| state.param(vec![-1.2, 1.0]).max_iters(3))
            .run()?;
        (result.state.termination_status, result.state.max_iters) =
            (TerminationStatus::NotTerminated, u64::MAX);
        Fallible::Ok(result)
    };
    let whole = Executor::new(rosenbrock(), CurveFit::new())
        .configure(|s| s.param(vec![-1.2, 1.0]))
        .run()?;
    let paused = pause()?;
    let resumed = Executor::new(rosenbrock(), paused.solver)
        .configure(|_| paused.state)
        .run()?;
    assert_eq!(
        (resumed.state.iter, resumed.state.param),
        (whole.state.iter, whole.state.param)
    );

    // Its lowest cost is above the old problem's.
    let paused = pause()?;
    let other = Model::new(|x| vec![x[0] - 20.0, x[0] + 10.0, x[1] - 1.0]);
    let changed = Executor::new(other, paused.solver)
        .configure(|_| paused.state)
        .run()?;
    assert_near(&changed.state.best_param.unwrap(), &[5.0, 1.0], 1e-9);
    assert_eq!(changed.state.residuals.unwrap().len(), 3);
    Ok(())
}

/// Saves after every iteration, and resumes from each of those files.
#[cfg(feature = "serde1")]
#[test]
fn a_run_resumes_bit_for_bit_from_any_iteration() -> Fallible {
    use argmin::core::checkpointing::{Checkpoint, CheckpointingFrequency};
    use argmin::core::{Problem, Solver};

    macro_rules! check {
        ($model:expr, $solver:expr, $start:expr) => {{
            let folder = tempfile::tempdir()?;
            let file =
                AtomicCheckpoint::new(folder.path().join("fit"), CheckpointingFrequency::Never);
            let executor =
                || Executor::new($model, $solver).configure(|s| s.param($start.to_vec()));
            let whole = executor().run()?;
            let (mut problem, mut solver) = (Problem::new($model), $solver);
            let mut state = solver
                .init(&mut problem, FitState::new().param($start.to_vec()))?
                .0;
            while !state.terminated() {
                state = solver.next_iter(&mut problem, state)?.0;
                state.increment_iter();
                file.save(&solver, &state)?;
                let resumed = executor().checkpointing(file.clone()).run()?;
                assert_eq!(resumed.state.iter, whole.state.iter);
                assert_eq!(resumed.state.best_param, whole.state.best_param);
                assert_eq!(
                    format!("{:?}", resumed.covariance().map_err(|it| it.to_string())),
                    format!("{:?}", whole.covariance().map_err(|it| it.to_string()))
                );
                let calls = |it: &Problem<Model>| it.counts.values().sum::<u64>();
                assert_eq!(
                    calls(&problem) + calls(&resumed.problem),
                    calls(&whole.problem)
                );
                // JSON has no infinity, and the solver needs none.
                solver = serde_json::from_str(&serde_json::to_string(&solver)?)?;
            }
        }};
    }
    let robust = CurveFit::new()
        .with_loss(Loss::SoftL1(5.0))?
        .with_bounds(vec![0.0; 2], vec![INF, 1.0])?;
    check!(box_bod::model(), robust.clone(), box_bod::START);
    check!(
        box_bod::model(),
        robust.clone().without_jacobian(),
        box_bod::START
    );
    check!(freudenstein_roth(), CurveFit::new(), [0.5, -2.0]);
    check!(
        freudenstein_roth(),
        CurveFit::new().without_jacobian(),
        [0.5, -2.0]
    );
    Ok(())
}

#[test]
fn a_fit_owes_nothing_to_the_threads_other_fits() {
    let ends = |model: Model| {
        model
            .fits(&box_bod::START)
            .map(|it| (it.errors(), it.best, it.calls))
    };
    let alone = ends(box_bod::model());

    // This one is robust and has other sizes. It runs before the fit, and inside each of its calls.
    let other = || {
        let solver = CurveFit::new().with_loss(Loss::Huber(0.1)).unwrap();
        drop(freudenstein_roth().fits_by(solver, &[6.0, 3.0]));
    };
    other();
    let plain = box_bod::model();
    let nesting = Model {
        residuals: std::rc::Rc::new(move |x| {
            other();
            (plain.residuals)(x)
        }),
        ..box_bod::model()
    };
    assert_eq!(ends(nesting), alone);
}
