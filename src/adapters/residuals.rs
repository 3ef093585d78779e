//! A problem from one function that returns the residuals.

use std::fmt;
use std::marker::PhantomData;

use argmin::core::{Error, Operator};

/// Makes a problem from a closure that returns the residuals, for a [`CurveFit`](crate::CurveFit)
/// [`without_jacobian`](crate::CurveFit::without_jacobian). They have the parameter's type.
///
/// ```
/// use argmin::core::Executor;
/// use argmin_curve_search::{CurveFit, Residuals};
///
/// let problem = Residuals::new(|x: &Vec<f64>| Ok(vec![10.0 * (x[1] - x[0] * x[0]), 1.0 - x[0]]));
/// let result = Executor::new(problem, CurveFit::new().without_jacobian())
///     .configure(|state| state.param(vec![-1.2, 1.0]))
///     .run()?;
/// assert!(result.state.best_cost < 1e-12);
/// # Ok::<(), argmin::core::Error>(())
/// ```
#[derive(Clone)]
pub struct Residuals<C, P>(C, PhantomData<fn(&P)>);

impl<C: Fn(&P) -> Result<P, Error>, P> Residuals<C, P> {
    /// Wraps a function that returns `Ok(residuals)`.
    pub fn new(function: C) -> Self {
        Self(function, PhantomData)
    }
}

impl<C: Fn(&P) -> Result<P, Error>, P> Operator for Residuals<C, P> {
    type Param = P;
    type Output = P;

    fn apply(&self, param: &P) -> Result<P, Error> {
        self.0(param)
    }
}

impl<C, P> fmt::Debug for Residuals<C, P> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Residuals").finish_non_exhaustive()
    }
}
