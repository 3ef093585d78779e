//! `CurveSearch` without the solver.

use argmin::core::{KV, Problem, Solver, State, TerminationReason};
use argmin_curve_search::{Accepted, Curve, CurveSearch, Parabola};

use crate::support::*;

/// Ends each curve in a quarter turn of the gradient, which is no help at all.
struct Sidestep {
    search: CurveSearch,
    trials: u64,
    gradients: u64,
}

impl Solver<Function, PointState> for Sidestep {
    fn name(&self) -> &str {
        "Sidestep"
    }

    fn next_iter(
        &mut self,
        problem: &mut Problem<Function>,
        state: PointState,
    ) -> Fallible<(PointState, Option<KV>)> {
        let x = state.get_param().unwrap();
        let g = problem.gradient(x)?;
        self.gradients += 1;
        if max_norm(&g) <= 1e-6 {
            return Ok((
                state.terminate_with(TerminationReason::SolverConverged),
                None,
            ));
        }
        let (d, s) = (scaled(-0.5, &g), vec![-0.1 * g[1], 0.1 * g[0]]);
        let curve = Curve::new(&Parabola, x, &d, &s)?;
        let found = self
            .search
            .run(problem, &curve, state.cost, &g, state.cost)?
            .unwrap();
        self.trials += found.trials();
        Ok((state.cost(found.cost()).param(found.into_param()), None))
    }
}

#[test]
fn a_solver_of_ones_own_converges_and_argmin_counts_its_trials() -> Fallible {
    for search in [CurveSearch::paper(), CurveSearch::new()] {
        let solver = Sidestep {
            search,
            trials: 0,
            gradients: 0,
        };
        let start = |state: PointState| state.param(vec![0.0; 2]).cost(2.5).max_iters(1000);
        let result = try_solve(&quadratic(&[1.0, 4.0]), solver, start)?;

        assert_near(best(&result), &[1.0; 2], 1e-6);
        let counts = result.state.get_func_counts();
        assert_eq!(counts["cost_count"], result.solver.trials);
        assert_eq!(counts["gradient_count"], result.solver.gradients);
    }
    Ok(())
}

/// Searches `½(x − 1)²` from 3, where the cost is 2 and the gradient is 2.
fn search_from_three(
    search: CurveSearch,
    [d, s]: [f64; 2],
    g: &[f64],
    reference: f64,
) -> Fallible<Option<Accepted<Point, f64>>> {
    let (x, d, s) = (vec![3.0], vec![d], vec![s]);
    let curve = Curve::new(&Parabola, &x, &d, &s)?;
    search.run(
        &mut Problem::new(quadratic(&[1.0])),
        &curve,
        2.0,
        &g.to_vec(),
        reference,
    )
}

#[test]
fn an_uphill_end_passes_only_below_the_reference() -> Fallible {
    // γ(t) = 3 − t + 3t² costs 8, 2.53125 and 1.876953125 at t = 1, ½ and ¼.
    for (reference, expected) in [
        (9.0, (5.0, 8.0, 1.0, 1)),
        (8.0, (3.25, 2.53125, 0.5, 2)),
        (2.0, (2.9375, 1.876953125, 0.25, 3)),
    ] {
        let found = search_from_three(CurveSearch::paper(), [-1.0, 2.0], &[2.0], reference)?;
        let found = found.map(|found| (found.param()[0], found.cost(), found.t(), found.trials()));
        assert_eq!(found, Some(expected));
    }
    Ok(())
}

/// γ(t) = 3 − t + 2t² is back at 3 for t = ½, and lower at t = ¼.
#[track_caller]
fn assert_goes_on_past_the_origin(search: CurveSearch) {
    let found = search_from_three(search, [-1.0, 1.0], &[2.0], 2.0).unwrap();
    assert!(found.expect("a point").cost() < 2.0);
}

#[test]
fn the_papers_search_goes_on_where_the_curve_crosses_its_origin() {
    assert_goes_on_past_the_origin(CurveSearch::paper());
}

#[test]
fn the_tuned_search_goes_on_where_the_curve_crosses_its_origin() {
    assert_goes_on_past_the_origin(CurveSearch::new());
}

#[test]
fn a_wrong_gradient_finds_no_point() -> Fallible {
    for search in [CurveSearch::paper(), CurveSearch::new()] {
        assert!(search_from_three(search, [1.0, 1.0], &[-2.0], 2.0)?.is_none());
    }
    Ok(())
}

#[test]
fn bad_arguments_are_errors() {
    let run =
        |ends, g: &[f64], reference| search_from_three(CurveSearch::new(), ends, g, reference);
    assert_error_names(run([1.0, -1.0], &[2.0], 2.0), &["downhill"]);
    assert_error_names(run([-1.0, f64::NAN], &[2.0], 2.0), &["finite", "NaN"]);
    assert_error_names(run([-1.0, 1.0], &[2.0; 3], 2.0), &["gradient", "length 3"]);
    assert_error_names(run([-1.0, 1.0], &[2.0], 1.5), &["reference", "1.5"]);
}
