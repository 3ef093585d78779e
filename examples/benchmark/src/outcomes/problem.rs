//! An easy problem, and what is known of its minimum.

use std::array::from_fn;

use super::number::{MOST_VARIABLES, Number};

pub const FREE: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];
pub const NON_NEGATIVE: [f64; 2] = [0.0, f64::INFINITY];

/// A problem whose variables and cost are of order one. Each local minimum that a descent from
/// near the start can reach is a global one.
pub struct Problem {
    pub name: &'static str,
    pub(super) cost: fn(&[Number]) -> Number,
    pub(super) start: &'static [f64],
    /// The bounds of the first variables.
    pub(super) bounds: &'static [[f64; 2]],
    pub(super) shape: Shape,
    pub(super) minimum: Minimum,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    /// The ellipsoid method finds the minimum, also in a box or under a penalty.
    Convex,
    NotConvex,
    /// Not convex, and only a step that treats two equal variables differently leads down. Sums
    /// and products of whole vectors cannot make one, so it is never posed on a newtype.
    SymmetricSaddle,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Minimum {
    /// One of the minimisers, by formula.
    At(&'static [f64]),
    /// The only minimiser of a convex cost, for which there is no formula.
    Unique,
    /// None: the cost levels off as variables run away.
    LevelsOff,
    /// None: the cost falls without end.
    Falls,
}

impl Problem {
    pub(super) fn has_minimum(&self) -> bool {
        matches!(self.minimum, Minimum::At(_) | Minimum::Unique)
    }

    pub(super) fn all_bounds(&self) -> Vec<[f64; 2]> {
        let bounds = |i| self.bounds.get(i).copied().unwrap_or(FREE);
        (0..self.start.len()).map(bounds).collect()
    }

    pub(super) fn evaluate(&self, u: &[f64], is_single: bool) -> Number {
        let variable = |i| Number::variable(i, u.get(i).copied().unwrap_or(0.0), is_single);
        (self.cost)(&from_fn::<_, MOST_VARIABLES, _>(variable))
    }
}

/// The sum of a term for each row of data.
pub fn sum<T: Copy>(data: &[T], term: impl Fn(T) -> Number) -> Number {
    data.iter().copied().map(term).sum()
}
