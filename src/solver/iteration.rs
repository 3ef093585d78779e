//! One iteration: rule → curve → search → gradient → stop test.

use argmin::core::{ArgminFloat, CostFunction, Error, KV};

use super::Settings;
use super::keys::{Report, keys};
use super::run::Run;
use super::state::{self, State, current};
use super::suspension::Arrival;
use crate::curve::CurveFamily;
use crate::objective::{CALLS_PER_POINT, Objective};
use crate::rule::gradient_step::first_scale;
use crate::rule::{Form, Step, StepRule, scaling};
use crate::search::safeguard;
use crate::search::{Trial, Trials};
use crate::stop::{Outcome, Stop};
use crate::vector::secant::Secant;
use crate::vector::{self, Vector, narrow, wide};

/// From a point whose gradient is not finite, the solver shortens the step to this share.
const SHORTENING: f64 = 0.1;
/// A gradient that is still not finite at a thousandth of the step marks the end of the road.
const MAX_SHORTENINGS: usize = 3;

/// What the stages of an iteration share. The tests of its new point are in `ending.rs`.
pub(super) struct Iteration<'a, O, P, F> {
    pub objective: Objective<'a, O, P>,
    pub state: &'a mut State<P, F>,
    pub run: &'a mut Run,
    pub settings: &'a Settings,
    pub report: Report,
    /// The run's calls when argmin last had its turn.
    pub first_call: u64,
}

impl<'a, O, P, F> Iteration<'a, O, P, F>
where
    O: CostFunction<Param = P, Output = F>,
    P: Vector<F>,
    F: ArgminFloat,
{
    #[inline(always)]
    pub fn new(
        objective: Objective<'a, O, P>,
        state: &'a mut State<P, F>,
        run: &'a mut Run,
        settings: &'a Settings,
    ) -> Self {
        let report = Report::default();
        Self {
            first_call: run.calls,
            objective,
            state,
            run,
            settings,
            report,
        }
    }

    /// Takes one step, and says whether the run ends there.
    #[inline]
    pub fn advance(
        &mut self,
        rule: &mut impl StepRule<O, P, F>,
        family: &impl CurveFamily,
    ) -> Result<Option<Stop>, Error> {
        let at = self
            .run
            .iterate(&self.objective, self.state, self.settings)?;
        let mut step = self.objective.lend(|problem| rule.propose(problem, &at))?;
        if let Form::BadPreconditioner(fault) = &step.form {
            return Ok(Some(Stop::new(
                Outcome::BadPreconditioner,
                format_args!("{fault}"),
            )));
        }
        let is_overruled =
            self.run.gradient_step.is_due() && self.settings.policy().demands_progress;
        if is_overruled {
            step = Step::steepest_descent(at.scale);
        }
        // Forward differences are not worth a second search: the stop test takes central ones.
        let by_differences = (self.objective.axes.is_central).then(|| at.steepest_descent());

        // The rule was the last to need the previous gradient, so the trials can have its buffer.
        let mut point = match self.state.prev_grad.take() {
            Some(buffer) => buffer,
            None => current(self.state)?.0.clone(),
        };
        let mut accepted = self.search(family, &step, &mut point)?;
        self.report.is_pure =
            !is_overruled && accepted.as_ref().is_some_and(|it| it.position.is_end());

        if accepted.is_none() {
            accepted = self.search_downhill(rule, family, by_differences, &mut point)?;
        }
        let Some(trial) = accepted else {
            drop(point);
            state::stay(self.state);
            let last = self.run.secant;
            self.run.secant = Secant::of_norms(last.point_norm, last.gradient_norm);
            return self.test(rule, Arrival::NoStep);
        };
        match self.arrive(point, trial.cost, trial.gradient)? {
            Some((point, cost, gradient)) => state::move_to(self.state, point, cost, gradient),
            None => {
                state::stay(self.state);
                return self.gradient_not_finite().map(Some);
            }
        }
        self.test(rule, Arrival::Step)
    }

    /// After a step that failed, restarts along the gradient, and then once more with a fresh scale.
    /// Differences are as likely to be at fault as the rule. So they get one try, `by_differences`, and
    /// the rule keeps what it knows if that fails too.
    #[cold]
    fn search_downhill(
        &mut self,
        rule: &mut impl StepRule<O, P, F>,
        family: &impl CurveFamily,
        by_differences: Option<Step<P>>,
        point: &mut P,
    ) -> Result<Option<Trial<P>>, Error> {
        let mut search = |this: &mut Self, step: Step<P>| this.search(family, &step, point);
        if let Some(step) = by_differences {
            return Ok(search(self, step)?.inspect(|_| rule.restart()));
        } else if self.objective.has_gradient() {
            rule.restart();
            for scale in [self.run.gradient_step.scale, first_scale(&self.run.secant)] {
                self.run.gradient_step.scale = scale;
                if let Some(trial) = search(self, Step::steepest_descent(scale))? {
                    return Ok(Some(trial));
                }
            }
        }
        Ok(None)
    }

    /// Searches the curve that ends in `step`, and leaves the accepted point in `point`.
    #[inline(always)]
    fn search(
        &mut self,
        family: &impl CurveFamily,
        step: &Step<P>,
        point: &mut P,
    ) -> Result<Option<Trial<P>>, Error> {
        let at = self
            .run
            .iterate(&self.objective, self.state, self.settings)?;
        let Some(path) = safeguard::path(family, &at, step)? else {
            return Ok(None);
        };
        let mut trials = Trials::new(&mut self.objective, &path, &self.run.costs, point);
        let trial = self.settings.search.search(&mut trials)?;

        self.report.trials += trials.count();
        let position = trial.as_ref().map(|trial| trial.position);
        (self.report.t, self.report.stretch) = position.map_or((0.0, 0.0), |at| (at.t, at.stretch));
        self.report.coefficients = match step.form {
            Form::HeavyBall { alpha, beta, .. } => Some([alpha, beta]),
            _ => None,
        };
        Ok(trial)
    }

    /// Takes the gradient at an accepted point, unless the search has. Where it is not finite, this
    /// tries points nearer the origin. Returns the point, its cost and its gradient.
    #[inline(always)]
    fn arrive(
        &mut self,
        mut point: P,
        mut cost: f64,
        mut known: Option<Box<(P, Secant)>>,
    ) -> Result<Option<(P, F, P)>, Error> {
        for shortenings in 0.. {
            let mut free_count = None;
            let (gradient, secant) = match known.take() {
                Some(known) => *known,
                None => {
                    let gradient = self.objective.gradient(&point)?;
                    free_count = self.objective.free_count;
                    let secant = Secant::between(current(self.state)?, (&point, &gradient));
                    (gradient, secant)
                }
            };
            if secant.gradient_norm.is_finite() {
                if let Some(start) = &self.run.origin {
                    (self.run.scaling).take_if(|_| scaling::is_outgrown(start, &point));
                }
                self.run
                    .update::<F>(secant, cost, self.settings.search.memory);
                self.report.free_count = free_count;
                self.report.is_gradient_unfinished = self.objective.is_cut_short;
                return Ok(Some((point, narrow(cost), gradient)));
            }

            if cost < wide(self.state.best_cost) {
                state::set_best(self.state, Some(&point), narrow(cost));
            }
            if shortenings == MAX_SHORTENINGS || self.objective.allowance() < CALLS_PER_POINT {
                break;
            }
            vector::blend(
                SHORTENING,
                &mut point,
                1.0 - SHORTENING,
                current(self.state)?.0,
            );
            self.objective.domain.clamp(&mut point);
            cost = self.objective.cost(&point)?;
            (self.report.trials, self.report.is_pure) = (self.report.trials + 1, false);
            if !(cost.is_finite() && cost < wide(self.state.cost)) {
                break;
            }
        }
        Ok(None)
    }

    /// Makes this iteration's step end in `point`, unless the gradient there is not finite.
    pub fn extend(&mut self, point: P, cost: f64) -> Result<bool, Error> {
        let Some((point, cost, gradient)) = self.arrive(point, cost, None)? else {
            return Ok(false);
        };
        let state = &mut *self.state;
        if let Some(origin) = state.prev_param.as_ref().zip(state.prev_grad.as_ref()) {
            self.run.secant = Secant::between(origin, (&point, &gradient));
        }
        (state.param, state.cost, state.grad) = (Some(point), cost, Some(gradient));
        self.report.is_pure = false;
        Ok(true)
    }

    /// What observers get, after a step or at the start.
    #[inline(always)]
    pub fn keys(&self, has_stepped: bool) -> Result<KV, Error> {
        let mut kv = keys(
            self.run.secant.gradient_norm,
            has_stepped.then_some(&self.report),
        );
        if self.report.is_gradient_unfinished {
            kv.kv.remove("gradient_norm");
            return Ok(kv);
        }
        let at = current(self.state)?;
        let count = || Some(vector::count_positive(&self.objective.domain.free(at)?));
        if let Some(free) = self.report.free_count.or_else(count) {
            let held = (self.run.dimension as u64).saturating_sub(free as u64);
            kv.insert("held", held.into());
        }
        Ok(kv)
    }
}
