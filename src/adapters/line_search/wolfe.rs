//! Quasi-Newton solvers divide by `pᵀy`, so a lower point moves along its chord `p` until it meets both
//! of Wolfe's conditions (1969):
//!
//! ```text
//! f(x + p) ≤ f(x) + σ·gᵀp,    pᵀy > (1 − c₂)·|gᵀp|
//! ```

use argmin::core::{ArgminFloat, CostFunction, Error};

use super::descent::{End, Searcher};
use crate::vector::secant::Secant;
use crate::vector::{self, Vector};

/// Wolfe's `c₂`, at its usual value: the slope must flatten to this share of what it was.
const FLATTENING: f64 = 0.9;
/// A step whose slope has not flattened is lengthened by this, as in Moré and Thuente's search.
const EXTENSION: f64 = 4.0;
/// Enough to extend a step from one rounding error to the size of the variables.
const MAX_CHORD_TRIALS: usize = 30;

/// What Wolfe's conditions say of a step.
enum Length {
    Short,
    Right,
    Long,
}

impl<O, P, F> Searcher<'_, O, P>
where
    O: CostFunction<Param = P, Output = F>,
    P: Vector<F>,
    F: ArgminFloat,
{
    /// Moves `trial` along its chord, by extension and bisection, to a point that meets Wolfe's
    /// conditions. Failing that, it returns the lowest point, if that is visibly below `x`.
    pub fn meet_wolfe(&mut self, mut trial: End<P>) -> Result<Option<End<P>>, Error> {
        let (chord, resolution) = (trial.point.sub(self.x), self.costs.resolution::<F>());
        let (mut short, mut length, mut long) = (0.0, 1.0, f64::INFINITY);
        let mut lowest: Option<End<P>> = None;
        for _ in 0..MAX_CHORD_TRIALS {
            let ceiling = lowest.as_ref().map_or(self.costs.current, |end| end.cost) + resolution;
            match self.judge(&mut trial, ceiling)? {
                Length::Right => return Ok(Some(trial)),
                Length::Long => long = length,
                Length::Short => (short, lowest) = (length, Some(trial)),
            }
            length = (0.5 * (short + long)).min(EXTENSION * length);
            let mut point = self.x.clone();
            vector::blend(1.0, &mut point, length, &chord);
            if !vector::norm(&point).is_finite() {
                break;
            }
            trial = End {
                cost: self.objective.cost(&point)?,
                point,
                gradient: None,
            };
        }
        Ok(lowest.filter(|end| end.cost < self.costs.current - resolution))
    }

    /// Wolfe's conditions. It takes the gradient at `trial`, unless the cost is above `ceiling`.
    fn judge(&mut self, trial: &mut End<P>, ceiling: f64) -> Result<Length, Error> {
        if !(trial.cost.is_finite() && trial.cost <= ceiling) {
            return Ok(Length::Long);
        }
        let gradient = match trial.gradient.take() {
            Some(known) => known,
            None => self.objective.gradient(&trial.point)?,
        };
        let secant = Secant::between((self.x, self.gradient), (&trial.point, &gradient));
        trial.gradient = Some(gradient);

        // The gradients may vouch for a decrease that the costs do not show (Hager and Zhang, 2005).
        let change = (trial.cost - self.costs.current).min(secant.cost_change());
        let slope = secant.initial_slope();
        Ok(match () {
            () if !secant.gradient_norm.is_finite() => Length::Long,
            () if change > self.search.sufficient_decrease * slope => Length::Long,
            () if secant.curvature() > (1.0 - FLATTENING) * slope.abs() => Length::Right,
            () => Length::Short,
        })
    }
}
