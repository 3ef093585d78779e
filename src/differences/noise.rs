//! The noise of a cost, from what a parabola leaves unexplained on a short line.

use super::Line;
use super::stencil::MAX_RESIZINGS;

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
    pub fn noise(&mut self, spacing: f64) -> f64 {
        match self.noise_on_one_side(spacing) {
            // The edge of a plateau looks like a step of a rounded cost, but only from one side.
            (noise, used) if noise > 0.0 && used.abs() > RESPACING * spacing.abs() => {
                noise.min(self.noise_on_one_side(-used).0)
            }
            (noise, _) => noise,
        }
    }

    /// The noise, and the spacing that showed it.
    fn noise_on_one_side(&mut self, mut spacing: f64) -> (f64, f64) {
        let mut has_shrunk = false;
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
                spacing *= RESPACING;
                if has_shrunk || spacing.abs() > self.reach {
                    break;
                }
            } else if !alternates(&thirds) {
                // Noise would change sign, so this is the cost's shape.
                (spacing, has_shrunk) = (spacing / RESPACING, true);
            } else {
                let norm = thirds.iter().copied().fold(0.0, f64::hypot);
                return (DEVIATIONS * norm / (thirds.len() as f64).sqrt(), spacing);
            }
        }
        (0.0, spacing)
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
