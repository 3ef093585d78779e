//! Steps from second derivatives: Newton's, and Goldfarb's (1980) bend into negative curvature.

use std::marker::PhantomData;

use argmin::core::{ArgminFloat, Error, Problem};

use super::conjugate_gradients::{Solve, solve};
use super::hessian::Source;
use super::{Form, Iterate, Step, StepRule};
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
pub struct Newton<H> {
    pub(crate) source: PhantomData<H>,
    /// The largest `‖g‖₂` since the last restart.
    pub(crate) steepest: f64,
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
    fn solve<O, P: Vector<F>, F: ArgminFloat>(
        &mut self,
        multiply: &mut impl FnMut(&P) -> Result<P, Error>,
        at: &Iterate<P>,
    ) -> Result<Solve<P>, Error>
    where
        H: Source<O, P, F>,
    {
        self.steepest = self.steepest.max(at.secant.gradient_norm);
        let tightest = vector::epsilon::<F>().sqrt();
        let tolerance = match H::IS_FREE {
            true => tightest,
            false => (at.secant.gradient_norm / self.steepest)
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

/// The step for which `s − d` is a nonascent direction of negative curvature, so that the curve
/// `x + t·d + t²·(s − d)` leaves saddle points. Where there is no such direction it is
/// [`Newton`]'s step.
///
/// ```
/// use argmin_curve_search::{CurveDescent, NegativeCurvature, hessian};
///
/// let solver = CurveDescent::new(NegativeCurvature::new(hessian::Differences));
/// ```
#[derive(Clone, Debug)]
pub struct NegativeCurvature<H> {
    pub(crate) newton: Newton<H>,
}

impl<H> NegativeCurvature<H> {
    /// The rule with second derivatives from `source`, one of those in
    /// [`hessian`](crate::hessian).
    pub fn new(source: H) -> Self {
        let newton = Newton::new(source);
        Self { newton }
    }
}

/// Looks for negative curvature that the gradient has no part in. Conjugate gradients cannot
/// converge on an indefinite system without meeting it, if the right-hand side has a part in it.
fn hidden_descent<P: Vector<F>, F: ArgminFloat>(
    multiply: &mut impl FnMut(&P) -> Result<P, Error>,
    at: &Iterate<P>,
) -> Result<Option<P>, Error> {
    let tolerance = vector::epsilon::<F>().sqrt();
    Ok(solve(multiply, &vector::irregular(at.param), tolerance, at)?.descent)
}

impl<O, P, F, H> StepRule<O, P, F> for NegativeCurvature<H>
where
    H: Source<O, P, F>,
    P: Vector<F>,
    F: ArgminFloat,
{
    fn propose(&mut self, problem: &mut Problem<O>, at: &Iterate<P>) -> Result<Step<'_, P>, Error> {
        let mut multiply = H::operator(problem, at)?;
        let mut newton = self.newton.solve(&mut multiply, at)?;
        let descent = match newton.descent.take() {
            None => hidden_descent(&mut multiply, at)?,
            found => found,
        };
        let Some(descent) = descent else {
            return Ok(newton.into_step(at.scale));
        };

        // The model falls for ever this way, so it suggests no length.
        let (slope, length) = vector::dot_and_norm(at.gradient, &descent);
        let form = Form::Bend {
            tangent_length: at.tangent_length.unwrap_or(at.scale),
            bend: vector::scaled(-(at.size() / length).copysign(slope), &descent),
        };
        Ok(Step {
            form,
            wants_exact: true,
        })
    }

    fn restart(&mut self) {
        StepRule::<O, P, F>::restart(&mut self.newton);
    }

    fn is_saddle(&mut self, problem: &mut Problem<O>, at: &Iterate<P>) -> Result<bool, Error> {
        if at.allowance == 0 {
            return Ok(false);
        }
        Ok(hidden_descent(&mut H::operator(problem, at)?, at)?.is_some())
    }
}
