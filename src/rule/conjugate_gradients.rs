//! Linear conjugate gradients, stopped at the first sign that the matrix is not positive definite.

use argmin::core::{ArgminFloat, Error};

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

/// What came of solving `H·z = b`.
pub(super) struct Solve<P> {
    /// The last iterate, if there was any. It has `bᵀz > 0`.
    pub solution: Option<P>,
    /// A direction of clearly negative curvature, if one turned up.
    pub descent: Option<P>,
}

impl<P: Clone> Solve<P> {
    /// The solution as a step, or a gradient step of this `scale` if there is none.
    pub fn into_step<'a>(self, scale: f64) -> Step<'a, P> {
        self.solution
            .map_or_else(|| Step::steepest_descent(scale), Step::new)
    }
}

/// Solves `H·z = b` until the residual is `tolerance` times `‖b‖`.
pub(super) fn solve<P: Vector<F>, F: ArgminFloat>(
    multiply: &mut impl FnMut(&P) -> Result<P, Error>,
    b: &P,
    tolerance: f64,
    at: &Iterate<P>,
) -> Result<Solve<P>, Error> {
    let (mut residual, b_norm) = vector::unit(b);
    let mut direction = residual.clone();
    let mut squares = dot(&residual, &residual);
    let mut stiffest = 0.0_f64;
    let mut result = Solve {
        solution: None,
        descent: None,
    };

    let limit = (ITERATIONS_PER_VARIABLE * at.dimension as u64).min(MAX_ITERATIONS);
    for _ in 0..limit.min(at.allowance / BUDGET_DIVISOR) {
        if squares <= tolerance * tolerance {
            break;
        }
        let product = multiply(&direction)?;
        let (curvature, product_norm) = vector::dot_and_norm(&direction, &product);
        let length = vector::norm(&direction);
        stiffest = stiffest.max(product_norm / length);
        if !(curvature.is_normal() && curvature > 0.0) {
            let noise = vector::epsilon::<F>().powf(NOISE_EXPONENT) * stiffest * length * length;
            result.descent = (curvature < -noise).then_some(direction);
            break;
        }

        let step = squares / curvature;
        let solution = result.solution.get_or_insert_with(|| b.zero_like());
        blend(1.0, solution, step * b_norm, &direction);
        blend(1.0, &mut residual, -step, &product);
        let next = dot(&residual, &residual);
        blend(next / squares, &mut direction, 1.0, &residual);
        squares = next;
    }
    Ok(result)
}
