//! A stored `CurveFit`, from format 4.

use argmin::core::{Executor, IterState, State, TerminationStatus};
use argmin_curve_search::{
    CurveFit, EstimateCovariance, Loss, Outcome, Residuals, WithoutGradient,
};
use serde_json::{Value, json};

use crate::Fallible;
use crate::files::{Fixture, folder};

type Fit = CurveFit<WithoutGradient>;
type FitState = IterState<Vec<f64>, (), (), (), Vec<f64>, f64>;

/// Rosenbrock's residuals, whose minimum within the bounds has `x` = ½. A third variable starts on a saddle.
fn residuals(x: &[f64]) -> Fallible<Vec<f64>> {
    Ok(vec![
        10.0 * (x[1] - x[0] * x[0]),
        1.0 - x[0],
        (x[2] * x[2]).cos(),
        0.25,
    ])
}

fn run(
    solver: Fit,
    mut state: FitState,
    iterations: u64,
) -> Fallible<(Fit, FitState, Option<Vec<f64>>)> {
    // JSON has no infinity.
    (state.target_cost, state.max_iters) = (-1.0, iterations);
    let executor = Executor::new(Residuals::new(|x: &Vec<f64>| residuals(x)), solver);
    let result = executor.configure(|_| state).ctrlc(false).run()?;
    let errors = result.covariance().ok().map(|it| it.standard_errors());
    Ok((result.solver, result.state, errors))
}

pub fn resumes_at_each_stage(fixture: &Fixture) -> Fallible {
    if ["format-1", "format-2", "format-3"]
        .iter()
        .any(|it| fixture.is_in(it))
    {
        return Ok(());
    }
    let solver = CurveFit::new()
        .without_jacobian()
        .with_bounds(vec![-9.0, f64::NEG_INFINITY, 0.0], vec![0.5, 9.0, 1.5])?
        .with_loss(Loss::Huber(2.0))?
        .with_error_backoff(true)
        .with_max_evaluations(900)?;
    for (name, stage) in [
        ("fit", "/run/memory/radius"),
        ("fit_handed_over", "/run/descent/double/solver/run"),
        ("fit_finished", "/stop"),
    ] {
        let fixture = fixture.named(name);
        let has_reached = |solver: &Fit| {
            Fallible::Ok(
                serde_json::to_value(solver)?
                    .pointer(stage)
                    .is_some_and(|it| !it.is_null()),
            )
        };
        for iterations in (2..100).filter(|_| fixture.is_new) {
            let start = FitState::new().param(vec![-1.2, 1.0, 0.0]);
            let (solver, mut state, _) = run(solver.clone(), start, iterations)?;
            if solver.outcome().is_none() {
                state.termination_status = TerminationStatus::NotTerminated;
            }
            if has_reached(&solver)? {
                fixture.write(&solver, &state)?;
                break;
            }
        }
        for (solver, state) in fixture.read::<Fit, FitState>()? {
            assert!(has_reached(&solver)?);
            let (solver, end, errors) = run(solver, state, 1000)?;
            assert_eq!(solver.outcome(), Some(Outcome::Converged));
            let minimum = [0.5, 0.25, std::f64::consts::FRAC_PI_2.sqrt()];
            assert!(
                (end.best_param.unwrap().iter().zip(minimum)).all(|(x, it)| (x - it).abs() < 1e-6)
            );
            // The variance is (0.5² + 0.25²)/2, and `y` has the slope 10.
            assert!((errors.unwrap()[1] - 0.15625_f64.sqrt() / 10.0).abs() < 1e-6);
        }
    }
    Ok(())
}

#[test]
fn a_corrupt_fit_is_refused() -> Fallible {
    for (name, field, value) in [
        ("fit", "/format", json!(99)),
        ("fit", "/settings/loss", json!({ "Huber": -1.0 })),
        ("fit", "/settings/bounds/0", json!([1.0, 0.0])),
        ("fit", "/run/at/r", json!([])),
        ("fit", "/run/origin/x", json!([1.0])),
        ("fit", "/run/memory/scales", json!([1.0])),
        ("fit", "/run/memory/previous/r", json!([1.0])),
        (
            "fit_handed_over",
            "/run/descent/double/state/param",
            json!([1.0]),
        ),
        ("fit_finished", "/run/spread/Ok/free", json!([1, 7])),
    ] {
        let mut stored: Value = Fixture::existing(&folder("format-4"), name).json()?[0].take();
        assert!(serde_json::from_value::<Fit>(stored.clone()).is_ok());
        *stored.pointer_mut(field).unwrap() = value;
        assert!(serde_json::from_value::<Fit>(stored).is_err(), "{field}");
    }
    Ok(())
}
