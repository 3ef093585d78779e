//! `without_gradient` on costs whose minima are known in closed form.

#[path = "common/noise.rs"]
mod noise;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use argmin::core::{
    CostFunction, Error, Executor, IterState, OptimizationResult, Problem, Solver, State as _,
    TerminationStatus,
};
use argmin_curve_search::*;

use noise::jitter;

type Point = Vec<f64>;
type State = IterState<Point, Point, (), (), (), f64>;
type Fallible<T = ()> = Result<T, Error>;
type Function<'a> = &'a (dyn Fn(&[f64]) -> f64 + Sync);
type Quasi = CurveDescent<Lbfgs<Point>, Parabola, (), WithoutGradient>;
type Ended<'a, S> = OptimizationResult<Cost<'a>, S, State>;

/// A problem with no gradient, which counts its calls. It returns an `Err` for a cost of −∞.
struct Cost<'a>(Function<'a>, AtomicU64);

impl CostFunction for Cost<'_> {
    type Param = Point;
    type Output = f64;

    fn cost(&self, x: &Point) -> Fallible<f64> {
        self.1.fetch_add(1, Relaxed);
        let cost = Some(self.0(x)).filter(|&cost| cost != f64::NEG_INFINITY);
        cost.ok_or_else(|| std::fmt::Error.into())
    }
}

impl Preconditioner for Cost<'_> {
    type Param = Point;

    fn precondition(&self, _: &Point, v: &Point) -> Fallible<Point> {
        Ok(v.iter().zip(1..).map(|(v, i)| v / f64::from(i)).collect())
    }
}

fn lbfgs() -> Quasi {
    CurveDescent::lbfgs().without_gradient()
}

fn from(start: &[f64]) -> State {
    State::new().param(start.to_vec())
}

/// Runs `solver`, and checks that argmin has counted every cost.
fn run<'a, S>(solver: S, f: Function<'a>, state: State) -> Fallible<Ended<'a, S>>
where
    S: Solver<Cost<'a>, State>,
{
    let executor = Executor::new(Cost(f, AtomicU64::new(0)), solver).ctrlc(false);
    let ended = executor.configure(|_| state).run()?;
    let counted = ended.problem.counts.get("cost_count").copied();
    assert_eq!(counted.unwrap_or(0), calls(&ended));
    assert!(!ended.problem.counts.contains_key("gradient_count"));
    Ok(ended)
}

fn calls<S>(ended: &Ended<S>) -> u64 {
    ended.problem.problem.as_ref().unwrap().1.load(Relaxed)
}

fn best<'e, S>(ended: &'e Ended<S>) -> &'e [f64] {
    ended.state.best_param.as_ref().unwrap()
}

/// The state as a new executor would take it up.
fn reopened(mut state: State) -> State {
    state.termination_status = TerminationStatus::NotTerminated;
    state.max_iters(u64::MAX)
}

#[track_caller]
fn assert_converges_to<R, C, B, G>(
    ended: &Ended<CurveDescent<R, C, B, G>>,
    minimiser: &[f64],
    tolerance: f64,
) {
    let (x, message) = (best(ended), ended.solver.message());
    let is_near = x
        .iter()
        .zip(minimiser)
        .all(|(x, m)| (x - m).abs() <= tolerance);
    assert!(is_near, "{x:?}, not {minimiser:?}: {message:?}");
    assert_eq!(
        ended.solver.outcome(),
        Some(Outcome::Converged),
        "{message:?}"
    );
}

fn rosenbrock(x: &[f64]) -> f64 {
    let valley = |x: &[f64]| (1.0 - x[0]).powi(2) + 100.0 * (x[1] - x[0] * x[0]).powi(2);
    x.chunks(2).map(valley).sum()
}

/// Convex and coupled, with its minimum of 1 at `xᵢ = i`.
fn chain(x: &[f64]) -> f64 {
    let z = |i: usize| x[i] - i as f64;
    let wells = (0..x.len()).map(|i| (i + 1) as f64 * (z(i).hypot(1.0) - 1.0));
    let links = (1..x.len()).map(|i| (z(i) - z(i - 1)).powi(2));
    1.0 + wells.chain(links).sum::<f64>()
}

const CHAIN: [f64; 4] = [0.0, 1.0, 2.0, 3.0];

#[test]
fn every_preset_and_a_rule_of_ones_own() -> Fallible {
    struct Damped;

    impl<O> StepRule<O, Point, f64> for Damped {
        fn propose(
            &mut self,
            _: &mut Problem<O>,
            at: &Iterate<Point>,
        ) -> Fallible<Step<'_, Point>> {
            Ok(Step::heavy_ball(at.scale(), 0.5))
        }
    }

    let start = || from(&[2.0; 4]);
    assert_converges_to(&run(lbfgs(), &chain, start())?, &CHAIN, 1e-6);
    assert_converges_to(
        &run(
            CurveDescent::heavy_ball().without_gradient(),
            &chain,
            start(),
        )?,
        &CHAIN,
        1e-6,
    );
    assert_converges_to(
        &run(lbfgs().with_rule(Damped), &chain, start())?,
        &CHAIN,
        1e-6,
    );
    assert_converges_to(
        &run(lbfgs().with_preconditioner(), &chain, start())?,
        &CHAIN,
        1e-6,
    );
    // The Hessian's eigenvalues are at least 1, so the distance is at most ‖g‖₂ ≤ 2e-3.
    assert_converges_to(
        &run(CurveDescent::paper().without_gradient(), &chain, start())?,
        &CHAIN,
        2e-3,
    );
    Ok(())
}

#[test]
fn the_order_of_the_settings_does_not_matter() -> Fallible {
    let first = lbfgs()
        .with_error_backoff(true)
        .with_l1_regularization(0.1)?
        .with_bounds(vec![0.5; 4], vec![2.5; 4])?
        .with_max_evaluations(90)?;
    let last = CurveDescent::lbfgs()
        .with_max_evaluations(90)?
        .with_bounds(vec![0.5; 4], vec![2.5; 4])?
        .with_l1_regularization(0.1)?
        .with_error_backoff(true)
        .without_gradient();
    let [first, last] = [
        run(first, &chain, from(&[2.0; 4]))?,
        run(last, &chain, from(&[2.0; 4]))?,
    ];
    assert_eq!((best(&first), calls(&first)), (best(&last), calls(&last)));
    assert_eq!((best(&first)[0], best(&first)[3]), (0.5, 2.5));
    Ok(())
}

#[test]
fn single_precision_and_a_type_without_a_fast_path() -> Fallible {
    use nalgebra::Vector2;

    let bowl = |x: f32, y: f32| 1.0 + (x - 3.0).powi(2) + 5.0 * (y - x + 1.0).powi(2);
    let problem = CostOnly::new(|x: &Vec<f32>| Ok(bowl(x[0], x[1])));
    let executor = Executor::new(problem, CurveDescent::lbfgs().without_gradient());
    let ended = executor
        .configure(|s| s.param(vec![0.0; 2]))
        .ctrlc(false)
        .run()?;
    let x = ended.state.best_param.unwrap();
    assert!((x[0] - 3.0).hypot(x[1] - 2.0) < 3e-3, "{x:?}");
    assert_eq!(ended.solver.outcome(), Some(Outcome::Converged));

    let problem = CostOnly::new(|x: &Vector2<f64>| Ok(rosenbrock(x.as_slice())));
    let executor = Executor::new(problem, CurveDescent::lbfgs().without_gradient());
    let ended = executor
        .configure(|s| s.param(Vector2::new(-1.2, 1.0)))
        .ctrlc(false)
        .run()?;
    let x = ended.state.best_param.unwrap();
    assert!((x[0] - 1.0).hypot(x[1] - 1.0) < 1e-6, "{x:?}");
    assert_eq!(ended.solver.outcome(), Some(Outcome::Converged));
    Ok(())
}

#[test]
fn a_start_at_or_near_zero_in_any_units() -> Fallible {
    for units in [[1.0, 1.0], [1e-9, 1e-9], [1e9, 1e9], [1e-6, 1e6]] {
        for start in [0.0, 1e-100] {
            let f = |x: &[f64]| 1.0 + rosenbrock(&[x[0] / units[0], x[1] / units[1]]);
            let mut ended = run(lbfgs(), &f, from(&[start; 2]))?;
            let x = ended.state.best_param.as_mut().unwrap();
            x.iter_mut().zip(units).for_each(|(x, unit)| *x /= unit);
            assert_converges_to(&ended, &[1.0; 2], 1e-5);
        }
    }
    Ok(())
}

#[test]
fn an_ignored_variable_stays_where_it_is() -> Fallible {
    let f = |x: &[f64]| 1.0 + rosenbrock(&x[1..]);
    for ignored in [0.0, 7.0] {
        let ended = run(lbfgs(), &f, from(&[ignored, -1.2, 1.0]))?;
        assert_converges_to(&ended, &[ignored, 1.0, 1.0], 1e-5);
    }
    Ok(())
}

#[test]
fn a_nan_or_an_error_beside_the_point() -> Fallible {
    // The start is on the edge of the domain, and the minimum a millionth from another edge.
    let within = |outside: f64| {
        move |x: &[f64]| match x[0] <= 2.0 && x[3] <= 3.000_001 {
            true => chain(x),
            false => outside,
        }
    };
    let start = || from(&[2.0; 4]);
    for outside in [f64::NAN, f64::INFINITY] {
        assert_converges_to(&run(lbfgs(), &within(outside), start())?, &CHAIN, 1e-6);
    }
    let failing = within(f64::NEG_INFINITY);
    assert_converges_to(
        &run(lbfgs().with_error_backoff(true), &failing, start())?,
        &CHAIN,
        1e-6,
    );
    assert!(run(lbfgs(), &failing, start()).is_err_and(|error| error.is::<std::fmt::Error>()));
    Ok(())
}

#[test]
fn an_error_at_any_call_passes_unchanged() {
    for failure in 0..60 {
        let count = AtomicU64::new(0);
        let f = |x: &[f64]| match count.fetch_add(1, Relaxed) == failure {
            true => f64::NEG_INFINITY,
            false => rosenbrock(x),
        };
        let ended = run(lbfgs(), &f, from(&[-1.2, 1.0]));
        assert!(ended.is_err_and(|error| error.is::<std::fmt::Error>()));
        assert_eq!(
            count.load(Relaxed),
            failure + 1,
            "a call followed the error"
        );
    }
}

#[test]
fn no_call_leaves_the_bounds() -> Fallible {
    for seed in 0..100 {
        let random = |k: u8, i: usize| jitter(&[k.into(), i as f64], seed);
        let lower: Point = (0..4).map(|i| 2.0 * random(0, i)).collect();
        // From boxes that hold the minimum down to none at all.
        let width = |i| [0.0, 1e-15, 1e-7, 0.3, 3.0, 9.0][(3.0 + 2.99 * random(1, i)) as usize];
        let upper: Point = (0..4).map(|i| lower[i] + width(i)).collect();
        let f = |x: &[f64]| {
            assert!(
                (0..4).all(|i| lower[i] <= x[i] && x[i] <= upper[i]),
                "seed {seed}: {x:?}"
            );
            x.iter()
                .zip(1..)
                .map(|(x, i)| f64::from(i) * (x - 1.0).cosh())
                .sum()
        };
        let start: Point = (0..4).map(|i| 3.0 * random(2, i)).collect();
        let solver = lbfgs().with_bounds(lower.clone(), upper.clone())?;
        let minimiser: Point = (0..4).map(|i| 1f64.clamp(lower[i], upper[i])).collect();
        assert_converges_to(&run(solver, &f, from(&start))?, &minimiser, 1e-6);
    }
    Ok(())
}

#[test]
fn a_slope_that_overflows_on_a_bound() -> Fallible {
    for edge in [1e-300, -1e-300, 1e-305, -1e-305_f64] {
        let solver = lbfgs().with_bounds(vec![edge.min(0.0), -9.0], vec![edge.max(0.0), 9.0])?;
        for height in [1e10, 1e20, 1e100, 1e300] {
            let f = |x: &[f64]| height * (x[0] / edge) + 1e10 * (x[1] - 1.0).powi(2);
            let ended = run(solver.clone(), &f, from(&[0.0; 2]))?;
            // The rounding of a far higher wall may pass for noise, and then there is no claim.
            if height == 1e10 || ended.solver.outcome() != Some(Outcome::Stalled) {
                assert_converges_to(&ended, &[0.0, 1.0], 1e-6);
            }
            assert_eq!(best(&ended)[0], 0.0);
        }
    }
    Ok(())
}

#[test]
fn an_l1_penalty_gives_exact_zeros() -> Fallible {
    let centres = [3.0, -0.5, 0.2, -2.0];
    let f = |x: &[f64]| {
        x.iter()
            .zip(centres)
            .map(|(x, c)| (x - c).powi(2) / 2.0)
            .sum()
    };
    let ended = run(lbfgs().with_l1_regularization(1.0)?, &f, from(&[1.0; 4]))?;
    assert_converges_to(&ended, &[2.0, 0.0, 0.0, -1.0], 1e-6);
    assert_eq!(best(&ended)[1..3], [0.0; 2]);
    Ok(())
}

#[test]
fn no_budget_is_exceeded() -> Fallible {
    let start = [-1.2, 1.0, 0.0, 0.0];
    let needed = calls(&run(lbfgs(), &rosenbrock, from(&start))?);
    for budget in (2..80).chain((80..needed).step_by(7)) {
        let ended = run(
            lbfgs().with_max_evaluations(budget)?,
            &rosenbrock,
            from(&start),
        )?;
        assert!(calls(&ended) <= budget, "{} of {budget}", calls(&ended));
        assert_eq!(ended.state.best_cost, rosenbrock(best(&ended)));
        assert!(ended.state.best_cost <= rosenbrock(&start));
        if ended.solver.outcome() != Some(Outcome::BudgetSpent) {
            assert_converges_to(&ended, &[1.0; 4], 1e-6);
        }
    }
    // Slopes that the budget left unmeasured meet no tolerance.
    let solver = lbfgs().with_tolerance_grad(1e-3)?.with_max_evaluations(2)?;
    let ended = run(solver, &rosenbrock, from(&start))?;
    assert_eq!(ended.solver.outcome(), Some(Outcome::BudgetSpent));
    Ok(())
}

#[test]
fn no_unfinished_gradient_is_reported() -> Fallible {
    let start = [-1.2, 1.0].repeat(5);
    // The second one's curvature keeps changing, so its stencils take more than their usual calls.
    let quartic = |x: &[f64]| {
        x.iter()
            .zip(1..)
            .map(|(x, i)| (x - f64::from(i)).powi(4))
            .sum()
    };
    let mut unfinished = 0;
    for (f, budget) in (2..1500).flat_map(|it| [(&rosenbrock as Function, it), (&quartic, it)]) {
        // The executor's loop, for it keeps the keys to itself.
        let mut solver = lbfgs().with_max_evaluations(budget)?;
        let mut problem = Problem::new(Cost(f, AtomicU64::new(0)));
        let (mut state, mut keys) = solver.init(&mut problem, from(&start))?;
        while !state.terminated() {
            (state, keys) = solver.next_iter(&mut problem, state)?;
            state.increment_iter();
        }
        let (message, keys) = (solver.message().unwrap(), keys.unwrap());
        assert_eq!(message.contains("unfinished"), state.grad.is_none());
        assert!(
            state.grad.is_some() || !message.contains("‖g‖"),
            "{message}"
        );
        assert_eq!(keys.get("gradient_norm").is_some(), state.grad.is_some());
        assert!(budget > 20 || state.grad.is_none());
        unfinished += u64::from(state.grad.is_none() && state.iter > 0);

        let (x, gradient) = (state.param.as_ref().unwrap(), state.grad.iter().flatten());
        for (i, slope) in gradient.enumerate() {
            let moved = |by: f64| f(&[&x[..i], &[x[i] + by], &x[i + 1..]].concat());
            let expected = (moved(1e-5) - moved(-1e-5)) / 2e-5;
            assert!((slope - expected).abs() < 1e-2, "a budget of {budget}");
        }
    }
    assert!(unfinished > 0, "no budget ran out after a step");
    Ok(())
}

#[test]
fn an_unfinished_gradient_leaves_no_momentum() -> Fallible {
    let cut = run(lbfgs().with_max_evaluations(5)?, &chain, from(&[2.0; 4]))?;
    let solver = cut.solver.with_max_evaluations(1000)?;
    let again = run(
        solver.clone(),
        &chain,
        reopened(cut.state).param(vec![5.0; 4]),
    )?;
    let fresh = run(solver, &chain, from(&[5.0; 4]))?;
    assert_eq!((best(&again), calls(&again)), (best(&fresh), calls(&fresh)));
    Ok(())
}

#[test]
fn the_default_budget_grows_with_the_price_of_a_gradient() -> Fallible {
    // News travels one link a step, so this takes over n gradients of n costs.
    let n = 260;
    let links = |x: &[f64]| x.windows(2).map(|x| (x[1] - x[0]).powi(2)).sum::<f64>();
    let f = |x: &[f64]| (x[0] - 1.0).powi(2) + links(x);
    let ended = run(lbfgs().with_tolerance_grad(1e-7)?, &f, from(&vec![0.0; n]))?;
    assert!(calls(&ended) > 50_000 + 50 * n as u64);
    assert_converges_to(&ended, &vec![1.0; n], 1e-2);
    Ok(())
}

#[test]
fn far_from_the_minimum_a_gradient_takes_n_costs() -> Fallible {
    let after =
        |steps| run(lbfgs(), &chain, from(&[-5.0; 50]).max_iters(steps)).map(|it| calls(&it));
    let each = (after(12)? - after(2)?) / 10;
    assert!((50..65).contains(&each), "{each} calls an iteration");
    Ok(())
}

/// Costs that differ by less than their noise cannot be told apart, so a few times that is the best
/// that any method can promise.
#[test]
fn a_noisy_or_rounded_cost_ends_within_its_noise() -> Fallible {
    for level in [1e-10, 1e-7, 1e-4] {
        for seed in 0..10 {
            let noisy = |x: &[f64]| chain(x) + level * jitter(x, seed);
            let rounded = |x: &[f64]| (chain(x) / level).round() * level;
            let start = [0.0, 3.0 * jitter(&[], seed), 5.0, -1.0];
            for f in [&noisy as Function, &rounded] {
                let ended = run(lbfgs(), f, from(&start))?;
                let gap = (chain(best(&ended)) - 1.0) / level;
                assert!(
                    gap < 30.0,
                    "{gap:.1} times {level:e}, seed {seed}: {:?}",
                    ended.solver.message()
                );
                assert!(
                    calls(&ended) < 3000,
                    "{} calls at {level:e}, seed {seed}",
                    calls(&ended)
                );
            }
        }
    }
    Ok(())
}

#[test]
fn noise_makes_no_false_claim_in_a_valley() -> Fallible {
    for level in [1e-9, 1e-6, 1e-3] {
        let mut converged = 0;
        for seed in 0..20 {
            let f = |x: &[f64]| rosenbrock(x) + level * jitter(x, seed);
            let ended = run(lbfgs(), &f, from(&[-1.2, 1.0]))?;
            let gap = rosenbrock(best(&ended)) / level;
            let claims = ended.solver.outcome().is_some_and(Outcome::is_converged);
            assert!(
                !claims || gap < 100.0,
                "{gap:.1} times {level:e}, seed {seed}"
            );
            converged += usize::from(claims);
        }
        assert!(converged >= 10, "{converged} of 20 converged at {level:e}");
    }
    Ok(())
}

#[test]
fn a_paused_run_goes_on_bit_for_bit() -> Fallible {
    let whole = run(lbfgs(), &rosenbrock, from(&[-1.2, 1.0]))?;
    for pause in 1..whole.state.iter {
        let first = run(lbfgs(), &rosenbrock, from(&[-1.2, 1.0]).max_iters(pause))?;
        let before = calls(&first);
        let rest = run(first.solver, &rosenbrock, reopened(first.state))?;
        // One cost shows that the problem is the same.
        assert_eq!(
            (best(&rest), before + calls(&rest)),
            (best(&whole), calls(&whole) + 1)
        );
    }
    Ok(())
}

#[test]
fn a_continued_run_notices_another_problem() -> Fallible {
    let shifted = |x: &[f64]| chain(&x.iter().map(|x| x - 1.0).collect::<Point>());
    for pause in [3, u64::MAX] {
        let first = run(lbfgs(), &chain, from(&[2.0; 4]).max_iters(pause))?;
        let rest = run(first.solver, &shifted, reopened(first.state))?;
        assert_converges_to(&rest, &CHAIN.map(|x| x + 1.0), 1e-6);
    }
    Ok(())
}

#[cfg(feature = "serde1")]
#[test]
fn a_checkpoint_resumes_bit_for_bit() -> Fallible {
    let f = |x: &[f64]| rosenbrock(x) + 1e-9 * jitter(x, 0);
    let solver = lbfgs().with_uniform_bounds(-1.2, 0.9)?;
    let whole = run(solver.clone(), &f, from(&[-1.2, 0.0]))?;
    for pause in 1..whole.state.iter {
        let first = run(solver.clone(), &f, from(&[-1.2, 0.0]).max_iters(pause))?;
        let before = calls(&first);
        let stored = serde_json::to_string(&first.solver)?;
        let loaded: Quasi = serde_json::from_str(&stored)?;
        let rest = run(loaded, &f, reopened(first.state))?;
        assert_eq!(
            (best(&rest), before + calls(&rest)),
            (best(&whole), calls(&whole))
        );
    }
    Ok(())
}

#[cfg(feature = "rayon")]
#[test]
fn threads_give_the_same_bits_and_counts() -> Fallible {
    let f = |x: &[f64]| match x[0] <= 2.0 {
        true => chain(x) + 1e-9 * jitter(x, 0),
        false => f64::NEG_INFINITY,
    };
    for budget in [30, 45, 100, 100_000] {
        let solver = lbfgs()
            .with_error_backoff(true)
            .with_max_evaluations(budget)?;
        let alone = run(solver.clone(), &f, from(&[2.0; 9]))?;
        let shared = run(solver.in_parallel(), &f, from(&[2.0; 9]))?;
        assert_eq!(
            (best(&shared), calls(&shared)),
            (best(&alone), calls(&alone))
        );
        assert_eq!(shared.solver.message(), alone.solver.message());
    }
    Ok(())
}

#[test]
fn the_adapter_passes_a_preconditioner_on() -> Fallible {
    let adapter = FiniteDifferences::central(Cost(&chain, AtomicU64::new(0)));
    assert_eq!(
        adapter.precondition(&vec![0.0; 2], &vec![1.0; 2])?,
        [1.0, 0.5]
    );
    #[cfg(feature = "rayon")]
    assert_eq!(
        adapter
            .in_parallel()
            .precondition(&vec![0.0; 2], &vec![1.0; 2])?,
        [1.0, 0.5]
    );
    Ok(())
}
