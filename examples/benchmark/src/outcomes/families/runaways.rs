//! Costs that only level off as variables run away, in ways that are hard to see.

use std::f64::consts::E;

use super::Draw;
use super::expected::{Expected, Silence};
use super::function::{Function, spaced};
use super::input::Input;
use super::input::Slopes::{Costs, Gradient};

/// A logistic loss in variables that are not negative. The last runs off, and the rest head for zero.
pub fn beside_a_bound(draw: &mut Draw) -> Option<Input> {
    let (count, weight) = (draw.pick(&[2, 2, 3, 4]), draw.around(1.0, 1.0));
    let mut features: Vec<_> = (0..count).map(|_| draw.around(1.0, 0.5)).collect();
    features[count - 1] *= -1.0;
    let start = (features.iter().map(|a| draw.around(1.0, 0.4) / a.abs())).collect();
    let function = Function::new(move |x| {
        let z: f64 = features.iter().zip(x).map(|(a, x)| a * x).sum();
        // Both formulas round to zero long before their true values do.
        let slope = weight * (1.0 - 1.0 / (1.0 + z.exp()));
        let gradient = features.iter().map(|a| slope * a).collect();
        (weight * (1.0 + z.exp()).ln(), gradient)
    });
    let (label, expected) = (
        format!("weight {weight:.2}"),
        Expected::NoMinimum(Silence::Missing),
    );
    Some(Input {
        bounds: Some([vec![0.0; count], vec![f64::INFINITY; count]]),
        ..draw.input(
            label,
            function,
            start,
            &[Gradient, Gradient, Costs],
            expected,
        )
    })
}

/// A logistic curve of slope `gain·b²`, fitted to data that only a step fits best.
pub fn curved(draw: &mut Draw) -> Option<Input> {
    let heights = draw.or(vec![0.0, 0.0, 0.2, 1.1, 1.0], |random| {
        let mut heights = vec![0.0; 1 + random.below(4)];
        heights.extend([random.between(0.1, 0.9), random.between(1.02, 1.2)]);
        heights.extend((0..random.below(3)).map(|_| random.pick(&[1.0, 1.05])));
        heights
    });
    let (gain, step) = (draw.around(E, 0.7), draw.around(1.0, 0.5));
    let label = format!("gain {gain:.2}, step {step:.2}, y = {heights:.2?}");
    let function = Function::new(move |p| {
        let (mut cost, mut gradient) = (0.0, vec![0.0; 2]);
        for (t, y) in spaced(step, step, heights.len() as u32).zip(&heights) {
            let height = 1.0 / (1.0 + (-(p[0] + gain * p[1] * p[1] * t)).exp());
            let slope = 2.0 * (height - y) * height * (1.0 - height);
            cost += (height - y).powi(2);
            gradient[0] += slope;
            gradient[1] += slope * 2.0 * gain * p[1] * t;
        }
        (cost, gradient)
    });
    let start = vec![
        draw.pick(&[0.0, -1.0]),
        draw.pick(&[0.0, 0.1, 0.5]) / (gain * step).sqrt(),
    ];
    let expected = Expected::NoMinimum(Silence::Allowed);
    Some(draw.input(label, function, start, &[Gradient, Costs], expected))
}

/// A multinomial logit on one factor, at one level of which the base class never occurs.
pub fn two_together(draw: &mut Draw) -> Option<Input> {
    let plain = [[2.0, 6.0, 6.0], [0.0, 9.0, 5.0], [5.0, 3.0, 9.0]];
    let counts = draw.or(plain.map(Vec::from).to_vec(), |random| {
        let (levels, classes) = (2 + random.below(3), random.pick(&[3, 3, 4]));
        let most = random.pick(&[9, 9, 40]);
        let level = |_| {
            (0..classes)
                .map(|_| (1 + random.below(most)) as f64)
                .collect()
        };
        let mut counts: Vec<Vec<_>> = (0..levels).map(level).collect();
        counts[1 + random.below(levels - 1)][0] = 0.0;
        counts
    });
    let variables = counts.len() * (counts[0].len() - 1);
    let start = vec![draw.pick(&[0.0, 0.0, 0.1, 1.0]); variables];
    let label = format!("counts {counts:.0?}");
    let function = Function::new(move |x| multinomial_logit(&counts, x));
    let expected = Expected::NoMinimum(Silence::Allowed);
    Some(draw.input(
        label,
        function,
        start,
        &[Costs, Costs, Costs, Gradient],
        expected,
    ))
}

/// Each class but the first has an intercept, and then a dummy for each level but the first.
fn multinomial_logit(counts: &[Vec<f64>], x: &[f64]) -> (f64, Vec<f64>) {
    let (mut cost, mut gradient) = (0.0, vec![0.0; x.len()]);
    for (level, seen) in counts.iter().enumerate() {
        let dummy = f64::from(level > 0);
        let classes = x.chunks(counts.len());
        let scores: Vec<_> = classes.map(|own| own[0] + dummy * own[level]).collect();
        let partition = scores.iter().fold(1.0, |sum, score| sum + score.exp());
        let total: f64 = seen.iter().sum();
        cost -= seen[0] * partition.recip().ln();
        for (class, slopes) in gradient.chunks_mut(counts.len()).enumerate() {
            let chance = scores[class].exp() / partition;
            cost -= seen[class + 1] * chance.ln();
            let slope = total * chance - seen[class + 1];
            slopes[0] += slope;
            slopes[level] += dummy * slope;
        }
    }
    (cost, gradient)
}
