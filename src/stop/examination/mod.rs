//! Puts a point to Newton's method, and decides how the run goes on.
//!
//! A small gradient speaks only of the stiffest direction: on the floor of a valley it passes any
//! test. So `directions.rs` chooses directions, `lengthen.rs` probes each until it answers, and
//! `newton.rs` takes the step that they give. `verdict.rs` weighs what was seen, with `runaway.rs`
//! for what is flat. `stall.rs` finds the cause where nothing helps.

mod directions;
mod lengthen;
mod newton;
mod runaway;
mod stall;
mod verdict;

use super::{Outcome, Schedule, Stop, Tolerances};
use crate::array::Array;
use crate::probe::{CLEAR, Direction, Site};
pub(crate) use directions::FEW;
use directions::Flat;
use stall::Cause;
use verdict::{Evidence, Verdict};

/// An examination takes no more gradients than this, so that observers and timeouts get their turn.
const MAX_GRADIENTS: u64 = 750;
/// It begins no direction after a third of the run's calls, but within these limits.
const PATIENCE: [u64; 2] = [100, 600];
/// It spends an eighth of the run's calls on directions that might reveal a saddle, or this many.
const MIN_TRIALS: u64 = 6;
/// A run that gains less than this share of what Newton's step promises is no further on.
const LEAST_PROGRESS: f64 = 1e-4;
/// It has stalled after this many such examinations in a row, or twice as many while it still moves.
const MAX_IDLE: u32 = 3;

/// What an examination knows of the run.
#[derive(Clone, Copy)]
pub(crate) struct Case {
    pub tolerances: Tolerances,
    pub start_cost: f64,
    /// The run's calls so far, and those that a gradient takes.
    pub calls: u64,
    pub price: u64,
    /// Whether the rule can do no more.
    pub is_stuck: bool,
    /// Whether the run may take Newton's steps. If not, all that is left is to say why it stalled.
    pub may_move: bool,
}

impl Case {
    /// The count of the run's calls at which an examination must end.
    pub fn last_call(&self) -> u64 {
        self.calls + MAX_GRADIENTS * self.price
    }

    /// Whether anything new may be begun, now that the run has made so many `calls`.
    pub fn is_patient(&self, calls: u64) -> bool {
        calls
            <= self.calls
                + (self.calls / 3).clamp(PATIENCE[0] * self.price, PATIENCE[1] * self.price)
    }

    fn trials(&self) -> usize {
        (self.calls / self.price / crate::knob("TR", 32.0) as u64)
            .max(crate::knob("MT", 6.0) as u64) as usize
    }
}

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
    trace! {"EXAM stuck {} calls {} f {:.15e} x {:?}", case.is_stuck, case.calls, site.cost, &site.x.elements()[..site.x.elements().len().min(8)]}
    let is_measured = site.measure_sizes().is_some();
    // The rounding of `x` is only a guess at noise, which the run's own fall can refute.
    if case.start_cost > site.cost {
        site.stiffness = site
            .stiffness
            .min((case.start_cost - site.cost) / (CLEAR * site.epsilon().powi(2)));
        site.noise = site
            .noise
            .min(site.rounding().max((case.start_cost - site.cost) / CLEAR));
    }
    let mut it = Examination::new(site, case);
    trace! {"  sizes {:?} work {:.1e} noise {:.1e} negl {:.1e} calls {}", it.site.size.elements().iter().take(8).map(|s| format!("{s:.1e}")).collect::<Vec<_>>(), it.site.work, it.site.noise, it.negligible(), it.site.landscape.calls().0}
    let verdict = if is_measured && case.may_move {
        it.judge()
    } else {
        Verdict::Open
    };
    trace! {"  => {:?} gained {:.2e} promise {:.2e} calls {}", verdict, it.site.gained(), it.promise, it.site.landscape.calls().0}

    let closes_in = it.is_regular() && it.evidence.is_explained && crate::knob("NEAR", 1.0) > 0.0;
    let Examination {
        mut site, promise, ..
    } = it;
    schedule.note_progress(
        site.cost - site.gained(),
        site.noise.max(LEAST_PROGRESS * promise),
    );
    let has_stalled = match case.is_stuck {
        true => schedule.idle >= MAX_IDLE || !case.may_move,
        false => schedule.idle >= 2 * MAX_IDLE && promise > CLEAR * CLEAR * site.noise,
    };
    let is_near = case.tolerances.needs_confirmation()
        && site.gained() > site.noise
        && site
            .lowest
            .as_ref()
            .is_some_and(|(point, _)| closes_in || site.is_short(&(point - &site.x)));
    let (point, mut is_at_limit) = (site.lowest.take(), false);
    let stop = match verdict {
        Verdict::Minimum(gain) if case.tolerances.needs_confirmation() => Some(Stop::new(
            Outcome::Converged,
            format_args!("on the measured curvature, Newton's step gains {gain:.2e}"),
        )),
        Verdict::Runaway(variable) => {
            let which = variable.map_or("a variable".into(), |index| format!("variable {index}"));
            Some(Stop::new(
                Outcome::Unbounded,
                format_args!("it only levels off as {which} runs off"),
            ))
        }
        _ if !has_stalled => None,
        Verdict::Minimum(_) => Some(site.limit_of_accuracy().stop(true)),
        Verdict::Open => {
            let cause = if is_measured {
                site.find_cause()
            } else {
                Cause::Edge
            };
            is_at_limit = matches!(cause, Cause::Noise(_) | Cause::Rounding);
            Some(cause.stop(case.tolerances.has_test()))
        }
    };
    // Whatever rests on a call that was refused proves nothing.
    let (calls, has_refused) = site.landscape.calls();
    let has_stalled = has_stalled && calls >= case.last_call();
    let stop = if has_refused {
        has_stalled.then(|| Cause::Rounding.stop(case.tolerances.has_test()))
    } else {
        stop
    };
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
        let fall = site.work * (site.span() / &site.size).norm().powi(2);
        let terms = (site.setting.dimension as f64 / CLEAR)
            .powi(2)
            .min(site.leap() / crate::knob("V", 30.0));
        let vanished = terms * site.epsilon() * fall.min(case.start_cost - site.cost);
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
