//! What the solver remembers of a run, beside argmin's state.

use argmin::core::{ArgminFloat, CostFunction, Error, Gradient, Problem};

use super::Settings;
use super::state::{State, current};
use crate::error::{invalid, missing};
use crate::rule::Iterate;
use crate::search::{CostRecord, first_scale, is_feeble, next_scale};
use crate::stop::{StopTest, Watchdog};
use crate::vector::{self, Secant, Vector, wide};

/// A good rule takes a feeble step now and then, but hardly ever this many in a row.
const MAX_FEEBLE_STEPS: u32 = 3;

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Run {
    /// The number of variables.
    pub length: usize,
    pub evaluations: u64,
    /// The step that led to the current point.
    pub secant: Secant,
    pub scale: f64,
    /// How many of the latest steps all fell far short of a gradient step.
    feeble_steps: u32,
    pub costs: CostRecord,
    pub test: StopTest,
    pub watchdog: Watchdog,
}

impl Run {
    /// Checks the start, and puts its cost and gradient into `state`.
    pub fn start<O, P, F>(
        problem: &mut Problem<O>,
        state: &mut State<P, F>,
        settings: &Settings,
    ) -> Result<Self, Error>
    where
        O: CostFunction<Param = P, Output = F> + Gradient<Param = P, Gradient = P>,
        P: Vector<F>,
        F: ArgminFloat,
    {
        let x = state.param.take().ok_or_else(|| {
            missing("an initial parameter, the start point in `.configure(|s| s.param(start))`")
        })?;
        let length = vector::length(&x);
        if length == 0 {
            return Err(invalid("the start point is empty".into()));
        }
        let x = admit_finite("the start point", x, length)?;
        let cost = problem.cost(&x)?;
        if !cost.is_finite() {
            return Err(invalid(format!(
                "the cost at the start point is not finite: it is {cost:?}"
            )));
        }
        let g = problem.gradient(&x)?;
        let g = admit_finite("the gradient at the start point", g, length)?;

        let (mut secant, mut evaluations) = (Secant::at_rest(&x, &g), 2);
        if let Some(x0) = state.prev_param.take() {
            let x0 = admit_finite("the previous point", x0, length)?;
            let g0 = problem.gradient(&x0)?;
            let g0 = admit_finite("the gradient at the previous point", g0, length)?;
            (secant, evaluations) = (Secant::between((&x0, &g0), (&x, &g)), 3);
            (state.prev_param, state.prev_grad) = (Some(x0), Some(g0));
        }
        let run = Self {
            length,
            evaluations,
            secant,
            scale: next_scale(&secant).unwrap_or_else(|| first_scale(&secant)),
            feeble_steps: 0,
            costs: CostRecord::new(wide(cost)),
            test: StopTest::new(settings.tolerances, &x, &g),
            watchdog: Watchdog::new(secant.g),
        };
        (state.param, state.grad, state.cost) = (Some(x), Some(g), cost);
        Ok(run)
    }

    /// Takes note of a step.
    pub fn learn<F: ArgminFloat>(&mut self, secant: Secant, cost: f64, memory: usize) {
        let level = self.costs.level;
        let has_moved_visibly = (cost - level.cost).abs() > level.resolution::<F>();
        let shows_progress =
            (has_moved_visibly || cost < level.lowest) && !self.test.is_negligible::<F>(&secant);
        self.watchdog.note(shows_progress, secant.g);
        self.costs.push(cost, memory);
        let scale = next_scale(&secant).unwrap_or(self.scale);
        let is_feeble = is_feeble(&secant, scale.min(self.scale), self.secant.g);
        self.feeble_steps = if is_feeble {
            self.feeble_steps.saturating_add(1)
        } else {
            0
        };
        self.scale = scale;
        self.secant = secant;
    }

    /// Whether the next step should be a gradient step, whatever the rule says. The curve makes
    /// any rule converge, but a useless one would take for ever.
    pub fn needs_gradient_step(&self) -> bool {
        self.feeble_steps > 0 && self.feeble_steps.is_multiple_of(MAX_FEEBLE_STEPS)
    }

    /// The current point, as a rule sees it.
    pub fn iterate<'a, P, F>(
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
            scale: self.scale,
            tangent_length: settings.tangent_length,
            length: self.length,
            allowance,
        })
    }
}

fn admit_finite<P: Vector<F>, F: ArgminFloat>(name: &str, v: P, length: usize) -> Result<P, Error> {
    let v = vector::admit(name, v, length)?;
    match vector::norm(&v) {
        norm if norm.is_finite() => Ok(v),
        norm => Err(invalid(format!("{name} is not finite: its norm is {norm}"))),
    }
}
