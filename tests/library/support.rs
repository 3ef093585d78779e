//! Small problems, and ways to run a solver on them.

use std::sync::{Arc, Mutex};

use argmin::core::observers::{Observe, ObserverMode};
use argmin::core::{
    CostFunction, Error, Executor, Gradient, Hessian, IterState, KV, OptimizationResult, Solver,
};
use argmin_curve_search::hessian::HessianProduct;
use argmin_curve_search::{CurveDescent, Outcome};
use proptest::prelude::{ProptestConfig, Strategy};
use proptest::test_runner::RngSeed;

pub type Fallible<T = ()> = Result<T, Error>;
pub type Point = Vec<f64>;
pub type Rows = Vec<Vec<f64>>;
pub type PointState = IterState<Point, Point, (), (), (), f64>;
pub type Solved<S> = OptimizationResult<Function, S, PointState>;

type Formula<T> = Arc<dyn Fn(&[f64]) -> T + Send + Sync>;

/// A problem made of closures.
#[derive(Clone)]
pub struct Function {
    pub cost: Formula<f64>,
    pub gradient: Formula<Point>,
    hessian: Formula<Rows>,
}

impl Function {
    pub fn new(
        cost: impl Fn(&[f64]) -> f64 + Send + Sync + 'static,
        gradient: impl Fn(&[f64]) -> Point + Send + Sync + 'static,
    ) -> Self {
        Self {
            cost: Arc::new(cost),
            gradient: Arc::new(gradient),
            hessian: Arc::new(|_| panic!("this problem has no Hessian")),
        }
    }

    pub fn cost_only(cost: impl Fn(&[f64]) -> f64 + Send + Sync + 'static) -> Self {
        Self::new(cost, |_| panic!("this problem has no gradient"))
    }

    pub fn with_hessian(self, hessian: impl Fn(&[f64]) -> Rows + Send + Sync + 'static) -> Self {
        let hessian = Arc::new(hessian);
        Self { hessian, ..self }
    }

    /// `factor·f(x/unit) + constant`, without a Hessian.
    pub fn rescaled(&self, factor: f64, unit: f64, constant: f64) -> Self {
        let (cost, gradient) = (self.cost.clone(), self.gradient.clone());
        Self::new(
            move |x| factor * cost(&scaled(unit.recip(), x)) + constant,
            move |x| scaled(factor / unit, &gradient(&scaled(unit.recip(), x))),
        )
    }

    /// `Σ φ(i, xᵢ)`, where `term` gives φ and its first two derivatives.
    pub fn separable(term: impl Fn(usize, f64) -> [f64; 3] + Send + Sync + 'static) -> Self {
        let derivatives = Arc::new(move |order: usize, x: &[f64]| -> Point {
            (0..x.len()).map(|i| term(i, x[i])[order]).collect()
        });
        let (first, second) = (derivatives.clone(), derivatives.clone());
        Self::new(
            move |x| derivatives(0, x).iter().sum(),
            move |x| first(1, x),
        )
        .with_hessian(move |x| diagonal_matrix(&second(2, x)))
    }
}

impl CostFunction for Function {
    type Param = Point;
    type Output = f64;

    fn cost(&self, x: &Point) -> Result<f64, Error> {
        Ok((self.cost)(x))
    }
}

impl Gradient for Function {
    type Param = Point;
    type Gradient = Point;

    fn gradient(&self, x: &Point) -> Result<Point, Error> {
        Ok((self.gradient)(x))
    }
}

impl Hessian for Function {
    type Param = Point;
    type Hessian = Rows;

    fn hessian(&self, x: &Point) -> Result<Rows, Error> {
        Ok((self.hessian)(x))
    }
}

impl HessianProduct for Function {
    type Param = Point;

    fn hessian_product(&self, x: &Point, v: &Point) -> Result<Point, Error> {
        Ok((self.hessian)(x).iter().map(|row| dot(row, v)).collect())
    }
}

/// Runs `solver` from `start` until it ends by itself.
pub fn solve<S: Solver<Function, PointState>>(
    problem: &Function,
    solver: S,
    start: &[f64],
) -> Solved<S> {
    try_solve(problem, solver, |state| state.param(start.to_vec())).unwrap()
}

/// Runs `solver` from any state, with argmin's counts on.
pub fn try_solve<S: Solver<Function, PointState>>(
    problem: &Function,
    solver: S,
    configure: impl FnOnce(PointState) -> PointState,
) -> Result<Solved<S>, Error> {
    executor(problem, solver, configure).run()
}

/// Runs `solver`, and returns what an observer saw after each iteration.
pub fn record<S: Solver<Function, PointState>>(
    problem: &Function,
    solver: S,
    configure: impl FnOnce(PointState) -> PointState,
) -> (Solved<S>, Vec<Record>) {
    let recorder = Recorder::default();
    let result = executor(problem, solver, configure)
        .add_observer(recorder.clone(), ObserverMode::Always)
        .run();
    (result.unwrap(), recorder.take())
}

/// An executor that leaves Ctrl-C to the test harness.
pub fn executor<S: Solver<Function, PointState>>(
    problem: &Function,
    solver: S,
    configure: impl FnOnce(PointState) -> PointState,
) -> Executor<Function, S, PointState> {
    Executor::new(problem.clone(), solver)
        .configure(|state| configure(state.counting(true)))
        .ctrlc(false)
}

/// The best point of a run.
pub fn best<S>(result: &Solved<S>) -> &[f64] {
    result.state.best_param.as_deref().unwrap()
}

/// The best point of a run that must have converged.
#[track_caller]
pub fn minimiser<R, C, B>(result: &Solved<CurveDescent<R, C, B>>) -> &[f64] {
    let solver = &result.solver;
    assert_eq!(
        solver.outcome(),
        Some(Outcome::Converged),
        "{:?}",
        solver.message()
    );
    best(result)
}

/// What an observer saw after one iteration.
#[derive(Clone, Debug)]
pub struct Record {
    pub state: PointState,
    pub kv: KV,
}

impl Record {
    pub fn point(&self) -> &[f64] {
        self.state.param.as_deref().unwrap()
    }

    /// The point that the iteration started from.
    pub fn origin(&self) -> &[f64] {
        self.state.prev_param.as_deref().unwrap()
    }

    /// The gradient at the origin.
    pub fn origin_gradient(&self) -> &[f64] {
        self.state.prev_grad.as_deref().unwrap()
    }

    pub fn float(&self, key: &'static str) -> f64 {
        self.kv.get(key).unwrap().get_float().unwrap()
    }

    pub fn trials(&self) -> u64 {
        self.kv.get("trials").unwrap().get_uint().unwrap()
    }

    pub fn is_pure(&self) -> bool {
        self.kv.get("pure_step").unwrap().get_bool().unwrap()
    }
}

/// An observer whose clones share their records.
#[derive(Clone, Default)]
pub struct Recorder(Arc<Mutex<Vec<Record>>>);

impl Recorder {
    pub fn take(&self) -> Vec<Record> {
        std::mem::take(&mut self.0.lock().unwrap())
    }
}

impl Observe<PointState> for Recorder {
    fn observe_iter(&mut self, state: &PointState, kv: &KV) -> Result<(), Error> {
        let (state, kv) = (state.clone(), kv.clone());
        self.0.lock().unwrap().push(Record { state, kv });
        Ok(())
    }
}

/// An observer that calls a closure after each iteration.
pub struct OnIteration<C>(pub C);

impl<C: FnMut(&PointState) -> Fallible> Observe<PointState> for OnIteration<C> {
    fn observe_iter(&mut self, state: &PointState, _: &KV) -> Fallible {
        self.0(state)
    }
}

/// Property tests see the same cases on every run.
pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        max_shrink_iters: 50,
        rng_seed: RngSeed::Fixed(1964),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

pub fn power_of_ten(exponents: std::ops::Range<f64>) -> impl Strategy<Value = f64> {
    exponents.prop_map(|exponent| 10_f64.powf(exponent))
}

pub fn dot(u: &[f64], v: &[f64]) -> f64 {
    assert_eq!(u.len(), v.len());
    u.iter().zip(v).map(|(u, v)| u * v).sum()
}

pub fn norm(v: &[f64]) -> f64 {
    dot(v, v).sqrt()
}

/// `‖v‖∞`, which is NaN if any element is.
pub fn max_norm(v: &[f64]) -> f64 {
    v.iter().map(|x| x.abs()).max_by(f64::total_cmp).unwrap()
}

/// `a·v`.
pub fn scaled(a: f64, v: &[f64]) -> Point {
    v.iter().map(|v| a * v).collect()
}

/// `u + a·v`.
pub fn add_scaled(u: &[f64], a: f64, v: &[f64]) -> Point {
    assert_eq!(u.len(), v.len());
    u.iter().zip(v).map(|(u, v)| u + a * v).collect()
}

/// `u − v`.
pub fn difference(u: &[f64], v: &[f64]) -> Point {
    add_scaled(u, -1.0, v)
}

/// `x + t·d + t²·(s − d)`.
pub fn parabola(x: &[f64], d: &[f64], s: &[f64], t: f64) -> Point {
    add_scaled(&add_scaled(x, t, d), t * t, &difference(s, d))
}

/// `−α·g + β·(x − previous)`.
pub fn heavy_ball_step(alpha: f64, beta: f64, g: &[f64], x: &[f64], previous: &[f64]) -> Point {
    add_scaled(&scaled(-alpha, g), beta, &difference(x, previous))
}

/// The mirror image of `v` in the plane with this `normal`.
pub fn reflected(v: &[f64], normal: &[f64]) -> Point {
    add_scaled(v, -2.0 * dot(v, normal) / dot(normal, normal), normal)
}

pub fn diagonal_matrix(entries: &[f64]) -> Rows {
    let mut rows = vec![vec![0.0; entries.len()]; entries.len()];
    for (i, &entry) in entries.iter().enumerate() {
        rows[i][i] = entry;
    }
    rows
}

/// Asserts `‖found − expected‖∞ ≤ tolerance`.
#[track_caller]
pub fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let error = max_norm(&difference(found, expected));
    assert!(
        error <= tolerance,
        "{found:?} is {error:e} from {expected:?}, over {tolerance:e}"
    );
}

/// Asserts that `result` is an error whose message has all the `words`.
#[track_caller]
pub fn assert_error_names<T>(result: Result<T, Error>, words: &[&str]) {
    let message = result.err().expect("an error").to_string();
    for word in words {
        assert!(message.contains(word), "{word:?} is not in {message:?}");
    }
}

pub fn scalar(cost: fn(f64) -> f64, derivative: fn(f64) -> f64) -> Function {
    Function::new(move |x| cost(x[0]), move |x| vec![derivative(x[0])])
}

/// The sum of squares of some residuals, each given with its gradient.
pub fn least_squares(
    residuals: impl Fn(&[f64]) -> Vec<(f64, Point)> + Send + Sync + 'static,
) -> Function {
    let residuals = Arc::new(residuals);
    let again = residuals.clone();
    Function::new(
        move |x| residuals(x).iter().map(|(r, _)| r * r).sum(),
        move |x| {
            (again(x).iter()).fold(vec![0.0; x.len()], |g, (r, row)| {
                add_scaled(&g, 2.0 * r, row)
            })
        },
    )
}

/// `ln(1 + eᶻ)`, without overflow.
fn softplus(z: f64) -> f64 {
    z.max(0.0) + (-z.abs()).exp().ln_1p()
}

/// `Σ ln(1 + exp(−rowᵀx))`, where each row is a sample times its label ±1.
pub fn logistic_loss(rows: Rows) -> Function {
    let again = rows.clone();
    Function::new(
        move |x| rows.iter().map(|row| softplus(-dot(row, x))).sum(),
        move |x| {
            (again.iter()).fold(vec![0.0; x.len()], |g, row| {
                add_scaled(&g, -1.0 / (1.0 + dot(row, x).exp()), row)
            })
        },
    )
}

/// Numbers in [−1, 1] that look random, and are the same for the same seed.
pub fn scatter(seed: u64, count: usize) -> Point {
    let angle = |i: usize| (seed % 1000 + 1) as f64 * 12.9898 + (i + 1) as f64 * 78.233;
    (0..count)
        .map(|i| (angle(i).sin() * 43758.5453).fract())
        .collect()
}

pub const ROSENBROCK_START: [f64; 2] = [-1.2, 1.0];

/// Rosenbrock's valley, with its minimum 0 at (1, 1).
pub fn rosenbrock() -> Function {
    let wall = |x: &[f64]| x[1] - x[0] * x[0];
    Function::new(
        move |x| 100.0 * wall(x).powi(2) + (1.0 - x[0]).powi(2),
        move |x| {
            let across = 200.0 * wall(x);
            vec![-2.0 * x[0] * across - 2.0 * (1.0 - x[0]), across]
        },
    )
    .with_hessian(move |x| {
        let (first, mixed) = (800.0 * x[0] * x[0] - 400.0 * wall(x) + 2.0, -400.0 * x[0]);
        vec![vec![first, mixed], vec![mixed, 200.0]]
    })
}

/// `½·Σ curvaturesᵢ·(xᵢ − 1)²`, with its minimum 0 at ones.
pub fn quadratic(curvatures: &[f64]) -> Function {
    let curvatures = curvatures.to_vec();
    Function::separable(move |i, x| {
        let h = curvatures[i];
        [0.5 * h * (x - 1.0).powi(2), h * (x - 1.0), h]
    })
}

/// `Σ √(1 + xᵢ²)`, with its minimum at zero. Newton's step takes `x` to `−x³`.
pub fn hyperbola() -> Function {
    Function::separable(|_, x| {
        let root = x.hypot(1.0);
        [root, x / root, root.powi(-3)]
    })
}

fn double_well_term(x: f64) -> [f64; 3] {
    let square = x * x;
    let cost = square * square / 4.0 - square / 2.0;
    [cost, x * (square - 1.0), 3.0 * square - 1.0]
}

/// `Σ xᵢ⁴/4 − xᵢ²/2`, with minima at ±1 and concave around zero.
pub fn double_well() -> Function {
    Function::separable(|_, x| double_well_term(x))
}

/// `x² + y⁴/4 − y²/2`, with a saddle point at zero and the minimum −¼ at (0, ±1).
pub fn saddle() -> Function {
    Function::separable(|i, x| match i {
        0 => [x * x, 2.0 * x, 2.0],
        _ => double_well_term(x),
    })
}

pub const LOGISTIC_MINIMISER: [f64; 2] = [-0.1577577749880499, 0.004639934558472056];

/// The paper's strongly convex example, `ln(1 + exp(34x − y)) + ½(x² + y²)`, with μ = 1 and
/// L = 290.25.
pub fn logistic() -> Function {
    const C: [f64; 2] = [34.0, -1.0];
    let sigmoid = |x: &[f64]| 1.0 / (1.0 + (-dot(&C, x)).exp());
    Function::new(
        move |x| softplus(dot(&C, x)) + 0.5 * dot(x, x),
        move |x| add_scaled(x, sigmoid(x), &C),
    )
    .with_hessian(move |x| {
        let weight = sigmoid(x) * (1.0 - sigmoid(x));
        vec![
            add_scaled(&[1.0, 0.0], weight * C[0], &C),
            add_scaled(&[0.0, 1.0], weight * C[1], &C),
        ]
    })
}

/// `count` numbers from `first` to `last`, with equal ratios.
pub fn geometric(first: f64, last: f64, count: usize) -> Point {
    let term = |i: usize| first * (last / first).powf(i as f64 / (count - 1) as f64);
    (0..count).map(term).collect()
}

/// `problem`, but it panics outside the bounds.
pub fn fenced(problem: &Function, lower: &[f64], upper: &[f64]) -> Function {
    let (lower, upper) = (lower.to_vec(), upper.to_vec());
    let check = move |x: &[f64]| {
        let is_inside = (0..x.len()).all(|i| lower[i] <= x[i] && x[i] <= upper[i]);
        assert!(is_inside, "{x:?} is outside the bounds");
    };
    let (cost, gradient, check_too) = (
        problem.cost.clone(),
        problem.gradient.clone(),
        check.clone(),
    );
    Function::new(
        move |x| {
            check(x);
            cost(x)
        },
        move |x| {
            check_too(x);
            gradient(x)
        },
    )
}

/// Asserts that each element is within this share of the one `expected`.
#[track_caller]
pub fn assert_relatively_near(found: &[f64], expected: &[f64], accuracy: f64) {
    let ratios: Point = found.iter().zip(expected).map(|(x, e)| x / e).collect();
    assert_near(&ratios, &vec![1.0; found.len()], accuracy);
}
