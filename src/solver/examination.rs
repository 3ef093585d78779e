//! Has the current point examined, and carries out the decision.

use argmin::core::{ArgminFloat, CostFunction, Error};

use super::iteration::Iteration;
use super::state::{self, current};
use crate::model::{OracleAdapter, Variables};
use crate::refine::Allowance;
use crate::rule::Preconditioning;
use crate::stop::{self, Decision, Examination, Outcome, Stop};
use crate::vector::secant::Secant;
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
        let (tolerances, price) = (
            self.settings.tolerances,
            self.objective.calls_per_gradient(),
        );
        let (calls, lowest) = (self.objective.calls, self.run.costs.lowest);
        let examination = Examination {
            tolerances,
            start_cost: self.run.monitor.start.cost,
            allowance: Allowance { calls, price },
            is_stuck,
            may_refine: tolerances.needs_confirmation() || self.settings.policy().always_refines,
        };
        let can_probe = vector::check_product(current(self.state)?.0).is_ok();
        let stop = match can_probe && (examination.may_refine || is_stuck) {
            true => self.follow_decisions(&examination, preconditioner)?,
            false => is_stuck
                .then(|| Stop::new(Outcome::Stalled, format_args!("no step lowers the cost"))),
        };
        let after = (self.objective.calls, self.run.costs.lowest);
        let creeping = stop::creeping(self.run.dimension, price);
        (self.run.monitor.schedule).note((calls, lowest), after, creeping);
        Ok(stop)
    }

    /// Near a minimum, one examination follows another with none of the rule's steps between them.
    fn follow_decisions(
        &mut self,
        examination: &Examination,
        preconditioner: Option<Preconditioning<O, P>>,
    ) -> Result<Option<Stop>, Error> {
        loop {
            self.renew_differences()?;
            let decision = self.decide(examination, preconditioner.as_ref())?;
            if let Some((point, cost)) = decision.point.filter(|_| self.objective.allowance() > 0)
                && !self.extend(point, cost)?
            {
                return (examination.is_stuck)
                    .then(|| self.gradient_not_finite())
                    .transpose();
            }
            let (monitor, observation) = (&self.run.monitor, self.observation()?);
            let stop = monitor.test_gradient(&observation).or(decision.stop);
            let stop = stop.or_else(|| monitor.test_fall(&observation));
            let is_patient = examination.allowance.is_patient(self.objective.calls);
            if stop.is_some() || !(decision.is_converging && is_patient) {
                return Ok(stop);
            }
        }
    }

    fn decide(
        &mut self,
        examination: &Examination,
        preconditioner: Option<&Preconditioning<O, P>>,
    ) -> Result<Decision<(P, f64)>, Error> {
        let (objective, run, report) = (&mut self.objective, &mut *self.run, &mut self.report);
        state::without_copies(self.state, |state| {
            let (x, gradient) = current(state)?;
            let mut adapter = OracleAdapter::new(objective, x);
            adapter.preconditioner = preconditioner;
            adapter.last_call = examination.allowance.last_call();
            let variables = Variables {
                start: run.origin.as_deref(),
                start_size: run.monitor.start.size / (run.dimension as f64).sqrt(),
                ..adapter.variables()
            };
            let decision =
                adapter.with_model(&variables, (run.costs.current, gradient), |model| {
                    examination.run(model, &mut run.monitor.schedule)
                })?;
            report.trials += adapter.trials;
            Ok(decision.map(|point| (adapter.vector(&point.x).into_owned(), point.cost)))
        })
    }

    /// Replaces a gradient by differences with central ones, whose noise and curvatures are measured anew.
    fn renew_differences(&mut self) -> Result<(), Error> {
        if let Some(gradient) = self.objective.renewed_differences(current(self.state)?.0)?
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
