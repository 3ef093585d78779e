//! Makes an [`Oracle`] of an objective, and chooses the [`Sampler`] that suits it.

use std::borrow::Cow;

use argmin::core::{ArgminFloat, CostFunction, Error};

use super::sampler::{ByCosts, ByGradients};
use super::{LocalModel, Oracle, Point, Sampler, Variables};
use crate::objective::domain::Values;
use crate::objective::{CALLS_PER_POINT, Objective};
use crate::rule::Preconditioning;
use crate::vector::array::Array;
use crate::vector::storage::Indexing;
use crate::vector::{self, Precision, Vector};

/// An objective around the point `x`.
pub(crate) struct OracleAdapter<'a, 'o, O, P> {
    objective: &'a mut Objective<'o, O, P>,
    x: &'a P,
    pub preconditioner: Option<&'a Preconditioning<O, P>>,
    /// Reaches the elements of a type that has indices but no slice.
    pub indexing: Option<Indexing<P>>,
    /// It makes no call once the run has made this many, whatever the budget.
    pub last_call: u64,
    /// The points at which it has taken the cost.
    pub trials: u64,
    has_refused: bool,
    /// A mistake in the problem's code, such as a gradient of the wrong length.
    fault: Option<Error>,
}

impl<'a, 'o, O, P, F> OracleAdapter<'a, 'o, O, P>
where
    O: CostFunction<Param = P, Output = F>,
    P: Vector<F>,
    F: ArgminFloat,
{
    pub fn new(objective: &'a mut Objective<'o, O, P>, x: &'a P) -> Self {
        Self {
            indexing: objective.indexing(),
            objective,
            x,
            preconditioner: None,
            last_call: u64::MAX,
            trials: 0,
            has_refused: false,
            fault: None,
        }
    }

    /// The variables, with no run behind them.
    pub fn variables(&self) -> Variables<'static> {
        let (domain, precision) = (self.objective.domain, Precision::of::<F>());
        let largest = precision.largest;
        let array = |values: &Values<P>| match *values {
            Values::Uniform(it) => Array::Uniform((precision.round)(it.clamp(-largest, largest))),
            Values::Each(values) => self.array(values),
        };
        let bounds = domain.bounds.as_ref().map(|it| it.each_ref().map(array));
        Variables {
            dimension: self.objective.dimension,
            precision,
            bounds: bounds.unwrap_or([-largest, largest].map(Array::Uniform)),
            weights: domain.weights.as_ref().map(array),
            start: None,
            start_size: 0.0,
        }
    }

    /// Does a `task` on the local model at `x`, given the cost and the reduced gradient there. A run
    /// without a gradient must have just taken its differences there.
    pub fn with_model<T>(
        &mut self,
        variables: &Variables,
        (cost, reduced): (f64, &P),
        task: impl FnOnce(LocalModel) -> T,
    ) -> Result<T, Error> {
        let by_costs = self.objective.differenced().cloned().map(ByCosts);
        let (sampler, gradient): (&dyn Sampler, _) = match &by_costs {
            Some(sampler) => (sampler, Some(sampler.gradient())),
            None if self.objective.domain.is_plain() => (&ByGradients, None),
            None => (&ByGradients, self.gradient(self.array(self.x))),
        };
        let x = self.array(self.x);
        let gradient = gradient.unwrap_or_else(|| self.array(reduced));
        let result = task(LocalModel::new(
            self,
            sampler,
            variables,
            Point { x, cost },
            gradient,
        ));
        self.fault.take().map_or(Ok(result), Err)
    }

    fn array(&self, v: &P) -> Array {
        match self.indexing {
            Some(indexing) => Array::Dense(indexing.read(v, self.objective.dimension)),
            None => Array::of(v),
        }
    }

    pub fn vector<'v>(&self, v: &'v Array) -> Cow<'v, P> {
        let mut vector = v.to_vector(self.x);
        if let Some((indexing, elements)) = self.indexing.zip(v.elements()) {
            indexing.write(vector.to_mut(), elements);
        }
        vector
    }

    /// Makes a call with a finite `v`, if that leaves enough of the budget to move to a new point.
    fn call<T>(
        &mut self,
        v: &Array,
        call: impl FnOnce(&mut Objective<O, P>, &P) -> Result<T, Error>,
    ) -> Option<T> {
        self.has_refused |= self.objective.allowance() < CALLS_PER_POINT
            || self.objective.calls >= self.last_call
            || self.fault.is_some();
        let v = self.vector(v);
        if self.has_refused || !vector::norm(&*v).is_finite() {
            return None;
        }
        let backs_off = std::mem::replace(&mut self.objective.backs_off, true);
        let result = call(self.objective, &v);
        self.objective.backs_off = backs_off;
        result.map_err(|fault| self.fault = Some(fault)).ok()
    }
}

impl<O, P, F> Oracle for OracleAdapter<'_, '_, O, P>
where
    O: CostFunction<Param = P, Output = F>,
    P: Vector<F>,
    F: ArgminFloat,
{
    fn cost(&mut self, x: &Array) -> f64 {
        let cost = self.call(x, |objective, x| objective.cost(x));
        self.trials += u64::from(cost.is_some());
        cost.filter(|cost| cost.is_finite()).unwrap_or(f64::NAN)
    }

    fn gradient(&mut self, x: Array) -> Option<Array> {
        let gradient = self.call(&x, |objective, x| objective.smooth_gradient(x))?;
        drop(x);
        (!vector::dot(&gradient, &gradient).is_nan()).then(|| self.array(&gradient))
    }

    fn precondition(&mut self, v: &Array) -> Option<Array> {
        let (solve, x) = (self.preconditioner?.0, self.x);
        let result = self.call(v, |objective, v| {
            objective.lend(|problem| solve(problem, x, v))
        })?;
        let result = vector::admit("", result, (x, self.objective.dimension)).ok()?;
        Some(self.array(&result))
    }

    fn calls(&self) -> u64 {
        self.objective.calls
    }

    fn has_refused(&self) -> bool {
        self.has_refused
    }
}
