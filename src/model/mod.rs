//! The local model of the cost around an expansion point `x`:
//!
//! ```text
//! m(s) = f + gᵀs + ½·sᵀH·s,    lower ≤ x + s ≤ upper
//! ```
//!
//! `H` is never formed. A [`Sampler`] measures it along one direction at a time, a [`Subspace`] keeps
//! those directions conjugate, and `newton.rs` minimises the model on them.
//!
//! A variable's value says nothing of its scale, for its origin is as arbitrary as its unit. So every
//! length here comes from the problem's responses. The refinement and the covariance both build on
//! this, and only `adapter.rs` is generic.

mod active_set;
mod adapter;
mod face;
mod newton;
mod noise;
mod oracle;
mod probe;
mod region;
mod sampler;
mod scales;
mod sizes;
mod subspace;
mod transcript;

use crate::vector::Precision;
use crate::vector::array::Array;
pub(crate) use adapter::OracleAdapter;
pub(crate) use oracle::{Oracle, Variables};
pub(crate) use probe::{BEHIND, Probe, STEADY_SLOPE, mean};
use region::Region;
pub(crate) use sampler::{ByCosts, Chord, Departure, Sample, Sampler};
pub(crate) use subspace::{CurvedDirection, Subspace};
pub(crate) use transcript::Transcript;

/// A point with its cost.
#[derive(Clone)]
pub(crate) struct Point {
    pub x: Array,
    pub cost: f64,
}

pub(crate) struct LocalModel<'a> {
    pub oracle: &'a mut dyn Oracle,
    pub sampler: &'a dyn Sampler,
    pub variables: &'a Variables<'a>,
    pub region: Region,
    pub x: Array,
    pub cost: f64,
    /// The gradient with the penalty's, and zero in the active set.
    pub gradient: Array,
    /// Each variable's scale. It is zero in the active set.
    pub size: Array,
    /// `hᵢ·sizeᵢ²` for the curvature `hᵢ`, which the sizes make about equal for all the variables.
    pub scaled_curvature: f64,
    /// The mask of the variables that the cost has all but ceased to respond to, as on a plateau.
    pub insensitive: Array,
    /// The error of a cost.
    pub noise: f64,
    is_noise_measured: bool,
    /// The most by which the two sides of a probe have differed, in sizes. It is NaN before the first
    /// probe, and `None` where every probe must take both.
    pub worst_mismatch: Option<f64>,
    /// `Σ hᵢ·xᵢ²`, which tells what the rounding of `x` does to the cost.
    stiffness: f64,
    /// The lowest point that was seen, if that is clearly below `x`.
    pub incumbent: Option<Point>,
}

impl<'a> LocalModel<'a> {
    /// The model at a point where the gradient without the penalty is `gradient`. It has no sizes yet.
    fn new(
        oracle: &'a mut dyn Oracle,
        sampler: &'a dyn Sampler,
        variables: &'a Variables<'a>,
        Point { x, cost }: Point,
        gradient: Array,
    ) -> Self {
        let gradient = finite(gradient, variables.precision);
        let region = Region::around(&x, &gradient, variables);
        Self {
            oracle,
            sampler,
            variables,
            x,
            cost,
            gradient: gradient + &region.subgradient,
            region,
            size: Array::Uniform(1.0),
            scaled_curvature: 0.0,
            insensitive: Array::Uniform(0.0),
            noise: sampler.differences().map_or(0.0, |axes| axes.noise),
            is_noise_measured: sampler.differences().is_some(),
            worst_mismatch: None,
            stiffness: 0.0,
            incumbent: None,
        }
    }

    /// A second model, with its sizes, at another `point` of the same problem.
    pub fn expand_at(&mut self, point: Point) -> Option<LocalModel<'_>> {
        let gradient = self.oracle.gradient(point.x.clone())?;
        let mut there = LocalModel::new(self.oracle, self.sampler, self.variables, point, gradient);
        there.measure_sizes()?;
        there.noise = there.noise.max(self.noise);
        Some(there)
    }

    pub fn precision(&self) -> Precision {
        self.variables.precision
    }

    pub fn epsilon(&self) -> f64 {
        self.variables.precision.epsilon
    }

    /// The expansion point.
    pub fn centre(&self) -> Point {
        Point {
            x: self.x.clone(),
            cost: self.cost,
        }
    }

    /// `x + by·step`, within the bounds.
    pub fn along(&self, by: f64, step: &Array) -> Array {
        self.region.moved(&self.x, by, step)
    }

    /// Takes the cost at `x`, which becomes the incumbent if it is clearly the lowest.
    pub fn cost_at(&mut self, x: Array) -> f64 {
        let cost = self.oracle.cost(&x);
        if self.is_below(cost, self.lowest_cost()) && cost < self.cost - self.rounding_on_way_to(&x)
        {
            self.incumbent = Some(Point { x, cost });
        }
        cost
    }

    pub fn lowest_cost(&self) -> f64 {
        self.incumbent.as_ref().map_or(self.cost, |it| it.cost)
    }

    /// How far the incumbent lies below the expansion point.
    pub fn actual_reduction(&self) -> f64 {
        self.cost - self.lowest_cost()
    }

    /// The gradient at `x`, with the penalty's.
    fn gradient_at(&mut self, x: Array) -> Option<Array> {
        let gradient = finite(self.oracle.gradient(x)?, self.precision());
        Some(gradient + &self.region.subgradient)
    }

    /// That gradient in the free variables, unless it has overflowed in one of them.
    fn free_gradient_at(&mut self, x: Array) -> Option<Array> {
        let gradient = self.gradient_at(x)? * self.free();
        (gradient.max_norm() < self.precision().huge()).then_some(gradient)
    }
}

/// Cuts an infinite slope, as there may be on a bound, to the largest float.
fn finite(gradient: Array, precision: Precision) -> Array {
    gradient.min(precision.largest).max(-precision.largest)
}
