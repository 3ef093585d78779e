//! Samples the Hessian along a step `s`, by one of two differences:
//!
//! ```text
//! by gradients:   H·s   ≈ g(x + s) − g(x)
//! by costs:       sᵀH·s ≈ f(x + s) − 2·f(x) + f(x − s)
//! ```
//!
//! The adapter chooses one, and nothing above asks which. Neither calls the problem beyond a bound.
//! There they carry the gradient on in a line, and the cost in a parabola.

mod by_costs;
mod by_gradients;
mod cross_check;

use super::{LocalModel, Point, Probe, Subspace};
use crate::differences::Axes;
use crate::vector::array::Array;
pub(crate) use by_costs::ByCosts;
pub(super) use by_gradients::ByGradients;
pub(crate) use cross_check::Departure;

pub(crate) trait Sampler {
    /// What the run's own differences have shown of the cost, if it takes any.
    fn differences(&self) -> Option<&Axes>;

    /// Whether its slopes can place a minimum more closely than the cost's noise lets costs do.
    fn sees_below_noise(&self) -> bool;

    /// Whether a probe along each axis is the cheapest way to learn `H` in so many `free` variables,
    /// after so many `calls` of the run's.
    fn prefers_axes(&self, free: usize, calls: u64) -> bool;

    /// Sets the model's sizes and its active set.
    fn measure_sizes(&self, model: &mut LocalModel) -> Option<()>;

    /// Probes along `step`, and makes it conjugate to the `subspace`. The first probe of a direction
    /// is so short that one side may stand in for another that lies outside the domain.
    fn probe(
        &self,
        model: &mut LocalModel,
        step: Array,
        subspace: &Subspace,
        is_first: bool,
    ) -> Option<Probe>;

    /// Samples `H·step` evenly on both sides, `length` steps away, and conjugates nothing.
    fn sample(
        &self,
        model: &mut LocalModel,
        step: &Array,
        length: f64,
        earlier: &[Chord],
    ) -> Sample;

    /// The slopes along the curved directions at another `point`.
    fn slopes_at(
        &self,
        model: &mut LocalModel,
        point: &Array,
        subspace: &Subspace,
    ) -> Option<Slopes>;

    /// Whether the sampler's own errors could make all of this `gradient`.
    fn is_noise(&self, model: &LocalModel, gradient: &Array) -> bool;

    /// Tests that the costs have their minimum where the slopes do, to one part in `strictness` of
    /// the accuracy.
    fn cross_check(&self, model: &mut LocalModel, subspace: &Subspace, strictness: f64) -> bool;

    /// Finds why the cost changed by `change` over `chord`, and not as its slope predicts.
    fn explain_departure(&self, model: &mut LocalModel, chord: &Array, change: f64) -> Departure;
}

/// An earlier probe, `length·direction`, and the changes of cost over it, ahead and behind.
pub(crate) struct Chord<'a> {
    pub direction: &'a Array,
    pub length: f64,
    pub rises: [f64; 2],
}

/// What is NaN here lies outside the domain.
pub(crate) struct Sample {
    /// `dᵀH·step` for each earlier direction `d`, and last for the step itself, ahead and behind.
    pub entries: Vec<[f64; 2]>,
    /// `gᵀstep`.
    pub slope: f64,
    /// What a later sample needs of this one, as its [`Chord`].
    pub rises: [f64; 2],
    /// The rounding of the costs that went into it.
    pub rounding: f64,
}

pub(crate) struct Slopes {
    /// One for each curved direction.
    pub along: Vec<f64>,
    /// Whether the active set may be another there.
    pub changes_active_set: bool,
}

impl LocalModel<'_> {
    /// The sampler's probe, if it is finite.
    pub fn probe(&mut self, step: Array, subspace: &Subspace, is_first: bool) -> Option<Probe> {
        let probe = self.sampler.probe(self, step, subspace, is_first)?;
        let is_finite = (probe.wall + probe.coupling + probe.mismatch()).is_finite();
        is_finite.then_some(probe)
    }

    pub fn slopes_at(&mut self, point: &Array, subspace: &Subspace) -> Option<Slopes> {
        self.sampler.slopes_at(self, point, subspace)
    }

    /// `H·step`, from the gradient `by` steps away. If there is none, it `may_mirror` the step.
    pub(super) fn hessian_product(
        &mut self,
        step: &Array,
        by: f64,
        may_mirror: bool,
    ) -> Option<Array> {
        let inside = self.along(by, step);
        let excess = Some(self.x.clone().plus(by, step) - &inside).filter(|it| it.max_norm() > 0.0);
        let further_in = excess.map(|excess| self.region.moved(&inside, -1.0, &excess));
        let Some(mut gradient) = self.free_gradient_at(inside) else {
            return may_mirror.then(|| self.hessian_product(step, -0.5 * by, false))?;
        };
        if let Some(further_in) = further_in {
            gradient = gradient * 2.0 - self.free_gradient_at(further_in)?;
        }
        Some((gradient - &self.gradient) * by.recip())
    }

    /// The changes of cost over `±step`.
    pub fn rises(&mut self, from: &Point, step: &Array, may_mirror: bool) -> [f64; 2] {
        [1.0, -1.0].map(|by| self.rise(from, step * by, may_mirror))
    }

    /// The change of cost over `step`. If there is none, it `may_mirror` the step.
    fn rise(&mut self, from: &Point, step: Array, may_mirror: bool) -> f64 {
        let mut inside = self.region.moved(&from.x, 1.0, &step);
        let mut excess = &from.x + &step - &inside;
        let mut rise = self.cost_at(inside.clone()) - from.cost;
        if rise.is_nan() && may_mirror {
            (inside, excess, rise) = (from.x.clone(), step, 0.0);
        }
        if excess.max_norm() == 0.0 {
            return rise;
        }
        let further_in = |by| self.cost_at(self.region.moved(&inside, by, &excess)) - from.cost;
        let [near, far] = [-1.0, -2.0].map(further_in);
        3.0 * (rise - near) + far
    }
}
