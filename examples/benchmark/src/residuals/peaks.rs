//! A cheap fit of any size, with a Jacobian written by hand, for measuring time and memory.

use std::sync::Arc;

use super::{Function, Problem};
use crate::outcomes::Random;

/// The noise, beside peaks of height 1 to 2.
const NOISE: f64 = 0.02;
/// A peak's half width, as a share of the distance to the next. Neighbours overlap a little.
const WIDTH: f64 = 0.15;
/// How far a start is off, as a share of a height or a width: a guess by eye.
const START_ERROR: f64 = 0.3;

/// Lorentzian peaks with a height, a centre and a width each, and a start near them. The variables
/// that are left over make a polynomial background.
pub fn peaks(residuals: usize, variables: usize) -> (Problem, Vec<f64>) {
    let mut random = Random::new("peaks", variables as u64);
    let spacing = ((variables / 3) as f64).recip();
    let mut truth_and_scale = Vec::new();
    for peak in 0..variables / 3 {
        let (height, width) = (random.between(1.0, 2.0), WIDTH * spacing);
        let centre = (peak as f64 + 0.5) * spacing;
        truth_and_scale.extend([(height, height), (centre, width), (width, width)]);
    }
    truth_and_scale.resize(variables, (0.5, 0.5));
    let guess = |&(truth, scale): &(f64, f64)| truth + scale * START_ERROR * random.sign();
    let start = truth_and_scale.iter().map(guess).collect();

    let truth: Vec<_> = truth_and_scale.iter().map(|pair| pair.0).collect();
    let sample = |i: usize| {
        let t = (i as f64 + 0.5) / residuals as f64;
        (t, predict(&truth, t) + NOISE * random.normal())
    };
    let spectrum = Spectrum((0..residuals).map(sample).collect());
    (Problem::new(Arc::new(spectrum)), start)
}

fn predict(x: &[f64], t: f64) -> f64 {
    let (peaks, background) = x.as_chunks();
    let peak = |&[height, centre, width]: &[f64; 3]| {
        height * width * width / (width * width + (t - centre) * (t - centre))
    };
    let background = background.iter().rfold(0.0, |sum, term| sum * t + term);
    background + peaks.iter().map(peak).sum::<f64>()
}

/// Each position, with what was measured there.
struct Spectrum(Vec<(f64, f64)>);

impl Function for Spectrum {
    fn residuals(&self, x: &[f64]) -> Vec<f64> {
        self.0.iter().map(|&(t, y)| predict(x, t) - y).collect()
    }

    fn count(&self) -> usize {
        self.0.len()
    }

    fn jacobian(&self, x: &[f64], sink: &mut dyn FnMut(&[f64])) {
        let mut row = vec![0.0; x.len()];
        for &(t, _) in &self.0 {
            let (by_peak, by_background) = row.as_chunks_mut();
            for (slopes, &[height, centre, width]) in by_peak.iter_mut().zip(x.as_chunks().0) {
                let offset = t - centre;
                let ratio = width / (width * width + offset * offset);
                let common = 2.0 * height * offset * ratio * ratio;
                *slopes = [width * ratio, common, common * offset / width];
            }
            let mut power = 1.0;
            for slope in by_background {
                *slope = power;
                power *= t;
            }
            sink(&row);
        }
    }
}
