//! Linear conjugate gradients, stopped at the first sign that the matrix is not positive definite.

use argmin::core::{ArgminFloat, Error, Problem};

use super::{Iterate, Step};
use crate::vector::{self, Vector, blend, dot};

/// Exact arithmetic needs n iterations; rounding makes an ill-conditioned system need more.
const ITERATIONS_PER_VARIABLE: u64 = 4;
/// A new Hessian is worth more than further work on the old one.
const MAX_ITERATIONS: u64 = 1000;
/// One solve may take this share of the budget: a rule may solve four times in an iteration, and
/// the search needs the rest.
const BUDGET_DIVISOR: u64 = 8;
/// Products by differences are good to about √ε, so a negative curvature must be a little above
/// that, `ε^0.4` of the largest, to count.
const NOISE_EXPONENT: f64 = 0.4;

/// A linear map that may call the problem.
pub(super) type Map<'a, O, P> = &'a dyn Fn(&mut Problem<O>, &P) -> Result<P, Error>;

/// The Hessian in the free variables at `at`.
pub(super) struct System<'a, O, P> {
    pub at: &'a Iterate<'a, P>,
    pub multiply: Map<'a, O, P>,
    pub precondition: Option<Map<'a, O, P>>,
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
            .map_or_else(|| Step::steepest_descent(scale), Step::new)
    }
}

impl<O, P> System<'_, O, P> {
    /// Solves `H·z = b` until the residual is `tolerance` times `‖b‖`.
    pub fn solve<F: ArgminFloat>(
        &self,
        problem: &mut Problem<O>,
        b: &P,
        tolerance: f64,
    ) -> Result<Solve<P>, Error>
    where
        P: Vector<F>,
    {
        let at = self.at;
        let free = at.domain.map(|domain| domain.free((at.param, at.gradient)));
        let restrict = |v: &mut P| free.iter().for_each(|free| vector::multiply(v, free));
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
        let price = u64::from(!self.is_free) * (1 + u64::from(free.is_some()))
            + u64::from(self.precondition.is_some());
        for count in 1..=(ITERATIONS_PER_VARIABLE * at.dimension as u64).min(MAX_ITERATIONS) {
            let squares = dot(&residual, &residual);
            if squares <= tolerance * tolerance {
                break;
            }
            if count * price > at.allowance / BUDGET_DIVISOR {
                result.is_cut_short = true;
                break;
            }
            let preconditioned = self
                .precondition
                .map(|solve| solve(problem, &residual))
                .transpose()?;
            let product = preconditioned
                .as_ref()
                .map_or(squares, |z| dot(z, &residual));
            blend(
                product / last_product,
                &mut direction,
                1.0,
                preconditioned.as_ref().unwrap_or(&residual),
            );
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
