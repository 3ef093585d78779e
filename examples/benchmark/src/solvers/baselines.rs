//! The methods that the paper compares its curve search with.

use std::iter;

use anyhow::{Context, Result, ensure};
use argmin::core::{CostFunction, Gradient, KV, Problem, Solver};

use super::under_argmin::State;
use super::{Task, execute};
use crate::kernels::{add_scaled, dot};

/// The paper's σ in Armijo's test.
const SUFFICIENT_DECREASE: f64 = 1e-7;
/// The paper's δ, by which a failed step shrinks.
const BACK_OFF: f64 = 0.5;
/// The paper sets no limit. This many shrink a step by 1e-60, beyond any problem's bad scaling.
const MAX_TRIALS: usize = 200;

/// How the heavy-ball step `−α·g + β·(x − x_previous)` is made safe.
#[derive(Clone, Copy, PartialEq)]
pub enum Baseline {
    /// GD: no momentum, and Armijo's line search.
    GradientDescent,
    /// M_HB: the step is taken unchecked.
    HeavyBall,
    /// M_RES: no momentum if the step points uphill, then the line search.
    Restart,
    /// M_BETA: β is halved until the step points downhill, then the line search.
    HalveBeta,
}

impl Baseline {
    /// Runs on `task` with the coefficients `(α, β)`.
    pub fn solve(self, task: Task, (alpha, beta): (f64, f64)) -> Result<()> {
        let solver = Momentum {
            baseline: self,
            alpha,
            beta,
            step: vec![0.0; task.start.len()],
        };
        execute(task, solver)
    }
}

struct Momentum {
    baseline: Baseline,
    alpha: f64,
    beta: f64,
    /// The last step, and during an iteration the next.
    step: Vec<f64>,
}

impl Momentum {
    fn safeguarded_beta(&self, g: &[f64]) -> f64 {
        let downhill = || {
            let (descent, drift) = (self.alpha * dot(g, g), dot(g, &self.step));
            move |beta: &f64| beta * drift < descent
        };
        let halvings = iter::successors(Some(self.beta), |beta| Some(beta / 2.0));
        match self.baseline {
            Baseline::GradientDescent => None,
            Baseline::HeavyBall => Some(self.beta),
            Baseline::Restart => Some(self.beta).filter(downhill()),
            Baseline::HalveBeta => halvings.take(MAX_TRIALS).find(downhill()),
        }
        .unwrap_or(0.0)
    }

    /// Shortens the step from `x` until it passes Armijo's test. Leaves its end in `trial`, and
    /// returns the cost there.
    fn search<O: CostFunction<Param = Vec<f64>, Output = f64>>(
        &mut self,
        problem: &mut Problem<O>,
        (x, cost, g): (&[f64], f64, &[f64]),
        trial: &mut Vec<f64>,
    ) -> Result<f64> {
        let mut slope = dot(g, &self.step);
        for _ in 0..MAX_TRIALS {
            let trial_cost = problem.cost(trial)?;
            if trial_cost <= cost + SUFFICIENT_DECREASE * slope {
                return Ok(trial_cost);
            }
            slope *= BACK_OFF;
            for ((trial, x), step) in trial.iter_mut().zip(x).zip(&mut self.step) {
                *step *= BACK_OFF;
                *trial = x + *step;
            }
        }
        anyhow::bail!("no step passed Armijo's test")
    }
}

type Progress = (State<Vec<f64>>, Option<KV>);

impl<O> Solver<O, State<Vec<f64>>> for Momentum
where
    O: CostFunction<Param = Vec<f64>, Output = f64>
        + Gradient<Param = Vec<f64>, Gradient = Vec<f64>>,
{
    fn name(&self) -> &str {
        "Momentum"
    }

    fn init(&mut self, problem: &mut Problem<O>, state: State<Vec<f64>>) -> Result<Progress> {
        let x = state.param.as_ref().context("no start point")?;
        let (cost, g) = (problem.cost(x)?, problem.gradient(x)?);
        Ok((state.cost(cost).gradient(g), None))
    }

    fn next_iter(&mut self, problem: &mut Problem<O>, state: State<Vec<f64>>) -> Result<Progress> {
        let x = state.param.as_ref().context("no point")?;
        let g = state.grad.as_ref().context("no gradient")?;
        let beta = self.safeguarded_beta(g);
        for (step, g) in self.step.iter_mut().zip(g) {
            *step = beta * *step - self.alpha * g;
        }
        let mut next = x.clone();
        add_scaled(&mut next, 1.0, &self.step);
        let cost = if self.baseline == Baseline::HeavyBall {
            // It never looks at the cost, so it does not pay for it.
            ensure!(dot(&next, &next).is_finite(), "the iterates diverged");
            state.cost
        } else {
            self.search(problem, (x, state.cost, g), &mut next)?
        };
        let g = problem.gradient(&next)?;
        Ok((state.param(next).cost(cost).gradient(g), None))
    }
}
