//! Has the current point examined, and carries out the decision.

use std::ops::ControlFlow::{self, Break, Continue};

use argmin::core::{ArgminFloat, CostFunction, Error};

use super::iteration::Iteration;
use super::state::{self, current};
use super::suspension::{Arrival, Progress, Suspension};
use crate::model::{LocalModel, OracleAdapter, Transcript, Variables};
use crate::objective::Turn;
use crate::refine::{Allowance, creeping};
use crate::rule::Preconditioning;
use crate::stop::{Advice, Decision, Examination, Outcome, Stop};
use crate::vector::secant::Secant;
use crate::vector::{self, Vector};

impl<O, P, F> Iteration<'_, O, P, F>
where
    O: CostFunction<Param = P, Output = F>,
    P: Vector<F>,
    F: ArgminFloat,
{
    pub fn new_examination(&self, arrival: Arrival, is_stuck: bool) -> Progress {
        Progress {
            arrival,
            is_stuck,
            saddle: None,
            calls: self.objective.calls,
            lowest: self.run.costs.lowest,
            transcript: None,
        }
    }

    /// Takes an examination to its end, or else suspends it.
    #[cold]
    pub fn examine(
        &mut self,
        mut progress: Progress,
        preconditioner: Option<Preconditioning<O, P>>,
    ) -> Result<Option<Stop>, Error> {
        let (tolerances, price) = (
            self.settings.tolerances,
            self.objective.calls_per_gradient(),
        );
        let (calls, lowest, is_stuck) = (progress.calls, progress.lowest, progress.is_stuck);
        let examination = Examination {
            tolerances,
            start_cost: self.run.monitor.start.cost,
            allowance: Allowance { calls, price },
            is_stuck,
            may_refine: tolerances.needs_confirmation() || self.settings.policy().always_refines,
        };
        let can_probe = vector::check_product(current(self.state)?.0).is_ok();
        let transcript = &mut progress.transcript;
        let stop = match can_probe && (examination.may_refine || is_stuck) {
            true => match self.follow_decisions(&examination, transcript, preconditioner)? {
                Continue(stop) => stop,
                Break(()) => {
                    self.suspend(progress);
                    return Ok(None);
                }
            },
            false => is_stuck
                .then(|| Stop::new(Outcome::Stalled, format_args!("no step lowers the cost"))),
        };
        let after = (self.objective.calls, self.run.costs.lowest);
        let creeping = creeping(self.run.dimension, price);
        (self.run.monitor.schedule).note((calls, lowest), after, creeping);
        Ok(stop)
    }

    fn suspend(&mut self, progress: Progress) {
        self.run.suspension = Some(Box::new(Suspension {
            progress,
            recollection: self.objective.recollection(),
        }));
        self.run.continuations += 1;
        state::grant_iteration(self.state);
    }

    /// With a gradient, an examination always fits into a turn.
    fn turn(&self) -> Option<Turn> {
        (!self.objective.has_gradient()).then(|| Turn {
            first_call: self.first_call,
            price: self.objective.calls_per_gradient(),
        })
    }

    /// Differences that were cut short end the run in this turn, so nothing waits after them.
    fn must_gradient_wait(&self) -> bool {
        let is_full = |turn: Turn| !turn.has_room_for_gradient(self.objective.calls);
        self.turn().is_some_and(is_full) && !self.objective.is_cut_short
    }

    /// Near a minimum, one examination follows another with none of the rule's steps between them.
    /// It breaks where the turn is over.
    fn follow_decisions(
        &mut self,
        examination: &Examination,
        transcript: &mut Option<Transcript>,
        preconditioner: Option<Preconditioning<O, P>>,
    ) -> Result<ControlFlow<(), Option<Stop>>, Error> {
        loop {
            if transcript.is_none() {
                if self.must_gradient_wait() {
                    return Ok(Break(()));
                }
                self.renew_differences()?;
            }
            let so_far = transcript.get_or_insert_with(|| Transcript::new(self.objective.calls));
            let schedule = self.run.monitor.schedule;
            let (decision, is_broken_off) =
                self.decide(examination, so_far, preconditioner.as_ref())?;
            let point = decision.point.filter(|_| self.objective.allowance() > 0);
            if (is_broken_off && !self.objective.is_cut_short)
                || (point.is_some() && self.must_gradient_wait())
            {
                // The next turn decides again, and must not count this point twice.
                self.run.monitor.schedule = schedule;
                return Ok(Break(()));
            }
            *transcript = None;

            if let Some((point, cost)) = point
                && !self.extend(point, cost)?
            {
                let stop = examination.is_stuck.then(|| self.gradient_not_finite());
                return stop.transpose().map(Continue);
            }
            let (monitor, observation) = (&self.run.monitor, self.observation()?);
            let stop = monitor.test_gradient(&observation).or(decision.stop);
            let stop = match (stop, monitor.test_fall(&observation)) {
                (Some(stop), _) | (None, Some(Advice::End(stop))) => Some(stop),
                (None, Some(Advice::SuspectPole(stop))) => self.confirm_pole(stop)?,
                (None, _) => None,
            };
            let is_patient = examination.allowance.is_patient(self.objective.calls);
            if stop.is_some() || !(decision.is_converging && is_patient) {
                return Ok(Continue(stop));
            }
        }
    }

    /// The decision at the current point, and whether the turn's end broke it off.
    fn decide(
        &mut self,
        examination: &Examination,
        transcript: &mut Transcript,
        preconditioner: Option<&Preconditioning<O, P>>,
    ) -> Result<(Decision<(P, f64)>, bool), Error> {
        let turn = self.turn();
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
            let mut task = |model: LocalModel| examination.run(model, &mut run.monitor.schedule);
            let (decision, is_broken_off) = adapter.with_model(
                &variables,
                (run.costs.current, gradient),
                |model| match turn {
                    Some(turn) => transcript.run(model, turn, task),
                    None => (task(model), false),
                },
            )?;
            report.trials += adapter.trials;
            let decision = decision.map(|it| (adapter.vector(&it.x).into_owned(), it.cost));
            Ok((decision, is_broken_off))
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
