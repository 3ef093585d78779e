//! The problem of every fixture. The stored costs and gradients depend on each bit of it.

use std::marker::PhantomData;

use argmin::core::{
    ArgminFloat, CostFunction, Executor, Gradient, Hessian, IterState, Solver, State as _,
    TerminationReason,
};
use argmin_curve_search::hessian::HessianProduct;

use crate::Fallible;
use crate::files::Stored;
use crate::newtype::Newtype;

pub type Point = Vec<f64>;
pub type State<P> = IterState<P, P, (), (), (), <P as Param>::Float>;

pub trait Param: Stored {
    type Float: ArgminFloat + Stored;
    fn pack(elements: Point) -> Self;
    fn unpack(&self) -> Point;
    fn float(value: f64) -> Self::Float;
}

macro_rules! params {
    ($($param:ty: $float:ty),*) => {$(
        impl Param for $param {
            type Float = $float;
            fn pack(elements: Point) -> Self {
                elements.into_iter().map(Self::float).collect()
            }
            fn unpack(&self) -> Point {
                self.iter().map(|&element| element.into()).collect()
            }
            fn float(value: f64) -> $float {
                value as $float
            }
        }
    )*};
}
params!(Vec<f64>: f64, Vec<f32>: f32, ndarray::Array1<f64>: f64);

/// `Σ hᵢzᵢ²/2 + zᵢ⁴/4 + (zᵢ − zᵢ₊₁)²/2` for `z = x − x*`: strictly convex, with its minimum at
/// `x*ᵢ = 1 + i/n`. It only adds and multiplies, so it rounds alike on every platform.
#[derive(Clone)]
pub struct Chain<P> {
    n: usize,
    param: PhantomData<P>,
}

impl<P: Param> Chain<P> {
    pub fn new(n: usize) -> Self {
        let param = PhantomData;
        Self { n, param }
    }

    fn stiffness(&self, i: usize) -> f64 {
        1.0 + 16.0 * i as f64 / self.n as f64
    }

    fn offsets(&self, x: &P) -> Point {
        let offset = |(i, x)| x - (1.0 + i as f64 / self.n as f64);
        x.unpack().into_iter().enumerate().map(offset).collect()
    }

    /// `(diag(d) + L)·v`, where `L` is the Hessian of the links.
    fn multiply(&self, d: impl Fn(usize) -> f64, v: &[f64]) -> Point {
        let neighbours = |i: usize| v[i.saturating_sub(1)] + v[(i + 1).min(self.n - 1)];
        let row = |i| (d(i) + 2.0) * v[i] - neighbours(i);
        (0..self.n).map(row).collect()
    }

    pub fn start(&self) -> State<P> {
        let x = (0..self.n).map(|i| (i % 3) as f64 - 1.5).collect();
        // JSON cannot hold the default target, −∞.
        State::<P>::new()
            .param(P::pack(x))
            .target_cost(P::float(-1.0))
    }

    pub fn run<S>(&self, solver: S, state: State<P>) -> Fallible<(S, State<P>)>
    where
        S: Solver<Self, State<P>>,
    {
        let executor = Executor::new(self.clone(), solver).ctrlc(false);
        let result = executor.configure(|_| state).run()?;
        Ok((result.solver, result.state))
    }

    /// How far the best point is from the minimum.
    pub fn distance(&self, state: &State<P>) -> f64 {
        let z = self.offsets(state.best_param.as_ref().unwrap());
        z.iter().map(|z| z * z).sum::<f64>().sqrt()
    }

    pub fn assert_converged(&self, state: &State<P>, distance: f64) {
        let reason = state.get_termination_reason();
        assert_eq!(reason, Some(&TerminationReason::SolverConverged));
        let found = self.distance(state);
        assert!(found <= distance, "{found:e} from the minimum");
    }
}

impl<P: Param> CostFunction for Chain<P> {
    type Param = P;
    type Output = P::Float;

    fn cost(&self, x: &P) -> Fallible<P::Float> {
        let z = self.offsets(x);
        let well = |(i, z): (usize, &f64)| z * z * (self.stiffness(i) / 2.0 + z * z / 4.0);
        let wells: f64 = z.iter().enumerate().map(well).sum();
        let links: f64 = z.windows(2).map(|z| (z[0] - z[1]) * (z[0] - z[1])).sum();
        Ok(P::float(wells + links / 2.0))
    }
}

impl<P: Param> Gradient for Chain<P> {
    type Param = P;
    type Gradient = P;

    fn gradient(&self, x: &P) -> Fallible<P> {
        let z = self.offsets(x);
        Ok(P::pack(
            self.multiply(|i| self.stiffness(i) + z[i] * z[i], &z),
        ))
    }
}

impl HessianProduct for Chain<Point> {
    type Param = Point;

    fn hessian_product(&self, x: &Point, v: &Point) -> Fallible<Point> {
        let z = self.offsets(x);
        Ok(self.multiply(|i| self.stiffness(i) + 3.0 * z[i] * z[i], v))
    }
}

impl Hessian for Chain<Point> {
    type Param = Point;
    type Hessian = Vec<Point>;

    fn hessian(&self, x: &Point) -> Fallible<Vec<Point>> {
        let unit = |i| (0..self.n).map(|j| f64::from(i == j)).collect();
        (0..self.n)
            .map(|i| self.hessian_product(x, &unit(i)))
            .collect()
    }
}

impl Param for Newtype {
    type Float = f64;
    fn pack(elements: Point) -> Self {
        Self(elements)
    }
    fn unpack(&self) -> Point {
        self.0.clone()
    }
    fn float(value: f64) -> f64 {
        value
    }
}
