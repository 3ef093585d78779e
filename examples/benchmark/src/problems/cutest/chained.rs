//! Sums of one nonlinear term, repeated along the variables.

use super::windows::{sliding_sum, strided_sum};
use crate::problems::{Build, Formula, Instance, Problem, Set};

pub(super) const PROBLEMS: &[Problem] = &[
    Problem {
        name: "BDEXP",
        set: Set::Paper,
        build: Build::Sized(5000, |n| Instance::new(BandedExponential, vec![1.0; n])),
    },
    Problem {
        name: "COSINE",
        set: Set::Hard,
        build: Build::Sized(1000, |n| Instance::new(Cosine, vec![1.0; n])),
    },
    Problem {
        name: "CRAGGLVY",
        set: Set::Paper,
        build: Build::Sized(2499, CraggLevy::instance),
    },
    Problem {
        name: "DQRTIC",
        set: Set::Hard,
        build: Build::Sized(1000, |n| Instance::new(DiagonalQuartic, vec![2.0; n])),
    },
    Problem {
        name: "EDENSCH",
        set: Set::Paper,
        build: Build::Sized(2000, |n| Instance::new(DennisSchnabel, vec![8.0; n])),
    },
    Problem {
        name: "FREUROTH",
        set: Set::Hard,
        build: Build::Sized(1000, FreudensteinRoth::instance),
    },
    Problem {
        name: "POWELLSG",
        set: Set::Paper,
        build: Build::Sized(1250, PowellSingular::instance),
    },
    Problem {
        name: "QING",
        set: Set::Paper,
        build: Build::Sized(100, |n| Instance::new(Qing, vec![1.0; n])),
    },
    Problem {
        name: "SCHMVETT",
        set: Set::Paper,
        build: Build::Sized(5000, |n| Instance::new(SchmidtVetters, vec![0.5; n])),
    },
    Problem {
        name: "TOINTGSS",
        set: Set::Paper,
        build: Build::Sized(5000, |n| Instance::new(TointGaussian, vec![3.0; n])),
    },
];

/// `Σ (xᵢ + xᵢ₊₁)·exp(−xᵢ₊₂·(xᵢ + xᵢ₊₁))`.
struct BandedExponential;

impl Formula for BandedExponential {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        sliding_sum::<3, GRADIENT>(x, g, |_, [a, b, c]| {
            let pair = a + b;
            let decay = (-c * pair).exp();
            let g_pair = decay * (1.0 - c * pair);
            (pair * decay, [g_pair, g_pair, -decay * pair * pair])
        })
    }
}

/// `Σ cos(xᵢ² − ½xᵢ₊₁)`.
struct Cosine;

impl Formula for Cosine {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        sliding_sum::<2, GRADIENT>(x, g, |_, [a, b]| {
            let (sin, cos) = (a * a - 0.5 * b).sin_cos();
            (cos, [-2.0 * a * sin, 0.5 * sin])
        })
    }
}

/// `(eᵃ − b)⁴ + 100·(b − c)⁶ + (tan(c − d) + c − d)⁴ + a⁸ + (d − 1)²`, summed over blocks of four
/// that overlap by two.
struct CraggLevy;

impl CraggLevy {
    fn instance(blocks: usize) -> Instance {
        let mut start = vec![2.0; 2 * blocks + 2];
        start[0] = 1.0;
        Instance::new(Self, start)
    }
}

impl Formula for CraggLevy {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        strided_sum::<4, GRADIENT>(x, g, 2, |[a, b, c, d]| {
            let (exp, tan) = (a.exp(), (c - d).tan());
            let (ab, bc, cd) = (exp - b, b - c, tan + (c - d));
            let cost = ab.powi(4) + 100.0 * bc.powi(6) + cd.powi(4) + a.powi(8) + (d - 1.0).powi(2);
            let (g_ab, g_bc) = (4.0 * ab.powi(3), 600.0 * bc.powi(5));
            let g_cd = 4.0 * cd.powi(3) * (2.0 + tan * tan);
            let (g_a, g_d) = (g_ab * exp + 8.0 * a.powi(7), 2.0 * (d - 1.0) - g_cd);
            (cost, [g_a, g_bc - g_ab, g_cd - g_bc, g_d])
        })
    }
}

/// `Σ (xᵢ − i)⁴`.
struct DiagonalQuartic;

impl Formula for DiagonalQuartic {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        sliding_sum::<1, GRADIENT>(x, g, |i, [a]| {
            let offset = a - (i + 1) as f64;
            (offset.powi(4), [4.0 * offset.powi(3)])
        })
    }
}

/// `16 + Σ ((xᵢ − 2)⁴ + (xᵢ − 2)²·xᵢ₊₁² + (xᵢ₊₁ + 1)²)`.
struct DennisSchnabel;

impl Formula for DennisSchnabel {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        16.0 + sliding_sum::<2, GRADIENT>(x, g, |_, [a, b]| {
            let (offset, square) = (a - 2.0, (a - 2.0).powi(2));
            let cost = square * (square + b * b) + (b + 1.0).powi(2);
            let g_a = offset * (4.0 * square + 2.0 * b * b);
            (cost, [g_a, 2.0 * (square * b + b + 1.0)])
        })
    }
}

/// `(a − 13 − 2b + 5b² − b³)² + (a − 29 − 14b + b² + b³)²`, summed over neighbours `a` and `b`.
struct FreudensteinRoth;

impl FreudensteinRoth {
    fn instance(n: usize) -> Instance {
        let mut start = vec![0.5, -2.0];
        start.resize(n, 0.0);
        Instance::new(Self, start)
    }
}

impl Formula for FreudensteinRoth {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        sliding_sum::<2, GRADIENT>(x, g, |_, [a, b]| {
            let r = a - 13.0 + b * (b * (5.0 - b) - 2.0);
            let s = a - 29.0 + b * (b * (1.0 + b) - 14.0);
            let (r_b, s_b) = (b * (10.0 - 3.0 * b) - 2.0, b * (2.0 + 3.0 * b) - 14.0);
            (r * r + s * s, [2.0 * (r + s), 2.0 * (r * r_b + s * s_b)])
        })
    }
}

/// `(a + 10b)² + 5·(c − d)² + (b − 2c)⁴ + 10·(a − d)⁴`, summed over disjoint blocks of four.
struct PowellSingular;

impl PowellSingular {
    fn instance(blocks: usize) -> Instance {
        Instance::new(Self, [3.0, -1.0, 0.0, 1.0].repeat(blocks))
    }
}

impl Formula for PowellSingular {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        strided_sum::<4, GRADIENT>(x, g, 4, |[a, b, c, d]| {
            let (ab, cd, bc, ad) = (a + 10.0 * b, c - d, b - 2.0 * c, a - d);
            let cost = ab * ab + 5.0 * cd * cd + bc.powi(4) + 10.0 * ad.powi(4);
            let (g_bc, g_ad) = (4.0 * bc.powi(3), 40.0 * ad.powi(3));
            let (g_a, g_b) = (2.0 * ab + g_ad, 20.0 * ab + g_bc);
            (cost, [g_a, g_b, 10.0 * cd - 2.0 * g_bc, -10.0 * cd - g_ad])
        })
    }
}

/// `Σ (xᵢ² − i)²`.
struct Qing;

impl Formula for Qing {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        sliding_sum::<1, GRADIENT>(x, g, |i, [a]| {
            let residual = a * a - (i + 1) as f64;
            (residual * residual, [4.0 * a * residual])
        })
    }
}

/// `−1/(1 + (a − b)²) − sin(½(πb + c)) − exp(−((a + c)/b − 2)²)`, summed over neighbours `a`, `b`
/// and `c`.
struct SchmidtVetters;

impl SchmidtVetters {
    /// CUTEst's decoder rounds the SIF file's π to five decimals, which Fortran reads in single
    /// precision.
    const ROUNDED_PI: f64 = ((std::f32::consts::PI * 1e5).round() / 1e5) as f64;
}

impl Formula for SchmidtVetters {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        sliding_sum::<3, GRADIENT>(x, g, |_, [a, b, c]| {
            let peak = 1.0 / (1.0 + (a - b).powi(2));
            let (sin, cos) = (0.5 * (Self::ROUNDED_PI * b + c)).sin_cos();
            let ratio = (a + c) / b;
            let bell = (-(ratio - 2.0).powi(2)).exp();
            let g_peak = 2.0 * (a - b) * peak * peak;
            let g_bell = 2.0 * (ratio - 2.0) * bell / b;
            let g_b = -g_peak - 0.5 * Self::ROUNDED_PI * cos - g_bell * ratio;
            (
                -peak - sin - bell,
                [g_peak + g_bell, g_b, g_bell - 0.5 * cos],
            )
        })
    }
}

/// `Σ (10/(n − 2) + xᵢ₊₂²)·(2 − exp(−(xᵢ − xᵢ₊₁)²/(0.1 + xᵢ₊₂²)))`.
struct TointGaussian;

impl TointGaussian {
    /// Fortran reads the SIF file's 0.1 in single precision.
    const LEAST_WIDTH: f64 = 0.1f32 as f64;
}

impl Formula for TointGaussian {
    fn evaluate<const GRADIENT: bool>(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let floor = 10.0 / (x.len() - 2) as f64;
        sliding_sum::<3, GRADIENT>(x, g, |_, [a, b, c]| {
            let ratio = (a - b) / (Self::LEAST_WIDTH + c * c);
            let (height, bell) = (floor + c * c, (-(a - b) * ratio).exp());
            let g_a = 2.0 * height * bell * ratio;
            let g_c = c * (2.0 * (2.0 - bell) - g_a * ratio);
            (height * (2.0 - bell), [g_a, -g_a, g_c])
        })
    }
}
