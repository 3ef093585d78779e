//! A network with one hidden tanh layer that classifies irises.

use super::data::{Samples, noise};
use super::learning::{cross_entropy, ridge};
use crate::kernels::{add_scaled, dot};
use crate::problems::{Formula, Instance};

const INPUTS: usize = 4;
const CLASSES: usize = 3;
/// A hidden unit's variables are its input weights, its bias and its output weights.
const UNIT: usize = INPUTS + 1 + CLASSES;
const WEIGHT_DECAY: f64 = 1e-3;

/// `mean cross-entropy(V·tanh(W·a + b) + c) + 0.0005·‖x‖²`, in the hidden units and then `c`.
struct Network(Samples);

pub(super) fn instance(hidden_units: usize) -> Instance {
    let start = noise(0.5).take(hidden_units * UNIT + CLASSES);
    Instance::new(Network(Samples::iris()), start.collect())
}

impl Formula for Network {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let (units, output_biases) = x.as_chunks::<UNIT>();
        let share = self.0.share();
        let mut activations = vec![0.0; units.len()];
        let mut total = 0.0;
        for (flower, species) in self.0.rows() {
            let mut scores = [0.0; CLASSES];
            scores.copy_from_slice(output_biases);
            for (activation, unit) in activations.iter_mut().zip(units) {
                *activation = (dot(&unit[..INPUTS], flower) + unit[INPUTS]).tanh();
                add_scaled(&mut scores, *activation, &unit[INPUTS + 1..]);
            }
            let (loss, slopes) = cross_entropy(scores, species as usize);
            total += loss;
            if GRADIENT {
                let (g_units, g_output_biases) = g.as_chunks_mut::<UNIT>();
                add_scaled(g_output_biases, share, &slopes);
                for ((g, unit), activation) in g_units.iter_mut().zip(units).zip(&activations) {
                    let g_activation = share * dot(&slopes, &unit[INPUTS + 1..]);
                    let g_input = g_activation * (1.0 - activation * activation);
                    add_scaled(&mut g[..INPUTS], g_input, flower);
                    g[INPUTS] += g_input;
                    add_scaled(&mut g[INPUTS + 1..], share * activation, &slopes);
                }
            }
        }
        share * total + ridge::<GRADIENT>(WEIGHT_DECAY, x, g)
    }
}
