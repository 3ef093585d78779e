//! Newton's step in a subspace, within the bounds.
//!
//! Along conjugate directions `dᵢ` of curvature 1 and slopes `σᵢ`, the model separates:
//!
//! ```text
//! s = −Σ σᵢ·dᵢ,    predicted_reduction = ½·Σ σᵢ²
//! ```
//!
//! That reduction is the estimated distance to the minimum, or EDM (James and Roos, 1975). A negative
//! curvature counts as positive, so the step always leads downhill.
//!
//! A step that meets a bound stops there, fixes that variable, and goes on with the combinations of
//! the directions that leave it alone. That is the primal active-set method, without releases.

use super::{LocalModel, Subspace};
use crate::vector::array::Array;

pub(crate) struct NewtonStep {
    pub end: Array,
    pub predicted_reduction: f64,
    /// What the model would have fallen by besides, but for the bounds.
    pub blocked_reduction: f64,
}

/// A direction, with the factor that makes its curvature 1.
type ScaledDirection<'a> = (f64, &'a Array);

impl Subspace {
    /// The step along the curved directions that have these `slopes`, whatever the bounds.
    pub fn unbounded_step(&self, slopes: &[f64]) -> Array {
        combine(&self.directions(), slopes)
    }

    fn directions(&self) -> Vec<ScaledDirection<'_>> {
        self.curved.iter().map(|it| (1.0, &it.step)).collect()
    }
}

impl LocalModel<'_> {
    /// The step along the curved directions, from a point with these `slopes` along them.
    pub fn newton_step(&self, subspace: &Subspace, from: &Array, slopes: &[f64]) -> NewtonStep {
        self.bounded_step(from, &subspace.directions(), slopes)
    }

    /// The step from `x` along the null directions too. Each is lent the curvature that ends its step
    /// where its probe ended.
    pub fn regularised_step(&self, subspace: &Subspace) -> NewtonStep {
        let (mut directions, mut slopes) = (subspace.directions(), subspace.slopes());
        for null in &subspace.null {
            let factor = null.slope.abs().max(self.noise).sqrt().recip();
            directions.push((factor, &null.step));
            slopes.push(factor * null.slope);
        }
        self.bounded_step(&self.x, &directions, &slopes)
    }

    fn bounded_step(
        &self,
        from: &Array,
        directions: &[ScaledDirection],
        slopes: &[f64],
    ) -> NewtonStep {
        let (mut end, mut free) = (from.clone(), Array::Uniform(1.0));
        let (mut left, mut predicted_reduction) = (slopes.to_vec(), 0.0);
        // Each fixed variable forbids one combination of the directions. These are orthonormal.
        let mut forbidden = Vec::<Vec<f64>>::new();
        while forbidden.len() < directions.len() {
            let step = combine(directions, &left) * &free;
            let overshoot = self.overshoot(&end, &step);
            let share = overshoot.max_norm().max(1.0).recip();
            end = self.region.moved(&end, share, &step);
            predicted_reduction += dot(&left, &left) * share * (1.0 - 0.5 * share);
            if share == 1.0 {
                break;
            }

            let (blocking, signs) = (overshoot.argmax_mask(), step.signs());
            end = blocking.select(self.region.corner(&end, &signs), end);
            free = blocking.clone().not() * free;
            let Some(constraint) = constraint(&(blocking * signs), directions, &forbidden) else {
                break;
            };
            left.iter_mut().for_each(|slope| *slope *= 1.0 - share);
            remove(&mut left, &constraint);
            forbidden.push(constraint);
        }
        let blocked_reduction = match forbidden.is_empty() {
            true => 0.0,
            false => 0.5 * dot(slopes, slopes) - predicted_reduction,
        };
        NewtonStep {
            end,
            predicted_reduction,
            blocked_reduction,
        }
    }
}

/// `−Σ σᵢ·dᵢ`.
fn combine(directions: &[ScaledDirection], slopes: &[f64]) -> Array {
    let terms = directions.iter().zip(slopes);
    terms.fold(Array::Uniform(0.0), |sum, ((factor, direction), slope)| {
        sum.plus(-slope * factor, direction)
    })
}

/// The combination of the `directions` that crosses a bound with this `normal`, made orthonormal to
/// the `earlier` ones.
fn constraint(
    normal: &Array,
    directions: &[ScaledDirection],
    earlier: &[Vec<f64>],
) -> Option<Vec<f64>> {
    let crossing = |(factor, direction): &ScaledDirection| factor * direction.dot(normal);
    let mut row: Vec<_> = directions.iter().map(crossing).collect();
    // Twice, because the first pass can cancel nearly all of it.
    (earlier.iter().chain(earlier)).for_each(|old| remove(&mut row, old));
    let length = row.iter().copied().fold(0.0, f64::hypot);
    length
        .is_normal()
        .then(|| row.iter().map(|a| a / length).collect())
}

pub(super) fn dot(u: &[f64], v: &[f64]) -> f64 {
    u.iter().zip(v).map(|(a, b)| a * b).sum()
}

/// Takes the part along the unit vector `along` out of `v`.
fn remove(v: &mut [f64], along: &[f64]) {
    let share = dot(v, along);
    v.iter_mut().zip(along).for_each(|(a, b)| *a -= share * b);
}
