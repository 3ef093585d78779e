//! Tells a minimum that rounding hides from a kink, a wall or a wrong gradient.

use argmin::core::{ArgminFloat, Error, Gradient, Problem};

use crate::vector::{self, Vector};

/// The gradients that [`brackets_minimum`] may take.
pub(crate) const PROBES: u64 = 2;

/// Around a smooth minimum the gradient grows with the distance. At a kink it only flips.
pub(super) const MIN_GROWTH: f64 = 10.0;

/// `√ε` times the variables' size: closer to a minimum than this, costs are equal within rounding.
pub(super) fn distance<F: ArgminFloat>(size: f64) -> f64 {
    vector::epsilon::<F>().sqrt() * size
}

/// Whether a short way from `x`, both downhill and uphill, the gradient points away from `x` and
/// is much longer than there.
pub(crate) fn brackets_minimum<O, P, F>(
    problem: &mut Problem<O>,
    (x, gradient): (&P, &P),
    size: f64,
) -> Result<bool, Error>
where
    O: Gradient<Param = P, Gradient = P>,
    P: Vector<F>,
    F: ArgminFloat,
{
    let (uphill, gradient_norm) = vector::unit(gradient);
    for side in [-1.0, 1.0] {
        let nearby = x.add(&vector::scaled(side * distance::<F>(size), &uphill));
        let there = problem.gradient(&nearby)?;
        vector::check_length("the gradient", &there, vector::length(x))?;
        let (slope, norm) = vector::dot_and_norm(&uphill, &there);
        if !(side * slope > 0.0 && norm.is_finite() && norm > MIN_GROWTH * gradient_norm) {
            return Ok(false);
        }
    }
    Ok(true)
}
