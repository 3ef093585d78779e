//! Gauss–Newton's model of the cost `f = Σ ρ(rᵢ)` around a point.
//!
//! ```text
//! f(x + s) / unit² ≈ cost + 2·gᵀz + ‖R·z‖²,    z = D·s / unit
//! ```
//!
//! `D` holds the `scales` of the variables, and `unit` is about `√f`, so no unit of the user's enters.
//! `R` is the triangle of `√W·J·D⁻¹`. Along its right singular vectors, the *axes* `aₖ`, the model falls
//! apart into parabolas `2·slopeₖ·t + curvatureₖ·t²`. So the step with any damping `λ` is a sum,
//!
//! ```text
//! z(λ) = −Σ aₖ·slopeₖ / (curvatureₖ + λ)
//! ```
//!
//! and no trial needs a new factorisation (Moré, 1978). Without damping, any axes serve whose images
//! `R·aₖ` are orthogonal. Such *conjugate* ones are far cheaper, so the SVD waits until it is needed.

use std::iter::zip;

use super::Loss;
use super::calls::FitPoint;
use super::factor::{conjugate, orthogonalise, triangularise};
use super::matrix::{DenseMatrix, add_scaled, dot, norm, norm_of, refill};

/// A reduction below this share of the cost is not worth a step. It leaves the variables a millionth of
/// `√m` standard errors from the minimum, for `m` residuals.
const COST_TOLERANCE: f64 = 1e-12;
/// Each variable is scaled as if moving it by its size changed the residuals by at least this share.
const LEAST_EFFECT: f64 = 0.5;
/// A residual has about this many roundings.
const ROUNDINGS: f64 = 2.0;
/// The rank is clearly full if no axis cancels to this many times the root of the Jacobian's error.
const CLEAR_RANK: f64 = 10.0;
/// A damped step may be this many times the radius.
const RADIUS_SLACK: f64 = 1.1;
/// Newton's method for the damping converges from below, and rarely takes five rounds.
const MAX_DAMPING_ROUNDS: usize = 30;

#[derive(Clone, Debug, Default)]
pub(super) struct Model {
    pub jacobian: DenseMatrix,
    /// Each residual's `√W` and `ψ/√W`. Without a loss both are empty.
    pub roots: Vec<f64>,
    targets: Vec<f64>,
    /// The norms of the columns of `√W·J`.
    pub norms: Vec<f64>,
    pub scales: Vec<f64>,
    /// Their inverses, or zero for a variable without one.
    inverse_scales: Vec<f64>,
    pub unit: f64,
    pub cost: f64,
    /// The error that rounding leaves in the residuals, as a norm.
    pub blur: f64,
    /// A change of the cost that rounding hides, or that is too small to matter.
    pub noise: f64,
    /// `‖ψ‖`.
    pub pull: f64,
    /// `[R c]`, where `g = Rᵀc`.
    triangle: DenseMatrix,
    pub gradient: Vec<f64>,
    /// The variables that are not held on a bound.
    pub free: Vec<usize>,
    /// The axes, and their images `R·aₖ`. Those of the `spectrum` come first.
    pub axes: DenseMatrix,
    images: DenseMatrix,
    pub spectrum: Vec<Axis>,
    /// The axes along which the Jacobian's error hides the curvature.
    pub null_axes: Vec<usize>,
    /// That error, relative to the Jacobian.
    error: f64,
    /// Whether the axes are the singular vectors.
    is_diagonal: bool,
    block: DenseMatrix,
}

/// The parabola along an axis.
#[derive(Clone, Copy, Debug)]
pub(super) struct Axis {
    /// Its column in `axes`.
    pub index: usize,
    pub slope: f64,
    pub curvature: f64,
}

impl Model {
    /// Weighs the residuals and the `jacobian`. Returns a variable whose column is not finite, if any.
    #[inline]
    pub fn weigh(&mut self, at: &FitPoint, loss: Option<Loss>, caution: f64) -> Option<usize> {
        let columns = (0..at.x.len()).map(|j| self.jacobian.column(j));
        self.roots.clear();
        self.targets.clear();
        if let Some(loss) = loss {
            for [pull, weight] in at.r.iter().map(|&r| loss.response(r, caution)) {
                self.roots.push(weight.sqrt());
                self.targets.push(pull / weight.sqrt());
            }
            let weighted_norm = |v: &[f64]| norm_of(zip(v, &self.roots).map(|(v, root)| v * root));
            refill(&mut self.norms, columns.map(weighted_norm));
            self.pull = weighted_norm(&self.targets);
        } else {
            refill(&mut self.norms, columns.map(norm));
            self.pull = at.norm;
        }
        self.norms.iter().position(|norm| !norm.is_finite())
    }

    /// Finds the triangle, for floats of precision `epsilon`. Each of the `scales` rises to its column's
    /// norm, as in MINPACK.
    #[inline]
    pub fn factorise(&mut self, at: &FitPoint, start: &[f64], scales: &mut Vec<f64>, epsilon: f64) {
        let (m, n) = (at.r.len(), at.x.len());
        scales.resize(n, 0.0);
        for (scale, norm) in zip(&mut *scales, &self.norms) {
            *scale = scale.max(*norm);
        }
        // A variable with little effect would leap by many times its size, and lose the rest of it.
        let floor = |j: usize| match start[j] == 0.0 {
            true => 0.0,
            false => (LEAST_EFFECT * at.norm / at.x[j].abs().max(start[j].abs())).min(f64::MAX),
        };
        refill(&mut self.scales, (0..n).map(|j| scales[j].max(floor(j))));
        let inverse = |scale: &f64| {
            if scale.is_normal() {
                scale.recip()
            } else {
                0.0
            }
        };
        refill(&mut self.inverse_scales, self.scales.iter().map(inverse));

        // Rounding the variables moves the residuals this far, and so may the problem's own rounding.
        let terms = zip(&self.norms, &at.x).map(|(norm, x)| norm * x);
        let blur = ROUNDINGS * epsilon * norm_of(terms.chain([at.norm]));
        self.unit = at.norm.max(blur).max(f64::MIN_POSITIVE);
        (self.cost, self.blur) = ((at.norm / self.unit).powi(2), blur / self.unit);
        self.pull /= self.unit;
        let mean_pull = self.pull / (m as f64).sqrt();
        self.noise = COST_TOLERANCE * self.cost + self.blur * (self.blur + 2.0 * mean_pull);

        // Columns of norm 1 keep every square in range.
        let targets = if self.roots.is_empty() {
            &at.r
        } else {
            &self.targets
        };
        let read = |j: usize, rows: std::ops::Range<usize>, into: &mut [f64]| {
            let (column, size) = match j < n {
                true => (self.jacobian.column(j), self.norms[j]),
                false => (&targets[..], self.unit),
            };
            let factor = if size.is_normal() { size.recip() } else { 0.0 };
            zip(&mut *into, &column[rows.clone()]).for_each(|(own, entry)| *own = entry * factor);
            if j < n && !self.roots.is_empty() {
                zip(into, &self.roots[rows]).for_each(|(own, root)| *own *= root);
            }
        };
        triangularise((m, n), read, &mut self.block, &mut self.triangle);
        for j in 0..n {
            let share = self.share(j);
            self.triangle
                .column_mut(j)
                .iter_mut()
                .for_each(|it| *it *= share);
        }
        let slopes = (0..n).map(|j| dot(self.triangle.column(j), self.triangle.column(n)));
        refill(&mut self.gradient, slopes);
    }

    /// Finds axes in the variables that are not held, where the Jacobian has this relative `error`. They
    /// are only conjugate, if that shows the rank to be clearly full.
    pub fn find_axes(&mut self, is_held: impl Fn(&Self, usize) -> bool, error: f64) {
        let mut free = std::mem::take(&mut self.free);
        refill(
            &mut free,
            (0..self.norms.len()).filter(|&j| !is_held(self, j)),
        );
        (self.free, self.error, self.is_diagonal) = (free, error, false);
        self.separate(conjugate, CLEAR_RANK * error.sqrt());
        if !self.null_axes.is_empty() {
            self.diagonalise();
        }
    }

    /// Makes the axes the singular vectors, unless they are already.
    pub fn diagonalise(&mut self) {
        if !std::mem::replace(&mut self.is_diagonal, true) {
            self.separate(orthogonalise, self.error);
        }
    }

    /// Finds the axes by this `method`. One is null if its parts cancel to this `share`.
    fn separate(&mut self, method: fn(usize, &mut DenseMatrix, &mut DenseMatrix), share: f64) {
        let (n, count) = (self.norms.len(), self.free.len());
        self.axes.reset(n, count);
        self.images.reshape(n, count);
        for (k, &j) in self.free.iter().enumerate() {
            self.axes.column_mut(k)[j] = 1.0;
            (self.images.column_mut(k)).copy_from_slice(self.triangle.column(j));
        }
        method(count, &mut self.images, &mut self.axes);
        self.spectrum.clear();
        self.null_axes.clear();
        for index in 0..count {
            let image = self.images.column(index);
            let (curvature, slope) = (dot(image, image), dot(image, self.triangle.column(n)));
            // The rank goes by the columns' present norms, for the largest ones may be long past.
            let size = norm_of(self.parts(index));
            match curvature.is_normal() && curvature.sqrt() > share * size {
                true => self.spectrum.push(Axis {
                    index,
                    slope,
                    curvature,
                }),
                false => self.null_axes.push(index),
            }
        }
    }

    /// How far each variable alone would move the residuals, on its way along the axis of this `index`.
    pub fn parts(&self, index: usize) -> impl Iterator<Item = f64> + Clone {
        let shares = self.unscaled(&self.norms);
        zip(self.axes.column(index), shares).map(|(entry, share)| entry.abs() * share)
    }

    /// The norm of column `j` of `R`.
    #[inline]
    fn share(&self, j: usize) -> f64 {
        self.per_scale(j, self.norms[j])
    }

    #[inline]
    fn per_scale(&self, j: usize, value: f64) -> f64 {
        value * self.inverse_scales[j]
    }

    /// `z`, for a step `s`.
    pub fn scaled(
        &self,
        s: impl Iterator<Item = f64> + Clone,
    ) -> impl Iterator<Item = f64> + Clone {
        zip(s, &self.scales).map(|(s, scale)| s * scale / self.unit)
    }

    /// `s/unit`, for a step `z`.
    pub fn unscaled(&self, z: &[f64]) -> impl Iterator<Item = f64> + Clone {
        zip(z, &self.inverse_scales).map(|(z, inverse)| z * inverse)
    }

    /// `gᵀz`, for a step of this `length` in variable `j` alone.
    #[inline]
    pub fn slope_over(&self, j: usize, length: f64) -> f64 {
        self.gradient[j] * (length * self.scales[j] / self.unit)
    }

    /// `‖R·z‖²`.
    #[inline]
    pub fn rise(&self, z: &[f64]) -> f64 {
        let entry = |i: usize| (i..z.len()).map(move |j| self.triangle.column(j)[i] * z[j]);
        (0..z.len()).map(|i| entry(i).sum::<f64>().powi(2)).sum()
    }

    #[inline]
    pub fn predicted_reduction(&self, z: &[f64]) -> f64 {
        -2.0 * dot(&self.gradient, z) - self.rise(z)
    }

    /// The reduction by the undamped step: the estimated distance to the minimum.
    #[inline]
    pub fn edm(&self) -> f64 {
        (self.spectrum.iter()).fold(0.0, |sum, it| sum + it.slope * it.slope / it.curvature)
    }

    /// The cost of a point with this `norm`, in the model's unit.
    #[inline]
    pub fn cost_of(&self, norm: f64) -> f64 {
        (norm / self.unit).powi(2)
    }

    /// `z ← Σ aₖ·length(aₖ)`.
    pub fn combine(&self, z: &mut Vec<f64>, mut length: impl FnMut(&Axis) -> f64) {
        refill(z, self.norms.iter().map(|_| 0.0));
        for axis in &self.spectrum {
            add_scaled(z, length(axis), self.axes.column(axis.index));
        }
    }

    /// `z ← z(λ)`, for the least `λ` that keeps it within `radius`. Returns that `λ`.
    #[inline]
    pub fn step_within(&mut self, radius: f64, z: &mut Vec<f64>) -> f64 {
        self.combine(z, |it| -it.slope / it.curvature);
        if norm(z) <= RADIUS_SLACK * radius {
            return 0.0;
        }
        self.diagonalise();
        let damping = self.damping(radius);
        self.combine(z, |it| -it.slope / (it.curvature + damping));
        damping
    }

    /// Finds that `λ` by Newton's method on `1/‖z(λ)‖`.
    #[inline]
    fn damping(&self, radius: f64) -> f64 {
        let mut damping = 0.0;
        for _ in 0..MAX_DAMPING_ROUNDS {
            let length = |it: &Axis| it.slope / (it.curvature + damping);
            let total = norm_of(self.spectrum.iter().map(length));
            if total <= RADIUS_SLACK * radius {
                break;
            }
            let shrinking = |it: &Axis| (length(it) / total).powi(2) / (it.curvature + damping);
            damping += (total / radius - 1.0) / self.spectrum.iter().map(shrinking).sum::<f64>();
        }
        damping
    }

    /// `excess ← (r(x + s) − r(x) − J·s)/unit`, for the step `z` between two points.
    #[inline]
    pub fn measure_excess(&self, [at, there]: [&FitPoint; 2], z: &[f64], excess: &mut Vec<f64>) {
        let per_unit = self.unit.recip();
        refill(
            excess,
            zip(&there.r, &at.r).map(|(new, old)| (new - old) * per_unit),
        );
        self.jacobian
            .add_product(self.unscaled(z).map(|s| -s), excess);
    }

    /// `change ← D⁻¹·JᵀW·excess`, by which an `excess` of the residuals changes `g`. It weighs that in place.
    #[inline]
    pub fn pull_of(&self, excess: &mut [f64], change: &mut Vec<f64>) {
        zip(&mut *excess, &self.roots).for_each(|(excess, root)| *excess *= root * root);
        change.resize(self.norms.len(), 0.0);
        self.jacobian.transposed_product(excess, change);
        for (j, change) in change.iter_mut().enumerate() {
            *change = self.per_scale(j, *change);
        }
    }
}
