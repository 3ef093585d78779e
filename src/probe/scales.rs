//! The lengths that say how far a probe may go, and how short a step is short. They only limit
//! lengths that the problem's answers have set.

use super::{CLEAR, Site};
use crate::vector::array::Array;

impl Site<'_> {
    /// The way from the start. A run that does not know its start is taken to have left the origin.
    pub fn travel(&self) -> Array {
        match self.setting.start {
            Some(start) => Array::Dense(start.to_vec()) * -1.0 + &self.x,
            None => self.x.clone(),
        }
    }

    /// How far a probe may go without a reason.
    pub fn reach(&self) -> Array {
        self.travel().abs().max(self.x.abs()).max(1.0) * 0.5
    }

    /// The longest probe that fits within the bounds twice, on one side or the other.
    pub fn room(&self) -> Array {
        &self.upper * 0.25 - &self.lower * 0.25
    }

    /// The growth of a length that got no answer at all: two leaps cross half the digits.
    pub fn leap(&self) -> f64 {
        self.epsilon().powf(-0.25)
    }

    /// The travel as a scale of accuracy. A start may be any distance away, so no more of it counts
    /// than the variable is large, or 1.
    pub fn span(&self) -> Array {
        let travel = match self.setting.start {
            Some(_) => self.travel().abs(),
            None => self.x.abs().max(self.setting.start_size).min(1.0),
        };
        travel.min(self.x.abs().max(1.0))
    }

    /// How closely a minimum as flat as that of `x⁴` can be placed.
    pub fn accuracy(&self) -> Array {
        // A variable that has stayed near zero takes the scale of those that have moved, and a large
        // one may only be far from its origin. Neither counts for more than 1.
        let borrowed = &self.size * self.span().length_in(&self.size);
        let scale = borrowed.max(self.x.abs()).min(1.0).max(self.span());
        (scale / self.leap()).max(&self.size)
    }

    /// How many such steps make up the scale of the variables, of which the accuracy is a share.
    pub fn lengths_in_scale(&self, step: &Array) -> f64 {
        self.leap() / step.length_in(&self.accuracy())
    }

    pub fn is_short(&self, step: &Array) -> bool {
        step.length_in(&self.accuracy()) <= 1.0
    }

    /// Whether `ray` meets no bound, leaving aside the variables that it barely moves.
    pub fn is_open(&self, ray: &Array) -> bool {
        let is_closed = self
            .space(&self.x, ray)
            .exceeds(0.5 * self.setting.largest)
            .not();
        let shares = ray / self.reach();
        (&shares * is_closed).max_norm() <= shares.max_norm() / CLEAR
    }
}
