//! Softmax regression on handwritten digits.

use std::array;

use super::data::Samples;
use super::learning::{cross_entropy, ridge};
use crate::kernels::{add_scaled, dot};
use crate::problems::{Formula, Instance};

const CLASSES: usize = 10;
const PIXELS: usize = 64;
const WEIGHTS: usize = CLASSES * PIXELS;
const RIDGE: f64 = 1e-3;

/// `mean cross-entropy(W·a + b) + 0.0005·‖W‖²`, in the 10×64 `W` by rows and then `b`.
struct Softmax(Samples);

pub(super) fn instance() -> Instance {
    Instance::new(Softmax(Samples::digits()), vec![0.0; WEIGHTS + CLASSES])
}

impl Formula for Softmax {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let (weights, biases) = x.split_at(WEIGHTS);
        let templates = weights.as_chunks::<PIXELS>().0;
        let share = self.0.share();
        let mut total = 0.0;
        for (image, digit) in self.0.rows() {
            let scores = array::from_fn(|class| dot(&templates[class], image) + biases[class]);
            let (loss, slopes) = cross_entropy::<CLASSES>(scores, digit as usize);
            total += loss;
            if GRADIENT {
                for (g, slope) in g.chunks_exact_mut(PIXELS).zip(slopes) {
                    add_scaled(g, share * slope, image);
                }
                add_scaled(&mut g[WEIGHTS..], share, &slopes);
            }
        }
        share * total + ridge::<GRADIENT>(RIDGE, weights, g)
    }
}
