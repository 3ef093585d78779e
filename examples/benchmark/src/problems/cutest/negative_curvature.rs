//! Functions of moving sums, with wide bands and frequent negative curvature.

use super::windows::sliding_sum;
use crate::kernels::{add_scaled, dot};
use crate::problems::{Build, Formula, Instance, Problem, Set};

pub(super) const PROBLEMS: &[Problem] = &[
    Problem {
        name: "CURLY10",
        set: Set::Hard,
        build: Build::Sized(1000, Curly::instance),
    },
    Problem {
        name: "NCB20",
        set: Set::Paper,
        build: Build::Sized(5000, ExtendedBand::instance),
    },
    Problem {
        name: "NCB20B",
        set: Set::Paper,
        build: Build::Sized(5000, |n| {
            Instance::new(Band::new(n, n + 1 - Band::WIDTH, 100.0), vec![0.0; n])
        }),
    },
];

/// The sum of each window. A running sum would carry rounding errors from one to the next.
fn moving_sums<const WIDTH: usize>(values: &[f64]) -> Vec<f64> {
    values
        .windows(WIDTH)
        .map(|window| window.iter().sum())
        .collect()
}

/// The transpose of [`moving_sums`]: for each position, the sum over the windows that hold it.
fn spread<const WIDTH: usize>(per_window: &[f64]) -> Vec<f64> {
    let zeros = &[0.0; WIDTH][1..];
    moving_sums::<WIDTH>(&[zeros, per_window, zeros].concat())
}

/// `Σ (qᵢ⁴ − 20qᵢ² − 0.1qᵢ)`, where `qᵢ = xᵢ + … + xᵢ₊₁₀` as far as there are variables.
struct Curly;

impl Curly {
    const WIDTH: usize = 11;

    fn instance(n: usize) -> Instance {
        let start = (1..=n).map(|i| i as f64 / (n + 1) as f64 * 1e-4).collect();
        Instance::new(Self, start)
    }
}

impl Formula for Curly {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let sums = moving_sums::<{ Self::WIDTH }>(&[x, &[0.0; Self::WIDTH - 1]].concat());
        let mut g_sums = vec![0.0; g.len()];
        let cost = sliding_sum::<1, GRADIENT>(&sums, &mut g_sums, |_, [q]| {
            (
                q * (q * (q * q - 20.0) - 0.1),
                [q * (4.0 * q * q - 40.0) - 0.1],
            )
        });
        if GRADIENT {
            add_scaled(g, 1.0, &spread::<{ Self::WIDTH }>(&g_sums));
        }
        cost
    }
}

/// `Σᵢ (2 + quartic·xᵢ⁴) + Σᵢ (10/i·(Σⱼ xⱼ/(1 + xⱼ²))² − Σⱼ xⱼ/5)`, where `j` runs over the `i`th
/// window of 20 variables.
struct Band {
    quartic: f64,
    /// `10/i` for each window.
    weights: Vec<f64>,
    /// The coefficients of the linear terms, summed over the windows.
    linear: Vec<f64>,
}

impl Band {
    const WIDTH: usize = 20;

    fn new(n: usize, windows: usize, quartic: f64) -> Self {
        let weights = (1..=windows).map(|i| 10.0 / i as f64).collect();
        let mut linear = spread::<{ Self::WIDTH }>(&vec![-0.2; windows]);
        linear.resize(n, 0.0);
        Self {
            quartic,
            weights,
            linear,
        }
    }
}

impl Formula for Band {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let covered = &x[..self.weights.len() + Self::WIDTH - 1];
        let ratios: Vec<_> = covered.iter().map(|x| x / (1.0 + x * x)).collect();
        let sums = moving_sums::<{ Self::WIDTH }>(&ratios);
        let weighted: Vec<_> = sums.iter().zip(&self.weights).map(|(s, w)| s * w).collect();
        if GRADIENT {
            for ((g, x), pull) in g
                .iter_mut()
                .zip(x)
                .zip(spread::<{ Self::WIDTH }>(&weighted))
            {
                *g += 2.0 * pull * (1.0 - x * x) / (1.0 + x * x).powi(2);
            }
        }
        let separable = sliding_sum::<1, GRADIENT>(x, g, |i, [a]| {
            let (cubic, linear) = (self.quartic * a.powi(3), self.linear[i]);
            (a * (cubic + linear), [4.0 * cubic + linear])
        });
        2.0 * x.len() as f64 + (separable + dot(&sums, &weighted))
    }
}

/// A [`Band`] in `x` without its last window, plus `2 + 10⁻⁴·Σ (xᵢxᵢ₊₁₀yᵢ + 2yᵢ²)` for ten more
/// variables `y`.
struct ExtendedBand(Band);

impl ExtendedBand {
    const EXTRA: usize = 10;
    const WEIGHT: f64 = 1e-4;

    fn instance(n: usize) -> Instance {
        let mut start = vec![0.0; n];
        start.extend([1.0; Self::EXTRA]);
        Instance::new(Self(Band::new(n, n - Band::WIDTH, 1.0)), start)
    }
}

impl Formula for ExtendedBand {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let n = x.len() - Self::EXTRA;
        let mut extra = 0.0;
        for (i, y) in x[n..].iter().enumerate() {
            let (a, b) = (x[i], x[i + Self::EXTRA]);
            extra += y * (a * b + 2.0 * y);
            if GRADIENT {
                g[i] += Self::WEIGHT * b * y;
                g[i + Self::EXTRA] += Self::WEIGHT * a * y;
                g[n + i] += Self::WEIGHT * (a * b + 4.0 * y);
            }
        }
        self.0.evaluate::<GRADIENT>(&x[..n], g) + (2.0 + Self::WEIGHT * extra)
    }
}
