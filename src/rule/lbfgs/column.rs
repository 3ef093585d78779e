//! One pair of the fast path's history.

use argmin::core::ArgminFloat;

use super::pair::Scalars;
use crate::vector::Secant;
use crate::vector::lanes::{self, Lanes};

/// One cache line of `f32`, so that no sweep has to fetch a line twice.
pub(super) const WIDTH: usize = 16;
pub(super) type Window = lanes::Window<WIDTH>;

/// A step `p` and its change of gradient `y`, padded with zeros to whole windows.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Column<T> {
    pub p: Vec<T>,
    pub y: Vec<T>,
    pub scalars: Scalars,
    /// `pᵀg` for the latest gradient.
    pub p_dot_g: f64,
    /// The products of `y` with the `p` of each older pair, newest first.
    pub y_dot_older: Vec<f64>,
    /// The pair's coefficient in the sweep under way.
    #[cfg_attr(feature = "serde1", serde(skip))]
    pub weight: f64,
    /// Its partial sums in the sweep under way.
    #[cfg_attr(feature = "serde1", serde(skip))]
    pub partial: Lanes<WIDTH>,
}

impl<T: ArgminFloat> Column<T> {
    pub fn new(length: usize) -> Self {
        let zeros = || vec![T::zero(); length.next_multiple_of(WIDTH)];
        Self {
            p: zeros(),
            y: zeros(),
            scalars: Scalars::default(),
            p_dot_g: 0.0,
            y_dot_older: Vec::new(),
            weight: 0.0,
            partial: Lanes::ZERO,
        }
    }

    /// Takes in the step from `x0` to `x`.
    pub fn load<F: ArgminFloat>(&mut self, [x0, g0, x, g]: [&[F]; 4], secant: &Secant) {
        self.scalars = Scalars::of(secant);
        let (p, y) = (self.p.as_mut_slice(), self.y.as_mut_slice());
        let (to_unit_p, to_unit_y) = (secant.p.recip(), secant.y.recip());
        lanes::for_each(
            x.len(),
            #[inline(always)]
            move |at: Window| {
                at.padded().store(p, (at.load(x) - at.load(x0)) * to_unit_p);
                at.padded().store(y, (at.load(g) - at.load(g0)) * to_unit_y);
            },
        );
    }

    /// Makes this pair conjugate to `last`, if the two look like pairs of one quadratic. Returns
    /// the multiple of `last.y` that it subtracted, and the new `pᵀp` and `yᵀy`.
    pub fn conjugate(&mut self, last: &Self) -> Option<(f64, [f64; 2])> {
        let (last_p, last_y) = (last.p.as_slice(), last.y.as_slice());
        let (p, y) = (self.p.as_slice(), self.y.as_slice());
        let products = lanes::sums(
            p.len(),
            #[inline(always)]
            move |at: Window| [at.load(p) * at.load(last_y), at.load(y) * at.load(last_p)],
        );
        let [p_weight, y_weight] = self.scalars.conjugate(&last.scalars, products)?;

        let (p, y) = (self.p.as_mut_slice(), self.y.as_mut_slice());
        let squares = lanes::sums(
            p.len(),
            #[inline(always)]
            move |at: Window| {
                let new_p = at.load(p) - at.load(last_p) * p_weight;
                let new_y = at.load(y) - at.load(last_y) * y_weight;
                at.store(p, new_p);
                at.store(y, new_y);
                [new_p * new_p, new_y * new_y]
            },
        );
        Some((y_weight, squares))
    }
}
