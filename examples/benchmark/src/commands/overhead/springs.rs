//! A cheap, coupled problem of any size that no solver finishes early.

use crate::problems::{Formula, Instance};

/// A chain of `n` masses between two walls, each spring with the energy `stretch⁴/4`.
///
/// The Hessian vanishes at the minimum, so convergence is only linear. With ordinary springs, two
/// variables would be solved in a few iterations.
pub fn chain(n: usize) -> Instance {
    // Rough, so that every variable moves from the first iteration on.
    let start = (1..=n).map(|i| (i as f64).powf(1.5).sin()).collect();
    Instance::new(Chain, start)
}

/// The same in a box. Of each hundred masses, thirty are held apart by bounds. The others make a
/// chain long enough to stay unsolved, and meet their bounds only at first.
pub fn chain_in_box(n: usize) -> Instance {
    chain(n).within(|i| match (i % 100 < 30, i % 2 == 0) {
        (true, true) => (0.1, 0.9),
        (true, false) => (-0.9, -0.1),
        (false, _) => (-0.9, 0.9),
    })
}

struct Chain;

impl Formula for Chain {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let (mut left, mut left_stretch) = (x[0], x[0]);
        let mut energy = left_stretch.powi(4);
        for (i, &right) in x[1..].iter().chain(&[0.0]).enumerate() {
            let stretch = right - left;
            energy += stretch.powi(4);
            if GRADIENT {
                g[i] = left_stretch.powi(3) - stretch.powi(3);
            }
            (left, left_stretch) = (right, stretch);
        }
        energy / 4.0
    }
}
