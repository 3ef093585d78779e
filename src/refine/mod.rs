//! Newton–CG on measured curvature: from a point to a better one, and evidence of what it is.
//!
//! A small gradient speaks only of the stiffest direction, and on the floor of a valley it passes any
//! test. What says how near a minimum lies is the reduction that Newton's step predicts,
//!
//! ```text
//! EDM = ½·gᵀH⁻¹g
//! ```
//!
//! the estimated distance to the minimum. So the refinement measures `H` and takes that step, as in
//! Nocedal and Wright's Algorithm 7.1 (2006). Each stage takes what the last returned:
//!
//! | stage | file | returns |
//! |---|---|---|
//! | choose directions, and measure each | `exploration.rs`, `curvature.rs` | a subspace |
//! | search along Newton's step | `descent.rs` | its predicted reduction |
//! | follow a curved valley, if the run creeps | `continuation.rs` | a ray |
//! | look for a direction of recession | `recession.rs`, `tail.rs` | a ray |
//! | look further along a level valley | `valley.rs` | a lower point |
//! | repeat the step on the same curvatures | `chord.rs` | the EDM that is left |
//! | if the slopes are in doubt, take them from costs | `bias.rs` | the EDM by those |
//!
//! All that they saw is the [`Evidence`], and `verdict.rs` alone draws a conclusion from it.

mod allowance;
mod bias;
mod chord;
mod continuation;
mod curvature;
mod descent;
mod evidence;
mod exploration;
mod recession;
mod tail;
mod tolerance;
mod valley;
mod verdict;

use crate::model::{LocalModel, Point};
pub(crate) use allowance::{Allowance, creeping};
use descent::Descent;
pub(crate) use evidence::{Anomaly, Evidence};
pub(crate) use exploration::FEW_VARIABLES;
pub(crate) use tolerance::gap_tolerance;
pub(crate) use verdict::{Objection, Verdict, verdict};

/// Newton's step has kept its prediction if it gains this share of it.
const KEPT_SHARE: f64 = 0.5;

/// What a refinement knows of the run.
#[derive(Clone, Copy)]
pub(crate) struct Request {
    /// The EDM that the user accepts.
    pub gap: Option<f64>,
    pub start_cost: f64,
    /// Whether the rule can do no more.
    pub is_stuck: bool,
    pub allowance: Allowance,
}

#[derive(Default)]
pub(crate) struct Refinement {
    /// The run's next point, if there is a better one.
    pub point: Option<Point>,
    pub evidence: Evidence,
    /// Whether Newton's method is closing in, so that another refinement will do more than the rule.
    pub is_converging: bool,
}

/// The stages are methods of this. Only the model's incumbent, noise and active set change under them.
pub(crate) struct Refiner<'m, 'a> {
    model: &'m mut LocalModel<'a>,
    request: Request,
    /// A reduction that is not worth having, though it may be above the noise.
    pub cost_tolerance: f64,
}

impl<'m, 'a> Refiner<'m, 'a> {
    /// The `model` must have its sizes.
    pub fn new(model: &'m mut LocalModel<'a>, request: Request) -> Self {
        Self {
            cost_tolerance: tolerance::cost_tolerance(model, &request),
            model,
            request,
        }
    }

    pub fn refine(mut self) -> Refinement {
        let mut descent = self.descend();
        let mut evidence = self.gather_evidence(&mut descent);
        // This takes calls, so it waits until nothing else stands in the way.
        if verdict(&evidence) == Verdict::Open(Objection::NotCrossChecked) {
            let (sampler, subspace) = (self.model.sampler, &descent.exploration.subspace);
            let strictness = evidence.strictness();
            evidence.costs_agree = Some(sampler.cross_check(self.model, subspace, strictness));
        }
        if verdict(&evidence).doubts_only_the_slopes() && evidence.is_regular && self.may_be_bias()
        {
            evidence.edm_by_costs = self.step_by_costs(&descent.exploration.subspace);
        }
        Refinement {
            is_converging: self.is_converging(&evidence),
            point: self.model.incumbent.take(),
            evidence,
        }
    }

    fn gather_evidence(&mut self, descent: &mut Descent) -> Evidence {
        let exploration = &mut descent.exploration;
        let (is_regular, mut findings) = (exploration.is_regular(), exploration.findings);

        let mut began_on_plateau = false;
        let mut recession = self.follow_curved_valley(exploration);
        if recession.is_none() && !self.has_found_more() {
            let edge = exploration.plateau_edge.take();
            let search = self.find_recession(exploration, edge);
            (recession, findings) = (search.recession, findings.and(search.findings));
            let significant = self.significant();
            began_on_plateau = search.findings.anomaly.is_some()
                && !exploration.subspace.null.is_empty()
                && self.model.actual_reduction() <= significant
                && self.model.find_idle_displacement(significant);
        }

        // A short step on curvatures that last is part of placing this minimum, not a way out of it.
        let is_final_step = is_regular && descent.step_length <= 1.0;
        let mut chord_steps = None;
        if recession.is_none() && !began_on_plateau && (is_final_step || !self.has_found_more()) {
            match self.search_valley(&exploration.subspace) {
                Some(lower) => self.model.incumbent = Some(lower),
                None => {
                    self.forget_other_basin();
                    chord_steps = Some(self.take_chord_steps(descent));
                }
            }
        }

        Evidence {
            is_gradient_explained: descent.exploration.is_gradient_explained,
            is_regular,
            findings,
            has_active_bounds: self.model.has_active_variables(),
            has_fallen_to_zero: self.model.cost == 0.0 && self.request.start_cost > 0.0,
            step_length: descent.step_length,
            predicted_reduction: descent.predicted_reduction,
            actual_reduction: self.model.actual_reduction(),
            recession,
            began_on_plateau,
            chord_steps,
            costs_agree: None,
            edm_by_costs: None,
            gap: self.request.gap,
            is_stuck: self.request.is_stuck,
            sees_below_noise: self.model.sampler.sees_below_noise(),
            significant: self.significant(),
            rounding: self.model.rounding(),
        }
    }

    fn is_converging(&self, evidence: &Evidence) -> bool {
        let model = &self.model;
        let is_near = |it: &Point| model.is_short(&(&it.x - &model.x));
        model.actual_reduction() > model.noise.max(KEPT_SHARE * evidence.predicted_reduction)
            && ((evidence.is_regular && evidence.is_gradient_explained)
                || model.incumbent.as_ref().is_some_and(is_near))
    }

    /// How far the cost has fallen since the start.
    fn fall(&self) -> f64 {
        self.request.start_cost - self.model.cost
    }

    fn is_out_of_patience(&self) -> bool {
        !self.request.allowance.is_patient(self.model.oracle.calls())
    }
}
