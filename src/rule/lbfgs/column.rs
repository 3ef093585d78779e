//! One pair of the fast path's history.

use argmin::core::ArgminFloat;

use super::pair::Scalars;
use crate::vector::lanes::Sum;
use crate::vector::sweep::sweep;
use crate::vector::{Secant, cast, narrow};

/// A step `p` and its change of gradient `y`.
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
    /// Its inner product in the sweep under way.
    #[cfg_attr(feature = "serde1", serde(skip))]
    pub sum: Sum,
}

impl<T: ArgminFloat> Column<T> {
    pub fn new(length: usize) -> Self {
        Self {
            p: vec![T::zero(); length],
            y: vec![T::zero(); length],
            scalars: Scalars::default(),
            p_dot_g: 0.0,
            y_dot_older: Vec::new(),
            weight: 0.0,
            sum: Sum::default(),
        }
    }

    pub fn cast<U: ArgminFloat>(self) -> Column<U> {
        Column {
            p: cast(self.p),
            y: cast(self.y),
            scalars: self.scalars,
            p_dot_g: self.p_dot_g,
            y_dot_older: self.y_dot_older,
            ..Column::new(0)
        }
    }

    /// Takes in the step from `x0` to `x`.
    pub fn load<F: ArgminFloat>(&mut self, [x0, g0, x, g]: [&[F]; 4], secant: &Secant) {
        self.scalars = Scalars::of(secant);
        let (p, y) = (self.p.as_mut_slice(), self.y.as_mut_slice());
        let (to_unit_p, to_unit_y) = (secant.p.recip(), secant.y.recip());
        sweep!(at in 0..x.len(), by 16, {
            at.store(p, (at.load(x) - at.load(x0)) * to_unit_p);
            at.store(y, (at.load(g) - at.load(g0)) * to_unit_y);
        });
    }

    /// Makes this pair conjugate to `last`, if the two look like pairs of one quadratic. Returns
    /// the multiple of `last.y` that it subtracted, and the new `pᵀp` and `yᵀy`.
    pub fn conjugate(&mut self, last: &Self) -> Option<(f64, [f64; 2])> {
        let (last_p, last_y) = (last.p.as_slice(), last.y.as_slice());
        let (p, y) = (self.p.as_slice(), self.y.as_slice());
        let products = sweep!(at in 0..p.len(), by 32, summing [p_y, y_p], {
            p_y += at.raw(p) * at.raw(last_y);
            y_p += at.raw(y) * at.raw(last_p);
        });
        let weights = self.scalars.conjugate(&last.scalars, products)?;

        let [p_weight, y_weight] = weights.map(narrow::<T>);
        let (p, y) = (self.p.as_mut_slice(), self.y.as_mut_slice());
        let squares = sweep!(at in 0..p.len(), by 32, summing [pp, yy], {
            let new_p = at.raw(p) - at.raw(last_p) * p_weight;
            let new_y = at.raw(y) - at.raw(last_y) * y_weight;
            at.store(p, new_p);
            at.store(y, new_y);
            pp += new_p * new_p;
            yy += new_y * new_y;
        });
        Some((weights[1], squares))
    }
}
