//! The recovery of a synthetic image from a blurred and noisy copy.

use super::data::noise;
use crate::kernels::{add_scaled, dot, sum};
use crate::problems::{Formula, Instance};

/// A binomial filter's weights, from its centre outwards.
const FILTER: [f64; 4] = [20.0 / 64.0, 15.0 / 64.0, 6.0 / 64.0, 1.0 / 64.0];
const NOISE: f64 = 0.02;
const VARIATION_WEIGHT: f64 = 0.005;
const SMOOTHING: f64 = 0.01;

/// `½‖K·x − b‖² + 0.005·Σ √(0.01² + ‖∇x‖²)` on a square grid, where `K` is the blur, `b` the
/// observed image, and `∇` takes forward differences.
struct Deblurring {
    side: usize,
    observed: Vec<f64>,
}

/// Starts from the observed image.
pub(super) fn instance(side: usize) -> Instance {
    let centre = |index: usize| (index as f64 + 0.5) / side as f64;
    let sharp: Vec<_> = (0..side * side)
        .map(|k| scene(centre(k % side), centre(k / side)))
        .collect();
    let mut observed: Vec<_> = noise(NOISE).take(sharp.len()).collect();
    add_blurred(&mut observed, &sharp, side);
    let start = observed.clone();
    Instance::new(Deblurring { side, observed }, start)
}

/// A disc and a bar that overlap on a ramp, over the unit square.
fn scene(x: f64, y: f64) -> f64 {
    let in_disc = (x - 0.4).powi(2) + (y - 0.4).powi(2) < 0.0625;
    let in_bar = (0.5..0.8).contains(&x) && (0.3..0.9).contains(&y);
    0.2 * x + 0.5 * f64::from(in_disc) + 0.3 * f64::from(in_bar)
}

/// `output += K·image`. The image is zero beyond its edges, which makes `K` its own transpose.
pub(in crate::problems) fn add_blurred(output: &mut [f64], image: &[f64], side: usize) {
    let mut across = vec![0.0; image.len()];
    for (across, row) in across.chunks_exact_mut(side).zip(image.chunks_exact(side)) {
        add_filtered(across, row, 1);
    }
    add_filtered(output, &across, side);
}

fn add_filtered(output: &mut [f64], input: &[f64], stride: usize) {
    add_scaled(output, FILTER[0], input);
    for (distance, &weight) in FILTER.iter().enumerate().skip(1) {
        add_scaled(output, weight, &input[distance * stride..]);
        add_scaled(&mut output[distance * stride..], weight, input);
    }
}

impl Formula for Deblurring {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let side = self.side;
        let mut residuals: Vec<_> = self.observed.iter().map(|b| -b).collect();
        add_blurred(&mut residuals, x, side);

        let differences = |stride: usize| {
            let mut differences = x[stride..].to_vec();
            add_scaled(&mut differences, -1.0, x);
            differences.resize(x.len(), 0.0);
            differences
        };
        let (mut across, down) = (differences(1), differences(side));
        // A row's last pixel has no right neighbour.
        across
            .chunks_exact_mut(side)
            .for_each(|row| row[side - 1] = 0.0);
        let length = |(a, d): (&f64, &f64)| (SMOOTHING * SMOOTHING + a * a + d * d).sqrt();
        let lengths: Vec<_> = across.iter().zip(&down).map(length).collect();

        if GRADIENT {
            add_blurred(g, &residuals, side);
            for (stride, mut slopes) in [(1, across), (side, down)] {
                slopes
                    .iter_mut()
                    .zip(&lengths)
                    .for_each(|(slope, length)| *slope /= length);
                add_scaled(g, -VARIATION_WEIGHT, &slopes);
                add_scaled(&mut g[stride..], VARIATION_WEIGHT, &slopes);
            }
        }
        0.5 * dot(&residuals, &residuals) + VARIATION_WEIGHT * sum(&lengths)
    }
}
