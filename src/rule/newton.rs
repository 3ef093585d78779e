//! Steps from second derivatives.
//!
//! Newton's step solves `H·s = −g`. Where `H` has a direction `v` with `vᵀH·v < 0` and `gᵀv ≤ 0`, the curve
//! `x + t·d + t²·v` bends into it, as in Goldfarb (1980).

use std::cell::OnceCell;
use std::marker::PhantomData;

use argmin::core::{ArgminFloat, Error, Problem};

use super::Preconditioning;
use super::conjugate_gradients::{Solve, System};
use super::hessian::Source;
use super::preconditioner::{Halt, or_end, precondition, solve};
use super::{Form, Iterate, Preconditioned, Preconditioner, Step, StepRule};
use crate::objective::counted_by_argmin;
use crate::vector::array::Array;
use crate::vector::{self, Vector};

/// Far from a minimum, products that cost evaluations buy no more accuracy than this.
const LOOSEST_TOLERANCE: f64 = 0.01;
/// One solve may take this share of the budget: a rule may solve twice in an iteration, and the
/// search and the stop test need the rest.
const BUDGET_DIVISOR: u64 = 8;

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
#[cfg_attr(
    feature = "serde1",
    derive(serde::Serialize, serde::Deserialize),
    serde(bound = "")
)]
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
    fn solve<O, P: Vector<F>, F: ArgminFloat, E: From<Error>>(
        &mut self,
        problem: &mut Problem<O>,
        system: &System<O, P, E>,
    ) -> Result<Solve<P>, E> {
        let (gradient, norm) = (system.at.gradient, system.at.secant.gradient_norm);
        self.steepest = self.steepest.max(norm);
        let tightest = vector::epsilon::<F>().sqrt();
        let tolerance = match system.is_free {
            true => tightest,
            false => (norm / self.steepest).min(LOOSEST_TOLERANCE).max(tightest),
        };
        let calls = system.at.allowance / BUDGET_DIVISOR;
        system.solve(problem, &vector::scaled(-1.0, gradient), tolerance, calls)
    }
}

impl<O, P, F, H> StepRule<O, P, F> for Newton<H>
where
    H: Source<O, P, F>,
    P: Vector<F>,
    F: ArgminFloat,
{
    fn propose(&mut self, problem: &mut Problem<O>, at: &Iterate<P>) -> Result<Step<'_, P>, Error> {
        let system: System<O, P> = System::new::<H, F>(problem, at)?;
        Ok(self.solve(problem, &system)?.into_step(at.scale))
    }

    fn restart(&mut self) {
        self.steepest = 0.0;
    }
}

impl<O, P, F, H> StepRule<O, P, F> for Preconditioned<Newton<H>>
where
    O: Preconditioner<Param = P>,
    H: Source<O, P, F>,
    P: Vector<F>,
    F: ArgminFloat,
{
    fn propose(&mut self, problem: &mut Problem<O>, at: &Iterate<P>) -> Result<Step<'_, P>, Error> {
        // Conjugate gradients square the scale of `M`, so the first result's length is divided out.
        let first_length = OnceCell::new();
        let normalised = |problem: &mut Problem<O>, v: &P| {
            let mut result = precondition(problem, at, v)?;
            let length = first_length.get_or_init(|| vector::norm(&result));
            vector::scale(length.recip(), &mut result);
            Ok::<_, Halt>(result)
        };
        let system = System {
            precondition: Some(&normalised),
            ..System::new::<H, F>(problem, at)?
        };
        or_end(|| Ok(self.0.solve(problem, &system)?.into_step(at.scale)))
    }

    fn restart(&mut self) {
        StepRule::<O, P, F>::restart(&mut self.0);
    }

    fn preconditioning(&self) -> Option<Preconditioning<O, P>> {
        Some(Preconditioning(solve))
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
#[cfg_attr(
    feature = "serde1",
    derive(serde::Serialize, serde::Deserialize),
    serde(bound = "")
)]
pub struct NegativeCurvature<H> {
    newton: Newton<H>,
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
fn hidden_descent<O, P: Vector<F>, F: ArgminFloat>(
    problem: &mut Problem<O>,
    system: &System<O, P>,
    calls: u64,
) -> Result<Solve<P>, Error> {
    let (x, tolerance) = (system.at.param, vector::epsilon::<F>().sqrt());
    let irregular = Array::of(x).irregular(0);
    system.solve(problem, &irregular.to_vector(x), tolerance, calls)
}

impl<O, P, F, H> StepRule<O, P, F> for NegativeCurvature<H>
where
    H: Source<O, P, F>,
    P: Vector<F>,
    F: ArgminFloat,
{
    fn propose(&mut self, problem: &mut Problem<O>, at: &Iterate<P>) -> Result<Step<'_, P>, Error> {
        let system = System::new::<H, F>(problem, at)?;
        let mut newton = self.newton.solve(problem, &system)?;
        let descent = match newton.descent.take() {
            None => hidden_descent(problem, &system, at.allowance / BUDGET_DIVISOR)?.descent,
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
        Ok(form.step().with_exact_search())
    }

    fn restart(&mut self) {
        StepRule::<O, P, F>::restart(&mut self.newton);
    }

    /// A point that the budget leaves in doubt counts as a saddle. The budget is then spent, which
    /// ends the run.
    fn is_saddle(&mut self, problem: &mut Problem<O>, at: &Iterate<P>) -> Result<bool, Error> {
        if at.allowance == 0 {
            return Ok(true);
        }
        let before = counted_by_argmin(problem);
        // A variable may lie on its bound with nothing to press it there.
        let system = System {
            mask: None,
            ..System::new::<H, F>(problem, at)?
        };
        let calls = at
            .allowance
            .saturating_sub(counted_by_argmin(problem) - before);
        let found = hidden_descent(problem, &system, calls)?;
        Ok(found.is_cut_short || found.descent.is_some())
    }
}
