//! Tests why a run can go no further, by a few costs and slopes along the gradient.

use crate::probe::{CLEAR, SEVERAL, Site, TRIES};
use crate::stop::{Outcome, Stop};

/// Why no step lowers the cost.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cause {
    /// The slopes that the gradient and the costs give along one direction.
    Disagreement([f64; 2]),
    /// The slope jumps.
    Kink,
    /// The cost has this much noise, far more than its rounding.
    Noise(f64),
    /// The cost or the gradient does not exist just downhill.
    Edge,
    /// No variable changes the cost.
    Plateau,
    /// The cost is smooth, but what is left of its fall is lost in rounding.
    Rounding,
}

impl Cause {
    /// The cause in words, and the remedy that fits a run with or without a gradient tolerance.
    pub fn stop(self, has_tolerance: bool) -> Stop {
        let cause = match self {
            Self::Disagreement([gradient, costs]) => format!(
                "the cost and the gradient disagree. Along one direction the gradient gives a slope \
                 of {gradient:.3e}, and the costs one of {costs:.3e}"
            ),
            Self::Kink => "the slope jumps here, so the cost has a kink".into(),
            Self::Noise(noise) => {
                format!("the cost has noise of about {noise:.1e}, which hides the rest of its fall")
            }
            Self::Edge => {
                "the cost or its gradient does not exist just downhill of this point".into()
            }
            Self::Plateau => "the cost is flat all around this point".into(),
            Self::Rounding => "rounding hides the rest of the cost's fall".into(),
        };
        let remedy = match self {
            Self::Disagreement(_) => "Find the faulty element with `check_gradient`",
            Self::Kink => "Smooth it, or leave it to `with_bounds` or `with_l1_regularization`",
            Self::Edge => "If the minimum lies on that edge, give it to `with_bounds`",
            Self::Plateau => "Start nearer, where the variables have an effect",
            _ if has_tolerance => "The tolerance asks for more than that allows, so loosen it",
            Self::Noise(_) => {
                "The point may be good enough. If not, compute the cost more precisely"
            }
            Self::Rounding => "Centre and rescale the variables and the data",
        };
        Stop::new(Outcome::Stalled, format_args!("{cause}. {remedy}"))
    }
}

impl Site<'_> {
    /// What keeps a smooth cost from falling further.
    pub fn limit_of_accuracy(&mut self) -> Cause {
        self.measure_noise(&(self.x.irregular(0) * &self.size));
        // A sum of squares has the rounding of its residuals, which are differences of larger terms.
        let rounding =
            self.rounding() + self.epsilon() * self.cost.abs().sqrt() * self.stiffness.sqrt();
        if self.noise > CLEAR * CLEAR * rounding {
            Cause::Noise(self.noise)
        } else {
            Cause::Rounding
        }
    }

    /// Lengthens a step downhill until the cost leaves the line that the gradient predicts.
    pub fn find_cause(&mut self) -> Cause {
        let scaled = &self.slope * &self.size;
        if scaled.max_norm() == 0.0 {
            return Cause::Plateau;
        }
        let (mut step, smooth) = (
            &scaled / scaled.max_norm() * &self.size * -1.0,
            self.limit_of_accuracy(),
        );
        for _ in 0..2 * TRIES {
            let point = self.moved(&self.x, 1.0, &step);
            let chord = &point - &self.x;
            let (slope, change) = (
                self.slope.dot(&chord),
                self.cost_at(point.clone()) - self.cost,
            );
            if change.is_nan() {
                return Cause::Edge;
            } else if (change - slope).abs() > (CLEAR * self.noise).max(0.5 * slope.abs()) {
                if !self.has_gradient() {
                    return smooth;
                }
                let mut slope_at =
                    |by| Some(self.slope_at(self.moved(&self.x, by, &chord))?.dot(&chord));
                let (Some(end), further) = (slope_at(1.0), slope_at(CLEAR)) else {
                    return Cause::Edge;
                };
                // A chord's slope lies between those at its ends, with room for an inflection.
                let slack = CLEAR * self.noise + (end - slope).abs();
                let is_between =
                    slope.min(end) - slack <= change && change <= slope.max(end) + slack;
                let length = chord.norm();
                return match further {
                    _ if !is_between => Cause::Disagreement([slope / length, change / length]),
                    // A smooth slope goes on rising over a longer step.
                    Some(further) if further - slope < SEVERAL * (end - slope) => Cause::Kink,
                    _ => smooth,
                };
            } else if step.length_in(&self.reach()) > 1.0 {
                break;
            }
            step = step * CLEAR;
        }
        smooth
    }
}
