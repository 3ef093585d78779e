//! The user's problem as the method sees it, with every call checked and charged to a budget.
//!
//! For the user's smooth cost `f`, the objective is `f(x) + Σ wᵢ·|xᵢ|` on `l ≤ x ≤ u`. Its *reduced*
//! gradient is the shortest subgradient, less what presses a variable on a bound.

mod by_costs;
pub(crate) mod domain;
mod source;
mod turn;

use std::borrow::Cow;

use argmin::core::{ArgminFloat, CostFunction, Error, Gradient, Problem};

use crate::differences::Axes;
use crate::error::invalid;
use crate::objective::domain::Domain;
use crate::vector::storage::{Indexing, slice};
use crate::vector::{self, Vector, narrow, wide};
#[cfg(feature = "rayon")]
pub use source::InParallel;
pub use source::WithoutGradient;
pub(crate) use source::{GradientSource, Mode};
use source::{Kind, Need};
pub(crate) use turn::Turn;

/// The calls that one point takes: a cost and a gradient.
pub(crate) const CALLS_PER_POINT: u64 = 2;

pub(crate) struct Objective<'a, O, P> {
    problem: &'a mut Problem<O>,
    source: Kind<O, P>,
    pub dimension: usize,
    pub domain: &'a Domain<'a, P>,
    /// The calls of the whole run.
    pub calls: u64,
    pub budget: u64,
    /// Whether an error of the problem's counts as NaN.
    pub backs_off: bool,
    /// The latest error that did.
    pub last_error: Option<Error>,
    /// The number of free variables at the latest gradient, if that came at no cost.
    pub free_count: Option<f64>,
    /// The calls that argmin has counted, which start again in each executor.
    pub executor_calls: u64,
    /// What differences have shown of the cost. With a gradient it stays empty.
    pub axes: Axes,
    /// Without a gradient, the last two points and their costs: a search accepts one of them.
    recent: Vec<(Vec<f64>, f64)>,
    /// The number of costs since the gradient of the last step.
    trials: usize,
    /// Whether the budget ran out within a gradient by differences, which then proves nothing.
    pub is_cut_short: bool,
}

/// What an objective knows only within an iteration, and a suspended examination must not lose.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Recollection {
    /// Not every encoding has NaN, so these have their costs' bits.
    recent: Vec<(Vec<f64>, u64)>,
    trials: u32,
    last_error: Option<String>,
}

impl<'a, O, P> Objective<'a, O, P> {
    /// A plain problem in `dimension` variables, without a budget.
    pub fn new(problem: &'a mut Problem<O>, dimension: usize) -> Self
    where
        O: Gradient<Param = P, Gradient = P>,
    {
        Self::with_source(problem, dimension, <() as Mode<O, P, ()>>::SOURCE)
    }

    /// The same, with gradients from `source`.
    #[inline(always)]
    pub fn with_source(
        problem: &'a mut Problem<O>,
        dimension: usize,
        source: GradientSource<O, P>,
    ) -> Self {
        Self {
            problem,
            source: source.0,
            dimension,
            domain: &Domain::PLAIN,
            calls: 0,
            budget: u64::MAX,
            backs_off: false,
            last_error: None,
            free_count: None,
            executor_calls: 0,
            axes: Axes::default(),
            recent: Vec::new(),
            trials: 0,
            is_cut_short: false,
        }
    }

    /// Whether the gradient is the problem's own, and so knows more than its costs do.
    pub fn has_gradient(&self) -> bool {
        matches!(self.source, Kind::Problem(_))
    }

    /// The usual price of a gradient.
    pub fn calls_per_gradient(&self) -> u64 {
        match self.has_gradient() {
            true => 1,
            false => 2 * self.dimension as u64,
        }
    }

    /// The noise of the cost at the latest gradient by differences, or 0.
    pub fn noise(&self) -> f64 {
        self.axes.noise
    }

    /// What differences have shown of the cost, if the gradients come from them.
    pub fn differenced(&self) -> Option<&Axes> {
        (!self.has_gradient()).then_some(&self.axes)
    }

    /// A run without a gradient knows its parameter to have indices.
    pub fn indexing(&self) -> Option<Indexing<P>> {
        match self.source {
            Kind::Costs { indexing, .. } => Some(indexing),
            Kind::Problem(_) => None,
        }
    }

    /// The elements of `v`, if they can be reached.
    pub fn elements<F: ArgminFloat>(&self, v: &P) -> Option<Vec<f64>>
    where
        P: Vector<F>,
    {
        match self.indexing() {
            Some(indexing) => Some(indexing.read(v, self.dimension)),
            None => slice::<P, F>(v).map(|v| v.iter().copied().map(wide).collect()),
        }
    }

    /// Lets errors count as NaN beside the point whose gradient is taken next, but not at it.
    pub fn back_off_beside(&mut self) {
        self.backs_off = !self.has_gradient();
    }

    /// The calls that the budget still allows, if one gradient among them counts as one.
    pub fn allowance(&self) -> u64 {
        match self.is_cut_short {
            true => 0,
            false => self
                .budget
                .saturating_sub(self.calls + self.calls_per_gradient() - 1),
        }
    }

    pub fn recollection(&self) -> Recollection {
        let recent = self.recent.iter();
        Recollection {
            recent: recent
                .map(|(x, cost)| (x.clone(), cost.to_bits()))
                .collect(),
            trials: self.trials.try_into().unwrap_or(u32::MAX),
            last_error: self.last_error.as_ref().map(|error| format!("{error:#}")),
        }
    }

    pub fn recall(&mut self, recollection: Recollection) {
        let recent = recollection.recent.into_iter();
        self.recent = recent.map(|(x, bits)| (x, f64::from_bits(bits))).collect();
        self.trials = recollection.trials as usize;
        self.last_error = recollection.last_error.map(Error::msg);
    }

    /// Hands the problem to a step rule, and charges the calls that it makes.
    #[inline(always)]
    pub fn lend<T>(&mut self, borrower: impl FnOnce(&mut Problem<O>) -> T) -> T {
        let result = borrower(self.problem);
        let before = std::mem::replace(&mut self.executor_calls, counted_by_argmin(self.problem));
        self.calls += self.executor_calls.saturating_sub(before);
        result
    }

    /// The cost, with the penalty.
    #[inline(always)]
    pub fn cost<F: ArgminFloat>(&mut self, x: &P) -> Result<f64, Error>
    where
        O: CostFunction<Param = P, Output = F>,
        P: Vector<F>,
    {
        let cost = self.smooth_cost(x)?;
        if let Some(indexing) = self.indexing() {
            self.remember(indexing.read(x, self.dimension), wide(cost));
        }
        Ok(wide(cost + narrow(self.domain.penalty(x))))
    }

    fn remember(&mut self, x: Vec<f64>, cost: f64) {
        self.recent.truncate(1);
        self.recent.insert(0, (x, cost));
        self.trials += 1;
    }

    /// The same at a point that the run has no reason to go to, in up to two calls. An error there counts
    /// as NaN. But one that does not repeat is not the point's doing, and is passed on.
    #[cold]
    pub fn cost_aside<F: ArgminFloat>(&mut self, x: &P) -> Result<f64, Error>
    where
        O: CostFunction<Param = P, Output = F>,
        P: Vector<F>,
    {
        match self.smooth_cost(x) {
            Ok(cost) => Ok(wide(cost) + self.domain.penalty(x)),
            Err(_) if self.smooth_cost(x).is_err() => Ok(f64::NAN),
            Err(error) => Err(error),
        }
    }

    /// The user's own cost.
    #[inline(always)]
    fn smooth_cost<F: ArgminFloat>(&mut self, x: &P) -> Result<F, Error>
    where
        O: CostFunction<Param = P, Output = F>,
    {
        let cost = call(self.problem, "cost_count", |problem| problem.cost(x));
        self.charge(cost, F::nan)
    }

    /// The reduced gradient at a point that the run may move to.
    #[inline(always)]
    pub fn gradient<F: ArgminFloat>(&mut self, x: &P) -> Result<P, Error>
    where
        P: Vector<F>,
    {
        self.reduced_gradient(x, Need::Step)
    }

    /// The same if it is the problem's own, and so can tell what rounding hides in the costs.
    #[inline(always)]
    pub fn own_gradient<F: ArgminFloat>(&mut self, x: &P) -> Result<Option<P>, Error>
    where
        P: Vector<F>,
    {
        self.has_gradient().then(|| self.gradient(x)).transpose()
    }

    /// Otherwise, central differences at the run's own point that suit a newly measured noise.
    pub fn renewed_differences<F: ArgminFloat>(&mut self, x: &P) -> Result<Option<P>, Error>
    where
        P: Vector<F>,
    {
        let is_by_costs = !self.has_gradient();
        is_by_costs
            .then(|| self.reduced_gradient(x, Need::Renewal))
            .transpose()
    }

    /// The user's own gradient, or central differences that leave the run's memory as it is.
    pub fn smooth_gradient<F: ArgminFloat>(&mut self, x: &P) -> Result<P, Error>
    where
        P: Vector<F>,
    {
        self.differentiate(x, Need::Probe)
    }

    #[inline(always)]
    fn reduced_gradient<F: ArgminFloat>(&mut self, x: &P, need: Need) -> Result<P, Error>
    where
        P: Vector<F>,
    {
        let mut gradient = self.differentiate(x, need)?;
        self.free_count = self.domain.reduce(x, &mut gradient);
        Ok(gradient)
    }

    fn differentiate<F: ArgminFloat>(&mut self, x: &P, need: Need) -> Result<P, Error>
    where
        P: Vector<F>,
    {
        let gradient = match self.source {
            Kind::Problem(gradient) => call(self.problem, "gradient_count", |problem| {
                gradient(problem, x)
            }),
            Kind::Costs { differentiate, .. } => return differentiate(self, x, need),
        };
        let gradient = self.charge(gradient, || vector::filled(x, f64::NAN))?;
        vector::admit("the gradient", gradient, (x, self.dimension))
    }

    /// The user's own gradient at `x`, where the reduced one is `g`.
    pub fn smooth_gradient_at<'g, F>(&mut self, (x, g): (&P, &'g P)) -> Result<Cow<'g, P>, Error>
    where
        P: Vector<F>,
        F: ArgminFloat,
    {
        match self.domain.is_plain() {
            true => Ok(Cow::Borrowed(g)),
            false => self.smooth_gradient(x).map(Cow::Owned),
        }
    }

    /// The change of the user's gradient over the short step `p` from `x`, where it is `g`: about
    /// `H·p`. A step that would cross a bound starts further back, which takes a second gradient.
    pub fn gradient_change<F>(&mut self, (x, g): (&P, &P), mut p: P) -> Result<P, Error>
    where
        P: Vector<F>,
        F: ArgminFloat,
    {
        vector::blend(1.0, &mut p, 1.0, x);
        let (start, end) = self.domain.shift_inside(x, p);
        let mut change = self.smooth_gradient(&end)?;
        let at_start = start
            .map(|start| self.smooth_gradient(&start))
            .transpose()?;
        vector::blend(1.0, &mut change, -1.0, at_start.as_ref().unwrap_or(g));
        Ok(change)
    }

    /// `‖g‖∞` at `x`, with the gradient projected onto the bounds.
    pub fn steepness<F: ArgminFloat>(&self, (x, g): (&P, &P)) -> f64
    where
        P: Vector<F>,
    {
        vector::max_norm(&*self.domain.projected_gradient((x, g)))
    }

    #[inline(always)]
    fn charge<T>(&mut self, result: Result<T, Error>, nan: impl FnOnce() -> T) -> Result<T, Error> {
        self.calls += 1;
        self.executor_calls += 1;
        result.or_else(|error| self.tolerate(Some(error)).map(|()| nan()))
    }

    /// Passes an `error` on, unless it counts as NaN.
    fn tolerate(&mut self, error: Option<Error>) -> Result<(), Error> {
        match error {
            Some(error) if !self.backs_off => return Err(error),
            Some(error) => self.last_error = Some(error),
            None => {}
        }
        Ok(())
    }
}

/// Calls the `problem`, and counts that as argmin would. argmin hashes the counter's `name` each time,
/// which takes longer than a search among so few.
#[inline(always)]
pub(crate) fn call<O, T>(
    problem: &mut Problem<O>,
    name: &'static str,
    call: impl FnOnce(&O) -> Result<T, Error>,
) -> Result<T, Error> {
    let counter = problem.counts.iter_mut().find(|(key, _)| **key == name);
    match (counter, &problem.problem) {
        (Some((_, count)), Some(problem)) => {
            *count += 1;
            call(problem)
        }
        _ => problem.problem(name, call),
    }
}

/// Returns a budget of `evaluations` if it pays for the start.
pub(crate) fn check_budget(evaluations: u64) -> Result<u64, Error> {
    match evaluations >= CALLS_PER_POINT {
        true => Ok(evaluations),
        false => Err(invalid(format!(
            "the budget of evaluations must lie in [{CALLS_PER_POINT}, ∞), but is {evaluations}"
        ))),
    }
}

/// The calls that this executor has made.
pub(crate) fn counted_by_argmin<O>(problem: &Problem<O>) -> u64 {
    problem.counts.values().sum()
}
