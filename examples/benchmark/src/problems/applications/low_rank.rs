//! A low-rank factorisation of a matrix of handwritten digits.

use super::data::{Samples, noise};
use super::learning::ridge;
use crate::kernels::{add_product, dot, transpose};
use crate::problems::{Formula, Instance};

const RANK: usize = 8;
const RIDGE: f64 = 0.1;

/// `½‖U·V − A‖² + 0.05·(‖U‖² + ‖V‖²)`, in `U` and then `V`, both by rows. Each row of `A` is an
/// image.
struct Factorisation {
    negated_images: Vec<f64>,
    pixels: usize,
}

pub(in crate::problems) fn instance(images: usize) -> Instance {
    let digits = Samples::digits();
    let pixels = digits.width;
    let negated_images = digits.features[..images * pixels]
        .iter()
        .map(|a| -a)
        .collect();
    let start = noise(0.1).take((images + pixels) * RANK);
    Instance::new(
        Factorisation {
            negated_images,
            pixels,
        },
        start.collect(),
    )
}

impl Formula for Factorisation {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let (u, v) = x.split_at(x.len() - RANK * self.pixels);
        let mut residuals = self.negated_images.clone();
        add_product(&mut residuals, u, v, self.pixels);
        if GRADIENT {
            let (g_u, g_v) = g.split_at_mut(u.len());
            add_product(g_u, &residuals, &transpose(v, self.pixels), RANK);
            add_product(g_v, &transpose(u, RANK), &residuals, self.pixels);
        }
        0.5 * dot(&residuals, &residuals) + ridge::<GRADIENT>(RIDGE, x, g)
    }
}
