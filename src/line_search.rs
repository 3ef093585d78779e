//! The curve search in the place of one of argmin's line searches.

use argmin::core::{
    ArgminError, ArgminFloat, CostFunction, Error, Gradient, IterState, KV, LineSearch, Problem,
    Solver, State, TerminationReason,
};

use crate::curve::{Curve, Parabola};
use crate::error::{Range, missing};
use crate::search::{CurveSearch, Heading, Hints, Level, Task, tangent_length};
use crate::stop::probe::confirms_minimum;
use crate::vector::{self, Operand, Vector, narrow, wide};

/// The [`CurveSearch`] as an argmin [`LineSearch`], for argmin's own solvers.
///
/// The solver's direction is the curve's end point, so it need not point downhill. At a minimum
/// the search stays where it is. If it finds no lower point anywhere else it returns an error, the
/// only signal that argmin's solvers heed.
///
/// ```
/// use argmin::solver::quasinewton::LBFGS;
/// use argmin_curve_search::CurveLineSearch;
///
/// type Search = CurveLineSearch<Vec<f64>>;
/// let solver: LBFGS<Search, Vec<f64>, Vec<f64>, f64> = LBFGS::new(CurveLineSearch::new(), 7);
/// ```
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub struct CurveLineSearch<P> {
    search: CurveSearch,
    direction: Option<P>,
    step_length: f64,
}

impl<P> Default for CurveLineSearch<P> {
    fn default() -> Self {
        Self::new()
    }
}

impl<P> CurveLineSearch<P> {
    /// The tuned search on the parabola.
    pub fn new() -> Self {
        Self {
            search: CurveSearch::new(),
            direction: None,
            step_length: 1.0,
        }
    }

    /// Replaces the search. It is monotone whatever its memory: argmin keeps no state for it.
    #[must_use]
    pub fn with_search(mut self, search: CurveSearch) -> Self {
        self.search = search;
        self
    }
}

impl<P, F: ArgminFloat> LineSearch<P, F> for CurveLineSearch<P> {
    fn search_direction(&mut self, direction: P) {
        self.direction = Some(direction);
    }

    fn initial_step_length(&mut self, step_length: F) -> Result<(), Error> {
        self.step_length = Range::Positive.check("the initial step length", step_length)?;
        Ok(())
    }
}

impl<O, P, F> Solver<O, IterState<P, P, (), (), (), F>> for CurveLineSearch<P>
where
    O: CostFunction<Param = P, Output = F> + Gradient<Param = P, Gradient = P>,
    P: Vector<F>,
    F: ArgminFloat,
{
    fn name(&self) -> &str {
        "Curve search"
    }

    fn next_iter(
        &mut self,
        problem: &mut Problem<O>,
        mut state: IterState<P, P, (), (), (), F>,
    ) -> Result<(IterState<P, P, (), (), (), F>, Option<KV>), Error> {
        let x = state
            .param
            .as_ref()
            .ok_or_else(|| missing("a start point"))?;
        let gradient = state.grad.take().map_or_else(|| problem.gradient(x), Ok)?;
        if !state.cost.is_finite() {
            state.cost = problem.cost(x)?;
        }
        if let Some((param, cost)) = self.descend(problem, x, state.cost, &gradient)? {
            state = state.param(param).cost(cost);
        }
        Ok((
            state.terminate_with(TerminationReason::SolverConverged),
            None,
        ))
    }
}

impl<P> CurveLineSearch<P> {
    /// A lower point and its cost, or `None` at a minimum.
    fn descend<O, F>(
        &self,
        problem: &mut Problem<O>,
        x: &P,
        cost: F,
        gradient: &P,
    ) -> Result<Option<(P, F)>, Error>
    where
        O: CostFunction<Param = P, Output = F> + Gradient<Param = P, Gradient = P>,
        P: Vector<F>,
        F: ArgminFloat,
    {
        let direction = self.direction.as_ref();
        let direction = direction.ok_or_else(|| missing("a search direction"))?;
        let length = vector::length(x);
        vector::check_length("the gradient", gradient, length)?;
        vector::check_length("the search direction", direction, length)?;
        let (radius, gradient_norm) = (vector::norm(x), vector::norm(gradient));
        if gradient_norm == 0.0 {
            return Ok(None);
        }

        // The solver's direction first, and the gradient if that leads nowhere.
        let size = if radius > 0.0 { radius } else { 1.0 };
        let (mut point, level) = (x.clone(), Level::at(wide(cost)));
        let restart = (-size / gradient_norm, gradient);
        for (weight, vector) in [(self.step_length, direction), restart] {
            let step = Heading::of(vector, gradient).scaled(weight);
            if !(cost.is_finite() && step.is_finite() && step.length > 0.0) {
                continue;
            }
            let g_f = tangent_length(step.length / gradient_norm, gradient_norm, step);
            let curve = Curve {
                family: &Parabola,
                origin: x,
                basis: (gradient, Operand::Stored(vector)),
                tangent: [-g_f, 0.0],
                step: [0.0, weight],
            };
            let task = Task {
                curve: &curve,
                gradient,
                length,
                radius,
                tangent: Heading::downhill(g_f, gradient_norm),
                step,
                level,
                // Conjugate gradients and steepest descent give directions of any length.
                hints: Hints {
                    wants_exact: true,
                    fell_short: false,
                },
                allowance: u64::MAX,
            };
            if let (Some(trial), _) = self.search.search(problem, &task, &mut point)? {
                return Ok(Some((point, narrow(trial.cost))));
            }
        }

        // Near a minimum at the origin, the cost underflows before the gradient does.
        let has_underflowed = radius > 0.0 && radius * gradient_norm < vector::smallest::<F>();
        if has_underflowed
            || confirms_minimum(problem, (x, gradient), radius, level.resolution::<F>())?
        {
            return Ok(None);
        }
        let text = format!(
            "the curve search found no cost below {cost:?}, with ‖g‖₂ = {gradient_norm:.2e}. Check \
             the gradient with `check_gradient`, or give the solver a looser tolerance"
        );
        Err(ArgminError::ConditionViolated { text }.into())
    }
}
