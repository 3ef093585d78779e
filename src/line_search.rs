//! The curve search in the place of one of argmin's line searches.

use argmin::core::{
    ArgminError, ArgminFloat, CostFunction, Error, Gradient, IterState, KV, LineSearch, Problem,
    Solver, State, TerminationReason,
};

use crate::confirm::{self, Candidate, Proximity};
use crate::curve::Parabola;
use crate::error::{Range, missing};
use crate::objective::Objective;
use crate::rule::{Iterate, Step};
use crate::safeguard;
use crate::search::{Costs, CurveSearch, Trials};
use crate::secant::Secant;
use crate::vector::{self, Vector, narrow, wide};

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
        let dimension = vector::dimension(x);
        vector::check_dimension("the gradient", gradient, dimension)?;
        vector::check_dimension("the search direction", direction, dimension)?;
        let secant = Secant::at_rest(x, gradient);
        let (radius, gradient_norm) = (secant.point_norm, secant.gradient_norm);
        if gradient_norm == 0.0 {
            return Ok(None);
        }

        // The solver's direction first, and the gradient if that leads nowhere.
        let size = if radius > 0.0 { radius } else { 1.0 };
        let (mut point, costs) = (x.clone(), Costs::new(wide(cost)));
        let mut objective = Objective::new(problem, dimension);
        let restart = (-size / gradient_norm, gradient);
        for (weight, vector) in [(self.step_length, direction), restart] {
            let step = vector::scaled(weight, vector);
            let at = Iterate {
                param: x,
                gradient,
                previous_param: None,
                previous_gradient: None,
                secant,
                scale: vector::norm(&step) / gradient_norm,
                tangent_length: None,
                max_step: f64::INFINITY,
                domain: None,
                backs_off: false,
                dimension,
                index: 0,
                allowance: u64::MAX,
            };
            // Conjugate gradients and steepest descent give directions of any length.
            let step = Step {
                wants_exact: true,
                ..Step::new(step)
            };
            let path = safeguard::path(&Parabola, &at, &step)?;
            let Some(path) = path.filter(|path| cost.is_finite() && path.step.is_finite()) else {
                continue;
            };
            let mut trials = Trials::new(&mut objective, &path, &costs, &mut point);
            if let Some(trial) = self.search.search(&mut trials)? {
                return Ok(Some((point, narrow(trial.cost))));
            }
        }

        // Near a minimum at the origin, the cost underflows before the gradient does.
        let has_underflowed = radius > 0.0 && radius * gradient_norm < vector::smallest::<F>();
        let candidate = Candidate {
            x,
            gradient,
            cost: wide(cost),
            extent: radius,
            total_decrease: 0.0,
            is_gradient_small: false,
            is_start: false,
        };
        if has_underflowed
            || confirm::examine(&mut objective, &candidate)?.proximity >= Proximity::Near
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
