//! The tuned search: Armijo's test, with interpolation to spend fewer evaluations on it.
//!
//! A trial's `change` of cost and the `slope` `gᵀ(trial − x)` fix a parabola, whose minimum lies at
//!
//! ```text
//! fraction = −½·slope / (change − slope)
//! ```
//!
//! of the way there. A failed trial is cut by that, and a good one may be stretched by it.
//!
//! It keeps what the paper's Proposition 2 needs. The curve is rescaled a bounded number of times,
//! and then `t` falls by factors from a fixed interval in (0, 1). Whatever follows a trial that
//! passed only lowers the cost further.

use argmin::core::{ArgminFloat, CostFunction, Error};

use super::{CurveSearch, Position, Trial, Trials};
use crate::curve::CurveFamily;
use crate::vector::Vector;

/// Enough to cross the range of lengths that a step can sensibly have.
const MAX_TRIALS: u64 = 60;
/// A slope that has lost this share of its steepness over a step shows a minimum ahead.
const MIN_FLATTENING: f64 = 0.01;
/// A step that leaves under this share of the gradient has removed it, as only Newton's step can.
const REMOVED: f64 = 0.01;

/// The deepest single cut. A cost that rises faster than a parabola makes the model cut too deep.
const MIN_FRACTION: f64 = 0.01;
/// The cut after a cost that is not finite, which gives the model nothing to go on.
const BLIND_FRACTION: f64 = 0.1;
/// A downhill step is more often too long than wrong, so the whole curve shrinks this many times
/// before the search moves along it.
const MAX_SHRINKS: usize = 2;
/// An uphill step is cut to this share of the tangent's length, so that it cannot cancel it.
const UPHILL_SHARE: f64 = 0.25;

/// A step is stretched if the model puts the minimum this many times further out. Correcting
/// smaller errors costs more evaluations than it saves.
const STRETCH_THRESHOLD: f64 = 8.0;
/// The model is not trusted further than this beyond its data.
const MAX_STRETCH: f64 = 10.0;
/// An exact search corrects any step that is further than this share from the model's minimum.
const EXACT_TOLERANCE: f64 = 0.1;
/// After a step that fell short, one that falls this much short again is on a slope that keeps
/// flattening, such as `x⁴` or `eˣ`, where the model always stops too early. Those two give 1.6
/// and 1.8.
const DOUBLING_THRESHOLD: f64 = 1.4;
/// A step that bounds have cut to this share of its slope is stretched at once, for the variables
/// that are still free have further to go,
const CLAMPED: f64 = 0.5;
/// unless the model puts the minimum nearer than this many steps.
const CLAMPED_THRESHOLD: f64 = 1.5;
/// It is stretched by this, for the bounds keep it from going far.
const CLAMPED_STRETCH: f64 = 100.0;

/// A step that is stretched by more than this may jump a pole.
const JUMPING_STRETCH: f64 = 2.0;
/// A pole rises by this many times the cost and its predicted change.
const POLE_HEIGHT: f64 = 30.0;
/// Among more variables than this, some change their sign in every step, and looking would not pay.
const MAX_VARIABLES_FOR_POLES: usize = 12;

/// Where the parabola through the two costs and the slope has its minimum, as a fraction of the
/// chord to `trial`: ∞ if it has none, NaN if the trial's cost is not finite.
fn minimising_fraction<P>(trial: &Trial<P>) -> f64 {
    match trial.change - trial.slope {
        bend if bend <= 0.0 => f64::INFINITY,
        bend => -0.5 * trial.slope / bend,
    }
}

/// One tuned search.
pub(super) struct Tuned<'s, 'a, 'o, O, P, C> {
    pub settings: &'s CurveSearch,
    pub trials: &'s mut Trials<'a, 'o, O, P, C>,
}

impl<O, P, C, F> Tuned<'_, '_, '_, O, P, C>
where
    O: CostFunction<Param = P, Output = F>,
    P: Vector<F>,
    C: CurveFamily,
    F: ArgminFloat,
{
    pub fn search(&mut self) -> Result<Option<Trial<P>>, Error> {
        let mut position = Position::at(self.settings.initial_step);
        let (mut failures, mut failed_stretch) = (0, None);
        // Bounds can project a shorter step onto the point that has just failed. Its slope tells.
        let mut failed_slope = f64::NAN;
        while self.trials.may_continue(MAX_TRIALS) {
            let trial = self.measure(position, failed_slope)?;
            if self.decreases_enough(&trial) {
                if failures > 0 && !self.is_corroborated(&trial) {
                    break;
                }
                return self.extrapolate(trial, failed_stretch).map(Some);
            } else if self.trials.has_collapsed() {
                break;
            } else {
                (failed_stretch, failed_slope) = (Some(position.stretch), trial.slope);
                position = self.backtrack(&trial, failures);
                failures += 1;
            }
        }
        Ok(None)
    }

    /// Tries a point. Where rounding hides the change of cost, it takes the change from the
    /// gradients by the trapezoid rule.
    #[inline(always)]
    fn measure(&mut self, position: Position, useless_slope: f64) -> Result<Trial<P>, Error> {
        let costs = self.trials.costs;
        let resolution = costs.resolution::<F>();
        let mut trial = self.trials.evaluate(position, useless_slope)?;

        if self.may_have_jumped(&trial, resolution) && self.find_pole(&trial)? {
            (trial.cost, trial.change) = (f64::NAN, f64::NAN);
        }

        // A cost that has cancelled to zero has no magnitude to show its rounding, but it ties.
        let is_hidden = trial.change.abs() <= resolution && trial.slope.abs() <= resolution;
        // The ceiling keeps a wrong gradient from creeping uphill for ever.
        let is_low = trial.cost <= costs.lowest + resolution;
        if (is_hidden || trial.change == 0.0)
            && is_low
            && self.trials.has_moved()
            && let Some(secant) = self.trials.differentiate(&mut trial)?
        {
            let (slope, change) = (secant.initial_slope(), secant.cost_change());
            if !change.is_finite() {
                trial.change = f64::NAN;
            } else if is_hidden || secant.curvature() >= -MIN_FLATTENING * slope {
                (trial.slope, trial.change) = (slope, change);
                // What the tangent promised rested on a gradient that is now gone.
                if secant.gradient_norm < REMOVED * secant.change_norm {
                    trial.predicted_decrease = trial.predicted_decrease.min(slope.abs());
                }
            }
        }
        Ok(trial)
    }

    /// Whether a lower trial may lie beyond a pole: it has changed a variable's sign, and was stretched or
    /// shows no sign of a minimum on the way.
    #[inline(always)]
    fn may_have_jumped(&self, trial: &Trial<P>, resolution: f64) -> bool {
        let is_stretched = trial.position.stretch > JUMPING_STRETCH;
        let convex_change = if is_stretched { 0.0 } else { 0.5 * trial.slope };
        self.trials.dimension() <= MAX_VARIABLES_FOR_POLES
            && trial.change < convex_change - resolution
            && self.trials.next_crossing(0).is_some()
    }

    /// Looks for a pole on the way to `trial`. A model's poles lie where a variable is zero. One cost rules
    /// them all out. If that is high, it may only lie on a valley's wall, so each is sought on the chord.
    #[cold]
    fn find_pole(&mut self, trial: &Trial<P>) -> Result<bool, Error> {
        let (cost, mut first) = (self.trials.costs.current, 0);
        let is_pole = |brink: f64| brink - cost > POLE_HEIGHT * (cost.abs() - trial.slope);
        if !is_pole(self.trials.cost_short_of_zero(None)?) {
            return Ok(false);
        }
        while let Some(variable) = self.trials.next_crossing(first) {
            if is_pole(self.trials.cost_short_of_zero(Some(variable))?) {
                return Ok(true);
            }
            first = variable + 1;
        }
        Ok(false)
    }

    /// Armijo's test. It is strict, or it would pass for ever once the cost stops changing.
    fn decreases_enough(&self, trial: &Trial<P>) -> bool {
        let costs = self.trials.costs;
        let demand = self.settings.sufficient_decrease * trial.predicted_decrease;
        trial.change != 0.0 && trial.change < (costs.reference - costs.current) - demand
    }

    /// Whether either the cost or its curvature bears the gradient out. Backtracking far enough
    /// hides any rise of cost in rounding, and a wrong gradient must not pass that way.
    fn is_corroborated(&self, trial: &Trial<P>) -> bool {
        trial.gradient.is_none()
            || trial.cost < self.trials.costs.current
            || minimising_fraction(trial) <= MIN_FLATTENING.recip()
    }

    /// The position to try after `failed`, which followed `failures` other failed trials.
    fn backtrack(&self, failed: &Trial<P>, failures: usize) -> Position {
        let (sigma, delta) = (self.settings.sufficient_decrease, self.settings.contraction);
        let (path, mut position) = (self.trials.path, failed.position);
        let slope = |position| path.chord(position).slope;

        // No length would make this chord pass, so only the bend can help.
        if -slope(position) <= sigma * path.predicted_decrease(position) {
            if path.step.slope >= 0.0 && path.tangent.norm > 0.0 {
                position.step_scale = (UPHILL_SHARE * path.tangent.norm / path.step.norm).min(1.0);
            }
            return position.contracted(delta);
        }

        let fraction = match minimising_fraction(failed) {
            fraction if fraction.is_nan() => BLIND_FRACTION.min(delta),
            fraction => fraction.max(MIN_FRACTION).min(delta),
        };
        match failures < MAX_SHRINKS {
            true => position.stretched(fraction),
            // Near its end a parabola's length goes as t².
            false => position.contracted(fraction.sqrt().min(delta)),
        }
    }

    /// Rescales a step that passed, where that is worth the evaluations. It stays below a stretch
    /// that failed.
    #[inline(always)]
    fn extrapolate(
        &mut self,
        mut best: Trial<P>,
        failed_stretch: Option<f64>,
    ) -> Result<Trial<P>, Error> {
        let effort = self.trials.path.effort;
        let is_doubling = effort.follows_short_step
            && minimising_fraction(&best) > DOUBLING_THRESHOLD
            && best.gradient.is_none();
        while best.slope < 0.0 && self.trials.may_continue(MAX_TRIALS) {
            let fraction = minimising_fraction(&best);
            let is_clamped = fraction > CLAMPED_THRESHOLD
                && best.gradient.is_none()
                && best.slope > CLAMPED * self.trials.path.chord(best.position).slope;
            let is_short = is_clamped || is_doubling || fraction > STRETCH_THRESHOLD;
            let is_inexact = effort.is_exact && (fraction - 1.0).abs() > EXACT_TOLERANCE;
            let factor = match () {
                () if is_clamped => CLAMPED_STRETCH,
                () if is_doubling => fraction.clamp(2.0, MAX_STRETCH),
                () if is_short || is_inexact => fraction.min(MAX_STRETCH),
                () => break,
            };
            // At most halfway to the failed stretch, on a logarithmic scale.
            let room = |failed: f64| (failed / best.position.stretch).sqrt();
            let factor = failed_stretch.map_or(factor, |failed| factor.min(room(failed)));
            let position = best.position.stretched(factor);
            // Only a cost that is seen to fall may lead further than the variables are large.
            let (reach, size) = (
                self.trials.path.chord(position).norm,
                self.trials.path.origin_norm,
            );
            if best.gradient.is_some() && factor > 1.0 && reach > size && size > 0.0 {
                break;
            }
            // A longer step with the same slope has been projected onto the same point.
            let trial = self.measure(position, best.slope)?;
            if !(trial.change < best.change && self.decreases_enough(&trial)) {
                self.trials.visit(best.position);
                break;
            }
            best = trial;
            if !is_short {
                break;
            }
        }
        Ok(best)
    }
}
