//! Evaluates and counts the points that a search tries.

use std::iter::zip;

use argmin::core::{ArgminFloat, CostFunction, Error};

use super::{Costs, Path, Position};
use crate::curve::CurveFamily;
use crate::objective::{CALLS_PER_POINT, Objective};
use crate::vector::secant::Secant;
use crate::vector::storage::{slice, slice_mut};
use crate::vector::{self, Vector, wide};

/// The trials in a row at the origin that end a search. One is not enough: a curve may pass through it.
const COLLAPSED: u64 = 2;

/// A point that was tried.
#[derive(Debug)]
pub(crate) struct Trial<P> {
    pub position: Position,
    /// Its cost; NaN stands for every value that is not finite.
    pub cost: f64,
    /// The change of cost from the origin.
    pub change: f64,
    /// `gᵀ(trial − x)`, that change to first order.
    pub slope: f64,
    /// The decrease of cost of which Armijo's test asks a share. A projection may have cut it.
    pub predicted_decrease: f64,
    /// Its gradient and the secant from the origin, if the search took them. That is rare, and
    /// the box keeps every other trial cheap to move.
    pub gradient: Option<Box<(P, Secant)>>,
}

/// A search's access to the problem. The latest trial's point is in `point`.
pub(crate) struct Trials<'a, 'o, O, P, C> {
    pub path: &'a Path<'a, P, C>,
    pub costs: &'a Costs,
    objective: &'a mut Objective<'o, O, P>,
    point: &'a mut P,
    count: u64,
    /// How many of the latest trials were all at the origin.
    unmoved: u64,
}

impl<'a, 'o, O, P, C, F> Trials<'a, 'o, O, P, C>
where
    O: CostFunction<Param = P, Output = F>,
    P: Vector<F>,
    C: CurveFamily,
    F: ArgminFloat,
{
    pub fn new(
        objective: &'a mut Objective<'o, O, P>,
        path: &'a Path<P, C>,
        costs: &'a Costs,
        point: &'a mut P,
    ) -> Self {
        Self {
            path,
            costs,
            objective,
            point,
            count: 0,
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

    /// Whether backtracking has reached the origin.
    pub fn has_collapsed(&self) -> bool {
        self.unmoved >= COLLAPSED
    }

    /// Whether there is room for one more trial and its gradient.
    pub fn may_continue(&self, max_trials: u64) -> bool {
        self.count < max_trials && self.objective.allowance() >= CALLS_PER_POINT
    }

    /// Puts the point at `position` into the buffer, and returns the slope to it if the domain may
    /// have changed that.
    #[inline(always)]
    pub fn visit(&mut self, position: Position) -> Option<f64> {
        let (curve, weights) = (&self.path.curve, self.path.weights(position));
        // Only the solver has bounds or a penalty, and the first vector of its basis is the gradient.
        let ([a, b], (g, v)) = (curve.coordinates(weights), &curve.basis);
        (self.objective.domain).project(self.point, curve.origin, (a, g), (b, v))
    }

    /// Evaluates the cost at `position`. It makes no call if that point could overflow, or if it
    /// is projected and has a slope of `useless_slope` or lies uphill.
    #[inline(always)]
    pub fn evaluate(&mut self, position: Position, useless_slope: f64) -> Result<Trial<P>, Error> {
        let (path, mut chord) = (self.path, self.path.chord(position));
        let mut predicted_decrease = path.predicted_decrease(position);
        self.count += 1;
        let mut cost = f64::NAN;
        // Without a gradient nothing can show a gain that is under the noise of the cost.
        let is_futile = predicted_decrease.max(chord.slope.abs()) < self.objective.noise();
        if !is_futile && path.origin_norm + chord.norm < wide(F::max_value()) {
            let projected = self.visit(position);
            if let Some(slope) = projected {
                (chord.slope, predicted_decrease) =
                    (slope, predicted_decrease.min(-slope).max(0.0));
            }
            if projected.is_none_or(|slope| slope <= 0.0 && slope != useless_slope) {
                cost = self.objective.cost(self.point)?;
            }
        }
        let moved = cost != self.costs.current || !vector::are_equal(self.point, path.curve.origin);
        self.unmoved = match () {
            () if is_futile => COLLAPSED,
            () if moved => 0,
            () => self.unmoved + 1,
        };
        let cost = if cost.is_finite() { cost } else { f64::NAN };
        Ok(Trial {
            position,
            cost,
            change: cost - self.costs.current,
            slope: chord.slope,
            predicted_decrease,
            gradient: None,
        })
    }

    /// The first variable from `first` on that the latest trial took past zero. It takes elements to tell.
    #[inline(always)]
    pub fn next_crossing(&self, first: usize) -> Option<usize> {
        let (to, from) = (slice::<P, F>(self.point)?, slice(self.path.curve.origin)?);
        let mut pairs = zip(to, from).skip(first);
        Some(first + pairs.position(|(&to, &from)| to * from < F::zero())?)
    }

    /// The cost on the chord to the latest trial, where this `variable` is just short of zero. Without one,
    /// it is the trial's with all such variables put back. It is NaN if the budget has no call for it.
    #[cold]
    pub fn cost_short_of_zero(&mut self, variable: Option<usize>) -> Result<f64, Error> {
        if self.objective.allowance() <= CALLS_PER_POINT {
            return Ok(f64::NAN);
        }
        let (mut brink, origin) = (self.point.clone(), self.path.curve.origin);
        let to = slice_mut::<P, F>(&mut brink).unwrap_or_default();
        let from = slice::<P, F>(origin).unwrap_or_default();
        let share = variable.map(|j| from[j] / (from[j] - to[j]));
        for (j, (to, &from)) in zip(to, from).enumerate() {
            let is_put_back = variable.map_or(*to * from < F::zero(), |variable| j == variable);
            *to = match share {
                _ if is_put_back => from * F::epsilon(),
                Some(share) => from + share * (*to - from),
                None => *to,
            };
        }
        self.objective.domain.clamp(&mut brink);
        self.count += 1;
        self.objective.cost_aside(&brink)
    }

    pub fn dimension(&self) -> usize {
        self.objective.dimension
    }

    /// Adds the gradient to the latest trial, and returns its secant. Differences would only repeat
    /// what the costs say, so a run without a gradient gets none.
    pub fn differentiate(&mut self, trial: &mut Trial<P>) -> Result<Option<Secant>, Error> {
        let origin = (self.path.curve.origin, self.path.gradient);
        let Some(gradient) = self.objective.own_gradient(self.point)? else {
            return Ok(None);
        };
        let secant = Secant::between(origin, (self.point, &gradient));
        trial.gradient = Some(Box::new((gradient, secant)));
        Ok(Some(secant))
    }
}
