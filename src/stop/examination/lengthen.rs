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
        let (mut promise, mut jump) = (0.0, 0.0_f64);
        let (mut has_turned, mut is_lopsided) = (false, false);
        // What the last answer would grow to with the probe, if it was noise.
        let (mut expected, mut has_grown) = (0.0, false);
        let mut jitter = f64::INFINITY;
        let mut last = None::<(Array, f64)>;
        for round in 0..TRIES {
            let (span, width) = (
                step.extent(&self.site.reach()),
                step.extent(&self.site.room()),
            );
            let Some(answer) = self.site.probe(step, &self.curved, round == 0) else {
                break;
            };
            let ([ahead, behind], curvature) = (answer.sides, answer.curvature());
            let (change, wall) = (ahead.abs().max(behind.abs()), answer.wall);
            let slope = answer.slope.abs();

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
            let leads_on = || {
                0.5 * slope * distance > CLEAR * self.site.noise
                    || (curvature > SEVERAL * answer.drift
                        && !self.site.is_short(&(&answer.step * distance)))
            };
            if is_clear && (lasts || leads_on()) {
                self.evidence.has_risen = true;
                self.evidence.lasts &= lasts;
                // Noise in the gradient blurs the place where the slope is zero.
                let blur = answer.mismatch().min(jitter) / curvature.abs();
                self.evidence.is_falling |= self.site.has_gradient()
                    && 0.5 * blur * blur * curvature.abs() > CLEAR * visible
                    && !self.site.is_short(&(&answer.step * blur));
                return Shape::Curved(answer);
            }
            self.evidence.has_risen |= ahead.max(behind).max(wall) > self.site.noise;
            if is_walled {
                // A straight probe cannot follow the valley, so its slope must be too small to matter.
                if let Some((step, slope)) = last.as_ref().filter(|_| !has_turned) {
                    let scale = self.site.leap() / Array::extent(step, &self.site.accuracy());
                    self.evidence.is_falling |=
                        -slope * scale > CLEAR * visible && self.site.is_open(step);
                }
                break;
            }

            let mut senses = [(1.0, ahead), (-1.0, behind)];
            senses.rotate_left(usize::from(answer.slope > 0.0));
            let has_gained = senses.into_iter().any(|(sense, bend)| {
                bend < -CLEAR * self.site.noise && self.search(&(&answer.step * sense), 0.0)
            });
            if has_gained && is_clear {
                self.evidence.lasts = false;
                return Shape::Curved(answer);
            }

            let downhill = if answer.slope < 0.0 {
                ahead
            } else {
                BEHIND * behind
            };
            has_turned |= downhill - slope >= slope / CLEAR;
            is_lopsided = change > (CLEAR * slope).max(self.negligible());
            let mismatch = answer.mismatch();
            drop(answer.product);
            let (probe, _) = last.insert((answer.step * -answer.slope.signum(), -slope));
            if CLEAR * change < slope {
                promise = slope / self.site.overshoot(&self.site.x, probe).largest().max(1.0);
            } else if slope > 0.0 && change <= SEVERAL * expected && has_grown {
                jump = jump.max(change * self.site.leap() / probe.extent(&self.site.accuracy()));
            }

            // The rounding of the other directions leaves a trace of their slopes in this one.
            let trace = self.site.epsilon()
                * probe.extent(&self.site.size)
                * (&self.site.slope * &self.site.size).largest();
            let is_steady = (is_clear || CLEAR * change < slope) && slope > trace;
            if has_gained || (is_enclosed && round > 0) || width > 0.5 || (span > 0.5 && !is_steady)
            {
                break;
            }
            let growth = self.growth(
                probe,
                change.max(wall),
                is_steady,
                is_clear && curvature < 0.0,
            );
            jitter = growth * mismatch.min(jitter);
            (step, expected, has_grown) =
                (&*probe * growth, change.max(wall) * growth, growth >= CLEAR);
        }
        let Some((step, slope)) = last else {
            self.evidence.is_falling = true;
            return Shape::Flat(self.site.size.clone(), 0.0);
        };
        // The first is a kink, a pole or a wall, and the second is the foot of a distant hill.
        self.evidence.is_falling |= promise > CLEAR * CLEAR * self.negligible().max(self.site.work)
            || (is_lopsided && !has_turned && self.site.is_open(&step));
        let scale = (self.case.start_cost - self.site.cost).max(self.site.cost.abs());
        self.evidence.is_falling |=
            jump > (CLEAR * CLEAR * self.negligible()).max(self.site.epsilon().sqrt() * scale);
        self.evidence.is_lopsided = self
            .evidence
            .is_lopsided
            .or(is_lopsided.then_some(self.flat.len()));
        Shape::Flat(step, slope)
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
