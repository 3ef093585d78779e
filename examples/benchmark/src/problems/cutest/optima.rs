//! A system of quadratic equations from the OPTIMA manual.

use crate::kernels::squared;
use crate::problems::{Build, Formula, Instance, Problem, Set};

pub(super) const PROBLEMS: &[Problem] = &[Problem {
    name: "HATFLDGLS",
    set: Set::Paper,
    build: Build::Fixed(|| Instance::new(HatfieldG, vec![1.0; 25])),
}];

/// `Σ (xᵢ·(1 + xᵢ₋₁ − xᵢ₊₁) − x₁₃ + 1)²`, with `x₀ = x₂₆ = 0`.
struct HatfieldG;

impl Formula for HatfieldG {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        const MIDDLE: usize = 12;
        let mut cost = 0.0;
        for i in 0..x.len() {
            let before = i.checked_sub(1).map(|k| (k, 1.0));
            let after = (i + 1 < x.len()).then_some((i + 1, -1.0));
            let neighbours = before.into_iter().chain(after);
            let factor = neighbours
                .clone()
                .fold(1.0, |total, (k, sign)| total + sign * x[k]);
            let partials = neighbours
                .map(|(k, sign)| (k, sign * x[i]))
                .chain([(i, factor), (MIDDLE, -1.0)]);
            cost += squared::<GRADIENT>(x[i] * factor - x[MIDDLE] + 1.0, partials, g);
        }
        cost
    }
}
