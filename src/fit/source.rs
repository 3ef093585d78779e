//! Where a fit's numbers come from: the user's problem, in the user's types.

use std::marker::PhantomData;

use argmin::core::{Error, Jacobian, Operator, Problem};

use super::arrays::{FitJacobian, FitVector};
use super::hand_over::FitFloat;
use super::matrix::DenseMatrix;
use crate::objective::{WithoutGradient, call};

/// The rows and the columns of a Jacobian.
pub(super) type Dimensions = (usize, usize);

/// The fit's type parameter: `()` or [`WithoutGradient`]. Users cannot name this trait.
pub trait Derivatives<O: Operator> {
    /// The type that the state names.
    type Jacobian;
    const HAS_JACOBIAN: bool;

    /// Returns the Jacobian's shape, and reads it `into` the matrix if that is the `expected` one.
    fn read(
        _: &mut Problem<O>,
        _: &O::Param,
        expected: Dimensions,
        _: &mut DenseMatrix,
    ) -> Result<Dimensions, Error> {
        Ok(expected)
    }
}

impl<O> Derivatives<O> for ()
where
    O: Operator + Jacobian<Param = <O as Operator>::Param, Jacobian: FitJacobian>,
{
    type Jacobian = O::Jacobian;
    const HAS_JACOBIAN: bool = true;

    fn read(
        problem: &mut Problem<O>,
        x: &<O as Operator>::Param,
        expected: Dimensions,
        into: &mut DenseMatrix,
    ) -> Result<Dimensions, Error> {
        let jacobian = call(problem, "jacobian_count", |it| it.jacobian(x))?;
        let shape = jacobian.shape(expected.1);
        if shape == expected {
            jacobian.read(into);
        }
        Ok(shape)
    }
}

impl<O: Operator> Derivatives<O> for WithoutGradient {
    type Jacobian = ();
    const HAS_JACOBIAN: bool = false;
}

/// The problem in plain `f64`. All of the method is generic over this, so that it is compiled only
/// for a program that uses it.
pub(super) trait ResidualSource {
    type Float: FitFloat;
    const HAS_JACOBIAN: bool;

    fn residuals(&mut self, x: &[f64], into: &mut Vec<f64>) -> Result<(), Error>;
    fn jacobian(
        &mut self,
        x: &[f64],
        expected: Dimensions,
        into: &mut DenseMatrix,
    ) -> Result<Dimensions, Error>;
}

pub(super) struct Typed<'a, O: Operator, G> {
    pub problem: &'a mut Problem<O>,
    /// A parameter to write each point into.
    pub param: &'a mut O::Param,
    /// The first residuals stay here, for the state needs a vector of their type.
    pub residuals: &'a mut Option<O::Output>,
    pub mode: PhantomData<G>,
}

impl<O, G> ResidualSource for Typed<'_, O, G>
where
    O: Operator<Param: FitVector<Float: FitFloat>, Output: FitVector>,
    G: Derivatives<O>,
{
    type Float = <O::Param as FitVector>::Float;
    const HAS_JACOBIAN: bool = G::HAS_JACOBIAN;

    fn residuals(&mut self, x: &[f64], into: &mut Vec<f64>) -> Result<(), Error> {
        self.param.write(x);
        let residuals = call(self.problem, "operator_count", |it| it.apply(self.param))?;
        residuals.read(into);
        self.residuals.get_or_insert(residuals);
        Ok(())
    }

    fn jacobian(
        &mut self,
        x: &[f64],
        expected: Dimensions,
        into: &mut DenseMatrix,
    ) -> Result<Dimensions, Error> {
        self.param.write(x);
        G::read(self.problem, self.param, expected, into)
    }
}
