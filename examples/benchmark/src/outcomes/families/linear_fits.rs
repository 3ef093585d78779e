//! Linear fits that are redundant, held by a bound, or exact.

use argmin_curve_search::CostKind;

use super::Draw;
use super::expected::{Expected, Silence};
use super::function::{Function, Model, observe, spaced};
use super::input::Input;
use super::input::Slopes::{Costs, Gradient};

const LINE: Model = |p, t| p[0] + p[1] * t;
/// A run may drift along a level valley until rounding has this share of the cost.
const VALLEY_ROUNDING: f64 = 1e-6;

/// A line whose slope is split between two variables.
pub fn level_valley(draw: &mut Draw) -> Option<Input> {
    let data = scattered_line(draw, 0.0, &[1.3, 3.5, 4.0, 5.1]);
    let (first, second) = (draw.around(1000.0, 1.5), draw.around(300.0, 1.5));
    let function = Function::fit(
        move |p, k| p[0] + first * k * p[1] + second * k * p[2],
        &data,
    );
    let cost = best_line(&data, best_slope(&data)).1;
    let expected = Expected::Minimum {
        cost,
        allowance: VALLEY_ROUNDING * cost,
        silence: Silence::Missing,
    };
    let start = (0..3).map(|_| draw.pick(&[1.0, 1.0, 0.0, -2.0])).collect();
    let label = format!("slope {first:.1}·b + {second:.1}·c");
    Some(draw.input(
        label,
        function,
        start,
        &[Gradient, Gradient, Gradient, Costs],
        expected,
    ))
}

/// A line far from the origin, whose slope is bounded just short of its best value.
pub fn variable_on_its_bound(draw: &mut Draw) -> Option<Input> {
    let first = draw.around(2000.0, 1.0).round();
    let data = scattered_line(draw, first, &[1.1, 1.8, 3.2, 3.8, 5.0]);
    let (best, observations) = (best_slope(&data), data.len());
    let bound = draw.or(0.97, |random| {
        best * (1.0 - random.power_of_ten(-3.0, -1.0))
    });
    let (intercept, cost) = best_line(&data, bound);
    let error = (cost / (observations * (observations - 1)) as f64).sqrt();
    let expected = Expected::Errors {
        kind: CostKind::SumOfSquares { observations },
        estimates: vec![intercept, bound],
        errors: vec![error, f64::NAN],
        may_refuse: false,
    };
    let mut bounds = [vec![f64::NEG_INFINITY; 2], vec![f64::INFINITY; 2]];
    bounds[usize::from(best > 0.0)][1] = bound;
    let start = vec![
        draw.pick(&[0.0, 1.0]),
        bound * draw.pick(&[0.0, 0.0, 0.5, 1.0]),
    ];
    let label = format!("{observations} points from t = {first}, best slope {best:.4e}");
    let function = Function::fit(LINE, &data);
    Some(Input {
        bounds: Some(bounds),
        ..draw.input(label, function, start, &[Gradient, Costs], expected)
    })
}

pub fn exact_fit(draw: &mut Draw) -> Option<Input> {
    let models: [(_, Model, _); 3] = [
        ("a line", LINE, 2),
        ("a parabola", |p, t| p[0] + p[1] * t + p[2] * t * t, 3),
        (
            "a line and a wave",
            |p, t| p[0] + p[1] * t + p[2] * t.sin(),
            3,
        ),
    ];
    let (label, model, variables) = draw.pick(&models);
    let (unit, count) = (draw.around(1.0, 3.0), draw.pick(&[6, 5, 10, 20]));
    let coefficient = |&plain: &f64| unit * draw.pick(&[1.0, -1.0]) * draw.around(plain, 0.5);
    let estimates: Vec<_> = [1.0, 2.0, 0.5][..variables]
        .iter()
        .map(coefficient)
        .collect();
    let times = spaced(0.0, draw.around(1.0, 0.3), count);
    let data = observe(model, &estimates, times, || 0.0);
    let expected = Expected::ExactFit {
        estimates,
        observations: data.len(),
    };
    let start = vec![draw.pick(&[0.0, 1.0]); variables];
    Some(draw.input(
        label,
        Function::fit(model, &data),
        start,
        &[Costs, Gradient],
        expected,
    ))
}

/// Data at whole times from `first` on.
fn scattered_line(draw: &mut Draw, first: f64, plain: &[f64]) -> Vec<(f64, f64)> {
    if draw.is_plain {
        let times = spaced(first, 1.0, plain.len() as u32);
        return times.zip(plain.iter().copied()).collect();
    }
    let (count, scatter) = (draw.pick(&[4, 5, 8, 15]), draw.around(0.2, 0.4));
    let slope = draw.random.sign() * draw.around(0.5, 1.0);
    let truth = [slope * (draw.between(1.0, [0.5, 3.0]) - first), slope];
    observe(LINE, &truth, spaced(first, 1.0, count), || {
        scatter * slope * draw.noise()
    })
}

fn best_slope(data: &[(f64, f64)]) -> f64 {
    let middle = data.iter().map(|(t, _)| t).sum::<f64>() / data.len() as f64;
    let moment: f64 = data.iter().map(|(t, y)| (t - middle) * y).sum();
    moment / data.iter().map(|(t, _)| (t - middle).powi(2)).sum::<f64>()
}

/// The best intercept for this `slope`, and its sum of squares.
fn best_line(data: &[(f64, f64)], slope: f64) -> (f64, f64) {
    let offsets = data.iter().map(|(t, y)| y - slope * t);
    let intercept = offsets.clone().sum::<f64>() / data.len() as f64;
    (
        intercept,
        offsets.map(|offset| (offset - intercept).powi(2)).sum(),
    )
}
