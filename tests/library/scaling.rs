//! The scaling by a start that tells the variables' sizes.

use argmin_curve_search::{CurveDescent, Lbfgs};

use crate::presets::for_tuned;
use crate::support::*;

const SIZES: [f64; 6] = [500.0, 1e-4, -3.0, 2e6, 0.07, -4e-3];

/// `problem` in variables of the given `units`.
fn in_units(problem: Function, units: Point) -> Function {
    let divide = move |v: &[f64]| -> Point { v.iter().zip(&units).map(|(v, u)| v / u).collect() };
    let (cost, gradient, divide_too) = (problem.cost, problem.gradient, divide.clone());
    Function::new(
        move |x| cost(&divide(x)),
        move |x| divide_too(&gradient(&divide_too(x))),
    )
}

fn product(u: &[f64], v: &[f64]) -> Point {
    u.iter().zip(v).map(|(u, v)| u * v).collect()
}

fn quotient(u: &[f64], v: &[f64]) -> Point {
    u.iter().zip(v).map(|(u, v)| u / v).collect()
}

/// The cosine between the first step and `−weights∘g`, in units of the weights' roots.
fn first_cosine(records: &[Record], weights: &[f64]) -> f64 {
    let roots: Point = weights.iter().map(|weight| weight.sqrt()).collect();
    let step = difference(records[0].point(), records[0].origin());
    let (step, slopes) = (
        quotient(&step, &roots),
        product(records[0].origin_gradient(), &roots),
    );
    -dot(&step, &slopes) / (norm(&step) * norm(&slopes))
}

#[test]
fn a_telling_start_makes_the_units_matter_little() {
    let bowl = || quadratic(&[1.0, 2.0, 3.0, 5.0, 8.0, 13.0]);
    let start = [1.5, 0.7, 2.0, 0.4, 1.2, 3.0];
    let other_sizes = [1e-5, 20.0, 3e4, -0.1, 7e2, 1e-2];
    for_tuned!(solver => {
        let [plain, first, second] = [[1.0; 6], SIZES, other_sizes].map(|sizes| {
            let (problem, start) = (in_units(bowl(), sizes.into()), product(&start, &sizes));
            let (result, records) = record(&problem, solver.clone(), |state| state.param(start));
            assert_near(&quotient(minimiser(&result), &sizes), &[1.0; 6], 1e-6);
            let is_far = |it: &&Record| it.state.cost > 1e-12;
            (records.iter().take_while(is_far).count(), quotient(records[0].point(), &sizes))
        });
        assert_near(&first.1, &second.1, 1e-9);
        // The start's own spread of 7.5 leaves the bowl less round than it is in its own units.
        assert!(first.0.max(second.0) <= 4 * plain.0, "{plain:?} {first:?} {second:?}");
    });
}

#[test]
fn only_a_tuned_run_from_a_telling_start_is_scaled() {
    let (squares, ones) = (product(&SIZES, &SIZES), [1.0; 6]);
    let uneven = in_units(quadratic(&[1.0, 2.0, 3.0, 5.0, 8.0, 13.0]), SIZES.into());
    let start = scaled(2.0, &SIZES);
    let from_start = |state: PointState| state.param(start.clone()).max_iters(1);
    let assert_along = |records: Vec<Record>, weights: &[f64]| {
        assert_near(&[first_cosine(&records, weights)], &[1.0], 1e-9);
    };
    for_tuned!(solver => {
        assert_along(record(&uneven, solver.clone(), from_start).1, &squares);
        // Here the variables are alike, wherever they start.
        assert_along(record(&hyperbola(), solver, |state| state.param(vec![500.0, 9.0, 3.0]).max_iters(1)).1, &ones[..3]);
    });
    let scalar = CurveDescent::new(Lbfgs::new().with_diagonal(false));
    assert_along(record(&uneven, scalar, from_start).1, &ones);
    assert_along(record(&uneven, CurveDescent::paper(), from_start).1, &ones);
}

#[test]
fn alpha_multiplies_the_scaled_gradient() -> Fallible {
    let problem = in_units(quadratic(&geometric(1.0, 30.0, 6)), SIZES.into());
    let weights = scaled(2e6_f64.powi(-2), &product(&SIZES, &SIZES));
    let from_start = |state: PointState| state.param(scaled(2.0, &SIZES)).max_iters(15);
    // Bounds take the step through another kernel.
    let plain = CurveDescent::heavy_ball();
    for solver in [plain.clone(), plain.with_uniform_bounds(-1e9, 1e9)?] {
        let records = record(&problem, solver, from_start).1;
        let whole: Vec<_> = records
            .windows(2)
            .filter(|two| two[1].float("t") == 1.0)
            .collect();
        assert!(whole.len() >= 3);
        for two in whole {
            let (last, this) = (&two[0], &two[1]);
            let (alpha, beta) = (this.float("alpha"), this.float("beta"));
            let gradient = product(&weights, this.origin_gradient());
            let step = heavy_ball_step(alpha, beta, &gradient, this.origin(), last.origin());
            let error = difference(
                &difference(this.point(), this.origin()),
                &scaled(this.float("stretch"), &step),
            );
            assert_near(&quotient(&error, &SIZES), &[0.0; 6], 1e-12);
        }
    }
    Ok(())
}

#[test]
fn a_start_that_a_variable_outgrows_is_no_longer_believed() {
    // The steep slope at a token value makes that look like the variable's unit.
    let problem = Function::separable(|i, x| match i {
        0 => [x - x.ln(), 1.0 - 1.0 / x, x.powi(-2)],
        _ => [(x - 2.0).powi(2), 2.0 * (x - 2.0), 2.0],
    });
    let start = vec![1e-6, 1.0, 1.3];
    let (_, records) = record(&problem, CurveDescent::heavy_ball(), |s| {
        s.param(start.clone())
    });
    assert_near(
        &[first_cosine(&records, &product(&start, &start))],
        &[1.0],
        1e-9,
    );

    let is_outgrown = |two: &&[Record]| two[1].origin()[0] > 1e-5 && two[1].float("t") == 1.0;
    let [last, this] = records.windows(2).find(is_outgrown).unwrap() else {
        unreachable!()
    };
    let (alpha, beta) = (this.float("alpha"), this.float("beta"));
    let step = heavy_ball_step(
        alpha,
        beta,
        this.origin_gradient(),
        this.origin(),
        last.origin(),
    );
    let end = add_scaled(this.origin(), this.float("stretch"), &step);
    assert_near(&quotient(this.point(), &end), &[1.0; 3], 1e-12);
}
