//! Takes a gradient from the problem, for every part that needs one.

use argmin::core::{ArgminFloat, Error, Gradient, Problem};

use crate::vector::{self, Vector};

/// The evaluations that one point takes: a cost and a gradient.
pub(crate) const POINT: u64 = 2;

/// The gradient at `x`, counted by argmin and checked to have `length` elements.
pub(crate) fn gradient<O, P, F>(problem: &mut Problem<O>, x: &P, length: usize) -> Result<P, Error>
where
    O: Gradient<Param = P, Gradient = P>,
    P: Vector<F>,
    F: ArgminFloat,
{
    vector::admit("the gradient", problem.gradient(x)?, length)
}
