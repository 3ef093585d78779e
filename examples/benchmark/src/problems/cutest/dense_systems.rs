//! Least-squares problems in which an equation involves every variable.

use super::windows::sliding_sum;
use crate::kernels::{add_scaled, dot, squared, sum};
use crate::problems::{Build, Formula, Instance, Problem, Set};

pub(super) const PROBLEMS: &[Problem] = &[
    Problem {
        name: "BROWNAL",
        set: Set::Paper,
        build: Build::Sized(200, |n| Instance::new(BrownAlmostLinear, vec![0.5; n])),
    },
    Problem {
        name: "INTEQNELS",
        set: Set::Paper,
        build: Build::Sized(500, IntegralEquation::instance),
    },
    Problem {
        name: "KSSLS",
        set: Set::Paper,
        build: Build::Sized(1000, |n| Instance::new(Kss, vec![1000.0; n])),
    },
    Problem {
        name: "MANCINO",
        set: Set::Paper,
        build: Build::Sized(100, Mancino::instance),
    },
    Problem {
        name: "VARDIM",
        set: Set::Paper,
        build: Build::Sized(200, VariablyDimensioned::instance),
    },
];

/// Returns `Σᵢ (own(xᵢ) + Σⱼ xⱼ − target)²` over the first `count` variables. If `GRADIENT`, also
/// adds its gradient to `g`. `own` gives a value and its derivative.
#[inline]
fn squares_sharing_a_sum<const GRADIENT: bool>(
    x: &[f64],
    g: &mut [f64],
    count: usize,
    target: f64,
    own: impl Fn(f64) -> (f64, f64),
) -> f64 {
    let (shared, mut g_shared) = (sum(x) - target, 0.0);
    let cost = sliding_sum::<1, GRADIENT>(&x[..count], g, |_, [a]| {
        let (value, slope) = own(a);
        let residual = value + shared;
        if GRADIENT {
            g_shared += 2.0 * residual;
        }
        (residual * residual, [2.0 * residual * slope])
    });
    for g in g {
        *g += g_shared;
    }
    cost
}

/// `Σᵢ<ₙ (xᵢ + Σⱼ xⱼ − n − 1)² + (x₁⋯x₁₀ − 1)²`. The SIF file's product has ten factors at any
/// size.
struct BrownAlmostLinear;

impl Formula for BrownAlmostLinear {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let (n, factors) = (x.len(), &x[..10]);
        let product = |factors: &[f64]| factors.iter().product::<f64>();
        let partials =
            (0..factors.len()).map(|i| (i, product(&factors[..i]) * product(&factors[i + 1..])));
        squares_sharing_a_sum::<GRADIENT>(x, g, n - 1, (n + 1) as f64, |a| (a, 1.0))
            + squared::<GRADIENT>(product(factors) - 1.0, partials, g)
    }
}

/// `‖x + K·(x + t + 1)³‖²` on a grid `t` over `[0, 1]` with spacing `h`, where the symmetric `K`
/// has `Kᵢⱼ = ½h·(1 − tᵢ)·tⱼ` for `j ≤ i`.
struct IntegralEquation {
    grid: Vec<f64>,
}

impl IntegralEquation {
    fn instance(inner_points: usize) -> Instance {
        let intervals = inner_points + 1;
        let grid: Vec<_> = (0..=intervals)
            .map(|i| i as f64 / intervals as f64)
            .collect();
        let start = grid.iter().map(|t| t * (t - 1.0)).collect();
        Instance::new(Self { grid }, start)
    }

    /// `K·v`, from a running sum in each direction.
    fn integrate(&self, v: impl Fn(usize) -> f64) -> Vec<f64> {
        let half_spacing = 0.5 * self.grid[1];
        let mut integrals = Vec::with_capacity(self.grid.len());
        let (mut below, mut above) = (0.0, 0.0);
        for (i, t) in self.grid.iter().enumerate() {
            below += t * v(i);
            integrals.push((1.0 - t) * below);
        }
        for (i, t) in self.grid.iter().enumerate().rev() {
            integrals[i] = half_spacing * (integrals[i] + t * above);
            above += (1.0 - t) * v(i);
        }
        integrals
    }
}

impl Formula for IntegralEquation {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let base = |i: usize| x[i] + self.grid[i] + 1.0;
        let mut residuals = self.integrate(|i| base(i).powi(3));
        add_scaled(&mut residuals, 1.0, x);
        if GRADIENT {
            for (i, integral) in self.integrate(|i| residuals[i]).into_iter().enumerate() {
                g[i] += 2.0 * residuals[i] + 6.0 * base(i).powi(2) * integral;
            }
        }
        dot(&residuals, &residuals)
    }
}

/// `Σᵢ (xᵢ² − 4xᵢ + Σⱼ xⱼ − n + 1)²`.
struct Kss;

impl Formula for Kss {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let own = |a: f64| (a * (a - 4.0), 2.0 * a - 4.0);
        squares_sharing_a_sum::<GRADIENT>(x, g, x.len(), (x.len() - 1) as f64, own)
    }
}

/// `Σᵢ (14n·xᵢ − (i − n/2)³ + Σⱼ v·(sin⁵ ln v + cos⁵ ln v))²`, with `v = √(xⱼ² + i/j)` and `j ≠ i`.
struct Mancino;

impl Mancino {
    fn instance(n: usize) -> Instance {
        let diagonal = Self::diagonal(n);
        let scale = -diagonal / (diagonal * diagonal - (6.0 * (n - 1) as f64).powi(2));
        let origin = vec![0.0; n];
        let start = (0..n)
            .map(|i| scale * (Self::coupling::<false>(i, &origin, &mut []) + Self::target(i, n)))
            .collect();
        Instance::new(Self, start)
    }

    fn diagonal(n: usize) -> f64 {
        14.0 * n as f64
    }

    fn target(i: usize, n: usize) -> f64 {
        ((i + 1) as f64 - 0.5 * n as f64).powi(3)
    }

    /// The sum over `j` in equation `i`. If `GRADIENT`, its derivatives go to `partials[j]`.
    fn coupling<const GRADIENT: bool>(i: usize, x: &[f64], partials: &mut [f64]) -> f64 {
        let mut total = 0.0;
        for j in (0..x.len()).filter(|&j| j != i) {
            let v = (x[j] * x[j] + (i + 1) as f64 / (j + 1) as f64).sqrt();
            let (sin, cos) = v.ln().sin_cos();
            let wave = sin.powi(5) + cos.powi(5);
            total += v * wave;
            if GRADIENT {
                partials[j] = (wave + 5.0 * sin * cos * (sin.powi(3) - cos.powi(3))) * x[j] / v;
            }
        }
        total
    }
}

impl Formula for Mancino {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let (n, diagonal) = (x.len(), Self::diagonal(x.len()));
        let mut partials = vec![0.0; g.len()];
        let mut cost = 0.0;
        for i in 0..n {
            let coupling = Self::coupling::<GRADIENT>(i, x, &mut partials);
            let residual = diagonal * x[i] - Self::target(i, n) + coupling;
            cost += residual * residual;
            if GRADIENT {
                partials[i] = diagonal;
                add_scaled(g, 2.0 * residual, &partials);
            }
        }
        cost
    }
}

/// `‖x − 1‖² + s² + s⁴`, with `s = Σ i·(xᵢ − 1)`.
struct VariablyDimensioned;

impl VariablyDimensioned {
    fn instance(n: usize) -> Instance {
        Instance::new(Self, (1..=n).map(|i| 1.0 - i as f64 / n as f64).collect())
    }
}

impl Formula for VariablyDimensioned {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let weight = |i: usize| (i + 1) as f64;
        let s: f64 = x
            .iter()
            .enumerate()
            .map(|(i, x)| weight(i) * (x - 1.0))
            .sum();
        let g_s = 2.0 * s + 4.0 * s.powi(3);
        let distance = sliding_sum::<1, GRADIENT>(x, g, |i, [a]| {
            ((a - 1.0).powi(2), [2.0 * (a - 1.0) + g_s * weight(i)])
        });
        distance + s * s + s.powi(4)
    }
}
