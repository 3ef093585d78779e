//! Smooth costs under a roughness that is far too small to matter to their standard errors.

use std::f64::consts::{FRAC_PI_2, PI};

use argmin_curve_search::CostKind::{ChiSquared, NegativeLogLikelihood};

use super::super::number::Number;
use super::Draw;
use super::expected::Expected;
use super::function::{Function, spaced};
use super::input::Input;
use super::input::Slopes::{Costs, Gradient};
use super::reference::Minimum;

pub fn ripple(draw: &mut Draw) -> Option<Input> {
    // This makes the plain ripple `sin(3000·x)`.
    let phase = draw.between(3000.0 - FRAC_PI_2, [0.0, 2.0 * PI]);
    rippled_bowl(draw, 3000.0, phase, 3.0, 0.0)
}

pub fn ripple_at_the_minimum(draw: &mut Draw) -> Option<Input> {
    rippled_bowl(draw, 1e4, PI, 0.0, 3.0)
}

/// A quadratic χ² in correlated variables, plus a cosine that has this `phase` at its minimum.
fn rippled_bowl(
    draw: &mut Draw,
    plain_frequency: f64,
    phase: f64,
    plain_floor: f64,
    plain_start: f64,
) -> Option<Input> {
    let (count, coupling) = (draw.pick(&[1, 1, 2, 3]), draw.between(0.0, [-1.0, 1.0]));
    let (height, floor) = (draw.around(1e-6, 1.5), draw.around(plain_floor, 1.0));
    // The ripple's curvature stays within a factor of five of the plain one.
    let frequency = draw.around(plain_frequency, 0.35) * (1e-6 / height).sqrt();
    let widths: Vec<_> = (0..count).map(|_| draw.around(1.0, 2.0)).collect();
    let centres: Vec<_> = widths
        .iter()
        .map(|&width| draw.around(width, 1.0))
        .collect();
    let start = (centres
        .iter()
        .map(|centre| centre * draw.between(plain_start, [-2.0, 4.0])))
    .collect();
    let bowl = |height: f64| {
        let (widths, centres) = (widths.clone(), centres.clone());
        Function::differentiated(move |x| {
            let (mut cost, mut previous) = (Number::from(floor), Number::from(0.0));
            for i in 0..count {
                let u = (x[i] - centres[i]) / widths[i];
                cost = cost + (u + coupling * previous).squared();
                cost = cost + height * (frequency * u + phase).cos();
                previous = u;
            }
            cost
        })
    };
    let expected = Expected::errors_at(Minimum::near(&bowl(0.0), &centres)?, ChiSquared, true);
    let label = format!("height {height:.1e}, frequency {frequency:.0}");
    Some(draw.input(
        label,
        bowl(height),
        start,
        &[Costs, Costs, Gradient],
        expected,
    ))
}

/// A logistic likelihood whose probabilities are rounded. Its gradient is that of the exact one.
pub fn rounded_model(draw: &mut Draw) -> Option<Input> {
    let (trials, decimals) = (draw.pick(&[20, 20, 50, 200]), draw.pick(&[5, 4, 4, 5]));
    let truth = [
        draw.between(-1.0, [-1.5, -0.5]),
        draw.between(0.6, [0.3, 0.7]),
    ];
    let successes = draw.or(vec![6.0, 7.0, 10.0, 15.0], |random| {
        let times = spaced(0.0, 1.0, random.pick(&[4, 5, 7]));
        let chances = times.map(|t| logistic(truth[0] + truth[1] * t));
        (chances.map(|chance| (0..trials).filter(|_| random.chance(chance)).count() as f64))
            .collect()
    });
    let step = draw.around(1.0, 1.0);
    let likelihood = |round: Box<dyn Fn(f64) -> f64>| {
        let (successes, trials) = (successes.clone(), f64::from(trials));
        move |p: &[f64]| {
            let (mut cost, mut gradient) = (0.0, vec![0.0; 2]);
            for (t, hits) in spaced(0.0, step, successes.len() as u32).zip(&successes) {
                let chance = logistic(p[0] + p[1] * t);
                cost -= hits * round(chance).ln() + (trials - hits) * (1.0 - round(chance)).ln();
                gradient[0] += trials * chance - hits;
                gradient[1] += (trials * chance - hits) * t;
            }
            (cost, gradient)
        }
    };
    let exact = Function::new(likelihood(Box::new(|chance| chance)));
    let minimum = Minimum::near(&exact, &[truth[0], truth[1] / step])?;
    let expected = Expected::errors_at(minimum, NegativeLogLikelihood, false);
    let grid = 10_f64.powi(decimals);
    let function = Function::new(likelihood(Box::new(move |chance| {
        (chance * grid).round() / grid
    })));
    let start = vec![
        draw.pick(&[0.0, 0.0, -1.0, 0.5]),
        draw.pick(&[0.0, 0.1]) / step,
    ];
    let label = format!("{successes:.0?} of {trials}, {decimals} decimals");
    Some(draw.input(
        label,
        function,
        start,
        &[Costs, Costs, Costs, Gradient],
        expected,
    ))
}

fn logistic(z: f64) -> f64 {
    1.0 / (1.0 + (-z).exp())
}

/// A curved bowl, with a step up so near its minimum that the lowest point is at the step's foot.
pub fn small_jump(draw: &mut Draw) -> Option<Input> {
    let [floor, along, across] = [100.0, 50.0, 20.0].map(|plain| draw.around(plain, 0.7));
    let (units, jump) = (
        [(); 2].map(|()| draw.around(1.0, 1.5)),
        draw.around(1e-5, 1.5),
    );
    let side = draw.pick(&[1.0, -1.0]);
    let gap = draw.or(1e-5, |random| {
        (jump / along).sqrt() * random.power_of_ten(-2.5, -1.0)
    });
    let smooth = Function::differentiated(move |p| {
        let (x, y) = (p[0] / units[0], p[1] / units[1]);
        floor + along * (x - 1.0).squared() + across * (y - x.squared()).squared()
    });
    let minimum = Minimum::near(&smooth, &units)?;
    let expected = Expected::errors_at(minimum, NegativeLogLikelihood, false);
    let cost = smooth.cost.clone();
    let function =
        smooth.with_cost(move |p| cost(p) + jump * f64::from(side * (p[0] / units[0] - 1.0) < gap));
    let x = 1.0 + side * draw.between(1.0, [0.3, 1.5]);
    let start = vec![units[0] * x, units[1] * draw.between(0.0, [-1.0, 2.0])];
    let label = format!("a jump of {jump:.1e}, {:.1e} from the minimum", side * gap);
    Some(draw.input(label, function, start, &[Costs, Costs, Gradient], expected))
}
