//! Every parameter type takes the same steps, on the fast path or the generic one.

use argmin::core::{
    ArgminFloat, CostFunction, Executor, Gradient, IterState, OptimizationResult, Solver,
};
use argmin::solver::quasinewton::LBFGS;
use argmin_curve_search::{CurveDescent, CurveLineSearch, Lbfgs, Outcome, Vector};
use argmin_math::{
    ArgminAdd, ArgminDot, ArgminL1Norm, ArgminL2Norm, ArgminMinMax, ArgminMul, ArgminSignum,
    ArgminSub, ArgminZeroLike,
};
use nalgebra::DVector;
use ndarray::{Array1, Array2, s};

use crate::newtype::Newtype;
use crate::support::*;

/// Two whole SIMD windows and a part of one.
const N: usize = 21;

/// A parameter type that converts from and to a list of `f64`.
trait Param: Vector<Self::Float> {
    type Float: ArgminFloat;
    fn pack(elements: Point) -> Self;
    fn unpack(&self) -> Point;
}

macro_rules! containers {
    ($($container:ident),*) => {$(
        containers!($container<f32>);
        containers!($container<f64>);
    )*};
    ($container:ident<$float:ty>) => {
        impl Param for $container<$float> {
            type Float = $float;
            fn pack(elements: Point) -> Self {
                Self::from(Vec::from_iter(elements.into_iter().map(|x| x as $float)))
            }
            fn unpack(&self) -> Point {
                self.iter().copied().map(f64::from).collect()
            }
        }
    };
}
containers!(Vec, Array1, DVector);

impl<F: ArgminFloat> Param for Newtype<F>
where
    Self: Vector<F>,
    Vec<F>: Param,
{
    type Float = F;
    fn pack(elements: Point) -> Self {
        Self(Param::pack(elements))
    }
    fn unpack(&self) -> Point {
        self.0.unpack()
    }
}

#[derive(Clone)]
struct Model {
    weights: Point,
    bias: f64,
}

impl Param for Model {
    type Float = f64;
    fn pack(mut weights: Point) -> Self {
        let bias = weights.pop().unwrap();
        Self { weights, bias }
    }
    fn unpack(&self) -> Point {
        [&self.weights[..], &[self.bias]].concat()
    }
}

#[derive(Clone)]
struct Grid(Array2<f64>);

impl Param for Grid {
    type Float = f64;
    fn pack(elements: Point) -> Self {
        Self(Array2::from_shape_vec((3, N / 3), elements).unwrap())
    }
    fn unpack(&self) -> Point {
        self.0.iter().copied().collect()
    }
}

fn map<P: Param>(v: &P, operation: impl Fn(f64) -> f64) -> P {
    P::pack(v.unpack().into_iter().map(operation).collect())
}

fn zip<P: Param>(u: &P, v: &P, operation: fn(f64, f64) -> f64) -> P {
    let pairs = u.unpack().into_iter().zip(v.unpack());
    P::pack(pairs.map(|(u, v)| operation(u, v)).collect())
}

/// The traits that argmin's L-BFGS asks for, and no other.
macro_rules! lbfgs_traits {
    ($param:ty) => {
        lbfgs_traits!($param, ArgminAdd add +, ArgminSub sub -, ArgminMul mul *);
        impl ArgminDot<Self, f64> for $param {
            fn dot(&self, other: &Self) -> f64 {
                dot(&self.unpack(), &other.unpack())
            }
        }
        impl ArgminL1Norm<f64> for $param {
            fn l1_norm(&self) -> f64 {
                self.unpack().iter().map(|x| x.abs()).sum()
            }
        }
        impl ArgminL2Norm<f64> for $param {
            fn l2_norm(&self) -> f64 {
                self.dot(self).sqrt()
            }
        }
        impl ArgminSignum for $param {
            fn signum(self) -> Self {
                map(&self, f64::signum)
            }
        }
        impl ArgminZeroLike for $param {
            fn zero_like(&self) -> Self {
                map(self, |_| 0.0)
            }
        }
        impl ArgminMinMax for $param {
            fn min(u: &Self, v: &Self) -> Self {
                zip(u, v, f64::min)
            }
            fn max(u: &Self, v: &Self) -> Self {
                zip(u, v, f64::max)
            }
        }
    };
    ($param:ty, $($name:ident $method:ident $operator:tt),*) => {$(
        impl $name<Self, Self> for $param {
            fn $method(&self, other: &Self) -> Self {
                zip(self, other, |u, v| u $operator v)
            }
        }
        impl $name<f64, Self> for $param {
            fn $method(&self, other: &f64) -> Self {
                map(self, |x| x $operator other)
            }
        }
    )*};
}
lbfgs_traits!(Model);
lbfgs_traits!(Grid);

/// A convex problem with its minimum at ones, on parameters that `pack` lays out.
struct Packed<P> {
    function: Function,
    pack: fn(Point) -> P,
}

impl<P: Param> CostFunction for Packed<P> {
    type Param = P;
    type Output = P::Float;

    fn cost(&self, x: &P) -> Fallible<P::Float> {
        Ok(float::<P::Float>((self.function.cost)(&x.unpack())))
    }
}

impl<P: Param> Gradient for Packed<P> {
    type Param = P;
    type Gradient = P;

    fn gradient(&self, x: &P) -> Fallible<P> {
        Ok((self.pack)((self.function.gradient)(&x.unpack())))
    }
}

fn float<F: ArgminFloat>(value: f64) -> F {
    F::from_f64(value).unwrap()
}

type ParamState<P> = IterState<P, P, (), (), (), <P as Param>::Float>;

fn run<P: Param, S: Solver<Packed<P>, ParamState<P>>>(
    pack: fn(Point) -> P,
    solver: S,
    iterations: u64,
) -> OptimizationResult<Packed<P>, S, ParamState<P>> {
    let function = Function::separable(|i, x| {
        let (h, z) = (1.0 + i as f64, x - 1.0);
        [
            h * z * z / 2.0 + z.powi(4) / 4.0,
            h * z + z.powi(3),
            h + 3.0 * z * z,
        ]
    });
    let start = pack((0..N).map(|i| (i as f64).sin()).collect());
    Executor::new(Packed { function, pack }, solver)
        .configure(|state| state.param(start).max_iters(iterations))
        .ctrlc(false)
        .run()
        .unwrap()
}

/// The points, end to end, that each solver has reached after a few iterations. The generic path
/// has no diagonal, so a comparison with it must do without.
fn early_points<P: Param>(pack: fn(Point) -> P, diagonal: bool) -> Point {
    let lbfgs = CurveDescent::new(Lbfgs::new().with_diagonal(diagonal));
    let states = [
        run(pack, CurveDescent::paper(), 8).state,
        run(pack, CurveDescent::heavy_ball(), 8).state,
        run(pack, lbfgs, 14).state,
    ];
    states.map(|state| state.param.unwrap().unpack()).concat()
}

fn assert_converges<P: Param>(pack: fn(Point) -> P, accuracy: f64) {
    let heavy_ball = run(pack, CurveDescent::heavy_ball(), u64::MAX);
    let lbfgs = run(pack, CurveDescent::lbfgs(), u64::MAX);
    for (outcome, state) in [
        (heavy_ball.solver.outcome(), heavy_ball.state),
        (lbfgs.solver.outcome(), lbfgs.state),
    ] {
        assert_eq!(outcome, Some(Outcome::Converged));
        assert_near(&state.best_param.unwrap().unpack(), &[1.0; N], accuracy);
    }
}

/// What rounding may add up to in a few iterations, and the accuracy of the default stop test.
fn tolerances<P: Param>() -> (f64, f64) {
    match size_of::<P::Float>() {
        4 => (1e-4, 1e-3),
        _ => (1e-12, 1e-7),
    }
}

fn assert_agrees_within_rounding<P: Param>() {
    let (rounding, accuracy) = tolerances::<P>();
    let expected = early_points(Point::pack, false);
    assert_near(&early_points(P::pack, false), &expected, rounding);
    assert_converges(P::pack, accuracy);
}

/// Only the fast path has the diagonal, so equal bits also show that `P` takes that path.
#[cfg(any(feature = "ndarray", feature = "nalgebra"))]
fn assert_runs_as_vec_does<P: Param>(pack: fn(Point) -> P)
where
    Vec<P::Float>: Param,
{
    assert_eq!(
        early_points(pack, true),
        early_points(Vec::<P::Float>::pack, true)
    );
}

macro_rules! agreement_tests {
    ($($name:ident: $param:ty),* $(,)?) => {$(
        #[test]
        fn $name() {
            assert_agrees_within_rounding::<$param>();
        }
    )*};
}
agreement_tests! {
    vec_f32_agrees: Vec<f32>,
    ndarray_f64_agrees: Array1<f64>,
    ndarray_f32_agrees: Array1<f32>,
    nalgebra_f64_agrees: DVector<f64>,
    nalgebra_f32_agrees: DVector<f32>,
    a_newtype_agrees: Newtype<f64>,
    a_newtype_of_f32_agrees: Newtype<f32>,
    a_struct_of_named_fields_agrees: Model,
    a_matrix_newtype_agrees: Grid,
}

#[test]
#[cfg(feature = "ndarray")]
fn ndarray_takes_the_fast_path() {
    assert_runs_as_vec_does(Array1::<f64>::pack);
    assert_runs_as_vec_does(Array1::<f32>::pack);
}

#[test]
#[cfg(feature = "nalgebra")]
fn nalgebra_takes_the_fast_path() {
    assert_runs_as_vec_does(DVector::<f64>::pack);
    assert_runs_as_vec_does(DVector::<f32>::pack);
}

#[test]
fn reversed_and_strided_arrays_give_the_same_run() {
    let reversed = |v: Point| Array1::from_iter(v.into_iter().rev()).slice_move(s![..;-1]);
    let strided = |v: Point| {
        Array1::from_iter(v.into_iter().flat_map(|x| [x, f64::NAN])).slice_move(s![..;2])
    };
    let expected = early_points(Array1::<f64>::pack, true);
    let rounding = if cfg!(feature = "ndarray") {
        0.0
    } else {
        1e-12
    };
    for pack in [reversed, strided] {
        assert!(!pack(vec![1.0, 2.0]).is_standard_layout());
        assert_near(&early_points(pack, true), &expected, rounding);
    }
}

#[test]
fn argmins_lbfgs_takes_a_newtype_with_the_curve_line_search() {
    let state = run(Grid::pack, LBFGS::new(CurveLineSearch::new(), 10), 100).state;
    assert_near(&state.best_param.unwrap().unpack(), &[1.0; N], 1e-6);
}
