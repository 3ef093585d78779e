//! Newton's step.

use std::marker::PhantomData;

use argmin::core::{ArgminFloat, Error, Problem};

use super::conjugate_gradients::{Solve, solve};
use super::hessian::Source;
use super::{Iterate, Step, StepRule};
use crate::vector::{self, Vector};

/// Far from a minimum, products that cost evaluations buy no more accuracy than this.
const LOOSEST_TOLERANCE: f64 = 0.01;

/// Newton's step `s = −H⁻¹g`, by conjugate gradients, with second derivatives from a source in
/// [`hessian`](crate::hessian).
///
/// Where the Hessian is indefinite or singular, the step is what conjugate gradients had reached
/// before they noticed.
///
/// ```
/// use argmin_curve_search::{CurveDescent, Newton, hessian};
///
/// let with_hessian = CurveDescent::new(Newton::new(hessian::Matrix));
/// let without = CurveDescent::new(Newton::new(hessian::Differences));
/// ```
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub struct Newton<H> {
    source: PhantomData<H>,
    /// The largest `‖g‖₂` since the last restart.
    steepest: f64,
}

impl<H> Newton<H> {
    /// The rule with second derivatives from the given source.
    pub fn new(_source: H) -> Self {
        Self {
            source: PhantomData,
            steepest: 0.0,
        }
    }

    /// Solves `H·s = −g`. The error is in proportion to `‖g‖`, which keeps convergence quadratic.
    pub(super) fn solve<O, P: Vector<F>, F: ArgminFloat>(
        &mut self,
        multiply: &mut impl FnMut(&P) -> Result<P, Error>,
        at: &Iterate<P>,
    ) -> Result<Solve<P>, Error>
    where
        H: Source<O, P, F>,
    {
        self.steepest = self.steepest.max(at.secant.g);
        let tightest = vector::epsilon::<F>().sqrt();
        let tolerance = match H::IS_FREE {
            true => tightest,
            false => (at.secant.g / self.steepest)
                .min(LOOSEST_TOLERANCE)
                .max(tightest),
        };
        solve(multiply, &vector::scaled(-1.0, at.gradient), tolerance, at)
    }
}

impl<O, P, F, H> StepRule<O, P, F> for Newton<H>
where
    H: Source<O, P, F>,
    P: Vector<F>,
    F: ArgminFloat,
{
    fn propose(&mut self, problem: &mut Problem<O>, at: &Iterate<P>) -> Result<Step<'_, P>, Error> {
        let newton = self.solve(&mut H::operator(problem, at)?, at)?;
        Ok(newton.into_step(at.scale))
    }

    fn restart(&mut self) {
        self.steepest = 0.0;
    }
}
