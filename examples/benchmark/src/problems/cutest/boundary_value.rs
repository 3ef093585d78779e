//! Fletcher's boundary value problem, as a minimisation.

use super::windows::{sliding_sum, string_energy};
use crate::problems::{Build, Formula, Instance, Problem, Set};

pub(super) const PROBLEMS: &[Problem] = &[Problem {
    name: "FLETBV3M",
    set: Set::Paper,
    build: Build::Sized(5000, Fletcher::instance),
}];

/// `10⁻⁸·(½·Σ (xᵢ − xᵢ₊₁)² + Σ ((1 + 2/h²)·100·sin(0.01·xᵢ) − cos(xᵢ)/h²))`, with `h = 1/(n + 1)`
/// and `x₀ = xₙ₊₁ = 0`.
struct Fletcher;

impl Fletcher {
    const SCALE: f64 = 1e-8;
    /// Fortran reads the SIF file's 0.01 in single precision, which shows in the cost's 7th digit.
    /// Its gradient still takes 100 times this to be 1.
    const FREQUENCY: f64 = 0.01f32 as f64;

    fn instance(n: usize) -> Instance {
        let spacing = 1.0 / (n + 1) as f64;
        Instance::new(Self, (1..=n).map(|i| i as f64 * spacing).collect())
    }
}

impl Formula for Fletcher {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let fast_weight = Self::SCALE * ((x.len() + 1) as f64).powi(2);
        let slow_weight = Self::SCALE + 2.0 * fast_weight;
        let potential = sliding_sum::<1, GRADIENT>(x, g, |_, [a]| {
            let (sin, cos) = a.sin_cos();
            let (slow_sin, slow_cos) = (Self::FREQUENCY * a).sin_cos();
            let cost = 100.0 * slow_weight * slow_sin - fast_weight * cos;
            (cost, [slow_weight * slow_cos + fast_weight * sin])
        });
        potential + string_energy::<GRADIENT>(x, g, 0.0, 0.5 * Self::SCALE)
    }
}
