//! Tells a minimum from a failure, where neither the step nor the gradient leads lower.

use argmin::core::{ArgminFloat, CostFunction, Error};

use super::descent::{Descent, End};
use crate::confirm::{self, Candidate, Diagnosis, Proximity};
use crate::vector::{self, Vector};

/// A step under `ε^0.25` of the variables is within the accuracy of a singular minimum, and of a
/// gradient by differences.
const NEGLIGIBLE_EXPONENT: f64 = 0.25;
/// The noise of a cost is sampled over this share of Newton's step. A smooth cost has next to no
/// third difference there.
const NOISE_SPAN: f64 = 0.07;
/// A search stops in a dip of the noise, from which a gain of several times the noise is hidden.
const NOISE_MARGIN: f64 = 10.0;

impl<O, P, F> Descent<'_, O, P>
where
    O: CostFunction<Param = P, Output = F>,
    P: Vector<F>,
    F: ArgminFloat,
{
    /// Searches along Newton's step. `None` is a minimum, and anything else without a lower point
    /// is an error.
    pub fn leave_standstill(&mut self) -> Result<Option<End<P>>, Error> {
        let candidate = Candidate::alone(self.x, self.gradient, self.costs.current);
        let diagnosis = confirm::examine(&mut self.objective, &candidate)?;
        if diagnosis.proximity >= Proximity::Near {
            return Ok(None);
        }
        match self.along(diagnosis.step())? {
            None if !self.is_lost_in_noise(&diagnosis)? => Err(self.failure()),
            end => Ok(end),
        }
    }

    /// Whether noise, and not a wrong gradient, explains why Newton's step led no lower.
    fn is_lost_in_noise(&mut self, diagnosis: &Diagnosis<P>) -> Result<bool, Error> {
        let step = diagnosis.step();
        let gain = -0.5 * vector::dot(self.gradient, &step);
        let is_short = diagnosis.distance <= vector::epsilon::<F>().powf(NEGLIGIBLE_EXPONENT);
        if diagnosis.is_noise() || (gain > 0.0 && is_short) {
            return Ok(true);
        }
        let at = (self.x, self.costs.current);
        let noise =
            confirm::cost_noise(&mut self.objective, at, &vector::scaled(NOISE_SPAN, &step))?;
        Ok(noise.is_finite() && gain > 0.0 && gain <= NOISE_MARGIN * noise)
    }
}
