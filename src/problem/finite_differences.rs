//! A gradient for a problem that has only a cost.

use super::stencil::for_each_axis;
use super::step_size;
use argmin::core::{ArgminFloat, CostFunction, Error, Gradient};
use std::ops::IndexMut;

/// Gives a [`CostFunction`] a [`Gradient`] by finite differences.
///
/// The parameter can be anything that is indexed by `usize` and iterates by reference, such as a
/// `Vec`, an `Array1` of any ndarray version or an nalgebra vector, of `f32` or `f64`.
///
/// ```
/// use argmin::core::{CostFunction, Error, Gradient};
/// use argmin_curve_search::FiniteDifferences;
///
/// struct Logarithm;
///
/// impl CostFunction for Logarithm {
///     type Param = Vec<f64>;
///     type Output = f64;
///
///     fn cost(&self, x: &Vec<f64>) -> Result<f64, Error> {
///         Ok(x[0].ln())
///     }
/// }
///
/// let gradient = FiniteDifferences::central(Logarithm).gradient(&vec![1e-8])?;
/// assert!((gradient[0] / 1e8 - 1.0).abs() < 1e-8);
/// # Ok::<(), Error>(())
/// ```
///
/// # Steps
///
/// Each step starts in proportion to its variable. If the change of cost drowns in rounding, as for
/// a variable near zero or under a large constant, the step grows a bounded number of times. At the
/// edge of the domain the difference turns one-sided.
///
/// # Limits
///
/// - A step may leave the domain, and goes far for a variable that has no effect on the cost. Return
///   NaN or an infinity there: an `Err` is passed on unchanged, and ends the run. Where the cost
///   itself is not finite, the gradient is NaN.
/// - The cost must be smooth, with no noise beyond rounding. Terms that cancel count as noise:
///   write `x.exp_m1() - x`, not `x.exp() - 1.0 - x`, if the minimum is at zero.
/// - A variable that is far larger than the distance over which the cost changes, such as a
///   timestamp, gets too long a step. Subtract its offset.
/// - argmin counts a gradient as one evaluation, however many costs it took.
#[derive(Clone, Debug)]
pub struct FiniteDifferences<O> {
    problem: O,
    scheme: Scheme,
}

#[derive(Clone, Copy, Debug)]
enum Scheme {
    Central,
    Forward,
}

impl<O> FiniteDifferences<O> {
    /// Central differences: ordinarily `2n + 1` costs a gradient, and up to 10 digits in `f64`.
    pub fn central(problem: O) -> Self {
        let scheme = Scheme::Central;
        Self { problem, scheme }
    }

    /// Forward differences: ordinarily `n + 1` costs a gradient, and up to 8 digits in `f64`.
    ///
    /// A component whose forward difference drowns in rounding gets a central one. That is usual
    /// close to a minimum, where a gradient then takes `3n + 1` costs.
    pub fn forward(problem: O) -> Self {
        let scheme = Scheme::Forward;
        Self { problem, scheme }
    }

    /// The problem that was wrapped.
    pub fn inner(&self) -> &O {
        &self.problem
    }
}

impl<O: CostFunction> CostFunction for FiniteDifferences<O> {
    type Param = O::Param;
    type Output = O::Output;

    fn cost(&self, param: &O::Param) -> Result<O::Output, Error> {
        self.problem.cost(param)
    }
}

impl<O, P, F> Gradient for FiniteDifferences<O>
where
    O: CostFunction<Param = P, Output = F>,
    P: Clone + IndexMut<usize, Output = F>,
    for<'a> &'a P: IntoIterator,
    F: ArgminFloat,
{
    type Param = P;
    type Gradient = P;

    fn gradient(&self, param: &P) -> Result<P, Error> {
        let cost = self.problem.cost(param)?;
        let mut gradient = param.clone();
        for_each_axis::<O, P, F>(&self.problem, param, cost, |i, axis| {
            gradient[i] = match self.scheme {
                _ if !cost.is_finite() => F::nan(),
                Scheme::Central => step_size::central(axis)?.slope,
                Scheme::Forward => step_size::forward(axis)?,
            };
            Ok(())
        })?;
        Ok(gradient)
    }
}
