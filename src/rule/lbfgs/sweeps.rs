//! L-BFGS in three sweeps over the history, for the fast path.
//!
//! The two-loop recursion makes 4m passes, each waiting for the last. With the products `pᵢᵀyⱼ`
//! at hand, its coefficients follow from `Pᵀg` and `Yᵀr` by two small triangular solves, and the
//! history is read 3m times: for `Pᵀg`, for `r = H₀·(g − Y·a)` with `Yᵀr`, and for `r + P·b`.

use argmin::core::ArgminFloat;

use super::diagonal::Diagonal;
use crate::vector::Secant;
use crate::vector::lanes::{self, Lanes};

/// One cache line of `f32`, so that no sweep has to fetch a line twice.
pub(super) const WIDTH: usize = 16;
pub(super) type Window = lanes::Window<WIDTH>;

/// A step `p` and its change of gradient `y`, as unit vectors padded with zeros to whole windows.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
struct Pair<T> {
    p: Vec<T>,
    y: Vec<T>,
    cosine: f64,
    /// `‖p‖/‖y‖` before they were scaled.
    ratio: f64,
    /// `pᵀg` for the latest gradient.
    p_dot_g: f64,
    /// The products of `y` with the `p` of each older pair, newest first.
    y_dot_older: Vec<f64>,
    /// The pair's coefficient in the sweep under way.
    #[cfg_attr(feature = "serde1", serde(skip))]
    weight: f64,
    /// Its partial sums in the sweep under way.
    #[cfg_attr(feature = "serde1", serde(skip))]
    partial: Lanes<WIDTH>,
}

/// The pairs, newest first, with elements `T`.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Sweeps<T> {
    memory: usize,
    pairs: Vec<Pair<T>>,
    wants_diagonal: bool,
    diagonal: Option<Diagonal>,
    /// `pᵀy / yᵀy` of the newest pair.
    scale: f64,
}

impl<T: ArgminFloat> Sweeps<T> {
    pub fn new(memory: usize, wants_diagonal: bool) -> Self {
        Self {
            memory,
            pairs: Vec::new(),
            wants_diagonal,
            diagonal: None,
            scale: 0.0,
        }
    }

    /// Learns from the step from `x0` to `x`, if it met positive curvature, and writes `−H·g`.
    pub fn step<F: ArgminFloat>(&mut self, points: [&[F]; 4], secant: &Secant, out: &mut [F]) {
        let [.., g] = points;
        if let Some(scale) = secant.scale() {
            self.scale = scale;
            self.push(points, secant);
        }
        self.project_gradient(g, secant.scale().map(|_| secant.y));
        self.solve_for_a();
        self.apply_initial_matrix(g, out);
        self.solve_for_b();
        self.add_steps(out);
    }

    /// Stores the new pair, in the oldest one's buffers once the memory is full.
    fn push<F: ArgminFloat>(&mut self, [x0, g0, x, g]: [&[F]; 4], secant: &Secant) {
        let padded_length = x.len().next_multiple_of(WIDTH);
        if self.pairs.len() < self.memory {
            self.pairs.push(Pair {
                p: vec![T::zero(); padded_length],
                y: vec![T::zero(); padded_length],
                cosine: 0.0,
                ratio: 0.0,
                p_dot_g: 0.0,
                y_dot_older: Vec::new(),
                weight: 0.0,
                partial: Lanes::ZERO,
            });
        }
        self.pairs.rotate_right(1);
        let pair = &mut self.pairs[0];
        (pair.cosine, pair.ratio) = (secant.cos_py, secant.p / secant.y);
        let (p, y) = (pair.p.as_mut_slice(), pair.y.as_mut_slice());
        let (to_unit_p, to_unit_y) = (secant.p.recip(), secant.y.recip());
        lanes::for_each(
            x.len(),
            #[inline(always)]
            move |at: Window| {
                at.padded().store(p, (at.load(x) - at.load(x0)) * to_unit_p);
                at.padded().store(y, (at.load(g) - at.load(g0)) * to_unit_y);
            },
        );

        if self.wants_diagonal {
            let new = || Diagonal::new(padded_length, self.scale);
            let diagonal = self.diagonal.get_or_insert_with(new);
            diagonal.update(&pair.p, &pair.y, self.scale.recip());
        }
    }

    /// The first sweep, `Pᵀg`. If a pair is new, the change of `Pᵀg` over `‖y‖` is its `Pᵀy`.
    fn project_gradient<F: ArgminFloat>(&mut self, g: &[F], new_y_norm: Option<f64>) {
        let pairs = self.pairs.as_mut_slice();
        lanes::for_each(
            g.len(),
            #[inline(always)]
            move |at: Window| {
                let g = at.load(g);
                for pair in &mut *pairs {
                    pair.partial = pair.partial + at.padded().load(&pair.p) * g;
                }
            },
        );

        let mut column = new_y_norm.map(|_| std::mem::take(&mut self.pairs[0].y_dot_older));
        column.iter_mut().for_each(Vec::clear);
        for (age, pair) in self.pairs.iter_mut().enumerate() {
            let p_dot_g = std::mem::take(&mut pair.partial).sum();
            if let (Some(column), Some(y_norm), 1..) = (&mut column, new_y_norm, age) {
                column.push((p_dot_g - pair.p_dot_g) / y_norm);
            }
            pair.p_dot_g = p_dot_g;
        }
        if let Some(column) = column {
            self.pairs[0].y_dot_older = column;
        }
    }

    /// The coefficients of the recursion's first loop, from the newest pair to the oldest.
    fn solve_for_a(&mut self) {
        for pair in &mut self.pairs {
            pair.weight = pair.p_dot_g;
        }
        let mut rest = self.pairs.as_mut_slice();
        while let [pair, older @ ..] = rest {
            pair.weight /= pair.cosine;
            for (other, product) in older.iter_mut().zip(&pair.y_dot_older) {
                other.weight -= pair.weight * product;
            }
            rest = older;
        }
    }

    /// The second sweep: `r = H₀·(g − Y·a)`, and `Yᵀr` while `Y` is in the cache.
    fn apply_initial_matrix<F: ArgminFloat>(&mut self, g: &[F], out: &mut [F]) {
        let (pairs, scale) = (self.pairs.as_mut_slice(), self.scale);
        let diagonal = self.diagonal.as_ref().and_then(Diagonal::entries);
        lanes::for_each(
            g.len(),
            #[inline(always)]
            move |at: Window| {
                let mut q = at.load(g);
                for pair in &*pairs {
                    q = q - at.padded().load(&pair.y) * pair.weight;
                }
                let r = match diagonal {
                    Some(entries) => q / at.padded().load(entries),
                    None => q * scale,
                };
                at.store(out, r);
                for pair in &mut *pairs {
                    pair.partial = pair.partial + at.padded().load(&pair.y) * r;
                }
            },
        );
    }

    /// The coefficients of the recursion's second loop, from the oldest pair to the newest.
    fn solve_for_b(&mut self) {
        for age in (0..self.pairs.len()).rev() {
            let (newer, older) = self.pairs.split_at_mut(age + 1);
            let pair = &mut newer[age];
            let mut y_dot_r = std::mem::take(&mut pair.partial).sum();
            for (other, product) in older.iter().zip(&pair.y_dot_older) {
                y_dot_r += other.weight * product;
            }
            pair.weight = pair.ratio * pair.weight - y_dot_r / pair.cosine;
        }
    }

    /// The third sweep, `s = −(r + P·b)`.
    fn add_steps<F: ArgminFloat>(&self, out: &mut [F]) {
        let pairs = self.pairs.as_slice();
        lanes::for_each(
            out.len(),
            #[inline(always)]
            move |at: Window| {
                let mut step = at.load(out) * -1.0;
                for pair in pairs {
                    step = step - at.padded().load(&pair.p) * pair.weight;
                }
                at.store(out, step);
            },
        );
    }
}
