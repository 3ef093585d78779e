//! What the solver remembers of a run, beside argmin's state, and how a run starts.

use argmin::core::{ArgminFloat, CostFunction, Error};

use super::Settings;
use super::state::{self, State, current};
use super::suspension::Suspension;
use crate::differences::Axes;
use crate::error::invalid;
use crate::objective::Objective;
use crate::rule::Iterate;
use crate::rule::gradient_step::{GradientStep, longest_first_step};
use crate::rule::scaling::{self, Scaling};
use crate::search::Costs;
use crate::stop::{Monitor, Start};
use crate::vector::secant::Secant;
use crate::vector::{self, Vector, epsilon, narrow, wide};

/// A step is cut to this many times the variables' norm at a point that may be a minimum already,
/// where a quasi-Newton step divides one rounding error by another. So it is with bounds too, whose
/// projection hides from the search how much too long a step is.
const MAX_WILD_STEP: f64 = 4.0;

#[derive(Clone, Debug)]
pub(crate) struct Run {
    pub dimension: usize,
    pub calls: u64,
    /// The [`index`](Self::index) when the budget began.
    pub first_iteration: u64,
    /// The iterations that only go on with an examination, the next one included.
    pub continuations: u64,
    /// The examination that the next iteration goes on with.
    pub suspension: Option<Box<Suspension>>,
    /// The start point, where its elements can be reached.
    pub origin: Option<Vec<f64>>,
    /// A guess at the diagonal of the inverse Hessian, up to a factor.
    pub scaling: Option<Vec<f64>>,
    pub axes: Axes,
    /// The step that led to the current point.
    pub secant: Secant,
    pub gradient_step: GradientStep,
    pub costs: Costs,
    pub monitor: Monitor,
    /// argmin's count of calls after the last iteration, by which a new executor gives itself away.
    /// It is `None` in a run from a checkpoint.
    pub executor_calls: Option<u64>,
}

/// A point, with its cost and its reduced gradient.
pub(super) struct Evaluated<P> {
    x: P,
    cost: f64,
    gradient: P,
}

impl<P> Evaluated<P> {
    /// Checks a start point, moves it into the bounds and evaluates it.
    pub fn at_start<O, F>(
        objective: &mut Objective<O, P>,
        x: P,
        settings: &Settings,
    ) -> Result<Self, Error>
    where
        O: CostFunction<Param = P, Output = F>,
        P: Vector<F>,
        F: ArgminFloat,
    {
        if objective.dimension == 0 {
            return Err(invalid("the start point is empty".into()));
        }
        let mut x = finite("the start point", x)?;
        vector::check_max(&x)?;
        if settings.tolerances.needs_confirmation() || !objective.domain.is_plain() {
            vector::check_product(&x)?;
        }
        objective.domain.check(&x)?;
        objective.domain.clamp(&mut x);
        let cost = objective.cost(&x)?;
        if !cost.is_finite() {
            return Err(invalid(format!(
                "the cost at the start point is not finite: it is {cost:?}"
            )));
        }
        if settings.backs_off {
            objective.back_off_beside();
        }
        let gradient = finite("the gradient at the start point", objective.gradient(&x)?)?;
        Ok(Self { x, cost, gradient })
    }

    /// Whether `state` holds this cost and gradient, so that neither its point nor its problem has
    /// changed.
    pub fn agrees_with<F: ArgminFloat>(&self, state: &State<P, F>) -> bool
    where
        P: Vector<F>,
    {
        let is_same = |g| is_like(g, &self.x) && vector::are_equal(g, &self.gradient);
        wide(state.cost) == self.cost && state.grad.as_ref().is_some_and(is_same)
    }
}

impl Run {
    /// Starts at `first`, with the momentum of the state's previous point if it has one.
    pub(super) fn start<O, P, F>(
        objective: &mut Objective<O, P>,
        first: Evaluated<P>,
        state: &mut State<P, F>,
        settings: &Settings,
    ) -> Result<Self, Error>
    where
        O: CostFunction<Param = P, Output = F>,
        P: Vector<F>,
        F: ArgminFloat,
    {
        let Evaluated { x, cost, gradient } = first;
        let (mut secant, axes) = (Secant::at_rest(&x, &gradient), objective.axes.clone());
        state.prev_grad = None;
        if let Some(x0) = state
            .prev_param
            .take()
            .filter(|_| objective.allowance() > 0)
        {
            let x0 = vector::admit("the previous point", x0, (&x, objective.dimension))?;
            let mut x0 = finite("the previous point", x0)?;
            objective.domain.clamp(&mut x0);
            let g0 = finite(
                "the gradient at the previous point",
                objective.gradient(&x0)?,
            )?;
            secant = Secant::between((&x0, &g0), (&x, &gradient));
            (state.prev_param, state.prev_grad) = (Some(x0), Some(g0));
        }
        let reads_units = settings.policy().reads_units_from_start;
        let longest = match reads_units {
            true => longest_first_step(&x, &gradient),
            false => f64::INFINITY,
        };
        let start = Start {
            cost,
            gradient: objective.steepness((&x, &gradient)),
            size: secant.point_norm,
        };
        let run = Self {
            dimension: objective.dimension,
            calls: objective.calls,
            first_iteration: state.iter,
            continuations: 0,
            suspension: None,
            origin: objective.elements(&x),
            scaling: reads_units
                .then(|| scaling::from_start(&x, &gradient))
                .flatten(),
            axes,
            secant,
            gradient_step: GradientStep::new(&secant, longest),
            costs: Costs::new(cost),
            monitor: Monitor::new(
                start,
                &secant,
                objective.dimension,
                objective.calls_per_gradient(),
            ),
            executor_calls: None,
        };
        (state.param, state.grad, state.cost) = (Some(x), Some(gradient), narrow(cost));
        state::forget_best(state);
        Ok(run)
    }

    /// Whether `state` is where this run left off, as far as can be told without a call.
    pub(super) fn matches<P: Vector<F>, F: ArgminFloat>(&self, state: &State<P, F>) -> bool {
        let Ok((x, g)) = current(state) else {
            return false;
        };
        let others = [&state.grad, &state.prev_param, &state.prev_grad];
        if vector::dimension(x) != self.dimension
            || !others.into_iter().flatten().all(|v| is_like(v, x))
        {
            return false;
        }
        // Sums of squares are rounded differently in different passes.
        let agree = |a: f64, b: f64| (a - b).abs() <= epsilon::<F>().powf(0.75) * a;
        let step = state
            .prev_param
            .as_ref()
            .map_or(0.0, |x0| vector::norm(&x.sub(x0)));
        agree(wide(state.cost).abs(), self.costs.current.abs())
            && agree(vector::norm(x), self.secant.point_norm)
            && agree(vector::norm(g), self.secant.gradient_norm)
            && (step == 0.0 || agree(step, self.secant.step_norm))
    }

    /// argmin's count of iterations, less those that only went on with an examination.
    pub(super) fn index<P, F>(&self, state: &State<P, F>) -> u64 {
        state.iter.saturating_sub(self.continuations)
    }

    /// Takes note of a step.
    #[inline(always)]
    pub fn update<F: ArgminFloat>(&mut self, secant: Secant, cost: f64, memory: usize) {
        self.monitor.note_step::<F>(&secant, cost, &self.costs);
        self.costs.push(cost, memory);
        self.gradient_step
            .update(&secant, self.secant.gradient_norm);
        self.secant = secant;
    }

    /// The current point, as a rule sees it.
    #[inline(always)]
    pub(super) fn iterate<'a, 'o: 'a, O, P: Vector<F>, F: ArgminFloat>(
        &'a self,
        objective: &Objective<'o, O, P>,
        state: &'a State<P, F>,
        settings: &Settings,
    ) -> Result<Iterate<'a, P>, Error> {
        let (param, gradient) = current(state)?;
        let may_be_wild = !objective.domain.is_plain()
            || self.secant.gradient_norm <= epsilon::<F>().sqrt() * self.monitor.start.gradient
            || wide(state.prev_cost - state.cost).abs() <= self.costs.resolution::<F>();
        let extent = self
            .monitor
            .start
            .extent(&self.secant)
            .max(self.secant.step_norm);
        Ok(Iterate {
            param,
            gradient,
            previous_param: state.prev_param.as_ref(),
            previous_gradient: state.prev_grad.as_ref(),
            secant: self.secant,
            scale: self.gradient_step.scale,
            scaling: self.scaling.as_deref().map(Scaling::new),
            tangent_length: settings.tangent_length,
            max_step: match may_be_wild && extent > 0.0 && settings.policy().cuts_wild_steps {
                true => MAX_WILD_STEP * extent,
                false => f64::INFINITY,
            },
            dimension: self.dimension,
            index: self.index(state),
            domain: objective.domain,
            backs_off: objective.backs_off,
            allowance: objective.allowance(),
        })
    }
}

fn is_like<P: Vector<F>, F: ArgminFloat>(v: &P, x: &P) -> bool {
    vector::dimension(v) == vector::dimension(x)
        && vector::storage::check_shape::<P, F>("", v, x).is_ok()
}

fn finite<P: Vector<F>, F: ArgminFloat>(name: &str, mut v: P) -> Result<P, Error> {
    vector::storage::make_contiguous::<P, F>(&mut v);
    match vector::norm(&v) {
        norm if norm.is_finite() => Ok(v),
        norm => Err(invalid(format!("{name} is not finite: its norm is {norm}"))),
    }
}
