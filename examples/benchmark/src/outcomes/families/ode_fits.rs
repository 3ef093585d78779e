//! Fits to the solution of an ODE by adaptive steps. The closed forms give the right errors.

use argmin_curve_search::CostKind;

use super::Draw;
use super::expected::Expected;
use super::function::{Function, Model, observe, spaced};
use super::input::Input;
use super::input::Slopes::{Central, Costs, Gradient};
use super::reference::Minimum;
use super::runge_kutta::{State, integrate};

/// The closed form speaks for the integrated model only if their least costs agree to this share.
const FAITHFUL: f64 = 0.03;
/// Errors above this share of their estimates reach beyond where the cost is a parabola.
const WELL_DETERMINED: f64 = 0.25;

#[derive(Clone, Copy)]
struct Equation {
    name: &'static str,
    truth: &'static [f64],
    span: f64,
    initial: fn(&[f64]) -> State,
    rate: fn(&[f64], State) -> State,
    solution: Model,
}

/// Each solution is of order one.
const EQUATIONS: [Equation; 4] = [
    Equation {
        name: "logistic growth",
        truth: &[0.8, 1.0, 0.05],
        span: 12.0,
        initial: |p| [p[2], 0.0],
        rate: |p, y| [p[0] * y[0] * (1.0 - y[0] / p[1]), 0.0],
        solution: |p, t| p[1] / (1.0 + (p[1] / p[2] - 1.0) * (-p[0] * t).exp()),
    },
    Equation {
        name: "absorption and elimination",
        truth: &[1.5, 0.2],
        span: 12.0,
        initial: |_| [0.0, 1.5],
        rate: |p, y| [p[0] * y[1] - p[1] * y[0], -p[0] * y[1]],
        solution: |p, t| 1.5 * p[0] / (p[0] - p[1]) * ((-p[1] * t).exp() - (-p[0] * t).exp()),
    },
    Equation {
        name: "a damped oscillator",
        truth: &[0.25, 1.2, 1.0],
        span: 10.0,
        initial: |p| [p[2], 0.0],
        rate: |p, y| [-p[0] * y[0] - p[1] * y[1], p[1] * y[0] - p[0] * y[1]],
        solution: |p, t| p[2] * (-p[0] * t).exp() * (p[1] * t).cos(),
    },
    Equation {
        name: "a reaction of second order",
        truth: &[0.7, 1.5],
        span: 10.0,
        initial: |p| [p[1], 0.0],
        rate: |p, y| [-p[0] * y[0] * y[0], 0.0],
        solution: |p, t| p[1] / (1.0 + p[0] * p[1] * t),
    },
];

/// The gradient, where one is given, is the closed form's, as from accurate sensitivities.
pub fn adaptive_solver(draw: &mut Draw) -> Option<Input> {
    let equation = draw.pick(&EQUATIONS);
    let tolerance = draw.pick(&[1e-3, 1e-4, 1e-5, 1e-6]);
    let (count, noise) = (draw.pick(&[8, 6, 12, 20]), draw.around(0.01, 0.5));
    let truth: Vec<_> = equation
        .truth
        .iter()
        .map(|&p| draw.around(p, 0.15))
        .collect();
    let step = equation.span / f64::from(count);
    let times: Vec<_> = spaced(step, step, count).collect();
    let data = observe(equation.solution, &truth, times.iter().copied(), || {
        noise * draw.noise()
    });
    let exact = Function::fit(equation.solution, &data);
    let minimum = Minimum::near(&exact, &truth)?;
    let function = exact.with_cost(move |p| {
        let rate = |y| (equation.rate)(p, y);
        integrate(rate, (equation.initial)(p), &times, tolerance).map_or(f64::NAN, |values| {
            values
                .iter()
                .zip(&data)
                .map(|(value, (_, y))| (value - y).powi(2))
                .sum()
        })
    });
    let is_faithful = ((function.cost)(&minimum.point) / minimum.cost - 1.0).abs() <= FAITHFUL;
    let errors = minimum.errors(2.0 * noise * noise);
    let is_determined = errors
        .iter()
        .zip(&truth)
        .all(|(error, p)| *error <= WELL_DETERMINED * p);
    let kind = CostKind::SumOfSquares {
        observations: count as usize,
    };
    let expected = Expected::errors_at(minimum, kind, true);
    let start = truth
        .iter()
        .map(|p| p * draw.between(1.1, [0.85, 1.15]))
        .collect();
    let label = format!(
        "{}, {count} points, tolerance {tolerance:.0e}",
        equation.name
    );
    let slopes = [Costs, Costs, Costs, Gradient, Central];
    (is_faithful && is_determined).then(|| draw.input(label, function, start, &slopes, expected))
}
