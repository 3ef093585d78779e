//! A noisy Lorentzian peak, with its residuals and their slopes.

use std::array;
use std::iter::zip;
use std::ops::Index;

use nalgebra::{DMatrix, DVector};

use crate::outcomes::Random;

/// The measurements in a pixel's spectrum, at the positions 0, 1, 2 and so on.
pub const POINTS: usize = 20;
/// The noise, beside heights of 1 to 2: every peak is clear, but no fit is exact.
const NOISE: f64 = 0.05;

/// A spectrum, and a start that is read off it.
pub struct Pixel {
    values: [f64; POINTS],
    start: [f64; 3],
}

fn peak([height, centre, width]: [f64; 3], position: usize) -> f64 {
    let offset = position as f64 - centre;
    height * width * width / (width * width + offset * offset)
}

impl Pixel {
    /// The pixel of this `seed`.
    pub fn new(seed: u64) -> Self {
        let mut random = Random::new("pixel", seed);
        let truth =
            [(1.0, 2.0), (7.0, 12.0), (1.5, 3.0)].map(|(low, high)| random.between(low, high));
        let values: [f64; POINTS] = array::from_fn(|i| peak(truth, i) + NOISE * random.normal());
        let top = (0..POINTS).fold(0, |top, i| if values[i] > values[top] { i } else { top });
        let above_half = values.iter().filter(|&&value| value > 0.5 * values[top]);
        let start = [values[top], top as f64, 0.5 * above_half.count() as f64];
        Self { values, start }
    }

    /// The sum of the squared residuals.
    pub fn cost(&self, x: &[f64; 3]) -> f64 {
        self.posed(|| ()).residuals(x).iter().map(|r| r * r).sum()
    }

    pub(super) fn posed<C: Fn()>(&self, on_call: C) -> Posed<'_, C> {
        Posed {
            pixel: self,
            on_call,
        }
    }
}

/// A pixel as a solver sees it. In a timed fit, `on_call` is empty and compiles to nothing.
pub struct Posed<'a, C> {
    pixel: &'a Pixel,
    on_call: C,
}

impl<C: Fn()> Posed<'_, C> {
    pub fn start(&self) -> Vec<f64> {
        self.pixel.start.to_vec()
    }

    /// Every solver's vector takes this over without a copy.
    pub fn residuals(&self, x: &impl Index<usize, Output = f64>) -> Vec<f64> {
        (self.on_call)();
        let x = [x[0], x[1], x[2]];
        zip(0..POINTS, &self.pixel.values)
            .map(|(i, value)| peak(x, i) - value)
            .collect()
    }

    /// The rows of the Jacobian.
    pub fn rows<X: Index<usize, Output = f64>>(&self, x: &X) -> impl Iterator<Item = [f64; 3]> {
        (self.on_call)();
        let (height, centre, width) = (x[0], x[1], x[2]);
        (0..POINTS).map(move |position| {
            let offset = position as f64 - centre;
            let ratio = width / (width * width + offset * offset);
            let by_centre = 2.0 * height * offset * ratio * ratio;
            [width * ratio, by_centre, by_centre * offset / width]
        })
    }

    pub fn matrix(&self, x: &DVector<f64>) -> DMatrix<f64> {
        let mut matrix = DMatrix::zeros(POINTS, 3);
        let entries = matrix.as_mut_slice();
        for (i, row) in self.rows(x).enumerate() {
            [entries[i], entries[POINTS + i], entries[2 * POINTS + i]] = row;
        }
        matrix
    }
}
