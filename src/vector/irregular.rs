//! Fixed numbers without a pattern, in which no symmetry of a problem can hide.
//!
//! They are sines of fast-growing phases, so every run has the same, and no generator is stored.

use super::array::Array;

/// The quadratic map doubles a difference at each step, so this many part values that are close.
const MIXING_STEPS: usize = 12;

/// Moves point `index` off an even grid, by up to a third of the spacing.
pub(crate) fn jitter(index: usize) -> f64 {
    ((index + 2) as f64).powf(2.5).sin() / 3.0
}

impl Array {
    /// Values of size ½ to 1, which differ in each `draw`. Without indices they are made from this
    /// array's values by the chaotic map `v ← 1 − 1.99·v²`, and are equal where those are.
    pub fn irregular(&self, draw: usize) -> Self {
        let sine = |i: usize| ((i + 1) as f64 * (i + 2 + 7 * draw) as f64).sin();
        let wave = match self.elements() {
            Some(elements) => (0..elements.len())
                .map(|i| (1e4 * sine(i)).fract())
                .collect(),
            None => {
                let seed = (self.abs() + self.max_norm()).inverse() * self * sine(0) + 0.3;
                (0..MIXING_STEPS).fold(seed, |v, _| &v * &v * -1.99 + 1.0)
            }
        };
        wave.clone().positive() + wave * 0.5 - 0.5
    }
}
