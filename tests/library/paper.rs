//! The published method, against its authors' code and its text.

use argmin_curve_search::{CurveDescent, CurveSearch, HeavyBall, Outcome};
use serde::Deserialize;

use crate::support::*;

#[derive(Deserialize)]
struct Trace {
    problem: String,
    alpha: f64,
    beta: f64,
    tangent_scale: f64,
    sigma: f64,
    delta: f64,
    previous_point: Point,
    start_point: Point,
    steps: Vec<TraceStep>,
}

#[derive(Deserialize)]
struct TraceStep {
    trials: u64,
    cost: f64,
    point: Point,
}

/// CUTEst's HILBERTB: `½·xᵀ(H + 10·I)x` for the Hilbert matrix `H`. The trace fits only if the
/// coefficient of each `xᵢxⱼ` is rounded to 11 digits.
fn hilbertb() -> Function {
    let rounded = |value: f64| format!("{value:.10e}").parse::<f64>().unwrap();
    let entry = |i: u32, j: u32| match 1.0 / f64::from(i + j + 1) {
        hilbert if i == j => 2.0 * rounded(0.5 * hilbert + 5.0),
        hilbert => rounded(hilbert),
    };
    let rows: Rows = (0..10)
        .map(|i| (0..10).map(|j| entry(i, j)).collect())
        .collect();
    let multiply = move |x: &[f64]| -> Point { rows.iter().map(|row| dot(row, x)).collect() };
    let gradient = multiply.clone();
    Function::new(move |x| 0.5 * dot(x, &multiply(x)), gradient)
}

/// CUTEst's HATFLDC: `(x₁ − 1)² + Σᵢ₌₂ (xᵢ₊₁ − xᵢ²)² + (xₙ − 1)²`.
fn hatfldc() -> Function {
    let link = |x: &[f64], i: usize| x[i + 1] - x[i] * x[i];
    let cost = move |x: &[f64]| {
        let last = x.len() - 1;
        let links: f64 = (1..last).map(|i| link(x, i).powi(2)).sum();
        (x[0] - 1.0).powi(2) + links + (x[last] - 1.0).powi(2)
    };
    Function::new(cost, move |x| {
        let (mut g, last) = (vec![0.0; x.len()], x.len() - 1);
        (g[0], g[last]) = (2.0 * (x[0] - 1.0), 2.0 * (x[last] - 1.0));
        for i in 1..last {
            g[i] -= 4.0 * x[i] * link(x, i);
            g[i + 1] += 2.0 * link(x, i);
        }
        g
    })
}

fn repeats_the_trace(name: &str, problem: &Function) -> Fallible {
    let traces: Vec<Trace> = serde_json::from_str(include_str!("data/authors_traces.json"))?;
    let trace = traces.into_iter().find(|t| t.problem == name).unwrap();
    let search = CurveSearch::paper()
        .with_sufficient_decrease(trace.sigma)?
        .with_contraction(trace.delta)?;
    let solver = CurveDescent::new(HeavyBall::new(trace.alpha, trace.beta)?)
        .with_search(search)
        .with_tangent_length(trace.tangent_scale)?
        .with_tolerance_grad(0.0)?;

    let (_, records) = record(problem, solver, |state| {
        let state = state.param(trace.previous_point).param(trace.start_point);
        state.max_iters(trace.steps.len() as u64)
    });

    assert_eq!(records.len(), trace.steps.len());
    for (found, expected) in records.iter().zip(&trace.steps) {
        assert_eq!(found.trials(), expected.trials);
        assert_near(found.point(), &expected.point, 1e-12);
        // The gradient magnifies the point's error in the cost.
        let slope = norm(&(problem.gradient)(&expected.point)).max(1.0);
        assert_near(&[found.state.cost], &[expected.cost], 1e-12 * slope);
    }
    Ok(())
}

#[test]
fn repeats_the_authors_trace_on_rosenbr() -> Fallible {
    repeats_the_trace("ROSENBR", &rosenbrock())
}

#[test]
fn repeats_the_authors_trace_on_hilbertb() -> Fallible {
    repeats_the_trace("HILBERTB", &hilbertb())
}

#[test]
fn repeats_the_authors_trace_on_hatfldc() -> Fallible {
    repeats_the_trace("HATFLDC", &hatfldc())
}

/// The points and values of `t` that the paper's text gives.
fn transcription(problem: &Function, start: &[f64]) -> Vec<(Point, f64)> {
    let (f, mut steps) = (&problem.cost, Vec::new());
    let (mut previous, mut x) = (start.to_vec(), start.to_vec());
    while max_norm(&(problem.gradient)(&x)) > 1e-3 {
        let g = (problem.gradient)(&x);
        let (d, s) = (
            scaled(-0.125, &g),
            heavy_ball_step(1.0, 0.9, &g, &x, &previous),
        );
        let mut t = 1.0;
        while f(&parabola(&x, &d, &s, t)) > f(&x) + 1e-7 * t * dot(&g, &d) {
            t *= 0.5;
        }
        (x, previous) = (parabola(&x, &d, &s, t), x);
        steps.push((x.clone(), t));
    }
    steps
}

#[test]
fn the_preset_is_the_papers_algorithm() {
    for (problem, start) in [
        (logistic(), vec![1.0, 1.0]),
        (hilbertb(), vec![-3.0; 10]),
        (hatfldc(), vec![0.9; 25]),
        (double_well(), vec![0.1, -3.0]),
    ] {
        let expected = transcription(&problem, &start);
        let (result, records) = record(&problem, CurveDescent::paper(), |s| s.param(start));

        assert_eq!(result.solver.outcome(), Some(Outcome::Converged));
        assert_eq!(records.len(), expected.len());
        for (found, (point, t)) in records.iter().zip(expected) {
            assert_eq!(found.float("t"), t);
            assert_near(found.point(), &point, 1e-10);
        }
    }
}

#[test]
fn the_preset_stops_after_5000_iterations() {
    let slope = Function::new(|x| x[0], |_| vec![1.0]);
    let result = solve(&slope, CurveDescent::paper(), &[0.0]);
    assert_eq!(result.solver.outcome(), Some(Outcome::BudgetSpent));
    assert_eq!(result.state.iter, 5000);
}

/// Polyak's α and β for [`logistic`].
const OPTIMAL: [f64; 2] = [0.012295455489237802, 0.790525705620255];

#[test]
fn polyaks_coefficients_follow_from_mu_and_l() -> Fallible {
    for (mu, lipschitz, expected) in [
        (1.0, 290.25, OPTIMAL),
        (1.0, 9.0, [0.25, 0.25]),
        (4.0, 4.0, [0.25, 0.0]),
    ] {
        let rule = HeavyBall::optimal(mu, lipschitz)?;
        assert_near(&[rule.alpha(), rule.beta()], &expected, 1e-15);
    }
    Ok(())
}

/// 150 iterations on [`logistic`] with Polyak's coefficients.
fn optimal_run(memory: usize, start: [f64; 2]) -> Fallible<Vec<Record>> {
    let solver = CurveDescent::paper()
        .with_rule(HeavyBall::optimal(1.0, 290.25)?)
        .with_search(CurveSearch::paper().with_memory(memory))
        .with_tolerance_grad(0.0)?;
    Ok(record(&logistic(), solver, |s| {
        s.param(start.to_vec()).max_iters(150)
    })
    .1)
}

#[test]
fn the_nonmonotone_search_retraces_plain_heavy_ball() -> Fallible {
    for start in [[0.0, 0.0], [1.0, 1.0], [1.0, -1.0]] {
        let records = optimal_run(20, start)?;
        assert_eq!(records.len(), 150);

        let (mut previous, mut x) = (start.to_vec(), start.to_vec());
        let mut uphill_steps = 0;
        for found in &records {
            let g = (logistic().gradient)(&x);
            let s = heavy_ball_step(OPTIMAL[0], OPTIMAL[1], &g, &x, &previous);
            uphill_steps += usize::from(dot(&g, &s) > 0.0);
            (x, previous) = (add_scaled(&x, 1.0, &s), x);
            assert!(found.is_pure());
            assert_near(found.point(), &x, 1e-12);
        }
        assert!(uphill_steps > 0, "every step from {start:?} is downhill");
    }
    Ok(())
}

#[test]
fn the_strongly_convex_example_takes_the_reference_iterations() -> Fallible {
    for (memory, start, iterations) in [
        (0, [0.0, 0.0], 13),
        (20, [0.0, 0.0], 113),
        (0, [1.0, 1.0], 143),
        (20, [1.0, 1.0], 144),
    ] {
        let is_close = |r: &Record| norm(&difference(r.point(), &LOGISTIC_MINIMISER)) <= 1e-6;
        let first_close = optimal_run(memory, start)?.iter().position(is_close);
        assert_eq!(first_close.map(|k| k + 1), Some(iterations));
    }
    Ok(())
}
