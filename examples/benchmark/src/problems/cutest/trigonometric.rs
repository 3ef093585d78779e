//! Sums of sines and cosines. A name that ends in B differs from its sibling only in its bounds.

use crate::kernels::{add_scaled, dot, squared};
use crate::problems::{Build, Formula, Instance, Problem, Set};

pub(super) const PROBLEMS: &[Problem] = &[
    Problem {
        name: "SENSORS",
        set: Set::Paper,
        build: Build::Sized(100, Sensors::instance),
    },
    Problem {
        name: "STRTCHDV",
        set: Set::Paper,
        build: Build::Sized(10, StretchedV::instance),
    },
    Problem {
        name: "STRTCHDVB",
        set: Set::Paper,
        build: Build::Sized(10, StretchedV::instance),
    },
    Problem {
        name: "TRIGON1",
        set: Set::Paper,
        build: Build::Sized(10, Trigon1::instance),
    },
    Problem {
        name: "TRIGON1B",
        set: Set::Paper,
        build: Build::Sized(10, Trigon1::instance),
    },
];

/// `−Σᵢⱼ (sin xᵢ·sin xⱼ·sin(xᵢ − xⱼ))²`.
struct Sensors;

impl Sensors {
    fn instance(n: usize) -> Instance {
        Instance::new(Self, (1..=n).map(|i| i as f64 / n as f64).collect())
    }
}

impl Formula for Sensors {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        // With a = sin²x and b = sin x·cos x, each term is (aᵢbⱼ − aⱼbᵢ)², so Lagrange's identity
        // gives the double sum from three dot products.
        let (a, b): (Vec<_>, Vec<_>) = x
            .iter()
            .map(|x| x.sin_cos())
            .map(|(sin, cos)| (sin * sin, sin * cos))
            .unzip();
        let (aa, bb, ab) = (dot(&a, &a), dot(&b, &b), dot(&a, &b));
        if GRADIENT {
            for ((g, a), b) in g.iter_mut().zip(a).zip(b) {
                *g -= 4.0 * ((bb * a - ab * b) * 2.0 * b + (aa * b - ab * a) * (1.0 - 2.0 * a));
            }
        }
        -2.0 * (aa * bb - ab * ab)
    }
}

/// `Σ y^¼·(sin(50·y^0.1) + 1)²`, with `y = xᵢ² + xᵢ₊₁²`.
struct StretchedV;

impl StretchedV {
    /// Fortran reads the SIF file's 0.1 in single precision, which shows in the cost's 7th digit.
    const EXPONENT: f64 = 0.1f32 as f64;

    fn instance(n: usize) -> Instance {
        let mut start = vec![-1.0; n];
        start[0] = 1.0;
        Instance::new(Self, start)
    }
}

impl Formula for StretchedV {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let mut cost = 0.0;
        for (i, pair) in x.windows(2).enumerate() {
            let y = dot(pair, pair);
            let (amplitude, phase) = (y.sqrt().sqrt(), 50.0 * y.powf(Self::EXPONENT));
            let wave = phase.sin() + 1.0;
            cost += amplitude * wave * wave;
            if GRADIENT {
                let slope =
                    amplitude * wave * (0.25 * wave + 2.0 * Self::EXPONENT * phase * phase.cos())
                        / y;
                add_scaled(&mut g[i..], 2.0 * slope, pair);
            }
        }
        cost
    }
}

/// `Σᵢ (Σⱼ cos xⱼ + i·(cos xᵢ + sin xᵢ) − n − i)²`.
struct Trigon1;

impl Trigon1 {
    fn instance(n: usize) -> Instance {
        Instance::new(Self, vec![0.1; n])
    }
}

impl Formula for Trigon1 {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let sin_cos: Vec<_> = x.iter().map(|x| x.sin_cos()).collect();
        let shared: f64 = sin_cos.iter().map(|(_, cos)| cos - 1.0).sum();
        let (mut cost, mut residual_sum) = (0.0, 0.0);
        for (i, (sin, cos)) in sin_cos.iter().enumerate() {
            let weight = (i + 1) as f64;
            let residual = shared + weight * (cos - 1.0 + sin);
            cost += squared::<GRADIENT>(residual, [(i, weight * (cos - sin))], g);
            residual_sum += residual;
        }
        if GRADIENT {
            for (g, (sin, _)) in g.iter_mut().zip(sin_cos) {
                *g -= 2.0 * residual_sum * sin;
            }
        }
        cost
    }
}
