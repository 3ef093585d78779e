//! The curve search in the place of one of argmin's line searches.
//!
//! The curve search finds a lower point. Quasi-Newton solvers divide by `pᵀy`, so that point then
//! moves along its chord until it meets Wolfe's curvature condition too.

use argmin::core::{
    ArgminError, ArgminFloat, CostFunction, Error, Gradient, IterState, KV, LineSearch, Problem,
    Solver, State, TerminationReason,
};

use crate::confirm::{self, Candidate, Diagnosis, Proximity};
use crate::curve::Parabola;
use crate::error::{Range, missing};
use crate::objective::Objective;
use crate::rule::{Iterate, Step};
use crate::safeguard;
use crate::search::{Costs, CurveSearch, Trial, Trials};
use crate::secant::Secant;
use crate::vector::{self, Vector, narrow, wide};

/// Wolfe's `c₂`, at its usual value: the slope must flatten to this share of what it was.
const FLATTENING: f64 = 0.9;
/// A step whose slope has not flattened is lengthened by this, as in Moré and Thuente's search.
const EXTENSION: f64 = 4.0;
/// Enough to extend a step from one rounding error to the size of the variables.
const MAX_CHORD_TRIALS: usize = 30;

/// A step under `ε^0.25` of the variables is within the accuracy of a singular minimum, and of a
/// gradient by differences.
const NEGLIGIBLE_EXPONENT: f64 = 0.25;
/// The noise of a cost is sampled over this share of Newton's step. A smooth cost has next to no
/// third difference there.
const NOISE_SPAN: f64 = 0.07;
/// A search stops in a dip of the noise, from which a gain of several times the noise is hidden.
const NOISE_MARGIN: f64 = 10.0;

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

        let mut descent = Descent {
            search: self.search,
            objective: Objective::new(problem, dimension),
            x,
            gradient: &gradient,
            secant: Secant::at_rest(x, &gradient),
            costs: Costs::new(wide(state.cost)),
        };
        match descent.run(vector::scaled(self.step_length, direction))? {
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

/// Where a search ended.
struct End<P> {
    point: P,
    cost: f64,
    gradient: Option<P>,
}

/// One search, from `x`.
struct Descent<'a, O, P> {
    search: CurveSearch,
    objective: Objective<'a, O, P>,
    x: &'a P,
    gradient: &'a P,
    secant: Secant,
    costs: Costs,
}

impl<O, P, F> Descent<'_, O, P>
where
    O: CostFunction<Param = P, Output = F> + Gradient<Param = P, Gradient = P>,
    P: Vector<F>,
    F: ArgminFloat,
{
    /// Searches along `step`, then the gradient, then Newton's step. `None` is a minimum.
    fn run(&mut self, step: P) -> Result<Option<End<P>>, Error> {
        let (radius, gradient_norm) = (self.secant.point_norm, self.secant.gradient_norm);
        let cost = self.costs.current;
        let failure = || {
            let text = format!(
                "the curve search found no cost below {cost:?}, with ‖g‖₂ = {gradient_norm:.2e}. \
                 Check the gradient with `check_gradient`, or give the solver a looser tolerance"
            );
            Err(ArgminError::ConditionViolated { text }.into())
        };
        if gradient_norm == 0.0 {
            return Ok(None);
        }
        if !(cost.is_finite() && gradient_norm.is_finite() && radius.is_finite()) {
            return failure();
        }
        if let Some(end) = self.along(step)? {
            return Ok(Some(end));
        }
        let size = if radius > 0.0 { radius } else { 1.0 };
        if let Some(end) = self.along(vector::scaled(-size, &vector::unit(self.gradient).0))? {
            return Ok(Some(end));
        }

        // Near a minimum at the origin, the cost underflows before the gradient does.
        if radius > 0.0 && radius * gradient_norm < vector::smallest::<F>() {
            return Ok(None);
        }
        let candidate = Candidate::alone(self.x, self.gradient, cost);
        let diagnosis = confirm::examine(&mut self.objective, &candidate)?;
        if diagnosis.proximity >= Proximity::Near {
            return Ok(None);
        }
        match self.along(diagnosis.step())? {
            None if !self.is_lost_in_noise(&diagnosis)? => failure(),
            end => Ok(end),
        }
    }

    /// Searches the curve that ends in `step`.
    fn along(&mut self, step: P) -> Result<Option<End<P>>, Error> {
        let at = Iterate {
            param: self.x,
            gradient: self.gradient,
            previous_param: None,
            previous_gradient: None,
            secant: self.secant,
            scale: vector::norm(&step) / self.secant.gradient_norm,
            scaling: None,
            tangent_length: None,
            max_step: f64::INFINITY,
            domain: None,
            backs_off: false,
            dimension: self.objective.dimension,
            index: 0,
            allowance: u64::MAX,
        };
        // Conjugate gradients and steepest descent give directions of any length.
        let step = Step::new(step).with_exact_search();
        let path = safeguard::path(&Parabola, &at, &step)?;
        let Some(path) = path.filter(|path| path.step.is_finite()) else {
            return Ok(None);
        };

        // `GaussNewtonLS` pairs the cost ‖r‖ with the gradient of ½‖r‖², whose slopes are too steep
        // by a factor of the cost. So the curve asks that much less, and the chord asks the rest.
        let mut search = self.search;
        if search.is_tuned() {
            search.sufficient_decrease /= self.costs.current.abs().max(1.0);
        }
        let mut point = self.x.clone();
        let mut trials = Trials::new(&mut self.objective, &path, &self.costs, &mut point);
        let Some(Trial { cost, gradient, .. }) = search.search(&mut trials)? else {
            return Ok(None);
        };
        let end = End {
            point,
            cost,
            gradient: gradient.map(|known| known.0),
        };
        match search.is_tuned() {
            true => self.meet_wolfe(end),
            false => Ok(Some(end)),
        }
    }

    /// Moves `trial` along its chord, by extension and bisection, to a point that meets Wolfe's
    /// conditions. Failing that, it returns the lowest point, if that is visibly below `x`.
    fn meet_wolfe(&mut self, mut trial: End<P>) -> Result<Option<End<P>>, Error> {
        let (chord, resolution) = (trial.point.sub(self.x), self.costs.resolution::<F>());
        let (mut short, mut length, mut long) = (0.0, 1.0, f64::INFINITY);
        let mut lowest: Option<End<P>> = None;
        for _ in 0..MAX_CHORD_TRIALS {
            let ceiling = lowest.as_ref().map_or(self.costs.current, |end| end.cost) + resolution;
            match self.judge(&mut trial, ceiling)? {
                Length::Right => return Ok(Some(trial)),
                Length::Long => long = length,
                Length::Short => (short, lowest) = (length, Some(trial)),
            }
            length = (0.5 * (short + long)).min(EXTENSION * length);
            let mut point = self.x.clone();
            vector::blend(1.0, &mut point, length, &chord);
            if !vector::norm(&point).is_finite() {
                break;
            }
            trial = End {
                cost: self.objective.cost(&point)?,
                point,
                gradient: None,
            };
        }
        Ok(lowest.filter(|end| end.cost < self.costs.current - resolution))
    }

    /// Wolfe's conditions. It takes the gradient at `trial`, unless the cost is above `ceiling`.
    fn judge(&mut self, trial: &mut End<P>, ceiling: f64) -> Result<Length, Error> {
        if !(trial.cost.is_finite() && trial.cost <= ceiling) {
            return Ok(Length::Long);
        }
        let gradient = match trial.gradient.take() {
            Some(known) => known,
            None => self.objective.gradient(&trial.point)?,
        };
        let secant = Secant::between((self.x, self.gradient), (&trial.point, &gradient));
        trial.gradient = Some(gradient);

        // The gradients may vouch for a decrease that the costs do not show (Hager and Zhang, 2005).
        let change = (trial.cost - self.costs.current).min(secant.cost_change());
        let slope = secant.initial_slope();
        Ok(match () {
            () if !secant.gradient_norm.is_finite() => Length::Long,
            () if change > self.search.sufficient_decrease * slope => Length::Long,
            () if secant.curvature() > (1.0 - FLATTENING) * slope.abs() => Length::Right,
            () => Length::Short,
        })
    }

    /// Whether noise, and not a wrong gradient, explains why Newton's step led no lower.
    fn is_lost_in_noise(&mut self, diagnosis: &Diagnosis<P>) -> Result<bool, Error> {
        let step = diagnosis.step();
        let gain = -0.5 * vector::dot(self.gradient, &step);
        let is_short = diagnosis.distance <= vector::epsilon::<F>().powf(NEGLIGIBLE_EXPONENT);
        if diagnosis.is_noise() || (gain > 0.0 && is_short) {
            return Ok(true);
        }
        let at = (self.x, self.costs.current);
        let noise =
            confirm::cost_noise(&mut self.objective, at, &vector::scaled(NOISE_SPAN, &step))?;
        Ok(noise.is_finite() && gain > 0.0 && gain <= NOISE_MARGIN * noise)
    }
}

/// What Wolfe's conditions say of a step.
enum Length {
    Short,
    Right,
    Long,
}
