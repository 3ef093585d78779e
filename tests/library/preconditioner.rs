//! The user's preconditioner, in each rule that takes one.

use std::marker::PhantomData;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use argmin::core::{CostFunction, Error, Executor, Gradient, IterState, Solver};
use argmin_curve_search::hessian::{self, HessianProduct};
use argmin_curve_search::{
    CurveDescent, FiniteDifferences, Newton, Outcome, Preconditioner, Vector,
};
use nalgebra::DMatrix;

use crate::support::*;

trait Param: Vector<f64> {
    fn pack(elements: Point) -> Self;
    fn elements(&self) -> &[f64];
}

impl Param for Point {
    fn pack(elements: Point) -> Self {
        elements
    }
    fn elements(&self) -> &[f64] {
        self
    }
}

/// A matrix takes the generic path.
impl Param for DMatrix<f64> {
    fn pack(elements: Point) -> Self {
        Self::from_vec(elements.len(), 1, elements)
    }
    fn elements(&self) -> &[f64] {
        self.as_slice()
    }
}

/// `A·v`, where `A` has 2 on its diagonal and −1 beside it.
fn stiffness(v: &[f64]) -> Point {
    let at = |i: usize| v.get(i).copied().unwrap_or(0.0);
    let row = |i: usize| 2.0 * v[i] - at(i.wrapping_sub(1)) - at(i + 1);
    (0..v.len()).map(row).collect()
}

/// `A⁻¹·v`, by elimination.
fn compliance(v: &[f64]) -> Point {
    let (mut z, inverse_pivot) = (v.to_vec(), |i| (i + 1) as f64 / (i + 2) as f64);
    for i in 1..z.len() {
        z[i] += inverse_pivot(i - 1) * z[i - 1];
    }
    for i in (0..z.len()).rev() {
        z[i] = inverse_pivot(i) * (z[i] + z.get(i + 1).unwrap_or(&0.0));
    }
    z
}

type Inverse = Arc<dyn Fn(u64, &[f64]) -> Fallible<Point> + Send + Sync>;
type State<P> = IterState<P, P, (), (), (), f64>;

/// A string on a stiffening bed, `½xᵀAx + Σ bed·xᵢ⁴/4 − loadᵢ·xᵢ`. The load is made for a chosen
/// minimiser.
#[derive(Clone)]
struct Cable<P> {
    minimiser: Point,
    bed: f64,
    load: Point,
    /// `M⁻¹v`, given the number of earlier calls.
    inverse: Inverse,
    calls: Arc<AtomicU64>,
    param: PhantomData<P>,
}

impl<P: Param> Cable<P> {
    fn new(n: usize) -> Self {
        Self::under_ceiling(n, f64::INFINITY)
    }

    /// Where the minimiser touches the ceiling, more load presses it there.
    fn under_ceiling(n: usize, ceiling: f64) -> Self {
        let h = 1.0 / (n + 1) as f64;
        let shape = |t: f64| (t * (1.0 - t) * (6.0 + (9.0 * t).sin())).min(ceiling);
        let minimiser: Point = (1..=n).map(|i| shape(i as f64 * h)).collect();
        let bed = 10.0 * h * h;
        let pressure = |x: f64| if x == ceiling { bed } else { 0.0 };
        let load = (stiffness(&minimiser).iter().zip(&minimiser))
            .map(|(tension, &x)| tension + bed * x.powi(3) + pressure(x))
            .collect();
        Self {
            minimiser,
            bed,
            load,
            inverse: Arc::new(|_, v| Ok(compliance(v))),
            calls: Arc::default(),
            param: PhantomData,
        }
    }

    fn with(
        self,
        inverse: impl Fn(u64, &[f64]) -> Fallible<Point> + Send + Sync + 'static,
    ) -> Self {
        let inverse = Arc::new(inverse);
        Self { inverse, ..self }
    }

    fn executor<S: Solver<Self, State<P>>>(&self, solver: S) -> Executor<Self, S, State<P>> {
        self.calls.store(0, Relaxed);
        let start = P::pack(vec![0.0; self.load.len()]);
        let executor = Executor::new(self.clone(), solver).ctrlc(false);
        executor.configure(|state| state.param(start))
    }

    fn solve<R>(&self, solver: CurveDescent<R>) -> Fallible<Ending>
    where
        CurveDescent<R>: Solver<Self, State<P>>,
    {
        let result = self.executor(solver).run()?;
        let (best, counts) = (result.state.best_param.unwrap(), result.problem.counts);
        assert_eq!(result.state.best_cost, self.cost(&best)?);
        let uses = counts.get("preconditioner_count").copied();
        assert_eq!(uses.unwrap_or(0), self.calls.load(Relaxed));
        Ok(Ending {
            outcome: result.solver.outcome().unwrap(),
            message: result.solver.message().unwrap().into(),
            point: best.elements().to_vec(),
            cost: result.state.best_cost,
            calls: counts.values().sum(),
        })
    }

    /// The calls of a run that must find the minimiser.
    #[track_caller]
    fn calls<R>(&self, solver: CurveDescent<R>) -> u64
    where
        CurveDescent<R>: Solver<Self, State<P>>,
    {
        let end = self.solve(solver).unwrap();
        assert_eq!(end.outcome, Outcome::Converged, "{}", end.message);
        let error = max_norm(&difference(&end.point, &self.minimiser));
        assert!(error <= 1e-6, "the error is {error:e}");
        end.calls
    }
}

struct Ending {
    outcome: Outcome,
    message: String,
    point: Point,
    cost: f64,
    calls: u64,
}

impl<P: Param> CostFunction for Cable<P> {
    type Param = P;
    type Output = f64;

    fn cost(&self, x: &P) -> Fallible<f64> {
        let x = x.elements();
        let quartic: f64 = x.iter().map(|x| x.powi(4) / 4.0).sum();
        Ok(0.5 * dot(x, &stiffness(x)) + self.bed * quartic - dot(&self.load, x))
    }
}

impl<P: Param> Gradient for Cable<P> {
    type Param = P;
    type Gradient = P;

    fn gradient(&self, x: &P) -> Fallible<P> {
        let cubes: Point = x.elements().iter().map(|x| x.powi(3)).collect();
        let force = add_scaled(&stiffness(x.elements()), self.bed, &cubes);
        Ok(P::pack(difference(&force, &self.load)))
    }
}

impl<P: Param> HessianProduct for Cable<P> {
    type Param = P;

    fn hessian_product(&self, x: &P, v: &P) -> Fallible<P> {
        let (x, v) = (x.elements(), v.elements());
        let local: Point = x.iter().zip(v).map(|(x, v)| 3.0 * x * x * v).collect();
        Ok(P::pack(add_scaled(&stiffness(v), self.bed, &local)))
    }
}

impl<P: Param> Preconditioner for Cable<P> {
    type Param = P;

    fn precondition(&self, _: &P, v: &P) -> Fallible<P> {
        (self.inverse)(self.calls.fetch_add(1, Relaxed), v.elements()).map(P::pack)
    }
}

/// Runs `body` for each rule. `plain()` makes its solver, without the preconditioner.
macro_rules! for_each_rule {
    (|$plain:ident| $body:block) => {
        for_each_rule!($plain, $body, CurveDescent::lbfgs());
        for_each_rule!($plain, $body, CurveDescent::heavy_ball());
        for_each_rule!(
            $plain,
            $body,
            CurveDescent::new(Newton::new(hessian::Products))
        );
        for_each_rule!(
            $plain,
            $body,
            CurveDescent::new(Newton::new(hessian::Differences))
        );
    };
    ($plain:ident, $body:block, $solver:expr) => {{
        let $plain = || $solver;
        $body
    }};
}

#[test]
fn the_calls_hardly_grow_with_the_grid() {
    for_each_rule!(|plain| {
        let calls = |n| Cable::<Point>::new(n).calls(plain().with_preconditioner());
        let (coarse, fine) = (calls(1000), calls(10_000));
        assert!(2 * fine <= 3 * coarse, "{coarse} and {fine} calls");
        let without =
            Cable::<Point>::new(10_000).solve(plain().with_max_evaluations(10 * fine).unwrap());
        assert_eq!(without.unwrap().outcome, Outcome::BudgetSpent);
    });
}

#[test]
fn the_generic_path_gains_as_much() {
    let (mut fast, mut generic) = (Vec::new(), Vec::new());
    for_each_rule!(|plain| {
        fast.push(Cable::<Point>::new(1000).calls(plain().with_preconditioner()));
    });
    for_each_rule!(|plain| {
        generic.push(Cable::<DMatrix<f64>>::new(1000).calls(plain().with_preconditioner()));
    });
    let is_close = generic
        .iter()
        .zip(&fast)
        .all(|(generic, fast)| 2 * generic <= 3 * fast);
    assert!(is_close, "{generic:?} and {fast:?} calls");
}

#[test]
fn the_scale_of_the_preconditioner_does_not_matter() {
    for_each_rule!(|plain| {
        let calls = [1.0, 1e-200, 1e-30, 1e-3, 1e7, 1e30, 1e200].map(|factor| {
            let cable =
                Cable::<Point>::new(1000).with(move |_, v| Ok(scaled(factor, &compliance(v))));
            cable.calls(plain().with_preconditioner())
        });
        assert!(calls.iter().all(|&n| 4 * n <= 5 * calls[0]), "{calls:?}");
    });
}

#[test]
fn it_helps_with_bounds_and_leaves_held_variables_on_them() -> Fallible {
    for_each_rule!(|plain| {
        let cable = Cable::<Point>::under_ceiling(300, 1.1);
        let bounded = || plain().with_uniform_bounds(f64::NEG_INFINITY, 1.1).unwrap();
        let with = cable.calls(bounded().with_preconditioner());
        let without = cable.calls(bounded());
        assert!(with < without, "{with} and {without} calls");

        let touches = |x: &[f64]| x.iter().map(|&x| x == 1.1).collect::<Vec<_>>();
        let end = cable.solve(bounded().with_preconditioner())?;
        assert!(touches(&end.point).contains(&true));
        assert_eq!(touches(&end.point), touches(&cable.minimiser));
    });
    let generic = Cable::<DMatrix<f64>>::under_ceiling(100, 1.1);
    generic.calls(
        CurveDescent::lbfgs()
            .with_preconditioner()
            .with_uniform_bounds(0.0, 1.1)?,
    );
    Ok(())
}

#[test]
fn its_calls_are_within_the_budget() -> Fallible {
    for_each_rule!(|plain| {
        for (ceiling, budget) in (2..60).flat_map(|budget| [(1.1, budget), (9.0, budget)]) {
            let mut solver = plain().with_preconditioner().with_max_evaluations(budget)?;
            if ceiling < 9.0 {
                solver = solver.with_uniform_bounds(-1.0, ceiling)?;
            }
            let cable = Cable::<Point>::under_ceiling(50, ceiling);
            let end = cable.solve(solver)?;
            assert!(end.calls <= budget, "{} calls of {budget}", end.calls);
            if end.outcome != Outcome::BudgetSpent {
                assert_eq!(end.outcome, Outcome::Converged, "{budget}: {}", end.message);
                assert_near(&end.point, &cable.minimiser, 1e-6);
            }
        }
    });
    Ok(())
}

#[test]
fn a_faulty_preconditioner_ends_the_run_with_the_best_point() -> Fallible {
    type Fault = fn(&[f64]) -> Point;
    let faults: [(Fault, &str); 7] = [
        (|v| scaled(-1.0, &compliance(v)), "vᵀM⁻¹v = -"),
        (|v| vec![0.0; v.len()], "vᵀM⁻¹v = 0"),
        (|v| [&v[1..], &[f64::NAN]].concat(), "NaN"),
        (|v| scaled(f64::INFINITY, v), "vᵀM⁻¹v"),
        (|v| v[1..].to_vec(), "length 49"),
        (|v| [v, &[1.0]].concat(), "length 51"),
        (|_| Vec::new(), "length 0"),
    ];
    for (fault, words) in faults {
        for sound_calls in [0, 1, 2, 7] {
            let inverse = move |calls, v: &[f64]| {
                Ok(if calls < sound_calls {
                    compliance(v)
                } else {
                    fault(v)
                })
            };
            let check = |end: Ending| {
                assert_eq!(end.outcome, Outcome::BadPreconditioner);
                assert!(end.message.contains(words), "{}", end.message);
                // The start has the cost 0, and seven calls make at least one step.
                assert!(end.cost < 0.0 || (sound_calls < 7 && end.cost == 0.0));
            };
            for_each_rule!(|plain| {
                check(
                    Cable::<Point>::new(50)
                        .with(inverse)
                        .solve(plain().with_preconditioner())?,
                );
            });
            let generic = Cable::<DMatrix<f64>>::new(50).with(inverse);
            check(generic.solve(CurveDescent::lbfgs().with_preconditioner())?);
        }
    }
    Ok(())
}

#[test]
fn an_indefinite_singular_or_lopsided_one_gives_no_wrong_answer() -> Fallible {
    let faults: [fn(&mut [f64]); 3] = [
        |z| z[..10].iter_mut().for_each(|z| *z = -*z),
        |z| z[..10].fill(0.0),
        |z| z.rotate_left(3),
    ];
    for fault in faults {
        let cable = Cable::<Point>::new(50).with(move |_, v| {
            let mut z = compliance(v);
            fault(&mut z);
            Ok(z)
        });
        for_each_rule!(|plain| {
            let end = cable.solve(plain().with_preconditioner())?;
            if end.outcome != Outcome::BadPreconditioner {
                assert_eq!(end.outcome, Outcome::Converged, "{}", end.message);
                assert_near(&end.point, &cable.minimiser, 1e-6);
            }
        });
    }
    Ok(())
}

#[test]
fn its_error_is_passed_on() {
    let cable = Cable::<Point>::new(50).with(|_, _| Err(Error::msg("no pivot")));
    for_each_rule!(|plain| {
        assert_error_names(cable.solve(plain().with_preconditioner()), &["no pivot"]);
    });
}

#[cfg(feature = "serde1")]
#[test]
fn a_run_resumes_bit_for_bit() -> Fallible {
    use argmin::core::checkpointing::CheckpointingFrequency::{Every, Never};
    use argmin_curve_search::AtomicCheckpoint;

    for_each_rule!(|plain| {
        for ceiling in [None, Some(1.1)] {
            let cable = Cable::<Point>::under_ceiling(50, ceiling.unwrap_or(9.0));
            let mut solver = plain().with_preconditioner();
            if let Some(ceiling) = ceiling {
                solver = solver.with_uniform_bounds(-1.0, ceiling)?;
            }
            let whole = cable.executor(solver.clone()).run()?.state;
            for cut in [1, 2, whole.iter / 2, whole.iter - 1] {
                let directory = tempfile::tempdir()?;
                let file =
                    |frequency| AtomicCheckpoint::new(directory.path().join("run"), frequency);
                let crash = OnIteration(move |state: &PointState| match state.iter < cut {
                    true => Ok(()),
                    false => Err(Error::msg("power cut")),
                });
                let broken = (cable
                    .executor(solver.clone())
                    .checkpointing(file(Every(cut))))
                .add_observer(crash, argmin::core::observers::ObserverMode::Always);
                assert_error_names(broken.run(), &["power cut"]);

                // This executor has no start point, so that must come from the file.
                let resumed = Executor::new(cable.clone(), solver.clone()).ctrlc(false);
                let resumed = resumed.checkpointing(file(Never)).run()?.state;
                assert_eq!((resumed.iter, &resumed.param), (whole.iter, &whole.param));
                assert_eq!(resumed.termination_status, whole.termination_status);
            }
        }
    });
    Ok(())
}

#[test]
fn differences_pass_on_the_problems_preconditioner() -> Fallible {
    const CURVATURES: [f64; 3] = [1.0, 1e2, 1e4];
    struct Bowl;

    impl CostFunction for Bowl {
        type Param = Point;
        type Output = f64;

        fn cost(&self, x: &Point) -> Fallible<f64> {
            quadratic(&CURVATURES).cost(x)
        }
    }

    impl Preconditioner for Bowl {
        type Param = Point;

        fn precondition(&self, _: &Point, v: &Point) -> Fallible<Point> {
            Ok(v.iter().zip(CURVATURES).map(|(v, h)| v / h).collect())
        }
    }

    let run = Executor::new(
        FiniteDifferences::central(Bowl),
        CurveDescent::lbfgs().with_preconditioner(),
    );
    let result = run
        .configure(|state| state.param(vec![3.0; 3]))
        .ctrlc(false)
        .run()?;
    assert_eq!(result.solver.outcome(), Some(Outcome::Converged));
    assert!(result.problem.counts["preconditioner_count"] > 0);
    assert_near(&result.state.best_param.unwrap(), &[1.0; 3], 1e-6);
    Ok(())
}
