//! The relaxation of a cluster of atoms to one of its many local minima.

use super::data::noise;
use crate::kernels::pair_energy;
use crate::problems::{Formula, Instance};

/// Near `2^(1/6)`, the distance at which a pair's energy is least.
const SPACING: f64 = 1.1;

/// `4·Σᵢ<ⱼ (r⁻¹² − r⁻⁶)`, where `r` is the distance between atoms `i` and `j`.
struct Cluster;

/// The atoms start on a cubic lattice, shaken so that no symmetry leads to a saddle point.
pub(super) fn instance(atoms: usize) -> Instance {
    let mut side = 1;
    while side * side * side < atoms {
        side += 1;
    }
    let sites = (0..atoms).flat_map(|i| [i % side, i / side % side, i / (side * side)]);
    let start = sites
        .zip(noise(0.1))
        .map(|(site, shake)| SPACING * site as f64 + shake);
    Instance::new(Cluster, start.collect())
}

impl Formula for Cluster {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        pair_energy::<3, GRADIENT>(x, g, |squared_distance| {
            let inverse = squared_distance.recip();
            let attraction = inverse.powi(3);
            let slope = 12.0 * attraction * (1.0 - 2.0 * attraction) * inverse;
            (4.0 * attraction * (attraction - 1.0), slope)
        })
    }
}
