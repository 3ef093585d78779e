//! One iteration: rule → curve → search → gradient → stop test.

use argmin::core::{ArgminFloat, CostFunction, Error, Gradient, IterState, KV, Problem, Solver};

use super::budget::Budget;
use super::report::{Report, keys};
use super::run::Run;
use super::state::{State, has_max_iters};
use super::{CurveDescent, Settings};
use crate::curve::{CurveFamily, check_ends};
use crate::rule::StepRule;
use crate::vector::Vector;

impl<O, P, R, C, F> Solver<O, IterState<P, P, (), (), (), F>> for CurveDescent<R, C>
where
    O: CostFunction<Param = P, Output = F> + Gradient<Param = P, Gradient = P>,
    P: Vector<F>,
    R: StepRule<O, P, F>,
    C: CurveFamily,
    F: ArgminFloat,
{
    fn name(&self) -> &str {
        "Curve descent"
    }

    fn init(
        &mut self,
        problem: &mut Problem<O>,
        mut state: State<P, F>,
    ) -> Result<(State<P, F>, Option<KV>), Error> {
        check_ends(&self.family)?;
        self.rule.restart();
        let run = self
            .run
            .insert(Run::start(problem, &mut state, &self.settings)?);

        let mut iteration = Iteration::new(problem, &mut state, run, &self.settings);
        let stop = iteration.test_gradient(&mut self.rule)?;
        self.stop = iteration.conclude(stop)?;
        Ok((state, Some(keys(run.secant.g, None))))
    }

    fn next_iter(
        &mut self,
        problem: &mut Problem<O>,
        mut state: State<P, F>,
    ) -> Result<(State<P, F>, Option<KV>), Error> {
        // argmin skips `init` for a state that has iterated before, also with a new solver.
        let Some(run) = &mut self.run else {
            return self.init(problem, state);
        };
        let mut iteration = Iteration::new(problem, &mut state, run, &self.settings);

        let stop = match iteration.search_curve(&mut self.rule, &self.family)? {
            None => Some(iteration.at_standstill()?),
            Some(found) => match iteration.move_to(found)? {
                true => iteration.test_step(&mut self.rule)?,
                false => Some(iteration.gradient_not_finite()?),
            },
        };

        self.stop = iteration.conclude(stop)?;
        let kv = keys(iteration.run.secant.g, Some(iteration.report));
        Ok((state, Some(kv)))
    }
}

/// What the stages of an iteration share. They are in `advance.rs` and `ending.rs`.
pub(super) struct Iteration<'a, O, P, F> {
    pub problem: &'a mut Problem<O>,
    pub state: &'a mut State<P, F>,
    pub run: &'a mut Run,
    pub settings: &'a Settings,
    pub budget: Budget,
    pub report: Report,
}

impl<'a, O, P, F> Iteration<'a, O, P, F> {
    fn new(
        problem: &'a mut Problem<O>,
        state: &'a mut State<P, F>,
        run: &'a mut Run,
        settings: &'a Settings,
    ) -> Self {
        let limit = settings
            .tolerances
            .max_evaluations(run.length, has_max_iters(state));
        Self {
            budget: Budget::new(problem, run.evaluations, limit),
            report: Report::default(),
            problem,
            state,
            run,
            settings,
        }
    }

    /// The evaluations that the budget still allows.
    pub fn allowance(&self) -> u64 {
        self.budget.left(self.problem)
    }
}
