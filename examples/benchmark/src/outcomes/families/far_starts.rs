//! Fits that start far from their answer.

use super::Draw;
use super::expected::{Expected, Silence};
use super::function::{Function, Model, observe, spaced};
use super::input::Input;
use super::input::Slopes::{Costs, Gradient};
use super::reference::Minimum;

/// Exponential growth, from a rate that overshoots the last datum by many decades.
pub fn huge_first_cost(draw: &mut Draw) -> Option<Input> {
    let model: Model = |p, t| p[0] * (p[1] * t).exp();
    let (count, span) = (
        draw.pick(&[13, 9, 11, 21]),
        draw.between(60.0, [50.0, 95.0]),
    );
    let (height, growth) = (draw.around(10.0, 1.5), draw.between(3.0, [1.0, 4.0]));
    let (unit, noise) = (
        draw.pick(&[1.0, 1.0, 0.1, 10.0]),
        draw.pick(&[0.0, 0.01, 0.05]),
    );
    let truth = [height, growth / (span * unit)];
    let times = spaced(0.0, span * unit / f64::from(count - 1), count);
    let data = observe(model, &truth, times, || noise * height * draw.noise());
    let function = Function::fit(model, &data);
    let minimum = Minimum::near(&function, &truth)?;
    let expected = Expected::minimum(minimum.cost, Expected::unit_of_fit(&data), Silence::Allowed);
    let start = vec![draw.pick(&[1.0, 1.0, 0.5, 5.0]), 1.0 / unit];
    let label = format!("{count} points up to t = {:.1}", span * unit);
    Some(draw.input(label, function, start, &[Costs, Costs, Gradient], expected))
}

/// A Gaussian peak on a baseline, from a start whose peak misses all the data.
pub fn lost_peak(draw: &mut Draw) -> Option<Input> {
    let model: Model = |p, t| p[0] * (-0.5 * ((t - p[1]) / p[2]).squared()).exp() + p[3];
    let (height, width) = (draw.around(8.2, 1.5), draw.around(0.73, 0.7));
    let centre = width * draw.between(50.0 / 0.73, [30.0, 150.0]);
    let truth = [
        height,
        centre,
        width,
        height * draw.between(0.1, [0.05, 0.5]),
    ];
    let data = match draw.is_plain {
        true => spaced(48.0, 1.0, 5)
            .zip([1.0, 4.0, 9.0, 4.0, 1.0])
            .collect(),
        false => {
            let (count, noise) = (draw.pick(&[7, 11, 21]), draw.pick(&[0.0, 0.01, 0.03]));
            let first = centre - width * draw.between(3.0, [2.5, 3.5]);
            let times = spaced(first, 6.0 * width / f64::from(count - 1), count);
            observe(model, &truth, times, || noise * height * draw.noise())
        }
    };
    let function = Function::fit(model, &data);
    let minimum = Minimum::near(&function, &truth)?;
    let unit = Expected::unit_of_fit(&data);
    let expected = Expected::minimum(minimum.cost, unit, Silence::MustAdviseNearer);
    let guessed_width = draw.around(width, 0.2);
    let miss = draw.random.sign() * guessed_width * draw.random.between(10.0, 40.0);
    let guess = vec![draw.around(height, 0.3), centre + miss, guessed_width, 0.0];
    let start = draw.or(vec![10.0, 30.0, 1.0, 0.0], |random| {
        match random.chance(0.3) {
            true => vec![1.0; 4],
            false => guess,
        }
    });
    let label = format!("a peak at {centre:.1} of width {width:.2}");
    Some(draw.input(label, function, start, &[Gradient, Costs], expected))
}
