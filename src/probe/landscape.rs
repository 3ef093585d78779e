//! The problem as a probe sees it: with no types, and with no errors.

use std::borrow::Cow;

use argmin::core::{ArgminFloat, CostFunction, Error};

use super::{Setting, Site};
use crate::differences::Axes;
use crate::objective::domain::Values;
use crate::objective::{CALLS_PER_POINT, Objective};
use crate::rule::Preconditioning;
use crate::vector::Precision;
use crate::vector::array::Array;
use crate::vector::storage::Indexing;
use crate::vector::{self, Vector, narrow, wide};

/// The run had no reason to go where a probe goes, so an error there only means "outside the
/// domain". So does a budget that is spent.
pub(crate) trait Landscape {
    /// The cost with its penalty, or NaN.
    fn cost(&mut self, x: &Array) -> f64;
    /// The gradient without the penalty.
    fn gradient(&mut self, x: Array) -> Option<Array>;
    /// `M⁻¹v`, if the run has a preconditioner `M` and it gives a vector.
    fn precondition(&mut self, v: &Array) -> Option<Array>;
    /// What differences along the axes have shown, in a run without a gradient.
    fn axes(&self) -> Option<&Axes>;
    /// The run's calls so far, and whether one has been refused.
    fn calls(&self) -> (u64, bool);
}

/// The landscape of an objective, around the point `x`.
pub(crate) struct Posed<'a, 'o, O, P> {
    objective: &'a mut Objective<'o, O, P>,
    x: &'a P,
    pub preconditioner: Option<&'a Preconditioning<O, P>>,
    /// Reaches the elements of a type that has indices but no slice.
    pub indexing: Option<Indexing<P>>,
    /// It makes no call once the run has made this many, whatever the budget.
    pub limit: u64,
    /// The points at which it has taken the cost.
    pub trials: u64,
    has_refused: bool,
    /// A mistake in the problem's code, such as a gradient of the wrong length.
    fault: Option<Error>,
}

impl<'a, 'o, O, P, F> Posed<'a, 'o, O, P>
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
            limit: u64::MAX,
            trials: 0,
            has_refused: false,
            fault: None,
        }
    }

    /// The setting of a point with no run behind it.
    pub fn setting(&self) -> Setting<'static> {
        let (domain, largest) = (self.objective.domain, crate::vector::largest::<F>());
        let array = |values: &Values<P>| match *values {
            Values::Uniform(value) => {
                Array::Uniform(wide(narrow::<F>(value.clamp(-largest, largest))))
            }
            Values::Each(values) => self.array(values),
        };
        let bounds = domain.bounds.as_ref().map(|it| it.each_ref().map(array));
        Setting {
            dimension: self.objective.dimension,
            precision: Precision::of::<F>(),
            largest,
            bounds: bounds.unwrap_or([-largest, largest].map(Array::Uniform)),
            weights: domain.weights.as_ref().map(array),
            start: None,
            start_size: 0.0,
        }
    }

    /// Hands the site of `x` to a `visitor`, given the cost and the reduced gradient there. A run
    /// without a gradient must have just taken its differences there.
    pub fn visit<T>(
        &mut self,
        setting: &Setting,
        (cost, reduced): (f64, &P),
        visitor: impl FnOnce(Site) -> T,
    ) -> Result<T, Error> {
        let gradient = match self.axes() {
            Some(axes) => Some(Array::Dense(
                axes.stencils.iter().map(|it| it.slope).collect(),
            )),
            None if !self.objective.domain.is_plain() => self.gradient(self.array(self.x)),
            None => None,
        };
        let (x, gradient) = (
            self.array(self.x),
            gradient.unwrap_or_else(|| self.array(reduced)),
        );
        let result = visitor(Site::new(self, setting, (x, cost), gradient));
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
            || self.calls().0 >= self.limit
            || self.fault.is_some();
        let v =
            Some(self.vector(v)).filter(|v| !self.has_refused && vector::norm(&**v).is_finite())?;
        let backs_off = std::mem::replace(&mut self.objective.backs_off, true);
        let result = call(self.objective, &v);
        self.objective.backs_off = backs_off;
        result.map_err(|fault| self.fault = Some(fault)).ok()
    }
}

impl<O, P, F> Landscape for Posed<'_, '_, O, P>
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

    fn axes(&self) -> Option<&Axes> {
        self.objective.differenced()
    }

    fn calls(&self) -> (u64, bool) {
        (self.objective.calls, self.has_refused)
    }
}
