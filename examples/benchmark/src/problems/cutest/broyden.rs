//! Broyden's banded systems of equations.

use super::windows::sliding_sum;
use crate::kernels::{add_scaled, squared};
use crate::problems::{Build, Formula, Instance, Problem, Set};

pub(super) const PROBLEMS: &[Problem] = &[
    Problem {
        name: "BROYDN7D",
        set: Set::Paper,
        build: Build::Sized(2500, |half| {
            Instance::new(SevenDiagonal, vec![1.0; 2 * half])
        }),
    },
    Problem {
        name: "BROYDNBDLS",
        set: Set::Paper,
        build: Build::Sized(5000, |n| Instance::new(Banded, vec![1.0; n])),
    },
    Problem {
        name: "BRYBND",
        set: Set::Paper,
        build: Build::Sized(5000, |n| Instance::new(Banded, vec![1.0; n])),
    },
    Problem {
        name: "SSBRYBND",
        set: Set::Hard,
        build: Build::Sized(1000, ScaledBanded::instance),
    },
];

/// `Σ |1 − xᵢ₋₁ + (3 − 2xᵢ)·xᵢ − 2xᵢ₊₁|^(7/3) + Σ |xᵢ + xᵢ₊ₕ|^(7/3)`, with `h = n/2` and
/// `x₀ = xₙ₊₁ = 0`.
struct SevenDiagonal;

impl SevenDiagonal {
    /// Fortran divides the SIF file's 7/3 and 4/3 in single precision. That shows in the 8th digit,
    /// so a cube root will not do.
    const COST_POWER: f64 = (7.0f32 / 3.0) as f64;
    const SLOPE_POWER: f64 = (4.0f32 / 3.0) as f64;

    /// `|residual|^(7/3)` and its derivative.
    #[inline]
    fn penalty(residual: f64) -> (f64, f64) {
        let signed_power = residual.abs().powf(Self::SLOPE_POWER).copysign(residual);
        (
            residual.abs().powf(Self::COST_POWER),
            7.0 / 3.0 * signed_power,
        )
    }

    #[inline]
    fn equation([before, own, after]: [f64; 3]) -> (f64, [f64; 3]) {
        let (cost, slope) = Self::penalty(1.0 - before + (3.0 - 2.0 * own) * own - 2.0 * after);
        (cost, [-slope, (3.0 - 4.0 * own) * slope, -2.0 * slope])
    }
}

impl Formula for SevenDiagonal {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let (n, half) = (x.len(), x.len() / 2);
        let (first, g_first) = Self::equation([0.0, x[0], x[1]]);
        let (last, g_last) = Self::equation([x[n - 2], x[n - 1], 0.0]);
        if GRADIENT {
            add_scaled(g, 1.0, &g_first[1..]);
            add_scaled(&mut g[n - 2..], 1.0, &g_last[..2]);
        }
        let mut cost = first + last + sliding_sum::<3, GRADIENT>(x, g, |_, v| Self::equation(v));
        for i in 0..half {
            let (penalty, slope) = Self::penalty(x[i] + x[i + half]);
            cost += penalty;
            if GRADIENT {
                g[i] += slope;
                g[i + half] += slope;
            }
        }
        cost
    }
}

/// `Σᵢ (2xᵢ + 5xᵢ³ − Σⱼ (xⱼ + xⱼ²))²`, where `j` runs over the five variables before `i` and the
/// one after. In all but the first five and last two equations, the SIF file swaps the square and
/// the cube for `j ≤ i`.
struct Banded;

impl Formula for Banded {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let n = x.len();
        let mut cost = sliding_sum::<7, GRADIENT>(&x[..n - 1], g, |_, window| {
            let [before @ .., own, after] = window;
            let earlier: f64 = before.iter().map(|v| v + v.powi(3)).sum();
            let residual = own * (2.0 + 5.0 * own) - earlier - after * (1.0 + after);
            let mut partials = window.map(|v| -1.0 - 3.0 * v * v);
            (partials[5], partials[6]) = (2.0 + 10.0 * own, -1.0 - 2.0 * after);
            (residual * residual, partials.map(|p| 2.0 * residual * p))
        });
        for i in (0..5).chain(n - 2..n) {
            let neighbours = (i.saturating_sub(5)..i).chain(i + 1..n.min(i + 2));
            let others: f64 = neighbours.clone().map(|j| x[j] * (1.0 + x[j])).sum();
            let partials = neighbours
                .map(|j| (j, -1.0 - 2.0 * x[j]))
                .chain([(i, 2.0 + 15.0 * x[i] * x[i])]);
            cost += squared::<GRADIENT>(2.0 * x[i] + 5.0 * x[i].powi(3) - others, partials, g);
        }
        cost
    }
}

/// [`Banded`] in variables whose scales rise geometrically from 1 to `e⁶`.
struct ScaledBanded {
    scales: Vec<f64>,
}

impl ScaledBanded {
    fn instance(n: usize) -> Instance {
        let scales: Vec<_> = (0..n)
            .map(|i| (i as f64 / (n - 1) as f64 * 6.0).exp())
            .collect();
        let start = scales.iter().map(|scale| scale.recip()).collect();
        Instance::new(Self { scales }, start)
    }
}

impl Formula for ScaledBanded {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let scaled: Vec<_> = x.iter().zip(&self.scales).map(|(x, s)| x * s).collect();
        let cost = Banded.evaluate::<GRADIENT>(&scaled, g);
        for (g, scale) in g.iter_mut().zip(&self.scales) {
            *g *= scale;
        }
        cost
    }
}
