//! Two tests of a gradient against the costs. A gradient can be smooth, and yet another cost's.
//!
//! At a minimum, the cost rises by `½·t²·k` over `t` times the sum of `k` conjugate directions. And by
//! the mean value theorem, the slope of any chord lies between those that the gradient gives on it.

use crate::model::{LocalModel, Point, Subspace};
use crate::vector::array::Array;

/// A fall of this many times the measured noise refutes a minimum.
const REFUTING_FALL: f64 = 5.0;
/// A smooth slope goes on rising over this many chords,
const LONG_CHORD: f64 = 30.0;
/// by at least this many times as much as over one. A slope that has jumped does not.
const SMOOTH_RISE: f64 = 5.0;

/// Why the cost leaves its tangent.
pub(crate) enum Departure {
    /// As any smooth cost does.
    Curvature,
    /// The slope jumps.
    Kink,
    /// The gradient does not exist there.
    Edge,
    /// The gradient and the costs give these two slopes.
    Disagreement([f64; 2]),
}

/// Tests that the cost rises beside the incumbent. A lower point becomes the incumbent instead.
pub(super) fn confirm_minimum(
    model: &mut LocalModel,
    subspace: &Subspace,
    strictness: f64,
) -> bool {
    let step = (subspace.curved.iter()).fold(Array::Uniform(0.0), |sum, it| sum + &it.step);
    let length = (strictness * step.length_in(&model.accuracy())).recip();
    let length = length.max(model.least_signal().sqrt());
    let (step, rise) = (
        step * length,
        0.5 * length * length * subspace.curved.len() as f64,
    );

    let from = model.incumbent.clone().unwrap_or_else(|| model.centre());
    let mut has_neighbour = false;
    for by in [1.0, -1.0] {
        let x = model.region.moved(&from.x, by, &step);
        // An incumbent is where the slopes vanish. The expansion point may still have some, and a fall
        // that they explain refutes nothing.
        let slope = match model.incumbent {
            Some(_) => 0.0,
            None => model.gradient.dot(&(&x - &from.x)),
        };
        let change = model.oracle.cost(&x) - from.cost;
        let fall = slope.min(0.0) - change;
        if fall > model.noise {
            model.measure_noise(&step);
        }
        if fall > REFUTING_FALL * model.noise {
            let cost = from.cost + change;
            model.incumbent = Some(Point { x, cost });
            return false;
        }
        // The very rise that was predicted makes the other side needless.
        if (change - slope - rise).abs() < 0.5 * rise {
            return true;
        }
        has_neighbour |= !change.is_nan();
    }
    has_neighbour
}

pub(super) fn explain_departure(model: &mut LocalModel, chord: &Array, change: f64) -> Departure {
    let start = model.gradient.dot(chord);
    let mut slope_at = |by| Some(model.free_gradient_at(model.along(by, chord))?.dot(chord));
    let (Some(end), beyond) = (slope_at(1.0), slope_at(LONG_CHORD)) else {
        return Departure::Edge;
    };
    // The slack leaves room for an inflection between the two ends.
    let slack = model.least_signal() + (end - start).abs();
    let is_between = start.min(end) - slack <= change && change <= start.max(end) + slack;
    match beyond {
        _ if !is_between => Departure::Disagreement([start, change].map(|it| it / chord.norm())),
        Some(beyond) if beyond - start < SMOOTH_RISE * (end - start) => Departure::Kink,
        _ => Departure::Curvature,
    }
}
