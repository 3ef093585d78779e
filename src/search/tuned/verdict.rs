//! Judges a trial: by its cost, or by its gradient where rounding hides the change of cost.

use argmin::core::{ArgminFloat, CostFunction, Error, Gradient};

use crate::curve::CurveFamily;
use crate::search::task::Place;
use crate::search::{Trial, Trials};
use crate::vector::Vector;

/// A slope that has lost this share of its steepness over a step shows a minimum ahead.
const MIN_FLATTENING: f64 = 0.01;

/// A trial, with the two numbers that model the cost along the chord to it.
#[derive(Debug)]
pub(super) struct Verdict<P> {
    pub trial: Trial<P>,
    /// `gᵀ(trial − x)`, the change of cost to first order.
    pub slope: f64,
    /// The change of cost; NaN if the trial is unusable.
    pub change: f64,
}

impl<P> Verdict<P> {
    /// Where the parabola through the two costs and the slope has its minimum, as a fraction of
    /// the chord: ∞ if it has none, NaN for an unusable trial.
    pub fn best_fraction(&self) -> f64 {
        match self.change - self.slope {
            bend if bend <= 0.0 => f64::INFINITY,
            bend => -0.5 * self.slope / bend,
        }
    }

    /// Whether either the cost or its curvature bears the gradient out. Backing off far enough
    /// hides any rise of cost in rounding, and a wrong gradient must not pass that way.
    pub fn is_corroborated(&self, cost: f64) -> bool {
        self.trial.gradient.is_none()
            || self.trial.cost < cost
            || self.best_fraction() <= MIN_FLATTENING.recip()
    }
}

#[inline(always)]
pub(super) fn judge<O, P, C, F>(
    trials: &mut Trials<O, P, C>,
    place: Place,
) -> Result<Verdict<P>, Error>
where
    O: CostFunction<Param = P, Output = F> + Gradient<Param = P, Gradient = P>,
    P: Vector<F>,
    C: CurveFamily,
    F: ArgminFloat,
{
    let level = trials.task.level;
    let resolution = level.resolution::<F>();
    let mut trial = trials.evaluate(place)?;
    let mut slope = trials.task.chord(place).slope;
    let mut change = trial.cost - level.cost;

    // A cost that has cancelled to zero has no magnitude to show its rounding, but it ties.
    let is_hidden = change.abs() <= resolution && slope.abs() <= resolution;
    // The ceiling keeps a wrong gradient from creeping uphill for ever.
    let is_low = trial.cost <= level.lowest + resolution;
    if (is_hidden || change == 0.0) && is_low && trials.has_moved() {
        let secant = trials.differentiate(&mut trial)?;
        let first_slope = secant.final_slope() - secant.curvature();
        let estimate = secant.cost_change();
        if !estimate.is_finite() {
            change = f64::NAN;
        } else if is_hidden || secant.curvature() >= -MIN_FLATTENING * first_slope {
            (slope, change) = (first_slope, estimate);
        }
    }
    Ok(Verdict {
        trial,
        slope,
        change,
    })
}
