//! Has a point refined, and turns the verdict into the run's next move.
//!
//! | verdict | the run |
//! |---|---|
//! | a minimum | converges, unless only a gradient tolerance may say so |
//! | a direction of recession | is unbounded |
//! | a plateau | has stalled |
//! | open | goes on, unless several examinations in a row have found it no further on |
//!
//! In that last case it has stalled, and `stall.rs` finds the cause.

use super::stall::{self, Cause};
use super::{Outcome, Schedule, Stop, Tolerances};
use crate::model::{LocalModel, Point};
use crate::refine::{Allowance, Refinement, Refiner, Request, Verdict, verdict};

/// A run that gains less than this share of what Newton's step predicts is no further on.
const LEAST_PROGRESS: f64 = 1e-4;
/// It has stalled after this many such examinations in a row, or twice as many while it still moves.
const MAX_IDLE: u32 = 3;
/// One that still moves has stalled only if the prediction that it misses is this many times the noise.
const MISSED_PREDICTION: f64 = 900.0;

/// What an examination knows of the run.
#[derive(Clone, Copy)]
pub(crate) struct Examination {
    pub tolerances: Tolerances,
    pub start_cost: f64,
    pub allowance: Allowance,
    /// Whether the rule can do no more.
    pub is_stuck: bool,
    /// Whether the run may take Newton's steps. If not, all that is left is to say why it stalled.
    pub may_refine: bool,
}

/// What the solver is to do: move to a point, and then stop.
pub(crate) struct Decision<T = Point> {
    pub point: Option<T>,
    pub stop: Option<Stop>,
    /// Whether the next examination will do more than the rule.
    pub is_converging: bool,
    /// Whether it stalled for no other cause than the noise or the rounding of the cost.
    pub is_at_limit: bool,
}

impl Decision {
    /// The same, with the point in the problem's own type.
    pub fn map<T>(self, convert: impl FnOnce(Point) -> T) -> Decision<T> {
        Decision {
            point: self.point.map(convert),
            stop: self.stop,
            is_converging: self.is_converging,
            is_at_limit: self.is_at_limit,
        }
    }
}

impl Examination {
    pub fn run(&self, mut model: LocalModel, schedule: &mut Schedule) -> Decision {
        let has_sizes = model.measure_sizes().is_some();
        model.limit_noise(self.start_cost - model.cost);
        let refiner = Refiner::new(&mut model, self.request());
        let cost_tolerance = refiner.cost_tolerance;
        let refinement = match has_sizes && self.may_refine {
            true => refiner.refine(),
            false => Refinement::default(),
        };
        let has_stalled = match has_sizes {
            true => self.note_progress(schedule, &model, &refinement, cost_tolerance),
            false => self.note_progress_on_edge(schedule, &model),
        };

        let (may_converge, has_tolerance) = (
            self.tolerances.needs_confirmation(),
            self.tolerances.has_test(),
        );
        let mut is_at_limit = false;
        let mut stop = match verdict(&refinement.evidence) {
            Verdict::Minimum { edm } if may_converge => Some(converged(edm)),
            Verdict::Recession(recession) => Some(unbounded(recession.variable)),
            Verdict::Plateau => Some(stall::plateau(&model).stop(has_tolerance)),
            _ if !has_stalled => None,
            Verdict::Minimum { .. } => Some(stall::find_limit(&mut model).stop(true)),
            Verdict::Open(_) if !has_sizes => Some(Cause::Edge.stop(has_tolerance)),
            Verdict::Open(objection) => {
                let cause = stall::find_cause(&mut model);
                is_at_limit = matches!(cause, Cause::Noise(_) | Cause::Rounding);
                Some(stall::rather_than_rounding(cause, objection, &mut model).stop(has_tolerance))
            }
        };
        // Whatever rests on a call that was refused proves nothing.
        if model.oracle.has_refused() {
            let has_stalled = has_stalled && model.oracle.calls() >= self.allowance.last_call();
            stop = has_stalled.then(|| Cause::Rounding.stop(has_tolerance));
        }
        Decision {
            point: refinement.point,
            stop,
            is_converging: may_converge && refinement.is_converging,
            is_at_limit,
        }
    }

    fn request(&self) -> Request {
        Request {
            gap: self.tolerances.gap,
            start_cost: self.start_cost,
            is_stuck: self.is_stuck,
            allowance: self.allowance,
        }
    }

    /// Notes the run's progress in the `schedule`, and returns whether it has made none for too long.
    fn note_progress(
        &self,
        schedule: &mut Schedule,
        model: &LocalModel,
        refinement: &Refinement,
        cost_tolerance: f64,
    ) -> bool {
        let lowest = refinement.point.as_ref().map_or(model.cost, |it| it.cost);
        let predicted = refinement.evidence.predicted_reduction;
        // Towards a kink at zero the rule gains for ever, where Newton's step gains nothing.
        let noise = match lowest < model.cost {
            true => model.noise,
            false => model.noise.max(model.epsilon() * cost_tolerance),
        };
        schedule.note_progress(lowest, noise.max(LEAST_PROGRESS * predicted));
        self.has_idled(schedule) && (self.is_stuck || predicted > MISSED_PREDICTION * noise)
    }

    /// The same on the edge of the domain, where nothing could be measured. A run can creep along it for
    /// ever, so only a fall in the first half of the cost's digits counts.
    fn note_progress_on_edge(&self, schedule: &mut Schedule, model: &LocalModel) -> bool {
        schedule.note_progress(model.cost, model.epsilon().sqrt() * model.cost.abs());
        self.has_idled(schedule)
    }

    fn has_idled(&self, schedule: &Schedule) -> bool {
        match self.is_stuck {
            true => schedule.idle >= MAX_IDLE || !self.may_refine,
            false => schedule.idle >= 2 * MAX_IDLE,
        }
    }
}

fn converged(edm: f64) -> Stop {
    let measured = format_args!("on the measured curvature, Newton's step gains {edm:.2e}");
    Stop::new(Outcome::Converged, measured)
}

fn unbounded(variable: Option<usize>) -> Stop {
    let which = variable.map_or("a variable".into(), |index| format!("variable {index}"));
    let measured = format_args!("it only levels off as {which} runs off");
    Stop::new(Outcome::Unbounded, measured)
}
