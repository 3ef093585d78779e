//! Pure momentum.

use argmin::core::{Error, Problem};

use super::{Iterate, Step, StepRule};

/// The step `s = x − x_prev`. All its descent comes from the curve.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub struct Momentum;

impl<O, P: Clone, F> StepRule<O, P, F> for Momentum {
    fn propose(&mut self, _: &mut Problem<O>, _: &Iterate<P>) -> Result<Step<'_, P>, Error> {
        Ok(Step::heavy_ball(0.0, 1.0))
    }
}
