//! Gives each variable a size by how the problem answers, and finds those that a bound holds.
//!
//! A variable's work is its size times the change of its slope over that size. Sizes that make all
//! the works equal take the variables' units out of everything that follows.

use super::{CLEAR, SEVERAL, Site, TRIES};
use crate::differences::{Axes, Stencil};
use crate::vector::array::Array;

impl Site<'_> {
    /// Sets the sizes, the work and the noise. Fails if even the shortest probe finds no slope.
    pub fn measure_sizes(&mut self) -> Option<()> {
        let change = match self.has_gradient() {
            true => self.grow_sizes()?,
            false => self.take_stencils()?,
        };
        // The others' remaining error can shift a slope by as much as the probe did.
        let is_pressed = self.pressure().positive() * change.clone().exceeds(self.pressure()).not();
        self.hold(is_pressed.max(self.free().not()));

        // What is left to even out is too little to need another probe.
        let is_steady = self.slope.abs().exceeds(&change * CLEAR);
        let size = (self.share_of_work(change).inverse_root(SEVERAL) * &self.size).min(self.room());
        let longer = if self.has_gradient() {
            CLEAR
        } else {
            self.leap()
        };
        let usual = self.travel().abs().max(self.x.abs()) * (longer * self.epsilon().sqrt());
        self.faded = Some(size.clone().exceeds(usual))
            .filter(|it| it.sum() > 0.0)
            .unwrap_or(Array::Uniform(0.0));
        // A long size with no steady slope would drown every direction that it enters.
        let is_idle = size.clone().exceeds(self.reach() / self.leap()) * is_steady.not();
        self.size = match self.has_gradient() {
            true => is_idle.select(self.reach() * self.epsilon().sqrt(), size),
            false => size,
        };
        self.noise.is_finite().then_some(())
    }

    /// Moves all the variables at once, and grows each size until it does as much work as the best
    /// did at first. Returns the last change of each slope.
    fn grow_sizes(&mut self) -> Option<Array> {
        // A far origin makes `x` large, but not the travel.
        let (root, least) = (self.epsilon().sqrt(), self.epsilon().powf(0.75));
        let travel = self
            .setting
            .start
            .map_or(Array::Uniform(0.0), |_| self.travel().abs());
        let guess = (travel / self.leap())
            .max(self.x.abs() * least)
            .min(self.x.abs() * root);
        let guess = guess
            .clone()
            .exceeds(self.setting.precision.smallest)
            .select(guess, least);
        self.size =
            guess.min(self.room()) * self.pressure().exceeds(0.5 * self.setting.largest).not();

        let mut change = self.respond(0)?;
        self.stiffness = (self.unpressed(&change) * &self.x).dot(&(&self.x / &self.size));
        self.noise = self.rounding();
        let mut growing = self.free();
        for round in 1..TRIES {
            if self.work == 0.0 {
                // Near zero the first sizes can be so short that the slopes' rounding is all they see.
                let work = (self.unpressed(&change) * &self.size).max_norm();
                self.work = if work > 0.0 {
                    work.max(root * self.noise)
                } else {
                    0.0
                };
            }
            growing = growing * (self.pressure() * &self.size).exceeds(self.noise).not();
            let wanted = self.wanted_size(&change);
            growing = growing * wanted.clone().exceeds(&self.size * SEVERAL);
            if growing.sum() == 0.0 {
                break;
            }
            let grown = growing.select(wanted, &self.size);
            let before = std::mem::replace(&mut self.size, grown);
            let Some(answer) = self.respond(round) else {
                self.size = before;
                break;
            };
            // The neighbours' effects can cancel by chance, and so make a size grow too far.
            let excess = self
                .share_of_work(answer.clone())
                .max(1.0)
                .inverse()
                .inverse_root(self.leap());
            let kept = before.max(&self.size / excess) / &self.size;
            (self.size, change) = (&self.size * &kept, answer * kept);
        }
        Some(change)
    }

    /// Without a gradient, each variable's stencil already has a length that the cost answers to.
    fn take_stencils(&mut self) -> Option<Array> {
        let Axes { stencils, aim, .. } = self.landscape.axes()?;
        let each = |part: fn(&Stencil) -> f64| Array::Dense(stencils.iter().map(part).collect());
        let (length, bend) = (
            each(|it| it.length),
            each(|it| it.second_difference.abs()).max(self.noise),
        );
        self.size = length.min(self.room());
        self.work = aim * self.noise;
        Some(bend / &self.size)
    }

    /// How much each slope changes as all the variables move downhill by about their sizes, or
    /// uphill where a bound is in the way.
    fn respond(&mut self, draw: usize) -> Option<Array> {
        let step = self.x.irregular(draw).abs() * &self.size * (&self.slope * -1.0).signs();
        let step = self.space(&self.x, &step).exceeds(step.abs()).signs() * step;
        let change = self.slope_at(self.moved(&self.x, 1.0, &step))? - &self.slope;
        Some(change.abs() * (&self.size / step.abs()))
    }

    /// The changes of slope, without those of the variables that stay pressed on their bounds.
    fn unpressed(&self, change: &Array) -> Array {
        (self.pressure() * -1.0 + change).positive() * change
    }

    fn share_of_work(&self, change: Array) -> Array {
        change * &self.size / self.work
    }

    /// The size at which each variable would do its share of the work, as far as it may go.
    fn wanted_size(&self, change: &Array) -> Array {
        // A steady slope whose gain is too small to see is a reason to go beyond the reach.
        let is_hidden = self.slope.abs().exceeds(change * CLEAR)
            * (self.slope.abs() * &self.size).exceeds(self.noise).not();
        let limit = (is_hidden * self.setting.largest)
            .max(self.reach())
            .min(self.room());
        (self.share_of_work(change.clone()).inverse_root(self.leap()) * &self.size).min(limit)
    }
}
