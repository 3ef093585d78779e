//! The formulas of NIST's models, and their symmetries.

use std::f64::consts::{PI, TAU};

use super::dual::Dual;

/// ENSO's count.
pub const MOST_PARAMETERS: usize = 9;

/// A formula, named after the files that use it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Model {
    Bennett5,
    Chwirut,
    DanWood,
    Eckerle4,
    Enso,
    Gauss,
    Lanczos,
    Mgh09,
    Mgh10,
    Mgh17,
    Misra1a,
    Misra1b,
    Misra1c,
    Misra1d,
    Nelson,
    Rat42,
    Rat43,
    /// A ratio of two polynomials of this degree.
    Rational(usize),
    Roszman1,
}

impl Model {
    pub fn named(dataset: &str) -> Option<Self> {
        Some(match dataset {
            "Bennett5" => Self::Bennett5,
            "Chwirut1" | "Chwirut2" => Self::Chwirut,
            "DanWood" => Self::DanWood,
            "Eckerle4" => Self::Eckerle4,
            "ENSO" => Self::Enso,
            "Gauss1" | "Gauss2" | "Gauss3" => Self::Gauss,
            "Hahn1" | "Thurber" => Self::Rational(3),
            "Kirby2" => Self::Rational(2),
            "Lanczos1" | "Lanczos2" | "Lanczos3" => Self::Lanczos,
            "MGH09" => Self::Mgh09,
            "MGH10" => Self::Mgh10,
            "MGH17" => Self::Mgh17,
            "Misra1a" | "BoxBOD" => Self::Misra1a,
            "Misra1b" => Self::Misra1b,
            "Misra1c" => Self::Misra1c,
            "Misra1d" => Self::Misra1d,
            "Nelson" => Self::Nelson,
            "Rat42" => Self::Rat42,
            "Rat43" => Self::Rat43,
            "Roszman1" => Self::Roszman1,
            _ => return None,
        })
    }

    /// The numbers of parameters and of predictors.
    pub fn shape(self) -> (usize, usize) {
        let parameters = match self {
            Self::DanWood | Self::Misra1a | Self::Misra1b | Self::Misra1c | Self::Misra1d => 2,
            Self::Bennett5 | Self::Chwirut | Self::Eckerle4 | Self::Mgh10 => 3,
            Self::Nelson | Self::Rat42 => 3,
            Self::Mgh09 | Self::Rat43 | Self::Roszman1 => 4,
            Self::Mgh17 => 5,
            Self::Lanczos => 6,
            Self::Gauss => 8,
            Self::Enso => 9,
            Self::Rational(degree) => 2 * degree + 1,
        };
        (parameters, if self == Self::Nelson { 2 } else { 1 })
    }

    /// What the model predicts, given the `y` that was observed.
    pub fn response(self, y: f64) -> f64 {
        if self == Self::Nelson { y.ln() } else { y }
    }

    /// The model's value, with its derivatives by the first `N` parameters.
    pub fn predict<const N: usize>(self, parameters: &[f64], predictors: &[f64]) -> Dual<N> {
        // Counted from 1, as in NIST's formulas.
        let b = |index: usize| Dual::<N>::variable(index - 1, parameters[index - 1]);
        let x = predictors[0];
        let decay = |rate: Dual<N>| (-rate * x).exp();
        let square = |z: Dual<N>| z * z;
        match self {
            Self::Bennett5 => b(1) * (b(2) + x).pow(-1.0 / b(3)),
            Self::Chwirut => decay(b(1)) / (b(2) + b(3) * x),
            Self::DanWood => b(1) * Dual::from(x).pow(b(2)),
            Self::Eckerle4 => b(1) / b(2) * (-0.5 * square((x - b(3)) / b(2))).exp(),
            Self::Enso => {
                let cycle = |period: Dual<N>, first: usize| {
                    let angle = TAU * x / period;
                    b(first) * angle.cos() + b(first + 1) * angle.sin()
                };
                b(1) + cycle(12.0.into(), 2) + cycle(b(4), 5) + cycle(b(7), 8)
            }
            Self::Gauss => {
                let peak = |i: usize| b(i) * (-square((x - b(i + 1)) / b(i + 2))).exp();
                b(1) * decay(b(2)) + peak(3) + peak(6)
            }
            Self::Lanczos => b(1) * decay(b(2)) + b(3) * decay(b(4)) + b(5) * decay(b(6)),
            Self::Mgh09 => b(1) * (x * x + x * b(2)) / (x * x + x * b(3) + b(4)),
            Self::Mgh10 => b(1) * (b(2) / (x + b(3))).exp(),
            Self::Mgh17 => b(1) + b(2) * decay(b(4)) + b(3) * decay(b(5)),
            Self::Misra1a => b(1) * (1.0 - decay(b(2))),
            Self::Misra1b => b(1) * (1.0 - (1.0 + b(2) * x / 2.0).powf(-2.0)),
            Self::Misra1c => b(1) * (1.0 - (1.0 + 2.0 * b(2) * x).powf(-0.5)),
            Self::Misra1d => b(1) * b(2) * x / (1.0 + b(2) * x),
            Self::Nelson => b(1) - b(2) * x * (-b(3) * predictors[1]).exp(),
            Self::Rat42 => b(1) / (1.0 + (b(2) - b(3) * x).exp()),
            Self::Rat43 => b(1) / (1.0 + (b(2) - b(3) * x).exp()).pow(1.0 / b(4)),
            Self::Rational(degree) => {
                let powers = |first: usize| {
                    let coefficients = (first..first + degree).rev().map(b);
                    coefficients.fold(Dual::from(0.0), |sum, b| (sum + b) * x)
                };
                (b(1) + powers(2)) / (1.0 + powers(degree + 2))
            }
            Self::Roszman1 => b(1) - b(2) * x - (b(3) / (x - b(4))).atan() / PI,
        }
    }

    /// One choice among the parameters that give the same function: like terms in order, and
    /// widths and periods positive.
    pub fn canonical(self, parameters: &[f64]) -> Vec<f64> {
        let mut b = parameters.to_vec();
        match self {
            Self::Eckerle4 => (b[0], b[1]) = (b[0] * b[1].signum(), b[1].abs()),
            Self::Enso => {
                let cycles = b[3..].as_chunks_mut().0;
                for [period, _, sine] in cycles.iter_mut() {
                    (*period, *sine) = (period.abs(), *sine * period.signum());
                }
                cycles.sort_by(|p, q| p[0].total_cmp(&q[0]));
            }
            Self::Gauss => {
                let peaks = b[2..].as_chunks_mut().0;
                for [_, _, width] in peaks.iter_mut() {
                    *width = width.abs();
                }
                peaks.sort_by(|p, q| p[1].total_cmp(&q[1]));
            }
            Self::Lanczos => {
                let decays = b.as_chunks_mut::<2>().0;
                decays.sort_by(|p, q| p[1].total_cmp(&q[1]));
            }
            Self::Mgh17 if b[3] > b[4] => b = vec![b[0], b[2], b[1], b[4], b[3]],
            _ => {}
        }
        b
    }
}
