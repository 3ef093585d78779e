//! A problem from one function that returns the cost.

use std::fmt;
use std::marker::PhantomData;

use argmin::core::{CostFunction, Error};

/// Makes a problem from a closure that returns the cost, for
/// [`without_gradient`](crate::CurveDescent::without_gradient) or any solver that needs no more.
///
/// ```
/// use argmin::core::Executor;
/// use argmin_curve_search::{CostOnly, CurveDescent};
///
/// let problem = CostOnly::new(|x: &Vec<f64>| Ok(x[0].exp() - 2.0 * x[0]));
/// let result = Executor::new(problem, CurveDescent::lbfgs().without_gradient())
///     .configure(|state| state.param(vec![0.0]))
///     .run()?;
/// assert!((result.state.best_param.unwrap()[0] - 2f64.ln()).abs() < 1e-6);
/// # Ok::<(), argmin::core::Error>(())
/// ```
#[derive(Clone)]
pub struct CostOnly<C, P>(C, PhantomData<fn(&P)>);

impl<C: Fn(&P) -> Result<F, Error>, P, F> CostOnly<C, P> {
    /// Wraps a function that returns `Ok(cost)`.
    pub fn new(function: C) -> Self {
        Self(function, PhantomData)
    }
}

impl<C: Fn(&P) -> Result<F, Error>, P, F> CostFunction for CostOnly<C, P> {
    type Param = P;
    type Output = F;

    fn cost(&self, param: &P) -> Result<F, Error> {
        self.0(param)
    }
}

impl<C, P> fmt::Debug for CostOnly<C, P> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("CostOnly").finish_non_exhaustive()
    }
}
