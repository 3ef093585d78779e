//! Puts a point to Newton's method, and decides how the run goes on.
//!
//! A small gradient speaks only of the stiffest direction: on the floor of a valley it passes any
//! test. So `directions.rs` chooses directions, `lengthen.rs` probes each until it answers, and
//! `newton.rs` takes the step that they give. `verdict.rs` weighs what was seen, with `runaway.rs`
//! for what is flat. `stall.rs` finds the cause where nothing helps.

mod case;
mod directions;
mod lengthen;
mod newton;
mod runaway;
mod stall;
mod verdict;

use super::{Outcome, Schedule, Stop};
use crate::probe::{CLEAR, Direction, Site};
use crate::vector::array::Array;
pub(crate) use case::Case;
pub(crate) use directions::FEW;
use directions::Flat;
use stall::Cause;
use verdict::{Evidence, Verdict};

/// A run that gains less than this share of what Newton's step promises is no further on.
const LEAST_PROGRESS: f64 = 1e-4;
/// It has stalled after this many such examinations in a row, or twice as many while it still moves.
const MAX_IDLE: u32 = 3;

/// What the solver is to do: move to a point with its cost, and then stop.
pub(crate) struct Decision<P> {
    pub point: Option<(P, f64)>,
    pub stop: Option<Stop>,
    /// Whether the point is so near a minimum that the next examination will do more than the rule.
    pub is_near: bool,
    /// Whether it stalled for no other cause than the noise or the rounding of the cost.
    pub is_at_limit: bool,
}

impl Decision<Array> {
    /// The same, with the point in the problem's own type.
    pub fn map<P>(self, convert: impl FnOnce(Array) -> P) -> Decision<P> {
        let point = self.point.map(|(point, cost)| (convert(point), cost));
        Decision {
            point,
            stop: self.stop,
            is_near: self.is_near,
            is_at_limit: self.is_at_limit,
        }
    }
}

struct Examination<'a> {
    site: Site<'a>,
    case: Case,
    /// Conjugate to each other.
    curved: Vec<Direction>,
    flat: Vec<Flat>,
    /// A probe that left a plateau.
    edge: Option<Array>,
    evidence: Evidence,
    /// A gain that is not worth having, though it may be above the noise.
    trifle: f64,
    /// The gain that Newton's step promised.
    promise: f64,
}

pub(crate) fn examine(mut site: Site, case: Case, schedule: &mut Schedule) -> Decision<Array> {
    let is_measured = site.measure_sizes().is_some();
    site.limit_noise(case.start_cost - site.cost);
    let mut it = Examination::new(site, case);
    let verdict = match is_measured && case.may_move {
        true => it.judge(),
        false => Verdict::Open,
    };
    let (has_stalled, is_near) = (it.has_stalled(schedule), it.is_near());
    let (mut site, tolerances) = (it.site, case.tolerances);
    let (point, mut is_at_limit) = (site.lowest.take(), false);

    let mut stop = match verdict {
        Verdict::Minimum(gain) if tolerances.needs_confirmation() => Some(Stop::new(
            Outcome::Converged,
            format_args!("on the measured curvature, Newton's step gains {gain:.2e}"),
        )),
        Verdict::Runaway(variable) => {
            let which = variable.map_or("a variable".into(), |index| format!("variable {index}"));
            let measured = format_args!("it only levels off as {which} runs off");
            Some(Stop::new(Outcome::Unbounded, measured))
        }
        _ if !has_stalled => None,
        Verdict::Minimum(_) => Some(site.limit_of_accuracy().stop(true)),
        Verdict::Open if !is_measured => Some(Cause::Edge.stop(tolerances.has_test())),
        Verdict::Open => {
            let cause = site.find_cause();
            is_at_limit = matches!(cause, Cause::Noise(_) | Cause::Rounding);
            Some(cause.stop(tolerances.has_test()))
        }
    };
    // Whatever rests on a call that was refused proves nothing.
    if let (calls, true) = site.landscape.calls() {
        let has_stalled = has_stalled && calls >= case.last_call();
        stop = has_stalled.then(|| Cause::Rounding.stop(tolerances.has_test()));
    }
    Decision {
        point,
        stop,
        is_near,
        is_at_limit,
    }
}

impl<'a> Examination<'a> {
    fn new(site: Site<'a>, case: Case) -> Self {
        // A cost that tends to zero has no rounding to end its fall. So it has vanished once it is
        // lost in the rounding of the run's fall, both as that was and as the curvature here has it.
        let local = site.work * (site.span() / &site.size).norm().powi(2);
        // Few variables can be placed far below that. Many would take too long.
        let roundings = (site.setting.dimension as f64 / CLEAR)
            .powi(2)
            .min(site.leap() / CLEAR);
        let vanished = roundings * site.epsilon() * local.min(case.start_cost - site.cost);
        let trifle = match case.tolerances.gap {
            Some(gap) => gap / (CLEAR * CLEAR),
            None if site.cost.abs() <= vanished => vanished,
            None => 0.0,
        };
        Self {
            site,
            case,
            curved: Vec::new(),
            flat: Vec::new(),
            edge: None,
            evidence: Evidence::default(),
            trifle,
            promise: 0.0,
        }
    }

    /// Notes the run's progress in the `schedule`, and tells whether it has made none for too long.
    fn has_stalled(&self, schedule: &mut Schedule) -> bool {
        // Towards a kink at zero the rule gains for ever, where Newton's step gains nothing.
        let noise = match self.site.gained() > 0.0 {
            true => self.site.noise,
            false => self.site.noise.max(self.site.epsilon() * self.trifle),
        };
        schedule.note_progress(
            self.site.lowest_cost(),
            noise.max(LEAST_PROGRESS * self.promise),
        );
        match self.case.is_stuck {
            true => schedule.idle >= MAX_IDLE || !self.case.may_move,
            false => schedule.idle >= 2 * MAX_IDLE && self.promise > CLEAR * CLEAR * noise,
        }
    }

    /// Whether Newton's step has gained, and is short or sure to close in on a minimum.
    fn is_near(&self) -> bool {
        let site = &self.site;
        let is_short = |(point, _): &(Array, f64)| site.is_short(&(point - &site.x));
        self.case.tolerances.needs_confirmation()
            && site.gained() > site.noise
            && ((self.is_regular() && self.evidence.is_explained)
                || site.lowest.as_ref().is_some_and(is_short))
    }

    /// A change of cost that does not count.
    fn negligible(&self) -> f64 {
        self.trifle.max(self.site.noise)
    }

    /// One that surely does.
    fn visible(&self) -> f64 {
        CLEAR * self.negligible()
    }

    /// How far the cost has fallen since the start.
    fn fall(&self) -> f64 {
        self.case.start_cost - self.site.cost
    }

    /// The gain that a minimum may leave. Slopes can show a gap to be less than the noise.
    fn tolerance(&self) -> f64 {
        if self.case.tolerances.gap.is_some() {
            self.trifle
        } else {
            self.negligible()
        }
    }

    fn is_out_of_patience(&self) -> bool {
        !self.case.is_patient(self.site.landscape.calls().0)
    }
}
