//! The sampler of a problem with only a cost.
//!
//! Write `r(s) = f(x + s) − f(x)` for the rise over a step. The coupling of two steps is
//!
//! ```text
//! dᵀH·s ≈ r(d + s) − r(d) − r(s)
//! ```
//!
//! The odd part of `r` is the slope plus a cubic term, and its even part is the curvature plus a
//! quartic one. The same at half the step tells each pair apart (Richardson's extrapolation).

use super::{Chord, Departure, Sample, Sampler, Slopes};
use crate::differences::{Axes, Stencil};
use crate::model::newton::dot;
use crate::model::{CurvedDirection, LocalModel, Point, Probe, Subspace, mean};
use crate::vector::array::Array;

/// So few variables always get a probe along each axis, which takes the fewest costs.
const FEW_AXES: usize = 32;
/// More do if the run has made this many calls for each pair of them.
const CALLS_PER_PAIR: usize = 4;
/// A curvature of this many times its errors is a parabola's, so that even a tiny slope counts.
const CLEAN_PARABOLA: f64 = 30.0;

/// It knows what the run's differences have shown at the expansion point.
#[derive(Default)]
pub(crate) struct ByCosts(pub Axes);

impl ByCosts {
    pub fn gradient(&self) -> Array {
        self.each(|it| it.slope)
    }

    fn each(&self, part: fn(&Stencil) -> f64) -> Array {
        self.0.stencils.iter().map(part).collect()
    }
}

impl Sampler for ByCosts {
    fn differences(&self) -> Option<&Axes> {
        Some(&self.0)
    }

    fn sees_below_noise(&self) -> bool {
        false
    }

    fn prefers_axes(&self, free: usize, calls: u64) -> bool {
        free <= FEW_AXES || CALLS_PER_PAIR * free * free <= calls as usize
    }

    /// Each variable's stencil already has a length that the cost responds to.
    fn measure_sizes(&self, model: &mut LocalModel) -> Option<()> {
        model.size = self.each(|it| it.length).min(model.region.room());
        model.scaled_curvature = self.0.aim * model.noise;
        let second_differences = self.each(|it| it.second_difference.abs()).max(model.noise);
        model.equilibrate(
            second_differences / &model.size,
            model.precision().quarter_digits(),
        );
        Some(())
    }

    fn probe(
        &self,
        model: &mut LocalModel,
        step: Array,
        subspace: &Subspace,
        is_first: bool,
    ) -> Option<Probe> {
        let centre = model.centre();
        let mut rises = model.rises(&centre, &step, is_first);
        let coupling =
            |it: &CurvedDirection| coupling(model, &centre, (&step, rises), &it.chord(), is_first);
        let couplings: Vec<_> = subspace.curved.iter().map(coupling).collect();

        let mut probe = Probe::conjugated(step, subspace, &couplings, mean);
        if couplings
            .iter()
            .map(|[ahead, _]| ahead * ahead)
            .sum::<f64>()
            > model.noise
        {
            rises = model.rises(&centre, &probe.step, is_first);
        }
        let ([odd, even], mut cubic, mut quartic) = (odd_and_even(rises), 0.0, 0.0);
        if odd.abs() + even.abs() > model.least_signal() {
            let half = odd_and_even(model.rises(&centre, &(&probe.step * 0.5), is_first));
            (cubic, quartic) = ((odd - 2.0 * half[0]) / 0.75, (even - 4.0 * half[1]) / 0.75);
        }
        probe.even_error = model.noise + quartic.abs();

        // A slope within the cubic term or the noise is no evidence, unless the curvature is clear.
        let (slope, errors) = (odd - cubic, probe.even_error + cubic.abs());
        if (slope.abs() > cubic.abs() || even.abs() > CLEAN_PARABOLA * errors)
            && (slope.abs() > model.noise || even.abs() > model.least_signal())
        {
            probe.slope = slope;
        }
        probe.one_sided = [
            2.0 * (rises[0] - probe.slope),
            2.0 * (rises[1] + probe.slope),
        ];
        Some(probe)
    }

    fn sample(
        &self,
        model: &mut LocalModel,
        step: &Array,
        length: f64,
        earlier: &[Chord],
    ) -> Sample {
        let (centre, step) = (model.centre(), step * length);
        let rises = model.rises(&centre, &step, false);
        let [odd, even] = odd_and_even(rises).map(|part| part / length);
        let couplings = earlier
            .iter()
            .map(|it| coupling(model, &centre, (&step, rises), it, false));
        let entries = couplings
            .chain([[even; 2]])
            .map(|sides| sides.map(|it| it / length));
        Sample {
            entries: entries.collect(),
            slope: odd,
            rises,
            rounding: model.precision().rounding(model.cost, 0.0),
        }
    }

    fn slopes_at(
        &self,
        model: &mut LocalModel,
        point: &Array,
        subspace: &Subspace,
    ) -> Option<Slopes> {
        let (x, cost) = (point.clone(), model.cost_at(point.clone()));
        let from = Point { x, cost };
        let slope = |it: &CurvedDirection| {
            let [ahead, behind] = model.rises(&from, &(&it.step * it.length), true);
            let before = it.chord().rises;
            // The cubic term is taken to be as it was.
            0.5 * (ahead - behind - before[0] + before[1]) / it.length + it.slope
        };
        let along: Vec<_> = subspace.curved.iter().map(slope).collect();

        // Within the stencils' lengths, what they said of the active variables still holds.
        let has_left_stencils =
            model.has_active_variables() && (point - &model.x).length_in(&model.size) > 1.0;
        let has_reached_zero = model.variables.weights.is_some()
            && model.x.abs().positive().sum() > point.abs().positive().sum();
        dot(&along, &along).is_finite().then_some(Slopes {
            along,
            changes_active_set: has_left_stencils || has_reached_zero,
        })
    }

    fn is_noise(&self, model: &LocalModel, gradient: &Array) -> bool {
        let step = gradient * &model.size / model.scaled_curvature;
        step.max_norm() * model.scaled_curvature <= model.noise
    }

    /// These slopes are the costs' own.
    fn cross_check(&self, _: &mut LocalModel, _: &Subspace, _: f64) -> bool {
        true
    }

    /// Costs have no second opinion to compare with.
    fn explain_departure(&self, _: &mut LocalModel, _: &Array, _: f64) -> Departure {
        Departure::Curvature
    }
}

/// The coupling of a `step` that has these `rises` with an `earlier` direction, ahead and behind.
fn coupling(
    model: &mut LocalModel,
    centre: &Point,
    (step, rises): (&Array, [f64; 2]),
    earlier: &Chord,
    is_first: bool,
) -> [f64; 2] {
    let mut on_side = |side: usize| {
        let sum = step.clone().plus(earlier.length, earlier.direction) * [1.0, -1.0][side];
        (model.rise(centre, sum, is_first) - rises[side] - earlier.rises[side]) / earlier.length
    };
    // The first probe is too short to meet a bend, so its gentler side speaks for both.
    match is_first {
        true if rises[0].abs() <= rises[1].abs() => [on_side(0); 2],
        true => [on_side(1); 2],
        false => [0, 1].map(on_side),
    }
}

/// The first difference and the second.
fn odd_and_even([ahead, behind]: [f64; 2]) -> [f64; 2] {
    [0.5 * (ahead - behind), ahead + behind]
}
