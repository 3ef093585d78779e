//! Linear conjugate gradients for `H·z = b` (Hestenes and Stiefel, 1952), with a preconditioner `M`.
//!
//! ```text
//! d ← M⁻¹r + β·d,    z ← z + α·d,    r ← r − α·H·d
//! ```
//!
//! `r` is the `residual`, `α = rᵀM⁻¹r / dᵀH·d`, and `β` is `rᵀM⁻¹r` over its last value. It stops at the
//! first `direction` with `dᵀH·d ≤ 0` (Dembo and Steihaug, 1983).

use argmin::core::{ArgminFloat, Error, Problem};

use super::hessian::{Operator, Source};
use super::{Iterate, Step};
use crate::objective::counted_by_argmin;
use crate::vector::{self, Vector, blend, dot};

/// Exact arithmetic needs n iterations; rounding makes an ill-conditioned system need more.
const ITERATIONS_PER_VARIABLE: u64 = 4;
/// A new Hessian is worth more than further work on the old one.
const MAX_ITERATIONS: u64 = 1000;
/// Products by differences are good to about √ε, so a negative curvature must be a little above
/// that, `ε^0.4` of the largest, to count.
const NOISE_EXPONENT: f64 = 0.4;

/// A linear map that may call the problem.
pub(super) type Map<'a, O, P, E> = &'a dyn Fn(&mut Problem<O>, &P) -> Result<P, E>;

/// The Hessian at `at`.
pub(super) struct System<'a, O, P, E = Error> {
    pub at: &'a Iterate<'a, P>,
    pub multiply: Operator<'a, O, P>,
    pub precondition: Option<Map<'a, O, P, E>>,
    /// 1 for each variable that takes part, if not all do.
    pub mask: Option<P>,
    /// Whether products cost no call.
    pub is_free: bool,
}

/// What came of solving `H·z = b`.
pub(super) struct Solve<P> {
    /// The last iterate, if there was any. It has `bᵀz > 0`.
    pub solution: Option<P>,
    /// A direction of clearly negative curvature, if one turned up.
    pub descent: Option<P>,
    /// Whether the budget ended the solve.
    pub is_cut_short: bool,
}

impl<P: Clone> Solve<P> {
    /// The solution as a step, or a gradient step of this `scale` if there is none.
    pub fn into_step<'a>(self, scale: f64) -> Step<'a, P> {
        self.solution
            .map_or_else(|| Step::steepest_descent(scale), Step::own)
    }
}

impl<'a, O, P, E: From<Error>> System<'a, O, P, E> {
    /// The system in the free variables.
    pub fn new<H: Source<O, P, F>, F: ArgminFloat>(
        problem: &mut Problem<O>,
        at: &'a Iterate<P>,
    ) -> Result<Self, Error>
    where
        P: Vector<F>,
    {
        Ok(Self {
            at,
            multiply: H::operator(problem, at)?,
            precondition: None,
            mask: at.domain.free((at.param, at.gradient)),
            is_free: H::IS_FREE,
        })
    }

    /// Solves `H·z = b` until the residual is `tolerance` times `‖b‖`, in at most `calls` calls.
    pub fn solve<F: ArgminFloat>(
        &self,
        problem: &mut Problem<O>,
        b: &P,
        tolerance: f64,
        calls: u64,
    ) -> Result<Solve<P>, E>
    where
        P: Vector<F>,
    {
        let at = self.at;
        let restrict = |v: &mut P| self.mask.iter().for_each(|mask| *v = v.mul(mask));
        let (mut residual, b_norm) = vector::unit(b);
        restrict(&mut residual);
        let mut direction = b.zero_like();
        let (mut last_product, mut stiffest) = (f64::INFINITY, 0.0_f64);
        let mut result = Solve {
            solution: None,
            descent: None,
            is_cut_short: false,
        };

        // A difference of gradients beside a bound takes two calls.
        let price = u64::from(!self.is_free) * (1 + u64::from(!at.domain.is_plain()))
            + u64::from(self.precondition.is_some());
        let last_call = counted_by_argmin(problem).saturating_add(calls);
        for _ in 0..(ITERATIONS_PER_VARIABLE * at.dimension as u64).min(MAX_ITERATIONS) {
            let squares = dot(&residual, &residual);
            if squares <= tolerance * tolerance {
                break;
            }
            if counted_by_argmin(problem) + price > last_call {
                result.is_cut_short = true;
                break;
            }
            let preconditioned = self.precondition.map(|solve| solve(problem, &residual));
            let preconditioned = preconditioned.transpose()?;
            let z = preconditioned.as_ref();
            let product = z.map_or(squares, |z| dot(z, &residual));
            let beta = product / last_product;
            blend(beta, &mut direction, 1.0, z.unwrap_or(&residual));
            last_product = product;

            let mut image = (self.multiply)(problem, &direction)?;
            restrict(&mut image);
            let (curvature, image_norm) = vector::dot_and_norm(&direction, &image);
            let length = vector::norm(&direction);
            stiffest = stiffest.max(image_norm / length);
            if !(curvature.is_normal() && curvature > 0.0) {
                let noise =
                    vector::epsilon::<F>().powf(NOISE_EXPONENT) * stiffest * length * length;
                result.descent = (curvature < -noise).then_some(direction);
                break;
            }

            let step = product / curvature;
            let solution = result.solution.get_or_insert_with(|| b.zero_like());
            blend(1.0, solution, step * b_norm, &direction);
            blend(1.0, &mut residual, -step, &image);
        }
        Ok(result)
    }
}
