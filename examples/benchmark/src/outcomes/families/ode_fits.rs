//! Fits to the solution of an ODE by adaptive steps. The closed forms give the right errors.

use argmin_curve_search::CostKind;

use super::Draw;
use super::expected::Expected;
use super::function::{Function, Model, observe, spaced};
use super::input::Input;
use super::input::Slopes::{Central, Costs, Gradient};
use super::reference::Minimum;
use super::runge_kutta::{Output, State, integrate};

/// The closed form speaks for the integrated model only if their least costs, and their curvatures
/// over a standard error, agree to this share.
const FAITHFUL: f64 = 0.05;
/// Most draws are smooth near their minimum, and test nothing. One is kept if its curvature is off
/// by this share, which is 10% in an error, over a `SHORT_STEP` in standard errors.
const ROUGH: f64 = 0.2;
const SHORT_STEP: f64 = 0.01;
/// Each equation gets this many draws, or the roughest would crowd out the others.
const TRIES: usize = 100;
/// Errors above this share of their estimates reach beyond where the cost is a parabola.
const WELL_DETERMINED: f64 = 0.25;

/// The exchange outpaces the decay so far that stability, and not accuracy, limits the steps.
const FAST: f64 = 20.0;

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
const EQUATIONS: [Equation; 6] = [
    Equation {
        name: "a stiff exchange",
        truth: &[1.0, 0.25],
        span: 12.0,
        initial: |p| [p[0], 0.0],
        rate: |p, y| {
            [
                FAST * p[1] * (y[1] - y[0]) - p[1] * y[0],
                FAST * p[1] * (y[0] - y[1]) - p[1] * y[1],
            ]
        },
        solution: |p, t| 0.5 * p[0] * ((-p[1] * t).exp() + (-(2.0 * FAST + 1.0) * p[1] * t).exp()),
    },
    Equation {
        name: "a fast absorption",
        truth: &[4.0, 0.2, 1.0],
        span: 12.0,
        initial: |p| [0.0, p[2]],
        rate: |p, y| [p[0] * y[1] - p[1] * y[0], -p[0] * y[1]],
        solution: |p, t| p[2] * p[0] / (p[0] - p[1]) * ((-p[1] * t).exp() - (-p[0] * t).exp()),
    },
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
    // This kind has no plainest input.
    draw.is_plain = false;
    let equation = draw.pick(&EQUATIONS);
    (0..TRIES).find_map(|_| rough_fit(draw, equation))
}

fn rough_fit(draw: &mut Draw, equation: Equation) -> Option<Input> {
    let output = draw.pick(&[Output::Cubic, Output::Landing, Output::Linear]);
    let tolerance = draw.pick(&[1e-3, 1e-4, 1e-5, 1e-6]);
    let (count, noise) = (draw.pick(&[8, 6, 12, 20]), draw.around(0.03, 0.6));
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
        integrate(rate, (equation.initial)(p), &times, tolerance, output).map_or(
            f64::NAN,
            |values| {
                values
                    .iter()
                    .zip(&data)
                    .map(|(value, (_, y))| (value - y).powi(2))
                    .sum()
            },
        )
    });
    let scale = 2.0 * minimum.cost / (count as usize - truth.len()) as f64;
    let distortion = |errors: f64| {
        let along = |i| {
            let step: Vec<_> = minimum
                .error_step(i, scale)
                .iter()
                .map(|s| errors * s)
                .collect();
            (bend(&function, &minimum.point, &step) / bend(&exact, &minimum.point, &step) - 1.0)
                .abs()
        };
        (0..truth.len()).map(along).fold(0.0, f64::max)
    };
    let is_faithful = ((function.cost)(&minimum.point) / minimum.cost - 1.0).abs() <= FAITHFUL
        && distortion(1.0) <= FAITHFUL;
    let is_rough = distortion(SHORT_STEP) >= ROUGH;
    let errors = minimum.errors(scale);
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
        "{}, {count} points, tolerance {tolerance:.0e}, {output:?} output",
        equation.name
    );
    let slopes = [Costs, Costs, Costs, Central, Central, Gradient];
    (is_faithful && is_rough && is_determined)
        .then(|| draw.input(label, function, start, &slopes, expected))
}

/// The second difference of the cost at `x`.
fn bend(function: &Function, x: &[f64], step: &[f64]) -> f64 {
    let cost = |sign: f64| {
        let moved: Vec<_> = x.iter().zip(step).map(|(x, s)| x + sign * s).collect();
        (function.cost)(&moved)
    };
    cost(1.0) - 2.0 * cost(0.0) + cost(-1.0)
}
