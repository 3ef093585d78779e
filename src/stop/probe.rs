//! Tells a minimum that rounding hides from a kink, a wall or a wrong gradient.

use argmin::core::{ArgminFloat, Error, Gradient};

use crate::objective::Objective;
use crate::vector::{self, Vector};

/// The most gradients that [`confirms_minimum`] takes.
pub(crate) const PROBES: u64 = 3;

/// Around a smooth minimum the gradient grows with the distance. At a kink it only flips.
pub(super) const MIN_GROWTH: f64 = 10.0;

/// `√ε` times the variables' size: closer to a minimum than this, costs are equal within rounding.
pub(super) fn distance<F: ArgminFloat>(size: f64) -> f64 {
    vector::epsilon::<F>().sqrt() * size
}

/// Whether `x`, with gradient `g`, is as close to a minimum as the cost can tell. The variables
/// have the overall `size`, and changes of cost under `resolution` may be rounding.
pub(crate) fn confirms_minimum<O, P, F>(
    objective: &mut Objective<O>,
    (x, g): (&P, &P),
    size: f64,
    resolution: f64,
) -> Result<bool, Error>
where
    O: Gradient<Param = P, Gradient = P>,
    P: Vector<F>,
    F: ArgminFloat,
{
    let mut gradient_after = |step: &P| objective.gradient(&x.add(step));

    // A short way off, on either side, the gradient points away from x and is much longer.
    let (uphill, g_norm) = vector::unit(g);
    for side in [-1.0, 1.0] {
        let there = gradient_after(&vector::scaled(side * distance::<F>(size), &uphill))?;
        let (slope, norm) = vector::dot_and_norm(&uphill, &there);
        if !(side * slope > 0.0 && norm.is_finite() && norm > MIN_GROWTH * g_norm) {
            return Ok(false);
        }
    }

    // One stiff variable passes that test for all. So measure each variable by its own size, and
    // see that the cost does not still fall along the gradient in those units.
    let relative = vector::unit(&x.mul(g)).0;
    let step = vector::scaled(-distance::<F>(1.0), &x.mul(&relative));
    if vector::dot(g, &step) >= -resolution {
        return Ok(true);
    }
    Ok(vector::dot(&gradient_after(&step)?, &step) >= 0.0)
}
