//! Sums of exponentials, of signed squares and of Chebyshev polynomials.

use super::{FREE, cutest};
use crate::kernels::{add_scaled, dot, sum};
use crate::problems::cutest::windows::sliding_sum;
use crate::problems::{Formula, Instance, Problem};

pub(super) const PROBLEMS: &[Problem] = &[
    cutest("CHEBYQAD", || Chebyquad::instance(50)),
    cutest("CVXBQP1", || SignedSquares::instance(1000, 1000)),
    cutest("EXPLIN", || Exponentials::Uniform.instance()),
    cutest("EXPLIN2", || Exponentials::Graded.instance()),
    cutest("EXPQUAD", || Exponentials::GradedWithQuadratic.instance()),
    cutest("NCVXBQP1", || SignedSquares::instance(1000, 250)),
    cutest("NCVXBQP2", || SignedSquares::instance(1000, 500)),
    cutest("NCVXBQP3", || SignedSquares::instance(1000, 750)),
];

/// `Σᵢ (meanⱼ Tᵢ(2xⱼ − 1) − ∫₀¹ Tᵢ(2t − 1) dt)²` for the degrees 1 to `n`.
///
/// The SIF file's form of the slope is 0/0 on the bounds. The recurrence here holds there too.
struct Chebyquad;

impl Chebyquad {
    fn instance(n: usize) -> Instance {
        let start = (1..=n).map(|j| j as f64 / (n + 1) as f64).collect();
        Instance::new(Self, start).within(|_| (0.0, 1.0))
    }
}

impl Formula for Chebyquad {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let n = x.len();
        let z: Vec<_> = x.iter().map(|x| 2.0 * x - 1.0).collect();
        let advance = |[before, now]: &mut [Vec<f64>; 2]| {
            for ((before, now), z) in before.iter_mut().zip(now).zip(&z) {
                (*before, *now) = (*now, 2.0 * z * *now - *before);
            }
        };
        // The slope of Tᵢ is i·Uᵢ₋₁, and both kinds have the same recurrence.
        let mut first_kind = [vec![1.0; n], z.clone()];
        let mut second_kind = [vec![0.0; n], vec![1.0; n]];
        let mut cost = 0.0;
        for degree in 1..=n {
            let i = degree as f64;
            let integral = if degree % 2 == 0 {
                1.0 / (1.0 - i * i)
            } else {
                0.0
            };
            let residual = sum(&first_kind[1]) / n as f64 - integral;
            cost += residual * residual;
            advance(&mut first_kind);
            if GRADIENT {
                add_scaled(g, 4.0 * i * residual / n as f64, &second_kind[1]);
                advance(&mut second_kind);
            }
        }
        cost
    }
}

/// `Σ ±½·i·(xᵢ + x₂ᵢ + x₃ᵢ)²`, with indices that wrap around. The first terms are the positive ones.
struct SignedSquares {
    terms: Vec<(f64, [usize; 3])>,
}

impl SignedSquares {
    fn instance(n: usize, positive: usize) -> Instance {
        let term = |i: usize| {
            let sign = if i <= positive { 1.0 } else { -1.0 };
            (sign * i as f64, [1, 2, 3].map(|k| (k * i - 1) % n))
        };
        let terms = (1..=n).map(term).collect();
        Instance::new(Self { terms }, vec![0.5; n]).within(|_| (0.1, 10.0))
    }
}

impl Formula for SignedSquares {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let mut cost = 0.0;
        for &(weight, [i, j, k]) in &self.terms {
            let total = x[i] + x[j] + x[k];
            cost += 0.5 * weight * total * total;
            if GRADIENT {
                for index in [i, j, k] {
                    g[index] += weight * total;
                }
            }
        }
        cost
    }
}

/// `Σᵢ≤ₘ exp(0.1·pᵢ·xᵢ·xᵢ₊₁) − 10·Σ i·xᵢ`.
#[derive(Clone, Copy, PartialEq)]
enum Exponentials {
    /// `pᵢ = 1`.
    Uniform,
    /// `pᵢ = i/m`.
    Graded,
    /// Also `Σₘ<ᵢ<ₙ (4xᵢ² + 2xₙ² + xᵢ·xₙ)`, in variables that are free.
    GradedWithQuadratic,
}

impl Exponentials {
    const N: usize = 1200;
    const M: usize = 100;

    fn instance(self) -> Instance {
        let is_free = |i| self == Self::GradedWithQuadratic && i >= Self::M;
        let range = |i| if is_free(i) { FREE } else { (0.0, 10.0) };
        Instance::new(self, vec![0.0; Self::N]).within(range)
    }
}

impl Formula for Exponentials {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let slopes: Vec<_> = (1..=Self::N as i32).map(|i| f64::from(-10 * i)).collect();
        add_scaled(g, 1.0, &slopes);
        let mut cost = dot(&slopes, x);
        cost += sliding_sum::<2, GRADIENT>(&x[..=Self::M], g, |i, [a, b]| {
            let rate = match self {
                Self::Uniform => 0.1,
                _ => 0.1 * (i + 1) as f64 / Self::M as f64,
            };
            let growth = (rate * a * b).exp();
            (growth, [rate * b * growth, rate * a * growth])
        });
        if *self == Self::GradedWithQuadratic {
            let end = Self::N - 1;
            let (inner, last) = (&x[Self::M..end], x[end]);
            let (count, total) = (inner.len() as f64, sum(inner));
            cost += 4.0 * dot(inner, inner) + (2.0 * count * last + total) * last;
            if GRADIENT {
                for (g, x) in g[Self::M..].iter_mut().zip(inner) {
                    *g += 8.0 * x + last;
                }
                g[end] += 4.0 * count * last + total;
            }
        }
        cost
    }
}
