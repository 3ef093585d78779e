//! Finds the next point and moves there, and recovers when a step leads nowhere.

use argmin::core::{ArgminFloat, CostFunction, Error, Gradient};

use super::iteration::Iteration;
use super::plan::plan;
use super::state::{self, current};
use crate::curve::CurveFamily;
use crate::evaluate::{self, POINT};
use crate::rule::{Form, Step, StepRule};
use crate::search::{Hints, Task, Trial, first_scale};
use crate::vector::{self, Secant, Vector, narrow, wide};

/// From a point whose gradient is not finite, the solver retreats to this share of the step.
const RETREAT: f64 = 0.1;
/// A gradient that is still not finite at a thousandth of the step marks the end of the road.
const MAX_RETREATS: usize = 3;

/// A point that a search accepted.
type Found<P> = (P, Trial<P>);

impl<O, P, F> Iteration<'_, O, P, F>
where
    O: CostFunction<Param = P, Output = F> + Gradient<Param = P, Gradient = P>,
    P: Vector<F>,
    F: ArgminFloat,
{
    /// Searches the curve of the rule's step. If that fails it restarts along the gradient, and
    /// then once more with a fresh scale.
    pub fn search_curve(
        &mut self,
        rule: &mut impl StepRule<O, P, F>,
        family: &impl CurveFamily,
    ) -> Result<Option<Found<P>>, Error> {
        let at = self
            .run
            .iterate(self.state, self.settings, self.allowance())?;
        let mut step = rule.propose(self.problem, &at)?;
        let is_overruled =
            self.run.needs_gradient_step() && self.settings.search.demands_progress();
        if is_overruled {
            step = Step::guess(at.scale);
        }

        // The rule was the last to need the previous gradient, so the trials can have its buffer.
        let mut point = match self.state.prev_grad.take() {
            Some(buffer) => buffer,
            None => current(self.state)?.0.clone(),
        };
        if let Some(trial) = self.search(family, &step, &mut point)? {
            self.report.is_pure = !is_overruled && trial.place.is_end();
            return Ok(Some((point, trial)));
        }

        rule.restart();
        for scale in [self.run.scale, first_scale(&self.run.secant)] {
            self.run.scale = scale;
            if let Some(trial) = self.search(family, &Step::guess(scale), &mut point)? {
                return Ok(Some((point, trial)));
            }
        }
        state::stay(self.state);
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
            .iterate(self.state, self.settings, self.allowance())?;
        let Some(plan) = plan(family, &at, step)? else {
            return Ok(None);
        };
        let task = Task {
            curve: &plan.curve,
            gradient: at.gradient,
            length: at.length,
            radius: at.secant.x,
            tangent: plan.tangent,
            step: plan.step,
            level: self.run.costs.level,
            hints: Hints {
                wants_exact: step.wants_exact,
                fell_short: at.secant.fell_short(),
            },
            allowance: at.allowance,
        };
        let (trial, trials) = self.settings.search.search(self.problem, &task, point)?;

        self.report.trials += trials;
        self.report.t = trial.as_ref().map_or(0.0, |trial| trial.place.t);
        self.report.coefficients = match step.form {
            Form::HeavyBall { alpha, beta } => Some([alpha, beta]),
            _ => None,
        };
        Ok(trial)
    }

    /// Takes the gradient at the accepted point, and moves there. Where it is not finite, this
    /// tries points nearer the origin, and returns `false` if they are no better.
    pub fn move_to(&mut self, (mut point, trial): Found<P>) -> Result<bool, Error> {
        let (mut cost, mut known) = (trial.cost, trial.gradient);
        for retreats in 0.. {
            let (gradient, secant) = match known.take() {
                Some(known) => *known,
                None => {
                    let gradient = evaluate::gradient(self.problem, &point, self.run.length)?;
                    let secant = Secant::between(current(self.state)?, (&point, &gradient));
                    (gradient, secant)
                }
            };
            if secant.g.is_finite() {
                self.run
                    .learn::<F>(secant, cost, self.settings.search.memory());
                state::move_to(self.state, point, narrow(cost), gradient);
                return Ok(true);
            }

            if cost < wide(self.state.best_cost) {
                state::crown(self.state, Some(&point), narrow(cost));
            }
            if retreats == MAX_RETREATS || self.allowance() < POINT {
                break;
            }
            vector::blend(RETREAT, &mut point, 1.0 - RETREAT, current(self.state)?.0);
            cost = wide(self.problem.cost(&point)?);
            (self.report.trials, self.report.is_pure) = (self.report.trials + 1, false);
            if !(cost.is_finite() && cost < wide(self.state.cost)) {
                break;
            }
        }
        state::stay(self.state);
        Ok(false)
    }
}
