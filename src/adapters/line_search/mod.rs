//! The curve search in the place of one of argmin's line searches.
//!
//! `descent.rs` finds a lower point, and `wolfe.rs` moves it to where quasi-Newton solvers need it.
//! Where there is none, `standstill.rs` tells a minimum from a failure.

mod descent;
mod standstill;
mod wolfe;

use argmin::core::{
    ArgminFloat, CostFunction, Error, Gradient, IterState, KV, LineSearch, Problem, Solver, State,
    TerminationReason,
};

use crate::error::{Range, missing};
use crate::objective::Objective;
use crate::search::{Costs, CurveSearch};
use crate::vector::secant::Secant;
use crate::vector::{self, Vector, narrow, wide};
use descent::Searcher;

/// The [`CurveSearch`] as an argmin [`LineSearch`], for argmin's own solvers.
///
/// The solver's direction is the curve's end point, so it need not point downhill. The step meets
/// Wolfe's conditions, which gives BFGS, DFP and L-BFGS the positive curvature that they need, and
/// the state holds the gradient at its end.
///
/// At a minimum the search stays where it is, so give `max_iters` to a solver without a cost
/// tolerance. If it finds no lower point anywhere else it returns an error, the only signal that
/// argmin's solvers heed.
///
/// ```
/// use argmin::solver::quasinewton::LBFGS;
/// use argmin_curve_search::CurveLineSearch;
///
/// type Search = CurveLineSearch<Vec<f64>>;
/// let solver: LBFGS<Search, Vec<f64>, Vec<f64>, f64> = LBFGS::new(CurveLineSearch::new(), 7);
/// ```
#[derive(Clone, Debug)]
pub struct CurveLineSearch<P> {
    pub(crate) search: CurveSearch,
    pub(crate) direction: Option<P>,
    pub(crate) step_length: f64,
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
    ///
    /// [`CurveSearch::paper`] stays as published: it backs off, and has no curvature condition.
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
        let x = (state.param.as_ref()).ok_or_else(|| missing("a start point"))?;
        let direction = (self.direction.as_ref()).ok_or_else(|| missing("a search direction"))?;
        let gradient = state.grad.take().map_or_else(|| problem.gradient(x), Ok)?;
        if !state.cost.is_finite() {
            state.cost = problem.cost(x)?;
        }
        let dimension = vector::dimension(x);
        vector::check_dimension("the gradient", &gradient, dimension)?;
        vector::check_dimension("the search direction", direction, dimension)?;

        let mut searcher = Searcher {
            search: self.search,
            objective: Objective::new(problem, dimension),
            x,
            gradient: &gradient,
            secant: Secant::at_rest(x, &gradient),
            costs: Costs::new(wide(state.cost)),
        };
        match searcher.run(vector::scaled(self.step_length, direction))? {
            Some(end) => {
                state = state.param(end.point).cost(narrow(end.cost));
                state.grad = end.gradient;
            }
            None => state.grad = Some(gradient),
        }
        let state = state.terminate_with(TerminationReason::SolverConverged);
        Ok((state, None))
    }
}
