//! Evaluates and counts the points that a search tries.

use argmin::core::{ArgminFloat, CostFunction, Error, Gradient, Problem};

use super::task::{Place, Task};
use crate::curve::CurveFamily;
use crate::evaluate::{self, POINT};
use crate::vector::{self, Secant, Vector, wide};

/// A point that was tried.
#[derive(Debug)]
pub(crate) struct Trial<P> {
    pub place: Place,
    /// Its cost; NaN stands for every value that is not finite.
    pub cost: f64,
    /// Its gradient and the secant from the origin, if the search took them. That is rare, and
    /// the box keeps every other trial cheap to move.
    pub gradient: Option<Box<(P, Secant)>>,
}

/// A search's access to the problem. The latest trial's point is in `point`.
pub(super) struct Trials<'a, O, P, C> {
    pub task: &'a Task<'a, P, C>,
    problem: &'a mut Problem<O>,
    point: &'a mut P,
    count: u64,
    gradients: u64,
    /// How many of the latest trials were all at the origin.
    unmoved: u64,
}

impl<'a, O, P, C> Trials<'a, O, P, C> {
    pub fn new(problem: &'a mut Problem<O>, task: &'a Task<P, C>, point: &'a mut P) -> Self {
        Self {
            task,
            problem,
            point,
            count: 0,
            gradients: 0,
            unmoved: 0,
        }
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    /// Whether the latest trial differs from the origin after rounding.
    pub fn has_moved(&self) -> bool {
        self.unmoved == 0
    }

    /// Whether backing off has reached the origin. Once is not enough: a curve may pass through it.
    pub fn has_collapsed(&self) -> bool {
        self.unmoved >= 2
    }

    /// Whether there is room for one more trial and its gradient.
    pub fn may_continue(&self, max_trials: u64) -> bool {
        self.count < max_trials && self.count + self.gradients + POINT <= self.task.allowance
    }
}

impl<O, P, C, F> Trials<'_, O, P, C>
where
    O: CostFunction<Param = P, Output = F> + Gradient<Param = P, Gradient = P>,
    P: Vector<F>,
    C: CurveFamily,
    F: ArgminFloat,
{
    /// Puts the point at `place` into the buffer.
    pub fn visit(&mut self, place: Place) {
        self.task.curve.place(self.task.weights(place), self.point);
    }

    /// Evaluates the cost at `place`, unless that point could overflow.
    #[inline(always)]
    pub fn evaluate(&mut self, place: Place) -> Result<Trial<P>, Error> {
        let task = self.task;
        self.count += 1;
        let mut cost = f64::NAN;
        if task.radius + task.chord(place).length < wide(F::max_value()) {
            self.visit(place);
            cost = wide(self.problem.cost(self.point)?);
        }
        let moved = cost != task.level.cost || !vector::are_equal(self.point, task.curve.origin);
        self.unmoved = if moved { 0 } else { self.unmoved + 1 };
        Ok(Trial {
            place,
            cost: if cost.is_finite() { cost } else { f64::NAN },
            gradient: None,
        })
    }

    /// Adds the gradient to the latest trial, and returns its secant.
    pub fn differentiate(&mut self, trial: &mut Trial<P>) -> Result<Secant, Error> {
        let task = self.task;
        self.gradients += 1;
        let gradient = evaluate::gradient(self.problem, self.point, task.length)?;
        let secant = Secant::between((task.curve.origin, task.gradient), (self.point, &gradient));
        trial.gradient = Some(Box::new((gradient, secant)));
        Ok(secant)
    }
}
