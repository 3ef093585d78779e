//! A column of a Jacobian, from the residuals along one variable.
//!
//! A [`Section`] chooses the points, within the bounds and the domain. Each gives a *chord*
//! `(r(x + t) − r(x))/t`. One chord is a forward difference. A parabola's chords are linear in `t`, so
//! two give the slope to second order.
//!
//! Two chords differ by noise if they are short, and by curvature if they are long. Their relative
//! difference is the `doubt`, and the length moves to where that is least.

use std::iter::zip;

use super::Section;
use crate::vector::Precision;

/// A doubt below this leaves the slope about half its digits, for curvature cancels to first order.
const SLIGHT_DOUBT: f64 = 1e-4;
/// Chords with more doubt than this have nothing in common, and do not tell which way to go.
const BLIND_DOUBT: f64 = 0.5;
/// The first length is this many times √ε of a variable: 1e-6 in `f64`, where the doubt is mostly slight.
const FIRST_LENGTH: f64 = 67.0;
/// A variable below this may be far smaller than its unit.
const TINY: f64 = 1e-3;
/// A change of the residuals has drowned if it is under this many of their roundings.
const DROWNED: f64 = 1e3;
/// A length changes by this factor,
const RESIZING: f64 = 30.0;
/// at most this many times in each sense.
const MAX_RESIZINGS: i32 = 4;

/// The residuals as a function of one coordinate.
pub(crate) struct ResidualSection<'a> {
    /// Writes the residuals at a coordinate, and returns whether it could.
    pub residuals_at: &'a mut dyn FnMut(f64, &mut Vec<f64>) -> bool,
    /// The coordinate at which differences are taken, and the residuals there.
    pub origin: f64,
    pub residuals: &'a [f64],
    pub bounds: [f64; 2],
    pub precision: Precision,
    /// Room for the first two chords that are finite.
    pub chords: &'a mut [Vec<f64>; 2],
}

impl Precision {
    /// The length at which to begin central differences, for a variable of this `size`.
    #[inline]
    pub fn first_length(self, size: f64) -> f64 {
        FIRST_LENGTH * self.epsilon.sqrt() * size
    }
}

impl ResidualSection<'_> {
    /// The slopes from one more call, for a variable of this `size`. They are NaN if there are none.
    #[inline]
    pub fn forward(&mut self, size: f64, slopes: &mut [f64]) {
        let size = self.precision.size(size);
        let steps = self.sample(|section| {
            let step = section.forward_step(size);
            if section.cramped().is_none() && section.chord(step).1.is_nan() {
                section.stencil(step.abs());
            }
        });
        steps.write(self.chords, slopes);
        // A variable whose step drowns is most often one of size 1 that happens to be near zero.
        let total = |values: &[f64]| values.iter().map(|it| it.abs()).sum::<f64>();
        let rounding = || self.precision.epsilon * total(self.residuals);
        if size < TINY
            && steps.count > 0
            && total(slopes) * steps.lengths[0].abs() < DROWNED * rounding()
        {
            self.forward(1.0, slopes);
        }
    }

    /// The slopes to second order. The `length` is where to begin, and becomes the best one. Returns
    /// whether they are beyond doubt.
    #[inline]
    pub fn central(&mut self, length: &mut f64, slopes: &mut [f64]) -> bool {
        let (first, mut least) = (*length, f64::NAN);
        let mut has_improved_at = |tried: f64, least: &mut f64| {
            let steps = self.sample(|section| {
                section.cramped().unwrap_or_else(|| section.stencil(tried));
            });
            let doubt = steps.doubt(self.chords);
            let has_improved = doubt < *least || least.is_nan();
            if has_improved {
                (*least, *length) = (doubt, tried);
                steps.write(self.chords, slopes);
            }
            has_improved
        };
        has_improved_at(first, &mut least);
        for factor in [RESIZING.recip(), RESIZING] {
            for power in 1..=MAX_RESIZINGS {
                if least <= SLIGHT_DOUBT
                    || (!has_improved_at(first * factor.powi(power), &mut least)
                        && least < BLIND_DOUBT)
                {
                    break;
                }
            }
        }
        // Where the residuals have no slope, as `x²` at zero, no length makes the chords agree.
        if least >= BLIND_DOUBT && least.is_finite() {
            slopes.fill(0.0);
        }
        least <= SLIGHT_DOUBT
    }

    /// Takes the chords at the points that `choose` asks a section for.
    fn sample(&mut self, choose: impl FnOnce(&mut Section)) -> Steps {
        let mut steps = Steps::default();
        // The section needs to know only whether a point is in the domain.
        let mut cost_at = |coordinate: f64| {
            let (step, chord) = (
                coordinate - self.origin,
                &mut self.chords[steps.count.min(1)],
            );
            if !(self.residuals_at)(coordinate, chord) {
                return f64::NAN;
            }
            zip(&mut *chord, self.residuals).for_each(|(it, r)| *it = (*it - r) / step);
            if !chord.iter().all(|it| it.is_finite()) {
                return f64::NAN;
            }
            steps.lengths[steps.count.min(1)] = step;
            steps.count += 1;
            0.0
        };
        let mut section = Section::new(&mut cost_at, 0.0, f64::MAX, self.precision);
        (section.origin, section.bounds) = (self.origin, self.bounds);
        choose(&mut section);
        steps.is_fixed = self.bounds[0] == self.bounds[1];
        steps
    }
}

/// The steps `t` of the chords.
#[derive(Default)]
struct Steps {
    lengths: [f64; 2],
    count: usize,
    /// The bounds leave no room for any.
    is_fixed: bool,
}

impl Steps {
    #[inline]
    fn write(&self, [first, second]: &[Vec<f64>; 2], slopes: &mut [f64]) {
        match self.count {
            0 => slopes.fill(if self.is_fixed { 0.0 } else { f64::NAN }),
            1 => slopes.copy_from_slice(first),
            _ => {
                let share = self.lengths[0] / (self.lengths[0] - self.lengths[1]);
                for (slope, (first, second)) in zip(slopes, zip(first, second)) {
                    *slope = first + share * (second - first);
                }
            }
        }
    }

    /// It is infinite if there are no two chords to compare, or both are zero.
    #[inline]
    fn doubt(&self, [first, second]: &[Vec<f64>; 2]) -> f64 {
        if self.count < 2 {
            return f64::INFINITY;
        }
        let (gap, size) = zip(first, second).fold((0.0, 0.0), |(gap, size), (first, second)| {
            (gap + (second - first).abs(), size + first.abs())
        });
        (gap / size).min(f64::INFINITY)
    }
}
