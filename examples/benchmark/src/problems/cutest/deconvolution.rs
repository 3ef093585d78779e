//! Blind deconvolution of a measured trace.

use crate::kernels::{add_scaled, dot};
use crate::problems::{Build, Formula, Instance, Problem, Set};

pub(super) const PROBLEMS: &[Problem] = &[
    Problem {
        name: "DECONVB",
        set: Set::Paper,
        build: Build::Fixed(Deconvolution::instance),
    },
    Problem {
        name: "DECONVU",
        set: Set::Paper,
        build: Build::Fixed(Deconvolution::instance),
    },
];

const TRACE: [f64; 40] = [
    0.0, 0.0, 0.0016, 0.0054, 0.0702, 0.1876, 0.332, 0.764, 0.932, 0.812, 0.3464, 0.2064, 0.083,
    0.034, 0.06179999, 1.2, 1.8, 2.4, 9.0, 2.4, 1.801, 1.325, 0.0762, 0.2104, 0.268, 0.552, 0.996,
    0.36, 0.24, 0.151, 0.0248, 0.2432, 0.3602, 0.48, 1.8, 0.48, 0.36, 0.264, 0.006, 0.006,
];
const START_KERNEL: [f64; 11] = [0.01, 0.02, 0.4, 0.6, 0.8, 3.0, 0.8, 0.6, 0.44, 0.01, 0.01];

/// `Σₖ (Σᵢ sᵢ·cₖ₋ᵢ₊₁ − traceₖ)²`, in the signal `c` and then the kernel `s`. The two problems differ
/// only in their bounds.
struct Deconvolution;

impl Deconvolution {
    fn instance() -> Instance {
        Instance::new(Self, [&[0.0; TRACE.len()][..], &START_KERNEL].concat())
    }
}

impl Formula for Deconvolution {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let length = TRACE.len();
        let (signal, kernel) = x.split_at(length);
        let mut residuals = TRACE.map(|measured| -measured);
        for (lag, &weight) in kernel.iter().enumerate() {
            add_scaled(&mut residuals[lag..], weight, signal);
        }
        if GRADIENT {
            for (lag, weight) in kernel.iter().enumerate() {
                add_scaled(g, 2.0 * weight, &residuals[lag..]);
                g[length + lag] += 2.0 * dot(&residuals[lag..], &signal[..length - lag]);
            }
        }
        dot(&residuals, &residuals)
    }
}
