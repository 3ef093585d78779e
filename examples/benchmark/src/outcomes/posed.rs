//! Poses a problem to the solver, on any of three parameter types.

use std::cell::Cell;
use std::marker::PhantomData;

use argmin::core::{ArgminFloat, CostFunction, Error, Gradient, IterState};
use argmin_curve_search::{CurveDescent, Parabola, PerVariable, Vector};

use super::newtype::Newtype;

/// All that a solver is given.
pub trait Subject {
    fn cost(&self, x: &[f64]) -> f64;
    fn gradient(&self, x: &[f64]) -> Vec<f64>;
    fn start(&self) -> Vec<f64>;

    /// The lower and the upper bounds, unless there are none.
    fn bounds(&self) -> Option<[Vec<f64>; 2]> {
        None
    }

    /// The L1 weights, which may all be zero.
    fn weights(&self) -> Vec<f64> {
        vec![0.0; self.start().len()]
    }
}

pub type State<P> = IterState<P, P, (), (), (), <P as Point>::Float>;
pub type Constrained<R, P, G> = CurveDescent<R, Parabola, PerVariable<P>, G>;

/// Gives the solver the subject's bounds and penalty. It has one type with or without them, and so is
/// compiled once: a uniform weight replaces the vector of weights, and one of zero is no penalty.
pub fn constrain<P: Point, R, G>(
    subject: &dyn Subject,
    preset: CurveDescent<R, Parabola, (), G>,
) -> Result<Constrained<R, P, G>, Error> {
    let weights = subject.weights();
    let mut solver = preset.with_l1_weights(P::new(weights.clone()))?;
    if weights.iter().all(|&weight| weight == weights[0]) {
        solver = solver.with_l1_regularization(weights[0])?;
    }
    match subject.bounds() {
        Some([lower, upper]) => solver.with_bounds(P::new(lower), P::new(upper)),
        None => Ok(solver),
    }
}

/// A subject on the parameter type `P`, whose calls are counted.
pub struct Posed<'a, P> {
    subject: &'a dyn Subject,
    calls: &'a Cell<u64>,
    point: PhantomData<P>,
}

impl<'a, P> Posed<'a, P> {
    pub fn new(subject: &'a dyn Subject, calls: &'a Cell<u64>) -> Self {
        let point = PhantomData;
        Self {
            subject,
            calls,
            point,
        }
    }
}

impl<P: Point> CostFunction for Posed<'_, P> {
    type Param = P;
    type Output = P::Float;

    fn cost(&self, x: &P) -> Result<P::Float, Error> {
        self.calls.set(self.calls.get() + 1);
        Ok(P::float(self.subject.cost(&x.values())))
    }
}

impl<P: Point> Gradient for Posed<'_, P> {
    type Param = P;
    type Gradient = P;

    fn gradient(&self, x: &P) -> Result<P, Error> {
        self.calls.set(self.calls.get() + 1);
        Ok(P::new(self.subject.gradient(&x.values())))
    }
}

/// A parameter type, and its conversions from and to `f64`.
pub trait Point: Vector<Self::Float> {
    type Float: ArgminFloat;

    fn float(value: f64) -> Self::Float;
    fn new(values: Vec<f64>) -> Self;
    fn values(&self) -> Vec<f64>;
}

impl Point for Vec<f64> {
    type Float = f64;

    fn float(value: f64) -> f64 {
        value
    }

    fn new(values: Vec<f64>) -> Self {
        values
    }

    fn values(&self) -> Vec<f64> {
        self.clone()
    }
}

impl Point for Vec<f32> {
    type Float = f32;

    fn float(value: f64) -> f32 {
        value as f32
    }

    fn new(values: Vec<f64>) -> Self {
        values.into_iter().map(Self::float).collect()
    }

    fn values(&self) -> Vec<f64> {
        self.iter().copied().map(f64::from).collect()
    }
}

impl Point for Newtype {
    type Float = f64;

    fn float(value: f64) -> f64 {
        value
    }

    fn new(values: Vec<f64>) -> Self {
        Self(values)
    }

    fn values(&self) -> Vec<f64> {
        self.0.clone()
    }
}
