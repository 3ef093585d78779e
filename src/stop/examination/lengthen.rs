//! The one idea: lengthen a probe until the problem answers alike on both sides.

use super::Examination;
use crate::array::Array;
use crate::probe::{Answer, BEHIND, CLEAR, SEVERAL, TRIES};

/// What a direction proved to be.
pub(super) enum Shape {
    /// This probe measured its curvature.
    Curved(Answer),
    /// It has none to measure. This is the last probe, pointing downhill, and its slope.
    Flat(Array, f64),
}

impl Examination<'_> {
    /// Lengthens `step`, conjugating it anew each time, until it is curved or it can tell no more.
    pub(super) fn lengthen(&mut self, mut step: Array) -> Shape {
        let (mut slope, mut promise, mut is_unsettled) = (0.0, f64::INFINITY, None);
        let (mut has_turned, mut is_lopsided) = (false, false);
        // What the last answer would grow to with the probe, if it was noise.
        let mut expected = 0.0;
        for round in 0..TRIES {
            let (span, width) = (
                step.extent(&self.site.reach()),
                step.extent(&self.site.room()),
            );
            let answer = match self.site.probe(step, &self.curved, round == 0) {
                Ok(answer) => answer,
                Err(unanswered) => {
                    step = unanswered;
                    break;
                }
            };
            let ([ahead, behind], curvature) = (answer.sides, answer.curvature());
            let (change, wall) = (ahead.abs().max(behind.abs()), answer.wall);
            slope = answer.slope.abs();

            let visible = CLEAR * self.negligible();
            let is_real = |signal: f64| signal > visible.max(SEVERAL * expected);
            let is_enclosed = is_real(ahead.min(behind) - slope / BEHIND);
            let is_walled = round > 0 && is_real(wall) && wall > curvature;
            let agreement = if is_enclosed { SEVERAL } else { CLEAR };
            let is_clear =
                curvature.abs() > (agreement * answer.mismatch()).max(2.0 * answer.leak.max(wall));
            // Kantorovich's test: the curvature lasts until the slope turns. No tail passes it.
            let distance = slope / curvature.abs();
            let lasts = SEVERAL * (distance * answer.mismatch() + answer.drift) <= curvature;
            trace! {"   probe span {span:.1e} len {:.1e} slope {slope:.2e} sides {ahead:.3e} {behind:.3e} leak {:.1e} wall {wall:.1e} drift {:.1e} clear {is_clear} lasts {lasts}", answer.step.extent(&self.site.size), answer.leak, answer.drift}
            if is_clear && (lasts || 0.5 * slope * distance > visible) {
                (self.evidence.has_risen, self.evidence.lasts) =
                    (true, self.evidence.lasts && lasts);
                return Shape::Curved(answer);
            } else if is_clear && curvature > SEVERAL * answer.drift {
                is_unsettled.get_or_insert_with(|| !self.site.is_short(&(&answer.step * distance)));
            }

            let [downhill, uphill] = if answer.slope < 0.0 {
                [ahead, behind]
            } else {
                [behind, ahead]
            };
            step = answer.step * -answer.slope.signum();
            drop(answer.product);
            self.evidence.has_risen |= ahead.max(behind).max(wall) > self.site.noise;
            if is_walled {
                break;
            }
            has_turned |= BEHIND * downhill - slope >= slope / CLEAR;
            is_lopsided = change > (CLEAR * slope).max(self.negligible());
            if change <= CLEAR * slope {
                promise = slope / self.site.overshoot(&self.site.x, &step).largest().max(1.0);
            } else if round == 0 {
                promise = 0.0;
            }

            let before = self.site.gained();
            for (sense, bend) in [(1.0, downhill), (-1.0, uphill)] {
                if bend < -CLEAR * self.site.noise {
                    self.search(&(&step * sense), 0.0);
                }
            }
            let is_steady = is_clear || CLEAR * change < slope;
            if self.site.gained() > before
                || is_enclosed
                || width > 0.5
                || (span > 0.5 && !is_steady)
            {
                break;
            }
            let growth = self.growth(
                &step,
                change.max(wall),
                is_steady,
                is_clear && curvature < 0.0,
            );
            (step, slope, expected) = (step * growth, slope * growth, change.max(wall) * growth);
        }
        // The first is a kink, a pole or a wall, and the second is the foot of a distant hill.
        self.evidence.is_falling |= promise > CLEAR * CLEAR * self.negligible().max(self.site.work)
            || (is_lopsided && !has_turned && self.site.is_open(&step));
        self.evidence.is_unsettled |= is_unsettled == Some(true);
        Shape::Flat(step, -slope)
    }

    /// The factor by which to lengthen a `step` that met this `change` of slope. Only a steady slope
    /// leads beyond the reach.
    fn growth(&self, step: &Array, change: f64, is_steady: bool, is_concave: bool) -> f64 {
        let site = &self.site;
        let limit = if is_steady {
            site.room()
        } else {
            site.room().min(site.reach())
        };
        let growth = match is_concave && change < CLEAR * site.noise {
            // Any more could pass over the shallow well beside a saddle.
            true => (2.0 * CLEAR * site.noise / change).sqrt(),
            // A leap is safe while a parabola would stay hidden in the noise.
            false => (self.negligible() / change).sqrt().max(CLEAR),
        };
        growth.min(site.leap()).min(step.extent(&limit).recip())
    }
}
