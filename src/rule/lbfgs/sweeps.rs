//! L-BFGS in three sweeps over the history, for the fast path.
//!
//! The two-loop recursion makes 4m passes, each waiting for the last. With the products `pᵢᵀyⱼ`
//! at hand, its coefficients follow from `Pᵀg` and `Yᵀr` by two small triangular solves, and the
//! history is read 3m times: for `Pᵀg`, for `r = H₀·(g − Y·a)` with `Yᵀr`, and for `r + P·b`.
//!
//! The sweeps compute in the history's precision. To fit its range they work on `g/‖g‖`, and
//! leave the scale out of `H₀` until the end.

use argmin::core::ArgminFloat;

use super::Options;
use super::column::Column;
use super::diagonal::Diagonal;
use crate::vector::sweep::sweep;
use crate::vector::{Secant, narrow};

/// A stiff direction comes back long after its pair has left the memory, so a jump is
/// forgotten slowly: a factor of 10 in about 20 pairs.
const JUMP_DECAY: f64 = 0.9;

/// The pairs, newest first, with elements `T`.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Sweeps<T> {
    pairs: Vec<Column<T>>,
    diagonal: Option<Diagonal<T>>,
    /// The newest pair's `pᵀy / yᵀy`.
    scale: f64,
    jump: f64,
}

impl<T: ArgminFloat> Sweeps<T> {
    pub fn new() -> Self {
        Self {
            pairs: Vec::new(),
            diagonal: None,
            scale: 0.0,
            jump: 1.0,
        }
    }

    /// The same history with elements `U`.
    pub fn cast<U: ArgminFloat>(self) -> Sweeps<U> {
        Sweeps {
            pairs: self.pairs.into_iter().map(Column::cast).collect(),
            diagonal: self.diagonal.map(Diagonal::cast),
            scale: self.scale,
            jump: self.jump,
        }
    }

    pub fn len(&self) -> usize {
        self.pairs.len()
    }

    /// The largest recent factor between the curvatures of two pairs in a row.
    pub fn jump(&self) -> f64 {
        self.jump
    }

    /// Learns from the step between `points = [x₀, g₀, x, g]`, if it met positive curvature, and
    /// writes `−H·g` to `out`.
    pub fn step<F: ArgminFloat>(
        &mut self,
        points: [&[F]; 4],
        secant: &Secant,
        options: Options,
        out: &mut [F],
    ) {
        let [.., g] = points;
        let correction = secant.scale().map(|_| self.push(points, secant, options));
        self.project_gradient(g, secant.g);
        if let Some(correction) = correction {
            self.fill_products(secant, correction);
        }
        self.solve_for_a(secant.g);
        self.apply_initial_matrix(g, secant.g, out);
        self.solve_for_b();
        self.add_steps(-self.scale * secant.g, out);
    }

    /// Stores the new pair, in the oldest one's buffers once the memory is full. Returns the
    /// multiple of the last `y` that was subtracted from the new one.
    fn push<F: ArgminFloat>(
        &mut self,
        points: [&[F]; 4],
        secant: &Secant,
        options: Options,
    ) -> f64 {
        if let Some(last) = self.pairs.first() {
            let factor = secant.p / secant.y / last.scalars.ratio;
            self.jump = (JUMP_DECAY * self.jump).max(factor).max(factor.recip());
        }
        if self.pairs.len() < options.memory(points[0].len()) {
            self.pairs.push(Column::new(points[0].len()));
        }
        self.pairs.rotate_right(1);
        let (new, older) = self.pairs.split_at_mut(1);
        let (new, last) = (&mut new[0], older.first().filter(|_| options.conjugation));
        new.load(points, secant);
        let corrected = last.and_then(|last| new.conjugate(last));
        let (correction, squares) = corrected.unwrap_or((0.0, [1.0, 1.0]));

        self.scale = new.scalars.scale(squares[1]);
        if options.diagonal {
            let first = || Diagonal::new(new.p.len());
            self.diagonal.get_or_insert_with(first).update(new, squares);
        }
        correction
    }

    /// The first sweep: `Pᵀg`, into the weights.
    fn project_gradient<F: ArgminFloat>(&mut self, g: &[F], g_norm: f64) {
        let (pairs, to_unit) = (self.pairs.as_mut_slice(), g_norm.recip());
        sweep!(at in 0..g.len(), by 32, {
            let g = (at.load(g) * to_unit).cast();
            for pair in &mut *pairs {
                pair.sum += at.raw(&pair.p) * g;
            }
        });
        for pair in &mut self.pairs {
            pair.weight = pair.sum.take();
        }
    }

    /// The new pair's `Pᵀy` needs no sweep: it is the change of `Pᵀg`, less the correction.
    fn fill_products(&mut self, secant: &Secant, correction: f64) {
        let [new, older @ ..] = self.pairs.as_mut_slice() else {
            return;
        };
        new.y_dot_older.clear();
        if let Some(last) = older.first() {
            let last_products = [&last.scalars.curvature]
                .into_iter()
                .chain(&last.y_dot_older);
            new.y_dot_older
                .extend(older.iter().zip(last_products).map(|(pair, product)| {
                    (pair.weight * secant.g - pair.p_dot_g) / secant.y - correction * product
                }));
        }
    }

    /// The coefficients of the recursion's first loop, from the newest pair to the oldest.
    fn solve_for_a(&mut self, g_norm: f64) {
        for pair in &mut self.pairs {
            pair.p_dot_g = pair.weight * g_norm;
        }
        let mut rest = self.pairs.as_mut_slice();
        while let [pair, older @ ..] = rest {
            pair.weight *= pair.scalars.curvature.recip();
            for (other, product) in older.iter_mut().zip(&pair.y_dot_older) {
                other.weight -= pair.weight * product;
            }
            rest = older;
        }
    }

    /// The second sweep: `r = H₀·(g − Y·a)`, and `Yᵀr` while `Y` is in the cache.
    fn apply_initial_matrix<F: ArgminFloat>(&mut self, g: &[F], g_norm: f64, out: &mut [F]) {
        let (pairs, to_unit) = (self.pairs.as_mut_slice(), g_norm.recip());
        let diagonal = self.diagonal.as_ref().and_then(Diagonal::entries);
        sweep!(at in 0..g.len(), by 32, {
            let mut r = (at.load(g) * to_unit).cast();
            for pair in &*pairs {
                r = r - at.raw(&pair.y) * narrow::<T>(pair.weight);
            }
            if let Some(entries) = diagonal {
                r = r / at.raw(entries);
            }
            at.store(out, r);
            for pair in &mut *pairs {
                pair.sum += at.raw(&pair.y) * r;
            }
        });
    }

    /// The coefficients of the recursion's second loop, from the oldest pair to the newest.
    fn solve_for_b(&mut self) {
        for age in (0..self.pairs.len()).rev() {
            let (newer, older) = self.pairs.split_at_mut(age + 1);
            let pair = &mut newer[age];
            let mut y_dot_r = pair.sum.take();
            for (other, product) in older.iter().zip(&pair.y_dot_older).rev() {
                y_dot_r += other.weight * product;
            }
            pair.weight = pair.scalars.ratio / self.scale * pair.weight
                - y_dot_r * pair.scalars.curvature.recip();
        }
    }

    /// The third sweep: `s = factor·(r + P·b)`.
    fn add_steps<F: ArgminFloat>(&self, factor: f64, out: &mut [F]) {
        let pairs = self.pairs.as_slice();
        sweep!(at in 0..out.len(), by 32, {
            let mut step = at.raw(out).cast();
            for pair in pairs {
                step = step + at.raw(&pair.p) * narrow::<T>(pair.weight);
            }
            at.store(out, step.cast::<f64>() * factor);
        });
    }
}
