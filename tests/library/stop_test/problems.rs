//! Problems that several of these tests pose.

use std::sync::Arc;

use crate::support::*;

pub fn quartic() -> Function {
    scalar(|x| (x - 1.0).powi(4), |x| 4.0 * (x - 1.0).powi(3))
}

/// The squared residuals of `a + b·t`, at times that are `spacing` apart from `first` on.
pub fn line(first: f64, spacing: f64, data: &'static [f64]) -> Function {
    least_squares(move |x| {
        let residual = |(i, y): (usize, &f64)| {
            let t = first + spacing * i as f64;
            (x[0] + x[1] * t - y, vec![1.0, t])
        };
        data.iter().enumerate().map(residual).collect()
    })
}

/// A logistic likelihood of 1,000 terms in 3 variables.
pub fn likelihood() -> Function {
    let rows = scatter(1, 4000);
    let rows = rows.chunks(4).map(|row| {
        let sample = [1.0, row[0], 3.0 * row[1]];
        scaled(
            (dot(&sample, &[0.3, 1.0, -0.5]) + 2.0 * row[2]).signum(),
            &sample,
        )
    });
    logistic_loss(rows.collect())
}

/// `Σ λᵢ·(zᵢ² + zᵢ⁴)`, where `z` is a reflection of `x/units − minimiser`.
pub fn ill_conditioned(
    curvatures: Point,
    units: Point,
    minimiser: Point,
    normal: Point,
) -> Function {
    let reflect = move |z: &[f64]| reflected(z, &normal);
    let per_unit =
        move |v: &[f64]| -> Point { v.iter().zip(&units).map(|(v, unit)| v / unit).collect() };
    let Function { cost, gradient, .. } = Function::separable(move |i, z| {
        [z * z + z.powi(4), 2.0 * z + 4.0 * z.powi(3), 0.0].map(|value| curvatures[i] * value)
    });
    let (reflect_again, per_unit_again) = (reflect.clone(), per_unit.clone());
    let inner = Arc::new(move |x: &[f64]| reflect(&difference(&per_unit(x), &minimiser)));
    let again = inner.clone();
    Function::new(
        move |x| cost(&inner(x)),
        move |x| per_unit_again(&reflect_again(&gradient(&again(x)))),
    )
}

/// Its minima are the line `x + y = 1`.
pub fn level_valley() -> Function {
    least_squares(|x| vec![(x[0] + x[1] - 1.0, vec![1.0; 2])])
}

/// `φ(x₀) + Σ i·(xᵢ − 1)²`, where `term` gives φ and its derivative.
pub fn beside_a_bowl(term: impl Fn(f64) -> [f64; 2] + Send + Sync + 'static) -> Function {
    Function::separable(move |i, x| {
        let [value, slope] = match i {
            0 => term(x),
            _ => [(x - 1.0).powi(2), 2.0 * (x - 1.0)].map(|it| i as f64 * it),
        };
        [value, slope, 0.0]
    })
}
