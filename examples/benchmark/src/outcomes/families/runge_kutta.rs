//! The Runge-Kutta-Fehlberg pair of orders 4 and 5, with adaptive steps.

use std::array::from_fn;

pub type State = [f64; 2];

const STAGES: [&[f64]; 6] = [
    &[],
    &[1.0 / 4.0],
    &[3.0 / 32.0, 9.0 / 32.0],
    &[1932.0 / 2197.0, -7200.0 / 2197.0, 7296.0 / 2197.0],
    &[439.0 / 216.0, -8.0, 3680.0 / 513.0, -845.0 / 4104.0],
    &[
        -8.0 / 27.0,
        2.0,
        -3544.0 / 2565.0,
        1859.0 / 4104.0,
        -11.0 / 40.0,
    ],
];
const FOURTH: [f64; 5] = [
    25.0 / 216.0,
    0.0,
    1408.0 / 2565.0,
    2197.0 / 4104.0,
    -1.0 / 5.0,
];
const FIFTH: [f64; 6] = [
    16.0 / 135.0,
    0.0,
    6656.0 / 12825.0,
    28561.0 / 56430.0,
    -9.0 / 50.0,
    2.0 / 55.0,
];
/// The textbook controller: aim a little short, and change the step at most fivefold.
const SAFETY: f64 = 0.9;
const MOST_CHANGE: f64 = 5.0;
/// Wild parameters make the equation stiff, and then the solver gives up.
const MOST_STEPS: usize = 1000;

/// How the solution is had at a time that was asked for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Output {
    /// A step is cut short to end there.
    Landing,
    /// By interpolation within the step that passes it.
    Cubic,
    Linear,
}

/// The first component of the solution of `y′ = rate(y)` at each of the rising `times`, from `y`
/// at time 0.
pub fn integrate(
    rate: impl Fn(State) -> State,
    mut y: State,
    times: &[f64],
    tolerance: f64,
    output: Output,
) -> Option<Vec<f64>> {
    let (mut t, mut step, mut values) = (0.0, times[0], Vec::new());
    for _ in 0..MOST_STEPS {
        let remaining = times[values.len()] - t;
        let h = match output {
            Output::Landing => step.min(remaining),
            _ => step,
        };
        let advance = |weights: &[f64], rates: &[State]| -> State {
            from_fn(|i| {
                y[i] + h * weights
                    .iter()
                    .zip(rates)
                    .map(|(w, k)| w * k[i])
                    .sum::<f64>()
            })
        };
        let mut rates = [[0.0; 2]; 6];
        for (stage, weights) in STAGES.iter().enumerate() {
            rates[stage] = rate(advance(weights, &rates));
        }
        let (low, high) = (advance(&FOURTH, &rates), advance(&FIFTH, &rates));
        let error = (high[0] - low[0]).hypot(high[1] - low[1]) / (tolerance * y[0].hypot(y[1]));
        if error <= 1.0 {
            for time in times[values.len()..]
                .iter()
                .take_while(|&time| time - t <= h)
            {
                let (s, rise) = ((time - t) / h, high[0] - y[0]);
                let bend = match output {
                    Output::Cubic => {
                        (1.0 - s) * (h * rates[0][0] - rise) - s * (h * rate(high)[0] - rise)
                    }
                    _ => 0.0,
                };
                values.push(y[0] + s * rise + s * (1.0 - s) * bend);
            }
            (t, y) = (t + h, high);
            if values.len() == times.len() {
                return Some(values);
            }
        }
        step = match error.is_nan() {
            true => h / MOST_CHANGE,
            false => h * (SAFETY * error.powf(-0.2)).clamp(1.0 / MOST_CHANGE, MOST_CHANGE),
        };
    }
    None
}
