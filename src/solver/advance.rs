//! Finds the next point, and recovers when a step leads nowhere.

use argmin::core::{ArgminFloat, CostFunction, Error, Gradient, Problem};

use super::CurveDescent;
use super::budget::Budget;
use super::plan::plan;
use super::report::Report;
use super::run::Run;
use super::state::{State, crown, current};
use crate::curve::CurveFamily;
use crate::rule::{Form, Iterate, Step, StepRule};
use crate::search::{Hints, Task, Trial, first_scale};
use crate::vector::{self, Secant, Vector, narrow, wide};

/// From a point whose gradient is not finite, the solver retreats to this share of the step.
const RETREAT: f64 = 0.1;
/// A gradient that is still not finite at a thousandth of the step marks the end of the road.
const MAX_RETREATS: usize = 3;

/// A point that a search accepted.
type Found<P> = (P, Trial<P>);

/// A point with its cost and gradient, and the step that led there.
pub(super) struct Arrival<P> {
    pub point: P,
    pub cost: f64,
    pub gradient: P,
    pub secant: Secant,
}

impl<R, C: CurveFamily> CurveDescent<R, C> {
    /// Searches the curve of the rule's step. If that fails it restarts along the gradient, and
    /// then once more with a fresh scale.
    pub(super) fn find_point<O, P, F>(
        &mut self,
        problem: &mut Problem<O>,
        state: &mut State<P, F>,
        run: &Run,
        budget: Budget,
    ) -> Result<(Option<Found<P>>, Report), Error>
    where
        O: CostFunction<Param = P, Output = F> + Gradient<Param = P, Gradient = P>,
        R: StepRule<O, P, F>,
        P: Vector<F>,
        F: ArgminFloat,
    {
        let at = run.iterate(state, &self.settings, budget.left(problem))?;
        let mut step = self.rule.propose(problem, &at)?;

        // The rule was the last to need the previous gradient, so the trials can have its buffer.
        let spare = state.prev_grad.take();
        let mut at = run.iterate(state, &self.settings, 0)?;
        let mut point = spare.unwrap_or_else(|| at.param.clone());

        let mut report = Report::default();
        let mut restarts = [run.scale, first_scale(&run.secant)].into_iter();
        let mut is_proposal = true;
        loop {
            let (found, trials) = match plan(&self.family, &at, &step)? {
                None => (None, 0),
                Some(plan) => {
                    let task = Task {
                        curve: &plan.curve,
                        gradient: at.gradient,
                        length: at.length,
                        radius: at.secant.x,
                        tangent: plan.tangent,
                        step: plan.step,
                        level: run.costs.level,
                        hints: Hints {
                            wants_exact: step.wants_exact,
                            fell_short: at.secant.fell_short(),
                        },
                        allowance: budget.left(problem),
                    };
                    self.settings.search.search(problem, &task, &mut point)?
                }
            };
            report.trials += trials;
            if let Some(trial) = found {
                report.t = trial.place.t;
                report.is_pure = is_proposal && trial.place.is_end();
                if let Form::HeavyBall { alpha, beta } = step.form {
                    report.coefficients = Some([alpha, beta]);
                }
                return Ok((Some((point, trial)), report));
            }
            let Some(scale) = restarts.next() else {
                return Ok((None, report));
            };
            at = Iterate { scale, ..at };
            (step, is_proposal) = (Step::guess(&at), false);
            self.rule.restart();
        }
    }
}

/// Takes the gradient at the accepted point. Where it is not finite, this tries points nearer the
/// origin, and gives `None` if they are no better.
pub(super) fn arrive<O, P, F>(
    problem: &mut Problem<O>,
    state: &mut State<P, F>,
    (mut point, trial): Found<P>,
    (length, budget): (usize, Budget),
    report: &mut Report,
) -> Result<Option<Arrival<P>>, Error>
where
    O: CostFunction<Param = P, Output = F> + Gradient<Param = P, Gradient = P>,
    P: Vector<F>,
    F: ArgminFloat,
{
    let (mut cost, mut known) = (trial.cost, trial.gradient);
    for retreats in 0.. {
        let (gradient, secant) = match known.take() {
            Some(known) => *known,
            None => {
                let gradient = vector::admit("the gradient", problem.gradient(&point)?, length)?;
                let secant = Secant::between(current(state)?, (&point, &gradient));
                (gradient, secant)
            }
        };
        if secant.g.is_finite() {
            return Ok(Some(Arrival {
                point,
                cost,
                gradient,
                secant,
            }));
        }
        if cost < wide(state.best_cost) {
            crown(state, Some(point.clone()), narrow(cost));
        }
        if retreats == MAX_RETREATS || !budget.allows_a_point(problem) {
            break;
        }
        vector::blend(RETREAT, &mut point, 1.0 - RETREAT, current(state)?.0);
        cost = wide(problem.cost(&point)?);
        (report.trials, report.is_pure) = (report.trials + 1, false);
        if !(cost.is_finite() && cost < wide(state.cost)) {
            break;
        }
    }
    Ok(None)
}
