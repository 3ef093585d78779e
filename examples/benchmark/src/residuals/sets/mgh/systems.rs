//! The problems with any number of variables.

use std::array;

use super::Classic;
use crate::problems::nist::dual::Dual;
use crate::residuals::formula::formula;

/// A size for which the paper gives the minima.
const N: usize = 10;
/// The spacing of `N` inner points on the unit interval.
const SPACING: f64 = 1.0 / (N + 1) as f64;
/// The weight of the small squares in the two penalty functions.
const PENALTY: f64 = 1e-5;

pub fn problems() -> Vec<Classic> {
    let parabola = numbered(|j| j * SPACING * (j * SPACING - 1.0));
    vec![
        Classic::new("watson", [0.0; 9], 31, 1.39976e-6, formula!(watson)),
        Classic::new(
            "penalty-1",
            numbered(|j| j),
            N + 1,
            7.08765e-5,
            formula!(penalty_1),
        ),
        Classic::new(
            "penalty-2",
            [0.5; N],
            2 * N,
            2.93660e-4,
            formula!(penalty_2),
        ),
        Classic::new(
            "variably-dimensioned",
            numbered(|j| 1.0 - j / N as f64),
            N + 2,
            0.0,
            formula!(variably_dimensioned),
        ),
        Classic::new(
            "trigonometric",
            [1.0 / N as f64; N],
            N,
            0.0,
            formula!(trigonometric),
        ),
        Classic::new(
            "brown-almost-linear",
            [0.5; N],
            N,
            0.0,
            formula!(brown_almost_linear),
        ),
        Classic::new("boundary-value", parabola, N, 0.0, formula!(boundary_value)),
        Classic::new(
            "integral-equation",
            parabola,
            N,
            0.0,
            formula!(integral_equation),
        ),
        Classic::new(
            "broyden-tridiagonal",
            [-1.0; N],
            N,
            0.0,
            formula!(broyden_tridiagonal),
        ),
        Classic::new(
            "broyden-banded",
            [-1.0; N],
            N,
            0.0,
            formula!(broyden_banded),
        ),
        Classic::new(
            "chebyquad",
            numbered(|j| j / 9.0),
            8,
            3.51687e-3,
            formula!(chebyquad),
        ),
    ]
}

/// A start whose variables are counted from 1.
fn numbered<const LENGTH: usize>(value: impl Fn(f64) -> f64) -> [f64; LENGTH] {
    array::from_fn(|j| value((j + 1) as f64))
}

/// Variable `j`, counted from 1, with zeros beyond both ends.
fn padded<const D: usize>(x: &[Dual<D>], j: usize) -> Dual<D> {
    x.get(j.wrapping_sub(1)).copied().unwrap_or(0.0.into())
}

/// The sum of `term` over the variables, each with its number from 1.
fn sum<const D: usize>(x: &[Dual<D>], term: impl Fn(Dual<D>, f64) -> Dual<D>) -> Dual<D> {
    x.iter().zip(1..).map(|(&x, j)| term(x, f64::from(j))).sum()
}

fn watson<const D: usize>(x: [Dual<D>; 9], i: usize) -> Dual<D> {
    let t = i as f64 / 29.0;
    match i {
        30 => x[0],
        31 => x[1] - x[0].squared() - 1.0,
        _ => {
            let slope = sum(&x[1..], |x, j| j * t.powf(j - 1.0) * x);
            slope - sum(&x, |x, j| t.powf(j - 1.0) * x).squared() - 1.0
        }
    }
}

fn penalty_1<const D: usize>(x: [Dual<D>; N], i: usize) -> Dual<D> {
    match i {
        ..=N => PENALTY.sqrt() * (x[i - 1] - 1.0),
        _ => sum(&x, |x, _| x.squared()) - 0.25,
    }
}

fn penalty_2<const D: usize>(x: [Dual<D>; N], i: usize) -> Dual<D> {
    let excess = |j: usize, aim: f64| (x[j - 1] / 10.0).exp() - (aim / 10.0).exp();
    match i {
        1 => x[0] - 0.2,
        2..=N => PENALTY.sqrt() * (excess(i, i as f64) + excess(i - 1, i as f64 - 1.0)),
        _ if i < 2 * N => PENALTY.sqrt() * excess(i - N + 1, -1.0),
        _ => sum(&x, |x, j| (N as f64 - j + 1.0) * x.squared()) - 1.0,
    }
}

fn variably_dimensioned<const D: usize>(x: [Dual<D>; N], i: usize) -> Dual<D> {
    match i {
        ..=N => x[i - 1] - 1.0,
        _ => sum(&x, |x, j| j * (x - 1.0)).powf((i - N) as f64),
    }
}

fn trigonometric<const D: usize>(x: [Dual<D>; N], i: usize) -> Dual<D> {
    sum(&x, |x, _| 1.0 - x.cos()) + i as f64 * (1.0 - x[i - 1].cos()) - x[i - 1].sin()
}

fn brown_almost_linear<const D: usize>(x: [Dual<D>; N], i: usize) -> Dual<D> {
    match i {
        N => x.iter().fold(Dual::from(1.0), |product, &x| product * x) - 1.0,
        _ => x[i - 1] + sum(&x, |x, _| x) - (N + 1) as f64,
    }
}

fn boundary_value<const D: usize>(x: [Dual<D>; N], i: usize) -> Dual<D> {
    let source = (x[i - 1] + i as f64 * SPACING + 1.0).powf(3.0);
    2.0 * x[i - 1] - padded(&x, i - 1) - padded(&x, i + 1) + 0.5 * SPACING * SPACING * source
}

fn integral_equation<const D: usize>(x: [Dual<D>; N], i: usize) -> Dual<D> {
    let t = i as f64 * SPACING;
    let integral = sum(&x, |x, j| {
        let s = j * SPACING;
        s.min(t) * (1.0 - s.max(t)) * (x + s + 1.0).powf(3.0)
    });
    x[i - 1] + 0.5 * SPACING * integral
}

fn broyden_tridiagonal<const D: usize>(x: [Dual<D>; N], i: usize) -> Dual<D> {
    (3.0 - 2.0 * x[i - 1]) * x[i - 1] - padded(&x, i - 1) - 2.0 * padded(&x, i + 1) + 1.0
}

fn broyden_banded<const D: usize>(x: [Dual<D>; N], i: usize) -> Dual<D> {
    let band = (i.saturating_sub(5)..=i + 1).filter(|&j| j != i);
    let neighbours: Dual<D> = band.map(|j| padded(&x, j)).map(|x| x * (1.0 + x)).sum();
    x[i - 1] * (2.0 + 5.0 * x[i - 1].squared()) + 1.0 - neighbours
}

fn chebyquad<const D: usize>(x: [Dual<D>; 8], degree: usize) -> Dual<D> {
    let chebyshev = |x: Dual<D>, _| {
        let z = 2.0 * x - 1.0;
        let raise = |(lower, this), _| (this, 2.0 * z * this - lower);
        (1..degree).fold((Dual::from(1.0), z), raise).1
    };
    let integral = match degree % 2 {
        0 => 1.0 / (1.0 - (degree * degree) as f64),
        _ => 0.0,
    };
    sum(&x, chebyshev) / x.len() as f64 - integral
}
