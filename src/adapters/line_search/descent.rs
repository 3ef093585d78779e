//! Finds a lower point for a solver that gives only a direction.

use argmin::core::{ArgminError, ArgminFloat, CostFunction, Error};

use crate::curve::Parabola;
use crate::objective::Objective;
use crate::rule::{Iterate, Step};
use crate::search::safeguard;
use crate::search::{Costs, CurveSearch, Method, Trial, Trials};
use crate::vector::secant::Secant;
use crate::vector::{self, Vector};

/// Where a search ended.
pub(super) struct End<P> {
    pub point: P,
    pub cost: f64,
    pub gradient: Option<P>,
}

/// One search, from `x`.
pub(super) struct Searcher<'a, O, P> {
    pub search: CurveSearch,
    pub objective: Objective<'a, O, P>,
    pub x: &'a P,
    pub gradient: &'a P,
    pub secant: Secant,
    pub costs: Costs,
}

impl<O, P, F> Searcher<'_, O, P>
where
    O: CostFunction<Param = P, Output = F>,
    P: Vector<F>,
    F: ArgminFloat,
{
    /// Searches along `step`, then the gradient, then Newton's step. `None` is a minimum.
    pub fn run(&mut self, step: P) -> Result<Option<End<P>>, Error> {
        let (radius, gradient_norm) = (self.secant.point_norm, self.secant.gradient_norm);
        if gradient_norm == 0.0 {
            return Ok(None);
        }
        if !(self.costs.current.is_finite() && gradient_norm.is_finite() && radius.is_finite()) {
            return Err(self.failure());
        }
        if let Some(end) = self.along(step)? {
            return Ok(Some(end));
        }
        let size = if radius > 0.0 { radius } else { 1.0 };
        if let Some(end) = self.along(vector::scaled(-size, &vector::unit(self.gradient).0))? {
            return Ok(Some(end));
        }

        // Near a minimum at the origin, the cost underflows before the gradient does.
        if radius > 0.0 && radius * gradient_norm < vector::smallest::<F>() {
            return Ok(None);
        }
        self.leave_standstill()
    }

    pub fn failure(&self) -> Error {
        let (cost, gradient_norm) = (self.costs.current, self.secant.gradient_norm);
        let text = format!(
            "the curve search found no cost below {cost:?}, with ‖g‖₂ = {gradient_norm:.2e}. \
             Check the gradient with `check_gradient`, or give the solver a looser tolerance"
        );
        ArgminError::ConditionViolated { text }.into()
    }

    /// Searches the curve that ends in `step`.
    pub fn along(&mut self, step: P) -> Result<Option<End<P>>, Error> {
        let at = Iterate {
            param: self.x,
            gradient: self.gradient,
            previous_param: None,
            previous_gradient: None,
            secant: self.secant,
            scale: vector::norm(&step) / self.secant.gradient_norm,
            scaling: None,
            tangent_length: None,
            max_step: f64::INFINITY,
            domain: self.objective.domain,
            backs_off: false,
            dimension: self.objective.dimension,
            index: 0,
            allowance: u64::MAX,
        };
        // Conjugate gradients and steepest descent give directions of any length.
        let step = Step::own(step).with_exact_search();
        let path = safeguard::path(&Parabola, &at, &step)?;
        let Some(path) = path.filter(|path| path.step.is_finite()) else {
            return Ok(None);
        };

        // `GaussNewtonLS` pairs the cost ‖r‖ with the gradient of ½‖r‖², whose slopes are too steep
        // by a factor of the cost. So the curve asks that much less, and the chord asks the rest.
        let (mut search, seeks_wolfe) = (self.search, self.search.method == Method::Tuned);
        if seeks_wolfe {
            search.sufficient_decrease /= self.costs.current.abs().max(1.0);
        }
        let mut point = self.x.clone();
        let mut trials = Trials::new(&mut self.objective, &path, &self.costs, &mut point);
        let Some(Trial { cost, gradient, .. }) = search.search(&mut trials)? else {
            return Ok(None);
        };
        let end = End {
            point,
            cost,
            gradient: gradient.map(|known| known.0),
        };
        match seeks_wolfe {
            true => self.meet_wolfe(end),
            false => Ok(Some(end)),
        }
    }
}
