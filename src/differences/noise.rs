//! The noise of a cost, from what a parabola leaves unexplained on a short line.
//!
//! A third difference `Σ wⱼ·φ(tⱼ)` of four costs vanishes for any parabola. With `‖w‖₂ = 1`, what is left
//! has the noise of one cost, so the root mean square of a few of them estimates it. This is Moré and
//! Wild's ECNoise (2011), at one order and on uneven points.

use super::Section;
use super::stencil::MAX_RESIZINGS;
use crate::vector::jitter;

/// A change of this many times the noise is surely real.
pub(crate) const SIGNAL_TO_NOISE: f64 = 30.0;

/// The costs of one measurement. Five third differences of noise nearly always change sign.
const SAMPLES: usize = 8;
/// Few samples of noise lie beyond this many standard deviations.
const DEVIATIONS: f64 = 4.0;
/// A spacing that shows no noise changes by this, and a smooth third difference by its cube.
const RESPACING: f64 = 10.0;
/// On a scale this much finer, a smooth cost hardly changes, but its variables still do.
const ZOOM: f64 = 1e4;
/// Neighbouring differences of noise share costs, so a large one has at least this share of it beside it.
const COMPARABLE: f64 = 0.1;
/// A cost that can change by this many times less than the supposed noise does not have it.
const SMOOTH_CHANGE: f64 = 30.0;
/// The same where bisection has had many tries at finding so small a change.
const SOUGHT_SMOOTH_CHANGE: f64 = 900.0;

impl Section<'_> {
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
            let norm = thirds.iter().copied().fold(0.0, f64::hypot);
            let noise = DEVIATIONS * norm / (thirds.len() as f64).sqrt();
            if samples.len() < SAMPLES {
                spacing /= -RESPACING.sqrt();
            } else if changes.count() < SAMPLES / 2 {
                // The cost hardly responds, as when it is rounded.
                (spacing, has_grown) = (spacing * RESPACING, true);
                if has_shrunk || spacing.abs() > self.reach {
                    break;
                }
            } else if alternates(&thirds) && !self.test_smoothness(&samples, noise, has_grown) {
                return noise;
            } else {
                // Noise would change sign and show on any scale, so this is the cost's shape.
                (spacing, has_shrunk) = (spacing / RESPACING, true);
            }
        }
        0.0
    }

    /// Tests whether the cost begins to change by far less than `noise`, as no noisy or rounded cost does.
    fn test_smoothness(&mut self, samples: &[(f64, f64)], noise: f64, has_grown: bool) -> bool {
        let first = samples.iter().find(|sample| sample.1 != 0.0);
        let mut far = first.map_or(0.0, |first| first.0);
        let (mut near, change) = self.sample(far / ZOOM);
        if change != 0.0 || !has_grown {
            return change != 0.0 && SMOOTH_CHANGE * change.abs() < noise;
        }
        // Bisection tells the edge of a plateau from a jump.
        (0..MAX_RESIZINGS / 2).any(|_| {
            let (step, change) = self.sample(0.5 * (near + far));
            *(if change == 0.0 { &mut near } else { &mut far }) = step;
            change != 0.0 && SOUGHT_SMOOTH_CHANGE * change.abs() < noise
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
