//! The user's preconditioner `M ≈ H`, and the call that checks `vᵀM⁻¹v > 0`.
//!
//! A rule that uses it is the same rule in the variables `M^½·x`.

use argmin::core::{ArgminFloat, Error, Problem};

use super::{Form, Iterate, Step};
use crate::vector::{self, Vector};

/// A problem that knows a matrix `M` which is like its Hessian, and cheap to solve with.
///
/// [`CurveDescent::with_preconditioner`](crate::CurveDescent::with_preconditioner) uses it. `M` must
/// be symmetric and positive definite. Its scale does not matter, and it may change with the point.
///
/// ```
/// use argmin::core::Error;
/// use argmin_curve_search::Preconditioner;
///
/// struct Springs {
///     stiffnesses: Vec<f64>,
/// }
///
/// impl Preconditioner for Springs {
///     type Param = Vec<f64>;
///
///     fn precondition(&self, _: &Vec<f64>, v: &Vec<f64>) -> Result<Vec<f64>, Error> {
///         Ok(v.iter().zip(&self.stiffnesses).map(|(v, k)| v / k).collect())
///     }
/// }
/// ```
pub trait Preconditioner {
    /// The type of the parameter.
    type Param;

    /// `M⁻¹·vector` at `param`. argmin counts the calls as `preconditioner_count`.
    ///
    /// # Errors
    ///
    /// An error ends the run and is passed on unchanged.
    fn precondition(&self, param: &Self::Param, vector: &Self::Param)
    -> Result<Self::Param, Error>;
}

/// The rule `R` with the problem's [`Preconditioner`]. `R` is [`Lbfgs`](crate::Lbfgs),
/// [`SelfTuning`](crate::SelfTuning) or [`Newton`](crate::Newton).
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub struct Preconditioned<R>(pub(crate) R);

/// Applies a problem's preconditioner at a point to a vector. Users cannot name this type.
#[derive(Debug)]
pub struct Preconditioning<O, P>(pub(crate) fn(&mut Problem<O>, &P, &P) -> Result<P, Error>);

/// `M⁻¹v` at `x`, as the problem gives it.
pub(super) fn solve<O: Preconditioner<Param = P>, P>(
    problem: &mut Problem<O>,
    x: &P,
    v: &P,
) -> Result<P, Error> {
    problem.problem("preconditioner_count", |problem| problem.precondition(x, v))
}

/// Why a rule breaks off.
pub(super) enum Halt {
    /// The problem's own error, which is passed on.
    Error(Error),
    /// The preconditioner has this fault. The run ends, with its best point.
    Fault(String),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

/// The step that `propose` makes, or one that ends the run.
pub(super) fn or_end<'a, P: Clone>(
    propose: impl FnOnce() -> Result<Step<'a, P>, Halt>,
) -> Result<Step<'a, P>, Error> {
    propose().or_else(|halt| match halt {
        Halt::Error(error) => Err(error),
        Halt::Fault(fault) => Ok(Form::BadPreconditioner(fault).step()),
    })
}

/// `M⁻¹v` in the free variables. A part of a positive definite matrix is positive definite too.
pub(super) fn precondition<O, P, F>(
    problem: &mut Problem<O>,
    at: &Iterate<P>,
    v: &P,
) -> Result<P, Halt>
where
    O: Preconditioner<Param = P>,
    P: Vector<F>,
    F: ArgminFloat,
{
    let free = at.domain.free((at.param, at.gradient));
    let restricted = free.as_ref().map(|free| v.mul(free));
    let (unit, length) = vector::unit(restricted.as_ref().unwrap_or(v));
    if vector::norm(&unit) == 0.0 {
        return Ok(unit);
    }

    let result = solve(problem, at.param, &unit)?;
    let mut result = vector::admit("its result", result, (at.param, at.dimension))
        .map_err(|error| Halt::Fault(error.to_string()))?;
    let (product, norm) = vector::dot_and_norm(&unit, &result);
    if !(product > 0.0 && norm.is_finite()) {
        return Err(Halt::Fault(format!(
            "a unit vector v has vᵀM⁻¹v = {product:.2e}"
        )));
    }
    vector::scale(length, &mut result);
    Ok(free.map(|free| result.mul(&free)).unwrap_or(result))
}

/// The step along `−M⁻¹g`, as long as a gradient step, where there is nothing better to go on.
pub(super) fn first_step<'a, P: Vector<F>, F: ArgminFloat>(
    at: &Iterate<P>,
    preconditioned_gradient: &P,
) -> Step<'a, P> {
    let direction = vector::unit(preconditioned_gradient).0;
    let length = at.scale * at.secant.gradient_norm;
    Step::own(vector::scaled(-length, &direction)).with_exact_search()
}
