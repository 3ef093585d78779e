//! L-BFGS in three sweeps over the history, for the fast path.
//!
//! The two-loop recursion makes 4m passes, each waiting for the last. With the products `pᵢᵀyⱼ`
//! at hand, its coefficients follow from `Pᵀv` and `Yᵀr` by two small triangular solves, and the
//! history is read 3m times: for `Pᵀv`, for `r = H₀·(v − Y·a)` with `Yᵀr`, and for `r + P·b`.
//!
//! The sweeps compute in the history's precision. To fit its range they work on `v/‖v‖`, and
//! leave the scale out of `H₀` until the end.

use argmin::core::ArgminFloat;

use super::Lesson;
use super::pair::{Diagonal, Scalars};
use crate::vector::secant::Secant;
use crate::vector::simd::{Sum, sweep};
use crate::vector::{cast, narrow};

/// A stiff direction comes back long after its pair has left the memory, so a jump is
/// forgotten slowly: a factor of 10 in about 20 pairs.
const JUMP_DECAY: f64 = 0.9;

/// The history, with elements `T`.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Sweeps<T> {
    /// Newest first.
    #[cfg_attr(feature = "serde1", serde(rename = "pairs"))]
    #[expect(clippy::vec_box, reason = "each new pair moves all the others")]
    pub columns: Vec<Box<Column<T>>>,
    pub diagonal: Option<Diagonal<Vec<T>>>,
    /// The scale of the initial matrix, from the newest pair.
    pub scale: f64,
    /// The largest recent factor between the curvatures of two pairs in a row.
    pub jump: f64,
    /// From an `update` to the `apply` after it: `‖y‖` of the new pair, and the multiple of the
    /// last `y` that was subtracted from it.
    #[cfg_attr(feature = "serde1", serde(skip))]
    pub pending: Option<[f64; 2]>,
}

/// A step `p` and its change of gradient `y`.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Column<T> {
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

impl<T: ArgminFloat + Default> Sweeps<T> {
    pub fn dimension(&self) -> Option<usize> {
        self.columns.first().map(|column| column.p.len())
    }

    /// The same history with elements `U`.
    pub fn cast<U: ArgminFloat + Default>(self) -> Sweeps<U> {
        let columns = self.columns.into_iter().map(|column| Column {
            p: cast(column.p),
            y: cast(column.y),
            scalars: column.scalars,
            p_dot_g: column.p_dot_g,
            y_dot_older: column.y_dot_older,
            ..Column::default()
        });
        Sweeps {
            columns: columns.map(Box::new).collect(),
            diagonal: self.diagonal.map(|Diagonal { entries, score }| Diagonal {
                entries: cast(entries),
                score,
            }),
            scale: self.scale,
            jump: self.jump,
            pending: self.pending,
        }
    }

    /// Learns from the step between `points = [x₀, g₀, x, g]`. The next `apply` must be to `g`.
    pub fn update<F: ArgminFloat>(&mut self, points: [&[F]; 4], lesson: &Lesson) {
        let (secant, options, scaling) = (lesson.secant, lesson.options, lesson.scaling);
        // The new pair's `Pᵀy` needs no sweep: it is the change of `Pᵀg`, if the last one was of g₀.
        if !lesson.is_consecutive {
            let norm = secant.gradient_norm.max(secant.change_norm);
            self.project(points[1], norm);
            self.remember_projection(norm);
        }
        let factor = (self.columns.first())
            .map_or(1.0, |last| Scalars::of(secant).ratio / last.scalars.ratio);
        self.jump = (JUMP_DECAY * self.jump).max(factor).max(factor.recip());

        // Once the memory is full, the new pair takes the oldest one's buffers.
        if self.columns.len() < lesson.memory {
            self.columns.push(Box::default());
        }
        self.columns.rotate_right(1);
        let (new, older) = self.columns.split_at_mut(1);
        let (new, last) = (&mut new[0], older.first().filter(|_| options.conjugation));
        new.load(points, secant);
        let corrected = last.and_then(|last| new.conjugate(last));
        let (correction, squares) = corrected.unwrap_or((0.0, [1.0, 1.0]));

        self.pending = Some([secant.change_norm, correction]);
        self.scale = lesson.boldness * new.scalars.scale(squares[1]);
        if options.diagonal {
            // The scaling takes the place of the identity: as the first diagonal, and as its rival.
            let [pp, ydy, _] = scaling.map_or([squares[0], squares[1], 0.0], |d| new.squares_in(d));
            let first = || match scaling {
                Some(d) => d.iter().map(|d| narrow(ydy / d)).collect(),
                None => vec![T::one(); new.p.len()],
            };
            let diagonal = self.diagonal.get_or_insert_with(|| Diagonal::new(first()));
            new.update_diagonal(diagonal, squares[1], [pp, ydy]);
        }
    }

    /// `out ← −H·v`.
    pub fn apply<F: ArgminFloat>(
        &mut self,
        v: &[F],
        v_norm: f64,
        scaling: Option<&[f64]>,
        out: &mut [F],
    ) {
        self.project(v, v_norm);
        if let Some([y_norm, correction]) = self.pending.take() {
            self.fill_products(v_norm, y_norm, correction);
        }
        self.remember_projection(v_norm);
        self.solve_for_a();
        self.apply_initial_matrix(v, v_norm, scaling, out);
        self.solve_for_b();
        self.add_steps(-self.scale * v_norm, out);
    }

    /// The first sweep: `Pᵀv / norm`, into the weights.
    fn project<F: ArgminFloat>(&mut self, v: &[F], norm: f64) {
        let (pairs, to_unit) = (self.columns.as_mut_slice(), norm.recip());
        sweep!(at in 0..v.len(), by 32, {
            let v = (at.load(v) * to_unit).cast();
            for pair in &mut *pairs {
                pair.sum += at.raw(&pair.p) * v;
            }
        });
        for pair in &mut self.columns {
            pair.weight = pair.sum.take();
        }
    }

    fn remember_projection(&mut self, norm: f64) {
        for pair in &mut self.columns {
            pair.p_dot_g = pair.weight * norm;
        }
    }

    /// The new pair's `Pᵀy`: the change of `Pᵀg`, less the correction.
    fn fill_products(&mut self, g_norm: f64, y_norm: f64, correction: f64) {
        let [new, older @ ..] = self.columns.as_mut_slice() else {
            return;
        };
        new.y_dot_older.clear();
        if let Some(last) = older.first() {
            let last_products = [&last.scalars.curvature]
                .into_iter()
                .chain(&last.y_dot_older);
            new.y_dot_older
                .extend(older.iter().zip(last_products).map(|(pair, product)| {
                    (pair.weight * g_norm - pair.p_dot_g) / y_norm - correction * product
                }));
        }
    }

    /// The coefficients of the recursion's first loop, from the newest pair to the oldest.
    fn solve_for_a(&mut self) {
        let mut rest = self.columns.as_mut_slice();
        while let [pair, older @ ..] = rest {
            pair.weight *= pair.scalars.curvature.recip();
            for (other, product) in older.iter_mut().zip(&pair.y_dot_older) {
                other.weight -= pair.weight * product;
            }
            rest = older;
        }
    }

    /// The second sweep: `r = H₀·(v − Y·a)`, and `Yᵀr` while `Y` is in the cache.
    fn apply_initial_matrix<F: ArgminFloat>(
        &mut self,
        v: &[F],
        v_norm: f64,
        scaling: Option<&[f64]>,
        out: &mut [F],
    ) {
        let (pairs, to_unit) = (self.columns.as_mut_slice(), v_norm.recip());
        let diagonal = self.diagonal.as_ref().and_then(Diagonal::if_useful);
        let diagonal = diagonal.map(Vec::as_slice);
        let rival = scaling.filter(|_| diagonal.is_none()).zip(pairs.first());
        let scaling = rival.map(|(d, newest)| {
            let [_, ydy, yy] = newest.squares_in(d);
            (d, yy / ydy)
        });
        sweep!(at in 0..v.len(), by 32, {
            let mut r = (at.load(v) * to_unit).cast();
            for pair in &*pairs {
                r = r - at.raw(&pair.y) * narrow::<T>(pair.weight);
            }
            if let Some(entries) = diagonal {
                r = r / at.raw(entries);
            } else if let Some((d, factor)) = scaling {
                r = r * (at.load(d) * factor).cast();
            }
            at.store(out, r);
            for pair in &mut *pairs {
                pair.sum += at.raw(&pair.y) * r;
            }
        });
    }

    /// The coefficients of the recursion's second loop, from the oldest pair to the newest.
    fn solve_for_b(&mut self) {
        for age in (0..self.columns.len()).rev() {
            let (newer, older) = self.columns.split_at_mut(age + 1);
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
        let pairs = self.columns.as_slice();
        sweep!(at in 0..out.len(), by 32, {
            let mut step = at.raw(out).cast();
            for pair in pairs {
                step = step + at.raw(&pair.p) * narrow::<T>(pair.weight);
            }
            at.store(out, step.cast::<f64>() * factor);
        });
    }
}

impl<T: ArgminFloat> Column<T> {
    /// Takes in the step from `x0` to `x`.
    fn load<F: ArgminFloat>(&mut self, [x0, g0, x, g]: [&[F]; 4], secant: &Secant) {
        self.scalars = Scalars::of(secant);
        self.p.resize(x.len(), T::zero());
        self.y.resize(x.len(), T::zero());
        let (p, y) = (self.p.as_mut_slice(), self.y.as_mut_slice());
        let (to_unit_p, to_unit_y) = (secant.step_norm.recip(), secant.change_norm.recip());
        sweep!(at in 0..x.len(), by 16, {
            at.store(p, (at.load(x) - at.load(x0)) * to_unit_p);
            at.store(y, (at.load(g) - at.load(g0)) * to_unit_y);
        });
    }

    /// Makes this pair conjugate to `last`, if the two look like pairs of one quadratic. Returns
    /// the multiple of `last.y` that it subtracted, and the new `pᵀp` and `yᵀy`.
    fn conjugate(&mut self, last: &Self) -> Option<(f64, [f64; 2])> {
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

    /// `pᵀD⁻¹p`, `yᵀDy` and `yᵀy`.
    fn squares_in(&self, d: &[f64]) -> [f64; 3] {
        let (p, y) = (self.p.as_slice(), self.y.as_slice());
        sweep!(at in 0..p.len(), by 4, summing [pp, ydy, yy], {
            let (d, p, y) = (at.load(d), at.load(p), at.load(y));
            pp += p * p / d;
            ydy += y * y * d;
            yy += y * y;
        })
    }

    /// The update of [`Diagonal`] by this pair, given `yᵀy`, and the squares in its `rival`'s norms.
    fn update_diagonal(&self, diagonal: &mut Diagonal<Vec<T>>, yy: f64, rival: [f64; 2]) {
        let (p, y) = (self.p.as_slice(), self.y.as_slice());
        let entries = diagonal.entries.as_slice();
        let [pbp, ydy] = sweep!(at in 0..p.len(), by 32, summing [pbp, ydy], {
            let (b, p, y) = (at.raw(entries), at.raw(p), at.raw(y));
            pbp += p * p * b;
            ydy += y * y / b;
        });
        diagonal.score(rival, [pbp, ydy]);

        let [rescale, over_pbp, over_yy] = [ydy / yy, 1.0 / pbp, 1.0 / yy].map(narrow::<T>);
        let entries = diagonal.entries.as_mut_slice();
        let floor = T::min_positive_value() / T::epsilon();
        sweep!(at in 0..p.len(), by 32, {
            let (b, p, y) = (at.raw(entries), at.raw(p), at.raw(y));
            // Rounding must not cancel an entry to zero.
            let kept = (p * p * b * -over_pbp + T::one()).at_least(T::epsilon());
            at.store(entries, (b * kept * rescale + y * y * over_yy).at_least(floor));
        });
    }
}
