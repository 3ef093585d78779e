//! The user's problem as the method sees it: every call is checked, and charged to a budget.

use argmin::core::{ArgminFloat, CostFunction, Error, Gradient, Problem};

use crate::vector::{self, Vector, wide};

/// The calls that one point takes: a cost and a gradient.
pub(crate) const CALLS_PER_POINT: u64 = 2;

pub(crate) struct Objective<'a, O> {
    problem: &'a mut Problem<O>,
    dimension: usize,
    /// The calls of the whole run. argmin's own counts start again after a checkpoint.
    pub calls: u64,
    pub budget: u64,
}

impl<'a, O> Objective<'a, O> {
    /// A problem in `dimension` variables, without a budget.
    pub fn new(problem: &'a mut Problem<O>, dimension: usize) -> Self {
        Self {
            problem,
            dimension,
            calls: 0,
            budget: u64::MAX,
        }
    }

    /// The calls that the budget still allows.
    pub fn allowance(&self) -> u64 {
        self.budget.saturating_sub(self.calls)
    }

    /// Hands the problem to a step rule, and charges the calls that it makes.
    pub fn lend<T>(&mut self, borrower: impl FnOnce(&mut Problem<O>) -> T) -> T {
        let before = self.counted_by_argmin();
        let result = borrower(self.problem);
        self.calls += self.counted_by_argmin().saturating_sub(before);
        result
    }

    pub fn counted_by_argmin(&self) -> u64 {
        self.problem.counts.values().sum()
    }

    pub fn cost<P, F>(&mut self, x: &P) -> Result<f64, Error>
    where
        O: CostFunction<Param = P, Output = F>,
        F: ArgminFloat,
    {
        self.calls += 1;
        self.problem.cost(x).map(wide)
    }

    pub fn gradient<P, F>(&mut self, x: &P) -> Result<P, Error>
    where
        O: Gradient<Param = P, Gradient = P>,
        P: Vector<F>,
        F: ArgminFloat,
    {
        self.calls += 1;
        vector::admit("the gradient", self.problem.gradient(x)?, self.dimension)
    }
}
