//! Where [`Newton`](crate::Newton) and [`NegativeCurvature`](crate::NegativeCurvature) get their
//! second derivatives.

use argmin::core::{ArgminFloat, Error, Gradient, Hessian, Problem};
use argmin_math::ArgminDot;

use super::Iterate;
use crate::error::invalid;
use crate::objective::Objective;
use crate::vector::{self, Vector, storage};

/// The matrix from argmin's [`Hessian`] trait, evaluated once an iteration. It is only ever
/// multiplied by vectors, so it needs no LAPACK.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub struct Matrix;

/// The problem's own [`HessianProduct`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub struct Products;

/// Differences of gradients, at one gradient a product.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub struct Differences;

/// A problem that can multiply its Hessian by a vector.
pub trait HessianProduct {
    /// The type of the parameter.
    type Param;

    /// The Hessian at `param` times `vector`. argmin counts the calls as `hessian_product_count`.
    ///
    /// # Errors
    ///
    /// An error ends the run and is passed on unchanged.
    fn hessian_product(
        &self,
        param: &Self::Param,
        vector: &Self::Param,
    ) -> Result<Self::Param, Error>;
}

pub(super) use sealed::{Operator, Source};

mod sealed {
    use super::{Error, Iterate, Problem};

    pub type Operator<'a, O, P> = Box<dyn Fn(&mut Problem<O>, &P) -> Result<P, Error> + 'a>;

    #[diagnostic::on_unimplemented(
        note = "`hessian::Matrix` needs argmin's `Hessian`, and `hessian::Products` needs `HessianProduct`; `hessian::Differences` needs only the gradient"
    )]
    pub trait Source<O, P, F> {
        /// Whether products are free of evaluations.
        const IS_FREE: bool = false;

        /// The map `v ↦ H·v` at `at`.
        fn operator<'a>(
            problem: &mut Problem<O>,
            at: &'a Iterate<'a, P>,
        ) -> Result<Operator<'a, O, P>, Error>;
    }
}

impl<O, P, F> Source<O, P, F> for Matrix
where
    O: Hessian<Param = P, Hessian: ArgminDot<P, P> + 'static>,
    P: Vector<F>,
    F: ArgminFloat,
{
    const IS_FREE: bool = true;

    fn operator<'a>(
        problem: &mut Problem<O>,
        at: &'a Iterate<'a, P>,
    ) -> Result<Operator<'a, O, P>, Error> {
        let (matrix, n) = (problem.hessian(at.param)?, at.dimension);
        match storage::shape::<_, F>(&matrix) {
            Some((rows, columns)) if (rows, columns) != (n, n) => Err(invalid(format!(
                "the Hessian is {rows}×{columns}, but the parameter has length {n}"
            ))),
            _ => Ok(Box::new(move |_, v| {
                vector::admit("the Hessian product", matrix.dot(v), (v, n))
            })),
        }
    }
}

impl<O, P, F> Source<O, P, F> for Products
where
    O: HessianProduct<Param = P>,
    P: Vector<F>,
    F: ArgminFloat,
{
    fn operator<'a>(
        _: &mut Problem<O>,
        at: &'a Iterate<'a, P>,
    ) -> Result<Operator<'a, O, P>, Error> {
        Ok(Box::new(move |problem, v| {
            let multiply = |problem: &O| problem.hessian_product(at.param, v);
            let product = problem.problem("hessian_product_count", multiply)?;
            vector::admit("the Hessian product", product, (v, at.dimension))
        }))
    }
}

impl<O, P, F> Source<O, P, F> for Differences
where
    O: Gradient<Param = P, Gradient = P>,
    P: Vector<F>,
    F: ArgminFloat,
{
    fn operator<'a>(
        problem: &mut Problem<O>,
        at: &'a Iterate<'a, P>,
    ) -> Result<Operator<'a, O, P>, Error> {
        // √ε balances the truncation error of a forward difference against its rounding error.
        let distance = vector::epsilon::<F>().sqrt() * at.size();
        let gradient = objective(problem, at).smooth_gradient_at((at.param, at.gradient))?;
        Ok(Box::new(move |problem, v| {
            let h = distance / vector::norm(v);
            let step = vector::scaled(h, v);
            let change = objective(problem, at).gradient_change((at.param, &gradient), step)?;
            Ok(vector::scaled(h.recip(), &change))
        }))
    }
}

/// The problem, with the run's domain and its way with errors.
fn objective<'a, O, P>(problem: &'a mut Problem<O>, at: &Iterate<'a, P>) -> Objective<'a, O, P>
where
    O: Gradient<Param = P, Gradient = P>,
{
    let mut objective = Objective::new(problem, at.dimension);
    (objective.domain, objective.backs_off) = (at.domain, at.backs_off);
    objective
}
