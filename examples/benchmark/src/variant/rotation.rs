//! A dense orthogonal matrix `Q` that takes O(n log n) to apply.
//!
//! Each stage rotates variable `i` of the first half with variable `i` of the second, and lays the
//! pairs side by side, as in a fast Fourier transform. An odd one out moves to the front.

use std::mem;

use crate::problems::{Instance, Objective};

/// An angle near 45°, which mixes fastest, but not 45°, where equal variables would cancel.
const COS: f64 = 20.0 / 29.0;
const SIN: f64 = 21.0 / 29.0;

/// The same problem in the variables `z = Q·x`.
pub fn rotated(instance: Instance) -> Instance {
    let start = apply(instance.start, stage);
    Instance::new(Rotated(instance.objective), start)
}

struct Rotated(Box<dyn Objective>);

impl Objective for Rotated {
    fn cost(&self, z: &[f64]) -> f64 {
        self.0.cost(&apply(z.to_vec(), inverse_stage))
    }

    fn gradient(&self, z: &[f64]) -> Vec<f64> {
        apply(self.0.gradient(&apply(z.to_vec(), inverse_stage)), stage)
    }
}

/// Repeats `stage` ⌈log₂ n⌉ times, since each doubles the number of variables that one reaches.
fn apply(mut values: Vec<f64>, stage: fn(&[f64], &mut [f64])) -> Vec<f64> {
    let mut next = vec![0.0; values.len()];
    for _ in 0..values.len().next_power_of_two().ilog2() {
        stage(&values, &mut next);
        mem::swap(&mut values, &mut next);
    }
    values
}

fn stage(from: &[f64], to: &mut [f64]) {
    let (front, pairs) = to.as_rchunks_mut::<2>();
    let (halves, odd_one) = from.split_at(2 * pairs.len());
    let (first, second) = halves.split_at(pairs.len());
    front.copy_from_slice(odd_one);
    for ((pair, a), b) in pairs.iter_mut().zip(first).zip(second) {
        *pair = [COS * a + SIN * b, SIN * a - COS * b];
    }
}

fn inverse_stage(from: &[f64], to: &mut [f64]) {
    let (front, pairs) = from.as_rchunks::<2>();
    let (halves, odd_one) = to.split_at_mut(2 * pairs.len());
    let (first, second) = halves.split_at_mut(pairs.len());
    odd_one.copy_from_slice(front);
    for (([u, v], a), b) in pairs.iter().zip(first).zip(second) {
        (*a, *b) = (COS * u + SIN * v, SIN * u - COS * v);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::dot;

    #[test]
    fn is_orthogonal_and_spreads_every_variable() {
        for n in [2, 3, 4, 10, 57, 64, 1000, 1023] {
            for i in 0..n {
                let mut axis = vec![0.0; n];
                axis[i] = 1.0;
                let column = apply(axis, stage);
                assert!((dot(&column, &column) - 1.0).abs() < 1e-13);
                // The number of variables that effectively share the column: n/3 for a random one.
                let spread = 1.0 / column.iter().map(|q| q.powi(4)).sum::<f64>();
                assert!(spread > (n as f64 / 8.0).max(1.1), "{n}, {i}: {spread}");
                assert!((apply(column, inverse_stage)[i] - 1.0).abs() < 1e-13);
            }
        }
    }
}
