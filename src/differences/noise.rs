//! The noise of a cost, from what a parabola leaves unexplained on a short line.

use super::Line;
use super::stencil::{CLEAR, MAX_RESIZINGS};

/// The costs of one measurement. Five third differences of noise nearly always change sign.
const SAMPLES: usize = 8;
/// Few samples of noise lie beyond this many standard deviations.
const DEVIATIONS: f64 = 4.0;
/// A spacing that shows no noise changes by this, and a smooth third difference by its cube.
const RESPACING: f64 = 10.0;
/// Neighbouring differences of noise share costs, so a large one has at least this share of it beside it.
const COMPARABLE: f64 = 0.1;

impl Line<'_> {
    /// A bound on the noise of one cost, or 0 if none shows within the reach. The costs lie on the
    /// side of `spacing`, which is best about the step of a forward difference.
    pub fn noise(&mut self, mut spacing: f64) -> f64 {
        let (mut has_shrunk, mut has_grown) = (false, false);
        for _ in 0..MAX_RESIZINGS {
            // On evenly spaced points, a rounded cost can be an exact polynomial.
            let samples = (1..=SAMPLES).map(|k| self.sample((k as f64 + jitter(k)) * spacing));
            let samples: Vec<_> = samples.filter(|sample| !sample.1.is_nan()).collect();
            let thirds: Vec<_> = samples.windows(4).map(third_difference).collect();
            let changes = samples.windows(2).filter(|pair| pair[0].1 != pair[1].1);
            if samples.len() < SAMPLES {
                spacing /= -RESPACING.sqrt();
            } else if changes.count() < SAMPLES / 2 {
                // The cost hardly responds, as when it is rounded.
                (spacing, has_grown) = (spacing * RESPACING, true);
                if has_shrunk || spacing.abs() > self.reach {
                    break;
                }
            } else if !alternates(&thirds) {
                // Noise would change sign, so this is the cost's shape.
                (spacing, has_shrunk) = (spacing / RESPACING, true);
            } else {
                let norm = thirds.iter().copied().fold(0.0, f64::hypot);
                let noise = DEVIATIONS * norm / (thirds.len() as f64).sqrt();
                let first = samples.iter().find(|sample| has_grown && sample.1 != 0.0);
                let is_edge = first.is_some_and(|first| self.begins_gently(first.0, noise));
                return if is_edge { 0.0 } else { noise };
            }
        }
        0.0
    }

    /// Whether the cost, which has changed by the step `far`, begins to change by far less than
    /// `noise`. A rounded cost begins with a jump, so this is the edge of a plateau.
    fn begins_gently(&mut self, mut far: f64, noise: f64) -> bool {
        let mut near = 0.0;
        (0..MAX_RESIZINGS / 2).any(|_| {
            let (step, change) = self.sample(0.5 * (near + far));
            *(if change == 0.0 { &mut near } else { &mut far }) = step;
            change != 0.0 && CLEAR * CLEAR * change.abs() < noise
        })
    }
}

/// Whether the differences have both signs, at comparable sizes.
fn alternates(thirds: &[f64]) -> bool {
    let [up, down] =
        [1.0, -1.0].map(|sign| thirds.iter().fold(0.0, |most, d| (sign * d).max(most)));
    up.min(down) >= COMPARABLE * up.max(down)
}

/// The divided difference of four samples, scaled so that it has the noise of one cost.
fn third_difference(samples: &[(f64, f64)]) -> f64 {
    let span = samples[3].0 - samples[0].0;
    let (mut sum, mut norm) = (0.0, 0.0);
    for &(step, change) in samples {
        let gaps = samples.iter().map(|other| (step - other.0) / span);
        let weight = gaps.filter(|&gap| gap != 0.0).product::<f64>().recip();
        (sum, norm) = (sum + weight * change, weight.hypot(norm));
    }
    sum / norm
}

/// An irregular number within ±⅓, which is the same in every run.
pub(super) fn jitter(index: usize) -> f64 {
    ((index + 2) as f64).powf(2.5).sin() / 3.0
}
