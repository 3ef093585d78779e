//! Easy problems whose gradient is a forward difference, and so is biased by the curvature.

use super::super::number::Number;
use super::Draw;
use super::expected::{Expected, Silence};
use super::function::{Function, Model, observe, spaced};
use super::input::Input;
use super::input::Slopes::{Finitediff, Forward};
use super::reference::Minimum;

/// A run may end this many times further above the minimum than where the biased gradient is zero.
const BIAS_MARGIN: f64 = 4.0;

struct Easy {
    label: &'static str,
    function: Function,
    truth: Vec<f64>,
    start: Vec<f64>,
    unit: f64,
}

pub fn forward_differences(draw: &mut Draw) -> Option<Input> {
    let easy = draw.pick(&[
        rosenbrock, rosenbrock, rosenbrock, rosenbrock, beale, fit, fit, fit,
    ])(draw);
    let minimum = Minimum::near(&easy.function, &easy.truth)?;
    let bias_of = |i: usize| {
        let step = f64::EPSILON.sqrt() * minimum.point[i].abs().max(1.0);
        0.5 * step * minimum.hessian[i][i]
    };
    let bias: Vec<_> = (0..easy.truth.len()).map(bias_of).collect();
    let excess = 0.5 * minimum.inverse_form(&bias);
    let expected = Expected::Minimum {
        cost: minimum.cost,
        allowance: Expected::allowance(minimum.cost, easy.unit) + BIAS_MARGIN * excess,
        silence: Silence::Missing,
    };
    let slopes = [Finitediff, Finitediff, Forward];
    Some(draw.input(easy.label, easy.function, easy.start, &slopes, expected))
}

fn rosenbrock(draw: &mut Draw) -> Easy {
    let (steepness, weight) = (
        draw.or(100.0, |random| random.power_of_ten(1.7, 3.0)),
        draw.around(1.0, 2.0),
    );
    let (length, floor) = (draw.around(1.0, 0.7), draw.pick(&[0.0, 0.0, 1.0]));
    let plain = &[-1.2, 1.0, -1.2, 1.0][..draw.pick(&[2, 2, 3, 4])];
    let function = Function::differentiated(move |x| {
        let link = |i: usize| {
            let (u, v) = (x[i - 1] / length, x[i] / length);
            (1.0 - u).squared() + steepness * (v - u.squared()).squared()
        };
        weight
            * (1..x.len())
                .map(link)
                .fold(floor.into(), |sum: Number, term| sum + term)
    });
    Easy {
        label: "Rosenbrock",
        function,
        truth: vec![length; plain.len()],
        start: (plain.iter().map(|&x| length * draw.between(x, [-2.0, 2.0]))).collect(),
        unit: weight,
    }
}

fn beale(draw: &mut Draw) -> Easy {
    let truth = vec![draw.between(3.0, [2.0, 5.0]), draw.between(0.5, [0.3, 0.7])];
    let model: Model = |p, power| p[0] * (1.0 - p[1].powi(power as i32));
    let data = observe(model, &truth, spaced(1.0, 1.0, 3), || 0.0);
    Easy {
        label: "Beale",
        function: Function::fit(model, &data),
        truth,
        start: vec![
            draw.between(1.0, [0.5, 4.0]),
            draw.between(0.0, [-0.5, 0.8]),
        ],
        unit: 1.0,
    }
}

fn fit(draw: &mut Draw) -> Easy {
    let (height, span) = (draw.around(10.0, 1.5), draw.around(10.0, 1.0));
    let models: [(_, Model, &[f64]); 4] = [
        (
            "a decay",
            |p, t| p[0] * (-p[1] * t).exp() + p[2],
            &[height, 3.0 / span, 0.3 * height],
        ),
        (
            "a saturation",
            |p, t| p[0] * t / (p[1] + t),
            &[height, 0.3 * span],
        ),
        (
            "a growth",
            |p, t| p[0] * (p[1] * t).exp(),
            &[0.1 * height, 2.5 / span],
        ),
        (
            "a parabola",
            |p, t| p[0] + p[1] * t + p[2] * t * t,
            &[height, height / span, -height / (span * span)],
        ),
    ];
    let (label, model, truth) = draw.pick(&models);
    let (count, noise) = (draw.pick(&[8, 12, 20]), draw.pick(&[0.0, 1e-3, 0.02]));
    let step = span / f64::from(count);
    let data = observe(model, truth, spaced(step, step, count), || {
        noise * height * draw.noise()
    });
    Easy {
        label,
        function: Function::fit(model, &data),
        truth: truth.to_vec(),
        start: truth.iter().map(|&x| draw.around(x, 0.3)).collect(),
        unit: Expected::unit_of_fit(&data),
    }
}
