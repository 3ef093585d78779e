//! Measures one direction: lengthen a probe until the problem responds alike on both sides.
//!
//! When a probe grows by the factor `k`, what it sees grows by
//!
//! | noise in a slope, or a kink | curvature | a quartic |
//! |---|---|---|
//! | `k` | `k²` | `k⁴` |
//!
//! So a curvature outgrows the noise, and the two one-sided estimates come to agree. If they never
//! do within the trust radius, the direction is null. The series of probes then tells a level floor
//! from an [`Anomaly`].

use super::Refiner;
use super::evidence::{Anomaly, Findings};
use crate::model::{BEHIND, Probe, Subspace};
use crate::vector::array::Array;

/// Bounds the probes of one direction, whose growth together spans more than all the digits.
const MAX_PROBES: usize = 16;
/// The least growth, by which a curvature clearly gains on noise.
const MIN_GROWTH: f64 = 30.0;
/// The most that a first probe is shortened by.
const MAX_SHRINKING: f64 = 900.0;
/// A curvature is clear once it is this many times the mismatch of the two sides,
const AGREEMENT: f64 = 30.0;
/// or this many, if the slope has both signs within the probe.
const BRACKETED_AGREEMENT: f64 = 5.0;
/// A response has outgrown a power law once it is this many times what that predicts.
const OUTGROWN: f64 = 5.0;
/// A slope has turned once it is past zero by one part in this many of itself.
const TURN_MARGIN: f64 = 30.0;
/// A change of this many times the slope, without a clear curvature, comes from one side only.
const ONE_SIDED_CHANGE: f64 = 30.0;
/// A steady slope counts once its fall is this many scaled curvatures, which no error of a
/// conjugation leaves.
const STEADY_FALL: f64 = 900.0;

pub(super) enum Shape {
    /// This probe measured the curvature.
    Curved(Probe),
    /// There is none to measure. This is the last probe, pointing downhill.
    Null { step: Array, slope: f64 },
}

pub(super) struct Measurement {
    pub shape: Shape,
    pub findings: Findings,
    /// A probe that left a plateau.
    pub plateau_edge: Option<Array>,
}

/// The probes of a direction that has shown no curvature so far.
#[derive(Default)]
struct Series {
    /// The last one, pointing downhill, and its slope.
    last: Option<(Array, f64)>,
    /// The factor by which the next is longer.
    growth: f64,
    /// What the last response would grow to by that factor alone.
    linear_response: f64,
    /// Whether the slope has changed its sign on the downhill side.
    has_turned: bool,
    /// Whether it is steady, has jumped, or changes on one side only, by more than can be ignored.
    is_steady: bool,
    has_jumped: bool,
    is_one_sided: bool,
    findings: Findings,
    plateau_edge: Option<Array>,
}

/// How one probe stands to the noise.
struct Reading {
    /// The larger of its change of slope and its climb up a valley's wall.
    response: f64,
    /// A response above this is neither noise nor a jump.
    floor: f64,
    /// Whether the slope points back on both sides.
    is_bracketed: bool,
    /// Whether the sides agree on a curvature that is the direction's own.
    is_clear: bool,
}

impl Refiner<'_, '_> {
    /// Measures the direction of `step`, which is made conjugate to the `subspace` anew at each length.
    pub(super) fn measure_curvature(&mut self, step: Array, subspace: &Subspace) -> Measurement {
        let mut series = Series::default();
        let shape = match self.lengthen(step, subspace, &mut series) {
            Some(probe) => {
                series.findings.fails_kantorovich = !probe.meets_kantorovich();
                Shape::Curved(probe)
            }
            None => {
                series.findings.anomaly = series.findings.anomaly.or(self.null_anomaly(&series));
                let (step, slope) = series
                    .last
                    .unwrap_or_else(|| (self.model.size.clone(), 0.0));
                Shape::Null { step, slope }
            }
        };
        Measurement {
            shape,
            findings: series.findings,
            plateau_edge: series.plateau_edge,
        }
    }

    /// Returns the probe that found a curvature to use, unless the direction can tell no more.
    fn lengthen(
        &mut self,
        mut step: Array,
        subspace: &Subspace,
        series: &mut Series,
    ) -> Option<Probe> {
        for round in 0..MAX_PROBES {
            let is_first = round == 0;
            let fills_trust_region = step.length_in(&self.model.trust_radius()) > 0.5;
            let fills_room = step.length_in(&self.model.region.room()) > 0.5;
            let probe = self.model.probe(step, subspace, is_first)?;
            let reading = self.read(&probe, series);

            let [ahead, behind] = probe.one_sided;
            series.findings.has_risen |= ahead.max(behind).max(probe.wall) > self.model.noise;
            if reading.is_clear && self.is_usable(&probe) {
                series.findings.has_risen = true;

                return Some(probe);
            }
            series.findings.has_drifted |=
                reading.is_clear && !self.model.is_short(&probe.newton_step());

            // Far from the origin, or in much noise, even the first probe can outrun the curvature.
            let excess = (0.5 * probe.curvature() / self.significant()).sqrt();
            if is_first && reading.is_bracketed && excess > 2.0 {
                step = probe.step / excess.min(MAX_SHRINKING);
                continue;
            }
            // Not even a quartic rises so suddenly, so the probe has left a plateau.
            let quartic = OUTGROWN * series.linear_response * series.growth.powi(3);
            if let Some((last, _)) = &series.last
                && reading.response > reading.floor.max(quartic)
            {
                series
                    .plateau_edge
                    .get_or_insert_with(|| last * series.growth);
            }
            if !is_first && probe.wall > reading.floor.max(probe.curvature()) {
                series.findings.anomaly = self
                    .is_sloping_valley(series)
                    .then_some(Anomaly::SlopingValley);
                return None;
            }
            if self.follow_concavity(&probe) {
                if reading.is_clear {
                    return Some(probe);
                }
                self.record(series, probe, &reading);
                return None;
            }

            let leads_on = self.leads_on(&probe, &reading);
            self.record(series, probe, &reading);
            if (reading.is_bracketed && !is_first)
                || fills_room
                || (fills_trust_region && !leads_on)
            {
                return None;
            }
            step = &series.last.as_ref()?.0 * series.growth;
        }
        None
    }

    fn read(&self, probe: &Probe, series: &Series) -> Reading {
        let floor = self.significant().max(OUTGROWN * series.linear_response);
        let [ahead, behind] = probe.one_sided;
        let is_bracketed = ahead.min(behind) - probe.slope.abs() / BEHIND > floor;
        let agreement = if is_bracketed {
            BRACKETED_AGREEMENT
        } else {
            AGREEMENT
        };
        let errors = (agreement * probe.mismatch()).max(2.0 * probe.coupling.max(probe.wall));
        Reading {
            response: probe.change().max(probe.wall),
            floor,
            is_bracketed,
            is_clear: probe.curvature().abs() > errors,
        }
    }

    /// Whether a clear curvature is of use: it puts a minimum in this direction, or shows a way to go.
    fn is_usable(&self, probe: &Probe) -> bool {
        let (model, reduction) = (&self.model, probe.predicted_reduction());
        probe.meets_kantorovich()
            || reduction > model.least_signal()
            || (probe.outlasts_drift()
                && reduction > model.epsilon() * model.noise
                && !model.is_short(&probe.newton_step()))
    }

    /// A straight probe cannot follow a curved valley, so its slope must be too small to matter.
    fn is_sloping_valley(&self, series: &Series) -> bool {
        let falls = |(step, slope): &(Array, f64)| {
            -slope * self.model.steps_in_scale(step) > self.substantial()
                && self.model.is_open(step)
        };
        !series.has_turned && series.last.as_ref().is_some_and(falls)
    }

    /// What speaks against a level floor, in a direction without curvature.
    fn null_anomaly(&self, series: &Series) -> Option<Anomaly> {
        match &series.last {
            None => Some(Anomaly::NoResponse),
            Some(_) if series.is_steady => Some(Anomaly::SteadySlope),
            Some(_) if series.has_jumped => Some(Anomaly::Kink),
            Some((step, _)) => {
                (series.is_one_sided && !series.has_turned && self.model.is_open(step))
                    .then_some(Anomaly::OneSidedRise)
            }
        }
    }

    /// Searches by costs on each side that bends down, downhill first. Returns whether that gained.
    fn follow_concavity(&mut self, probe: &Probe) -> bool {
        let mut sides = [(1.0, probe.one_sided[0]), (-1.0, probe.one_sided[1])];
        sides.rotate_left(usize::from(probe.slope > 0.0));
        sides.into_iter().any(|(sense, curvature)| {
            curvature < -self.model.least_signal() && self.search(&(&probe.step * sense), 0.0)
        })
    }

    /// Whether the slope is a reason to leave the trust region: more than a trace of the others'.
    fn leads_on(&self, probe: &Probe, reading: &Reading) -> bool {
        let model = &self.model;
        let steepest = (&model.gradient * &model.size).max_norm();
        let trace = model.epsilon() * steepest * probe.step.length_in(&model.size);
        (reading.is_clear || probe.has_steady_slope()) && probe.slope.abs() > trace
    }

    /// The factor by which to lengthen a probe.
    fn growth(&self, probe: &Probe, reading: &Reading) -> f64 {
        let (model, response) = (&self.model, reading.response);
        let limit = match self.leads_on(probe, reading) {
            true => model.region.room(),
            false => model.region.room().min(model.trust_radius()),
        };
        let is_concave = reading.is_clear && probe.curvature() < 0.0;
        let growth = match is_concave && response < model.least_signal() {
            // Any more could pass over the shallow well beside a saddle.
            true => (2.0 * model.least_signal() / response).sqrt(),
            // A leap is safe while a parabola would stay hidden in the noise.
            false => (self.negligible() / response).sqrt().max(MIN_GROWTH),
        };
        (growth.min(model.max_growth())).min(probe.step.length_in(&limit).recip())
    }

    /// Adds a probe to the series, and chooses the growth to the next.
    fn record(&self, series: &mut Series, probe: Probe, reading: &Reading) {
        let (model, growth) = (&self.model, self.growth(&probe, reading));
        let (slope, change, is_steady) =
            (probe.slope.abs(), probe.change(), probe.has_steady_slope());
        let downhill_change = match probe.slope < 0.0 {
            true => probe.one_sided[0],
            false => BEHIND * probe.one_sided[1],
        };
        series.has_turned |= downhill_change - slope >= slope / TURN_MARGIN;
        series.is_one_sided = change > (ONE_SIDED_CHANGE * slope).max(self.negligible());

        let step = probe.step * -probe.slope.signum();
        let grows_linearly =
            series.growth >= MIN_GROWTH && change <= OUTGROWN * series.linear_response;
        if is_steady {
            let fall = slope / model.overshoot(&model.x, &step).max_norm().max(1.0);
            series.is_steady = fall > self.substantial().max(STEADY_FALL * model.scaled_curvature);
        } else if slope > 0.0 && grows_linearly {
            // A gradient's noise is a jump too, but has under half the digits of the run's slopes.
            let noise = model.epsilon().sqrt() * self.fall().max(model.cost.abs());
            series.has_jumped |=
                change * model.steps_in_scale(&step) > self.substantial().max(noise);
        }
        (series.linear_response, series.growth) = (growth * reading.response, growth);
        series.last = Some((step, -slope));
    }
}
