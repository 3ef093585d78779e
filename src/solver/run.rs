//! What the solver remembers of a run, beside argmin's state.

use argmin::core::{ArgminFloat, CostFunction, Error, Gradient, Problem};

use super::Settings;
use super::state::{State, current};
use crate::error::{invalid, missing};
use crate::rule::Iterate;
use crate::safeguard::GradientStep;
use crate::search::Costs;
use crate::secant::Secant;
use crate::stop::{StopTest, Watchdog};
use crate::vector::{self, Vector, wide};

#[derive(Clone, Debug)]
pub(crate) struct Run {
    pub dimension: usize,
    pub calls: u64,
    /// The step that led to the current point.
    pub secant: Secant,
    pub gradient_step: GradientStep,
    pub costs: Costs,
    pub test: StopTest,
    pub watchdog: Watchdog,
}

impl Run {
    /// Checks the start, and puts its cost and gradient into `state`.
    pub(super) fn start<O, P, F>(
        problem: &mut Problem<O>,
        state: &mut State<P, F>,
    ) -> Result<Self, Error>
    where
        O: CostFunction<Param = P, Output = F> + Gradient<Param = P, Gradient = P>,
        P: Vector<F>,
        F: ArgminFloat,
    {
        let x = state.param.take().ok_or_else(|| {
            missing("an initial parameter, the start point in `.configure(|s| s.param(start))`")
        })?;
        let dimension = vector::dimension(&x);
        if dimension == 0 {
            return Err(invalid("the start point is empty".into()));
        }
        let x = admit_finite("the start point", x, dimension)?;
        let cost = problem.cost(&x)?;
        if !cost.is_finite() {
            return Err(invalid(format!(
                "the cost at the start point is not finite: it is {cost:?}"
            )));
        }
        let g = problem.gradient(&x)?;
        let g = admit_finite("the gradient at the start point", g, dimension)?;

        let (mut secant, mut calls) = (Secant::at_rest(&x, &g), 2);
        if let Some(x0) = state.prev_param.take() {
            let x0 = admit_finite("the previous point", x0, dimension)?;
            let g0 = problem.gradient(&x0)?;
            let g0 = admit_finite("the gradient at the previous point", g0, dimension)?;
            (secant, calls) = (Secant::between((&x0, &g0), (&x, &g)), 3);
            (state.prev_param, state.prev_grad) = (Some(x0), Some(g0));
        }
        let run = Self {
            dimension,
            calls,
            secant,
            gradient_step: GradientStep::new(&secant),
            costs: Costs::new(wide(cost)),
            test: StopTest::new(&x, &g),
            watchdog: Watchdog::new(secant.gradient_norm),
        };
        (state.param, state.grad, state.cost) = (Some(x), Some(g), cost);
        Ok(run)
    }

    /// Takes note of a step.
    pub fn update<F: ArgminFloat>(&mut self, secant: Secant, cost: f64, memory: usize) {
        let costs = &self.costs;
        let has_moved_visibly = (cost - costs.current).abs() > costs.resolution::<F>();
        let shows_progress =
            (has_moved_visibly || cost < costs.lowest) && !self.test.is_negligible::<F>(&secant);
        self.watchdog.note(shows_progress, secant.gradient_norm);
        self.costs.push(cost, memory);
        self.gradient_step
            .update(&secant, self.secant.gradient_norm);
        self.secant = secant;
    }

    /// The current point, as a rule sees it.
    pub(super) fn iterate<'a, P, F>(
        &self,
        state: &'a State<P, F>,
        settings: &Settings,
        allowance: u64,
    ) -> Result<Iterate<'a, P>, Error> {
        let (param, gradient) = current(state)?;
        Ok(Iterate {
            param,
            gradient,
            previous_param: state.prev_param.as_ref(),
            previous_gradient: state.prev_grad.as_ref(),
            secant: self.secant,
            scale: self.gradient_step.scale,
            tangent_length: settings.tangent_length,
            dimension: self.dimension,
            index: self.watchdog.busy_steps + self.watchdog.idle_steps,
            allowance,
        })
    }
}

fn admit_finite<P: Vector<F>, F: ArgminFloat>(
    name: &str,
    v: P,
    dimension: usize,
) -> Result<P, Error> {
    let v = vector::admit(name, v, dimension)?;
    match vector::norm(&v) {
        norm if norm.is_finite() => Ok(v),
        norm => Err(invalid(format!("{name} is not finite: its norm is {norm}"))),
    }
}
