//! A user's own vector type: as economical as `Vec`, and safe where its operations are careless.

use std::cell::Cell;

use argmin::core::{CostFunction, Executor, Gradient, IterState, OptimizationResult, Solver};
use argmin_curve_search::{CurveDescent, Outcome};
use argmin_math::{
    ArgminAdd, ArgminDot, ArgminL1Norm, ArgminMinMax, ArgminMul, ArgminSub, ArgminZeroLike,
};

use crate::presets::for_tuned;
use crate::support::*;

pub const SOUND: u8 = 0;
const WRONG_PRODUCT: u8 = 1;
const WRONG_MAX: u8 = 2;

thread_local! {
    /// The inner products so far. Each would be a reduction if the vector were distributed.
    static REDUCTIONS: Cell<u64> = const { Cell::new(0) };
}

/// A vector with one `FAULT`. Its `l1_norm` and its `min` must never be called.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Wrapper<const FAULT: u8>(pub Point);

impl<const FAULT: u8> Wrapper<FAULT> {
    fn zip(&self, other: &Self, operation: fn(f64, f64) -> f64) -> Self {
        assert_eq!(self.0.len(), other.0.len());
        Self(
            self.0
                .iter()
                .zip(&other.0)
                .map(|(&u, &v)| operation(u, v))
                .collect(),
        )
    }
}

macro_rules! operations {
    ($($name:ident $method:ident($other:ty) = $formula:expr;)*) => {$(
        impl<const FAULT: u8> $name<$other, Self> for Wrapper<FAULT> {
            fn $method(&self, other: &$other) -> Self {
                let formula: fn(&Self, &$other) -> Self = $formula;
                formula(self, other)
            }
        }
    )*};
}
operations! {
    ArgminAdd add(Self) = |u, v| u.zip(v, |u, v| u + v);
    ArgminSub sub(Self) = |u, v| u.zip(v, |u, v| u - v);
    ArgminMul mul(Self) = |u, v| u.zip(v, |u, v| if FAULT == WRONG_PRODUCT { u + v } else { u * v });
    ArgminAdd add(f64) = |u, a| Self(u.0.iter().map(|u| u + a).collect());
    ArgminMul mul(f64) = |u, a| Self(scaled(*a, &u.0));
}

impl<const FAULT: u8> ArgminDot<Self, f64> for Wrapper<FAULT> {
    fn dot(&self, other: &Self) -> f64 {
        REDUCTIONS.set(REDUCTIONS.get() + 1);
        dot(&self.0, &other.0)
    }
}

impl<const FAULT: u8> ArgminL1Norm<f64> for Wrapper<FAULT> {
    fn l1_norm(&self) -> f64 {
        unreachable!("users' `l1_norm` is not to be trusted")
    }
}

impl<const FAULT: u8> ArgminZeroLike for Wrapper<FAULT> {
    fn zero_like(&self) -> Self {
        Self(vec![0.0; self.0.len()])
    }
}

impl<const FAULT: u8> ArgminMinMax for Wrapper<FAULT> {
    fn min(_: &Self, _: &Self) -> Self {
        unreachable!("`max` is enough")
    }

    fn max(u: &Self, v: &Self) -> Self {
        u.zip(
            v,
            if FAULT == WRONG_MAX {
                f64::min
            } else {
                f64::max
            },
        )
    }
}

pub struct Wrapped<const FAULT: u8>(Function);

impl<const FAULT: u8> CostFunction for Wrapped<FAULT> {
    type Param = Wrapper<FAULT>;
    type Output = f64;

    fn cost(&self, x: &Self::Param) -> Fallible<f64> {
        self.0.cost(&x.0)
    }
}

impl<const FAULT: u8> Gradient for Wrapped<FAULT> {
    type Param = Wrapper<FAULT>;
    type Gradient = Wrapper<FAULT>;

    fn gradient(&self, x: &Self::Param) -> Fallible<Self::Param> {
        self.0.gradient(&x.0).map(Wrapper)
    }
}

type WrapperState<const FAULT: u8> = IterState<Wrapper<FAULT>, Wrapper<FAULT>, (), (), (), f64>;

pub fn solve_wrapped<const FAULT: u8, S: Solver<Wrapped<FAULT>, WrapperState<FAULT>>>(
    problem: &Function,
    solver: S,
    start: &[f64],
) -> Fallible<OptimizationResult<Wrapped<FAULT>, S, WrapperState<FAULT>>> {
    let run = Executor::new(Wrapped(problem.clone()), solver).ctrlc(false);
    run.configure(|state| state.param(Wrapper(start.to_vec())))
        .run()
}

/// Logistic regression on `n` raw features, whose sizes run from 0.01 to 1000.
fn raw_features(n: usize, seed: u64) -> Function {
    let numbers = scatter(seed, 300 * (n + 1));
    let rows = numbers.chunks(n + 1).map(|row| {
        let label = (row[..n].iter().sum::<f64>() + 4.0 * row[n]).signum();
        (0..n)
            .map(|i| label * (row[i] + 0.3) * 1e5_f64.powf(i as f64 / n as f64) / 100.0)
            .collect()
    });
    logistic_loss(rows.collect())
}

#[test]
fn a_newtype_takes_about_as_many_calls_as_a_vec_on_unscaled_data() -> Fallible {
    for (n, seed) in [(5, 1), (12, 2), (30, 3)] {
        let (problem, start) = (raw_features(n, seed), vec![0.0; n]);
        let plain = solve(
            &problem,
            CurveDescent::lbfgs().with_tolerance_grad(1e-4)?,
            &start,
        );
        let wrapped = solve_wrapped::<SOUND, _>(
            &problem,
            CurveDescent::lbfgs().with_tolerance_grad(1e-4)?,
            &start,
        )?;
        assert_eq!(wrapped.solver.outcome(), Some(Outcome::Converged));
        let [plain, wrapped] = [plain.problem.counts, wrapped.problem.counts]
            .map(|counts| counts.values().sum::<u64>());
        assert!(2 * wrapped <= 3 * plain, "{wrapped} calls for {plain}");
    }
    Ok(())
}

#[test]
fn the_default_test_is_as_strict_for_a_newtype() -> Fallible {
    let valley = least_squares(|x| {
        vec![
            (x[0] - x[1] / 1e8, vec![1.0, -1e-8]),
            (1e-5 * (x[0] - 1.0), vec![1e-5, 0.0]),
        ]
    });
    let ring = least_squares(|x| vec![(dot(x, x) - 1.0, scaled(2.0, x))]);
    for_tuned!(solver => {
        let result = solve_wrapped::<SOUND, _>(&valley.rescaled(1e200, 1.0, 0.0), solver.clone(), &[3.0, 1e8])?;
        assert_eq!(result.solver.outcome(), Some(Outcome::Converged));
        assert_near(&result.state.best_param.unwrap().0[..1], &[1.0], 1e-6);
        for (problem, lowest) in [(&ring, 0.0), (&saddle(), -0.25)] {
            let result = solve_wrapped::<SOUND, _>(problem, solver.clone(), &[0.0; 2])?;
            assert_near(&[result.state.best_cost], &[lowest], 1e-12);
        }
    });
    Ok(())
}

#[test]
fn a_faulty_operation_is_named_or_done_without() -> Fallible {
    let (problem, start) = (rosenbrock(), &ROSENBROCK_START);
    assert_error_names(
        solve_wrapped::<WRONG_MAX, _>(&problem, CurveDescent::lbfgs(), start),
        &["max"],
    );
    assert_error_names(
        solve_wrapped::<WRONG_PRODUCT, _>(&problem, CurveDescent::lbfgs(), start),
        &["ArgminMul<Self, Self>"],
    );

    // With a tolerance, only the diagonal and the rescue need the product.
    let solver = CurveDescent::lbfgs().with_tolerance_grad(1e-8)?;
    let result = solve_wrapped::<WRONG_PRODUCT, _>(&problem, solver, start)?;
    assert_near(&result.state.best_param.unwrap().0, &[1.0; 2], 1e-6);
    Ok(())
}

#[test]
fn an_iteration_makes_no_needless_reduction() -> Fallible {
    let problem = quadratic(&geometric(1.0, 1e4, 50));
    let plain = CurveDescent::lbfgs();
    let bounded = plain.clone().with_uniform_bounds(-9.0, 9.0)?;
    // 20 for ten pairs, 6 for conjugation and the diagonal, 7 for the last step, 2 for the new one
    // and 1 for the gradient's length. Bounds add 3.
    for (solver, expected) in [(plain, 36), (bounded, 39)] {
        let mut tally = Vec::new();
        for iterations in 12..28 {
            let run = Executor::new(Wrapped(problem.clone()), solver.clone()).ctrlc(false);
            REDUCTIONS.set(0);
            run.configure(|state| {
                state
                    .param(Wrapper::<SOUND>(vec![0.0; 50]))
                    .max_iters(iterations)
            })
            .run()?;
            tally.push(REDUCTIONS.get());
        }
        let mut each: Vec<u64> = tally.windows(2).map(|two| two[1] - two[0]).collect();
        each.sort();
        assert_eq!(each[each.len() / 2], expected, "{each:?}");
    }
    Ok(())
}
