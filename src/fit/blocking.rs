//! Lets the other variables make up for one that a bound blocks.
//!
//! Projecting a step spoils it where variables are correlated. So the step is followed to the first
//! bound, that variable stays there, and the damped model is minimised in the rest (Lawson and Hanson,
//! 1974). That needs no new factorisation. With `C = Σ aₖ·aₖᵀ/(curvatureₖ + λ)`, holding `zⱼ` at `b` gives
//!
//! ```text
//! z ← z + C·eⱼ·(b − zⱼ)/Cⱼⱼ,    C ← C − u·uᵀ,    u = C·eⱼ/√Cⱼⱼ
//! ```

use std::iter::zip;

use super::matrix::{add_scaled, refill};
use super::model::Model;

/// A step to a bound is lengthened by this share, so that no rounding leaves it short.
const OVERSHOOT: f64 = 1e-12;

/// Room to work in. All is in the model's variables.
#[derive(Clone, Debug, Default)]
pub(super) struct Blocking {
    /// The least and the greatest step of each variable.
    limits: Vec<[f64; 2]>,
    /// How far the step has been followed.
    reached: Vec<f64>,
    /// The variables that are blocked, and the vector `u` of each.
    blocked: Vec<usize>,
    factor: Vec<f64>,
    column: Vec<f64>,
}

impl Blocking {
    /// Keeps the step `z` from `x` within the `bounds`. Returns whether any was in its way.
    #[inline]
    pub fn confine(
        &mut self,
        z: &mut [f64],
        model: &Model,
        damping: f64,
        (x, bounds): (&[f64], &[[f64; 2]]),
    ) -> bool {
        let mut ends = zip(zip(x, model.unscaled(z)), bounds);
        if ends.all(|((x, s), &[lower, upper])| (lower..=upper).contains(&(x + s * model.unit))) {
            return false;
        }
        drop(ends);
        let [below, above] =
            [0, 1].map(|k| model.scaled(zip(bounds, x).map(move |(ends, x)| ends[k] - x)));
        refill(&mut self.limits, zip(below, above).map(<[f64; 2]>::from));
        refill(&mut self.reached, z.iter().map(|_| 0.0));
        self.blocked.clear();
        self.factor.clear();
        while let Some((j, limit, share)) = self.first_bound(z) {
            zip(&mut self.reached, &*z).for_each(|(reached, z)| *reached += share * (z - *reached));
            self.reached[j] = limit;
            self.blocked.push(j);
            model.combine(&mut self.column, |it| {
                model.axes.column(it.index)[j] / (it.curvature + damping)
            });
            for earlier in self.factor.chunks(z.len()) {
                add_scaled(&mut self.column, -earlier[j], earlier);
            }
            let variance = self.column[j];
            if !(variance.is_normal() && variance > 0.0) {
                z.copy_from_slice(&self.reached);
                break;
            }
            add_scaled(z, (limit - z[j]) / variance, &self.column);
            self.factor
                .extend(self.column.iter().map(|it| it / variance.sqrt()));
            self.blocked.iter().for_each(|&k| z[k] = self.reached[k]);
        }
        self.blocked.iter().for_each(|&k| z[k] *= 1.0 + OVERSHOOT);
        !self.blocked.is_empty()
    }

    /// The variable that first meets a bound on the way on to `z`, its limit, and the share of that way.
    #[inline]
    fn first_bound(&self, z: &[f64]) -> Option<(usize, f64, f64)> {
        let meeting = |(j, &[lower, upper]): (usize, &[f64; 2])| {
            let (from, limit) = (self.reached[j], z[j].max(lower).min(upper));
            (z[j] < lower || z[j] > upper).then(|| (j, limit, (limit - from) / (z[j] - from)))
        };
        let meetings = self.limits.iter().enumerate().filter_map(meeting);
        meetings.min_by(|a, b| a.2.total_cmp(&b.2))
    }
}
