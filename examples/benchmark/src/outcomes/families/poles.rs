//! Costs with a pole, or with what looks like one.

use super::super::number::Number;
use super::Draw;
use super::expected::{Expected, Silence};
use super::function::Function;
use super::input::Input;
use super::input::Slopes::{Costs, Gradient};

/// A cost in `f32` is a sum of rounded terms, so it may hide this many of its own roundings.
const COST_ROUNDINGS: f64 = 32.0;

/// A Weibull likelihood. At a shape below one it has a pole where the location meets the least datum.
pub fn at_the_edge(draw: &mut Draw) -> Option<Input> {
    let unit = draw.around(1.0, 1.0);
    let data = draw.or(vec![2.1, 2.6, 3.8, 4.6, 5.6, 24.6], |random| {
        let (shape, scale) = (random.between(0.5, 1.0), random.between(1.0, 6.0));
        let (location, count) = (random.between(0.5, 5.0), 5 + random.below(12));
        let quantile = |share: f64| location + scale * (-share.ln()).powf(1.0 / shape);
        (0..count)
            .map(|_| unit * quantile(random.between(0.005, 0.995)))
            .collect()
    });
    let least = data.iter().copied().fold(f64::INFINITY, f64::min);
    let label = format!("{} data from {least:.4e} up", data.len());
    let function = Function::new(move |p| {
        let (shape, scale, location) = (p[0], p[1], p[2]);
        let (mut cost, mut gradient) = (0.0, vec![0.0; 3]);
        for datum in &data {
            let z = (datum - location) / scale;
            let power = z.powf(shape);
            cost -= (shape / scale).ln() + (shape - 1.0) * z.ln() - power;
            gradient[0] += (power - 1.0) * z.ln() - 1.0 / shape;
            gradient[1] += shape * (1.0 - power) / scale;
            gradient[2] += (shape - 1.0 - shape * power) / (datum - location);
        }
        (cost, gradient)
    });
    let start = vec![
        draw.pick(&[1.0, 1.0, 1.5]),
        unit,
        least * draw.pick(&[0.0, 0.0, 0.5]),
    ];
    let expected = Expected::NoMinimum(Silence::Allowed);
    Some(draw.input(
        label,
        function,
        start,
        &[Costs, Costs, Costs, Gradient],
        expected,
    ))
}

/// A sum of terms like `x + 1/x`, from above its minimum. Beyond zero it falls without end.
pub fn jumped(draw: &mut Draw) -> Option<Input> {
    let (count, power) = (draw.pick(&[1, 1, 2, 3]), draw.pick(&[1, 1, 3]));
    let weight = draw.around(1.0, 2.0);
    let best: Vec<_> = (0..count).map(|_| draw.around(1.0, 1.0)).collect();
    let start = (best
        .iter()
        .map(|x| x * draw.or(2.0, |random| random.power_of_ten(0.2, 1.5))))
    .collect();
    let label = format!("x + 1/x^{power}, best at {best:.3?}");
    let cost = weight * count as f64 * f64::from(power + 1);
    let function = Function::differentiated(move |x| {
        let term =
            |(&x, &best): (&Number, &f64)| f64::from(power) * x / best + (best / x).powi(power);
        weight * x.iter().zip(&best).map(term).sum::<Number>()
    });
    let expected = Expected::minimum(cost, 0.0, Silence::Missing);
    Some(draw.input(label, function, start, &[Gradient, Costs], expected))
}

/// `a·xᵖ + b/(x^q·y) + c·y + d` in `f32`, which is lower beyond its pole at `y = 0`.
pub fn in_single_precision(draw: &mut Draw) -> Option<Input> {
    let (p, q) = (draw.pick(&[1.5, 1.0, 2.0]), draw.pick(&[5, 5, 3, 2]));
    let [a, b, c, d] = [3e5, 1.8e8, 0.4, 1e6].map(|plain| draw.around(plain, 0.7));
    // At the minimum the last two varying terms are equal, and the first is `ratio` times either.
    let ratio = f64::from(q) / p;
    let term = (b * c * (a / ratio).powf(ratio)).powf(1.0 / (2.0 + ratio));
    let (best_x, best_y) = ((ratio * term / a).powf(1.0 / p), term / c);
    let cost = (2.0 + ratio) * term + d;
    let start = draw.or(vec![0.4, 2e5], |random| {
        vec![
            best_x * random.between(0.5, 1.5),
            best_y * random.between(1.2, 5.0),
        ]
    });
    let [a, b, c, d, p] = [a, b, c, d, p].map(|value| value as f32);
    let function = Function::new(move |v| {
        let (x, y) = (v[0] as f32, v[1] as f32);
        let (rising, falling) = (a * x.powf(p), b / (x.powi(q) * y));
        let gradient = [(p * rising - q as f32 * falling) / x, c - falling / y];
        (
            (rising + falling + c * y + d).into(),
            gradient.map(f64::from).to_vec(),
        )
    });
    let expected = Expected::Minimum {
        cost,
        allowance: COST_ROUNDINGS * f64::from(f32::EPSILON) * cost,
        silence: Silence::Missing,
    };
    let label = format!("best at ({best_x:.3}, {best_y:.0})");
    Some(Input {
        is_single: true,
        ..draw.input(label, function, start, &[Costs, Costs, Gradient], expected)
    })
}

/// A normal likelihood of data so tiny that σ seems to fall into a pole at zero.
pub fn false_pole(draw: &mut Draw) -> Option<Input> {
    let unit = draw.around(1e-21, 8.0);
    let data = draw.or(vec![1.0, 2.0, 3.0], |random| {
        (0..3 + random.below(10))
            .map(|_| random.between(0.0, 4.0))
            .collect()
    });
    let data: Vec<_> = data.iter().map(|datum| unit * datum).collect();
    let count = data.len() as f64;
    let mean = data.iter().sum::<f64>() / count;
    let variance = data.iter().map(|datum| (datum - mean).powi(2)).sum::<f64>() / count;
    let expected = Expected::minimum(0.5 * count * (variance.ln() + 1.0), count, Silence::Allowed);
    let function = Function::differentiated(move |p| {
        let term = |&datum: &f64| p[1].ln() + 0.5 * ((datum - p[0]) / p[1]).squared();
        data.iter().map(term).sum()
    });
    let start = vec![0.0, draw.pick(&[1.0, 1.0, 0.1, 10.0])];
    let label = format!("mean {mean:.3e}, σ {:.3e}", variance.sqrt());
    Some(draw.input(label, function, start, &[Gradient, Costs], expected))
}
