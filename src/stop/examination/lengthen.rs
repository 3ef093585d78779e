//! The one idea: lengthen a probe until the problem answers alike on both sides.

use super::Examination;
use crate::probe::{Answer, BEHIND, CLEAR, SEVERAL, TRIES};
use crate::vector::array::Array;

/// What a direction proved to be.
pub(super) enum Shape {
    /// This probe measured its curvature.
    Curved(Answer),
    /// It has none to measure. This is the last probe, pointing downhill, and its slope.
    Flat(Array, f64),
}

/// The probes of a direction that has shown no curvature so far.
#[derive(Default)]
struct History {
    /// The last one, pointing downhill, and its slope.
    last: Option<(Array, f64)>,
    /// The factor by which the next is longer.
    growth: f64,
    /// What the last answer and the least mismatch would grow to, if they were noise.
    expected: f64,
    jitter: Option<f64>,
    has_turned: bool,
    /// Whether the slope is steady, jumps, or changes on one side only, by more than can be ignored.
    is_steady: bool,
    has_jumped: bool,
    is_lopsided: bool,
}

impl Examination<'_> {
    /// Lengthens `step`, conjugating it anew each time, until it is curved or it can tell no more.
    pub(super) fn lengthen(&mut self, mut step: Array) -> Shape {
        let mut history = History::default();
        for round in 0..TRIES {
            let (span, width) = (
                step.length_in(&self.site.reach()),
                step.length_in(&self.site.room()),
            );
            let Some(answer) = self.site.probe(step, &self.curved, round == 0) else {
                break;
            };
            let ([ahead, behind], curvature) = (answer.sides, answer.curvature());
            let (slope, signal) = (answer.slope.abs(), answer.change().max(answer.wall));
            let real = self.visible().max(SEVERAL * history.expected);
            let is_enclosed = ahead.min(behind) - slope / BEHIND > real;
            let agreement = if is_enclosed { SEVERAL } else { CLEAR };
            let is_clear = curvature.abs()
                > (agreement * answer.mismatch()).max(2.0 * answer.leak.max(answer.wall));
            self.evidence.has_risen |= ahead.max(behind).max(answer.wall) > self.site.noise;
            if is_clear && self.accepts(&answer, &history) {
                return Shape::Curved(answer);
            }

            // Far from the origin, or in much noise, even the first probe can outrun the curvature.
            let excess = (0.5 * curvature / self.visible()).sqrt();
            if round == 0 && is_enclosed && excess > 2.0 {
                step = answer.step / excess.min(CLEAR * CLEAR);
                continue;
            }
            // Not even a quartic rises so suddenly, so the probe has left a plateau.
            if let Some((last, _)) = &history.last
                && signal > real.max(SEVERAL * history.expected * history.growth.powi(3))
            {
                self.edge.get_or_insert_with(|| last * history.growth);
            }
            if round > 0 && answer.wall > real.max(curvature) {
                self.judge_valley(&history);
                break;
            }
            let has_gained = self.follow_concavity(&answer);
            if has_gained && is_clear {
                self.evidence.lasts = false;
                return Shape::Curved(answer);
            }

            // Only a slope that is more than a trace of the other directions' leads beyond the reach.
            let steepest = (&self.site.slope * &self.site.size).max_norm();
            let trace = self.site.epsilon() * steepest * answer.step.length_in(&self.site.size);
            let leads_on = (is_clear || CLEAR * answer.change() < slope) && slope > trace;
            let growth = self.growth(&answer, signal, leads_on, is_clear);
            self.note(&mut history, answer, growth);
            let is_over = has_gained
                || (is_enclosed && round > 0)
                || width > 0.5
                || (span > 0.5 && !leads_on);
            match history.last.as_ref().filter(|_| !is_over) {
                Some((last, _)) => step = last * growth,
                None => break,
            }
        }
        let Some((step, slope)) = history.last else {
            self.evidence.is_in_doubt = true;
            return Shape::Flat(self.site.size.clone(), 0.0);
        };
        // These are an endless slope or a wall, a kink, and the foot of a distant hill.
        self.evidence.is_in_doubt |= history.is_steady
            || history.has_jumped
            || (history.is_lopsided && !history.has_turned && self.site.is_open(&step));
        Shape::Flat(step, slope)
    }

    /// Whether a clear curvature is of use: it puts a minimum in this direction, or a way to go.
    fn accepts(&mut self, answer: &Answer, history: &History) -> bool {
        let (site, curvature) = (&self.site, answer.curvature());
        let is_short = |slope: f64| site.is_short(&(&answer.step * (slope / curvature)));
        let gain = |slope: f64| 0.5 * slope * (slope / curvature.abs());
        // Kantorovich's test: the curvature lasts until the slope turns. No tail passes it.
        let distance = (answer.slope / curvature).abs();
        let lasts = SEVERAL * (distance * answer.mismatch() + answer.drift) <= curvature;
        let is_of_use = lasts
            || gain(answer.slope) > CLEAR * site.noise
            || (curvature > SEVERAL * answer.drift
                && gain(answer.slope) > site.epsilon() * site.noise
                && !is_short(answer.slope));
        if is_of_use {
            // Noise in the gradient blurs the place where the slope is zero.
            let jitter = answer
                .mismatch()
                .min(history.jitter.unwrap_or(f64::INFINITY));
            let is_blurred =
                site.has_gradient() && gain(jitter) > CLEAR * self.visible() && !is_short(jitter);
            self.evidence.is_in_doubt |= is_blurred;
            (self.evidence.has_risen, self.evidence.lasts) = (true, self.evidence.lasts && lasts);
        }
        self.evidence.has_drifted |= !is_of_use && !is_short(answer.slope);
        is_of_use
    }

    /// A straight probe cannot follow a curved valley, so its slope must be too small to matter.
    fn judge_valley(&mut self, history: &History) {
        if let Some((step, slope)) = history.last.as_ref().filter(|_| !history.has_turned) {
            let fall = -slope * self.site.lengths_in_scale(step);
            self.evidence.is_in_doubt |= fall > CLEAR * self.visible() && self.site.is_open(step);
        }
    }

    /// Searches by costs on each side that bends down, downhill first. Returns whether that gained.
    fn follow_concavity(&mut self, answer: &Answer) -> bool {
        let mut sides = [(1.0, answer.sides[0]), (-1.0, answer.sides[1])];
        sides.rotate_left(usize::from(answer.slope > 0.0));
        sides.into_iter().any(|(sense, bend)| {
            bend < -CLEAR * self.site.noise && self.search(&(&answer.step * sense), 0.0)
        })
    }

    /// The factor by which to lengthen a probe that met this `signal`.
    fn growth(&self, answer: &Answer, signal: f64, leads_on: bool, is_clear: bool) -> f64 {
        let site = &self.site;
        let limit = if leads_on {
            site.room()
        } else {
            site.room().min(site.reach())
        };
        let growth = match is_clear && answer.curvature() < 0.0 && signal < CLEAR * site.noise {
            // Any more could pass over the shallow well beside a saddle.
            true => (2.0 * CLEAR * site.noise / signal).sqrt(),
            // A leap is safe while a parabola would stay hidden in the noise.
            false => (self.negligible() / signal).sqrt().max(CLEAR),
        };
        growth
            .min(site.leap())
            .min(answer.step.length_in(&limit).recip())
    }

    /// Adds an `answer` to the `history`, before a probe that is longer by `growth`.
    fn note(&self, history: &mut History, answer: Answer, growth: f64) {
        let (site, slope, change) = (&self.site, answer.slope.abs(), answer.change());
        let downhill = if answer.slope < 0.0 {
            answer.sides[0]
        } else {
            BEHIND * answer.sides[1]
        };
        history.has_turned |= downhill - slope >= slope / CLEAR;
        history.is_lopsided = change > (CLEAR * slope).max(self.negligible());
        history.jitter = Some(
            growth
                * answer
                    .mismatch()
                    .min(history.jitter.unwrap_or(f64::INFINITY)),
        );
        let (step, least) = (answer.step * -answer.slope.signum(), CLEAR * self.visible());
        if CLEAR * change < slope {
            let fall = slope / site.overshoot(&site.x, &step).max_norm().max(1.0);
            history.is_steady = fall > least.max(CLEAR * CLEAR * site.work);
        } else if slope > 0.0 && change <= SEVERAL * history.expected && history.growth >= CLEAR {
            // A gradient's noise is a jump too, but has under half the digits of the run's slopes.
            let noise = site.epsilon().sqrt() * self.fall().max(site.cost.abs());
            history.has_jumped |= change * site.lengths_in_scale(&step) > least.max(noise);
        }
        (history.expected, history.growth) = (growth * change.max(answer.wall), growth);
        history.last = Some((step, -slope));
    }
}
