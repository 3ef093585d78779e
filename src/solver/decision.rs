//! Has the current point examined, and carries out the decision.

use argmin::core::{ArgminFloat, CostFunction, Error};

use super::iteration::Iteration;
use super::state::{self, current};
use crate::probe::{Posed, Setting};
use crate::rule::Preconditioning;
use crate::rule::secant::Secant;
use crate::stop::{self, Case, Decision, Outcome, Stop};
use crate::vector::{self, Vector};

impl<O, P, F> Iteration<'_, O, P, F>
where
    O: CostFunction<Param = P, Output = F>,
    P: Vector<F>,
    F: ArgminFloat,
{
    #[cold]
    pub fn examine(
        &mut self,
        is_stuck: bool,
        preconditioner: Option<Preconditioning<O, P>>,
    ) -> Result<Option<Stop>, Error> {
        let (tolerances, before) = (
            self.settings.tolerances,
            (self.objective.calls, self.run.costs.lowest),
        );
        let case = Case {
            tolerances,
            start_cost: self.run.start.cost,
            calls: before.0,
            price: self.objective.calls_per_gradient(),
            is_stuck,
            may_move: tolerances.needs_confirmation() || self.settings.policy().always_refines,
        };
        let stop = match vector::check_product(current(self.state)?.0) {
            Ok(()) if case.may_move || is_stuck => self.follow_decisions(case, preconditioner)?,
            _ => is_stuck
                .then(|| Stop::new(Outcome::Stalled, format_args!("no step lowers the cost"))),
        };
        let after = (self.objective.calls, self.run.costs.lowest);
        self.run.schedule.note(
            before,
            after,
            stop::creeping(self.run.dimension, case.price),
        );
        Ok(stop)
    }

    /// Near a minimum, one examination follows another with none of the rule's steps between them.
    fn follow_decisions(
        &mut self,
        case: Case,
        preconditioner: Option<Preconditioning<O, P>>,
    ) -> Result<Option<Stop>, Error> {
        loop {
            let decision = self.decide(case, preconditioner.as_ref())?;
            if let Some((point, cost)) = decision.point.filter(|_| self.objective.allowance() > 0)
                && !self.extend(point, cost)?
            {
                return case
                    .is_stuck
                    .then(|| self.gradient_not_finite())
                    .transpose();
            }
            let stop = self
                .test_tolerance()?
                .or(decision.stop)
                .or_else(|| self.test_fall());
            if stop.is_some() || !decision.is_near || !case.is_patient(self.objective.calls) {
                return Ok(stop);
            }
        }
    }

    fn decide(
        &mut self,
        case: Case,
        preconditioner: Option<&Preconditioning<O, P>>,
    ) -> Result<Decision<P>, Error> {
        self.renew_differences()?;
        let (objective, run, report) = (&mut self.objective, &mut *self.run, &mut self.report);
        state::without_copies(self.state, |state| {
            let (x, gradient) = current(state)?;
            let mut posed = Posed::new(objective, x);
            (posed.preconditioner, posed.limit) = (preconditioner, case.last_call());
            let setting = Setting {
                start: run.origin.as_deref(),
                start_size: run.start.size / (run.dimension as f64).sqrt(),
                ..posed.setting()
            };
            let at = (run.costs.current, gradient);
            let decision = posed.visit(&setting, at, |site| {
                stop::examine(site, case, &mut run.schedule)
            })?;
            report.trials += posed.trials;
            Ok(decision.map(|point| posed.vector(&point).into_owned()))
        })
    }

    /// Replaces a gradient by differences with central ones, with the noise and the curvatures measured anew.
    fn renew_differences(&mut self) -> Result<(), Error> {
        let gradient = self.objective.renewed_differences(current(self.state)?.0)?;
        if let Some(gradient) = gradient
            && vector::norm(&gradient).is_finite()
            && !self.objective.is_cut_short
        {
            self.state.grad = Some(gradient);
            let (at, state) = (current(self.state)?, &self.state);
            let previous = state.prev_param.as_ref().zip(state.prev_grad.as_ref());
            self.run.secant = Secant::between(previous.unwrap_or(at), at);
        }
        Ok(())
    }
}
