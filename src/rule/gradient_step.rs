//! The gradient step `−c·g`, in the problem's own units.
//!
//! After a step `p` that changed the gradient by `y`, the `scale` is `c = pᵀy / yᵀy`, the inverse of
//! the curvature that the step met (Barzilai and Borwein, 1988). The first step takes its length
//! from the start point.

use argmin::core::ArgminFloat;

use crate::vector::secant::Secant;
use crate::vector::simd::{precompiled, sweep};
use crate::vector::storage::slice;
use crate::vector::{self, Elementwise, Vector};

/// The first step moves the start point by this share of its size. The search corrects it.
pub(crate) const FIRST_STEP: f64 = 0.1;
/// To first order, it gains no more than moving each variable by this share of its own size would.
const MAX_FIRST_SHARE: f64 = 0.5;
/// The proofs need `c` between two positive constants. Any narrower ones would exclude some choice
/// of units.
const SCALE_RANGE: [f64; 2] = [1e-305, 1e305];

/// A step is inefficient if it gains less than this share of what a gradient step would.
const MIN_EFFICIENCY: f64 = 0.01;
/// A good rule takes an inefficient step now and then, but hardly ever this many in a row.
const MAX_INEFFICIENT_STEPS: u32 = 3;

/// The gradient step `−c·g`, which stands in where a rule fails.
#[derive(Clone, Copy, Debug)]
pub(crate) struct GradientStep {
    pub scale: f64,
    /// How many of the latest steps all fell far short of it.
    pub inefficient_steps: u32,
}

impl GradientStep {
    /// The one at the `start`. Unless a step has led there, it is at most `longest`.
    pub fn new(start: &Secant, longest: f64) -> Self {
        let guess = || first_scale(start).min(within_range(longest / start.gradient_norm));
        Self {
            scale: measured_scale(start).unwrap_or_else(guess),
            inefficient_steps: 0,
        }
    }

    /// Learns from a step that left a point whose gradient had the given norm.
    #[inline]
    pub fn update(&mut self, step: &Secant, gradient_norm: f64) {
        let scale = measured_scale(step).unwrap_or(self.scale);
        let least_gain = MIN_EFFICIENCY * scale.min(self.scale) * gradient_norm * gradient_norm;
        self.inefficient_steps = match -step.cost_change() < least_gain {
            true => self.inefficient_steps.saturating_add(1),
            false => 0,
        };
        self.scale = scale;
    }

    /// Whether to take it next, whatever the rule says. The curve makes any rule converge, but a
    /// useless one would take for ever.
    pub fn is_due(&self) -> bool {
        self.inefficient_steps > 0 && self.inefficient_steps.is_multiple_of(MAX_INEFFICIENT_STEPS)
    }
}

/// A scale for a point with no step before it.
pub(crate) fn first_scale(at: &Secant) -> f64 {
    let step = match at.point_norm {
        0.0 => 1.0,
        norm => FIRST_STEP * norm,
    };
    match at.gradient_norm {
        0.0 => 1.0,
        norm => within_range(step / norm),
    }
}

/// The longest sensible first step from `x` along the gradient `g`.
///
/// The variables of the smallest units have the steepest slopes. A step that suits `‖x‖` would throw
/// them far past their own sizes, often onto a plateau.
pub(crate) fn longest_first_step<P: Vector<F>, F: ArgminFloat>(x: &P, g: &P) -> f64 {
    let size = match (slice::<P, F>(x), slice::<P, F>(g), vector::norm(g).recip()) {
        (Some(x), Some(g), to_unit) => precompiled!(|x: &[F], g: &[F], to_unit: f64| -> f64 {
            sweep!(at in 0..x.len(), by 16, summing [size], {
                size += (at.load(x) * (at.load(g) * to_unit)).abs();
            })[0]
        }),
        _ => vector::dot(&x.magnitude(), &vector::unit(g).0.magnitude()),
    };
    match size {
        size if size > 0.0 => MAX_FIRST_SHARE * size,
        _ => f64::INFINITY,
    }
}

/// The inverse of the curvature that a step met or, without any, the scale that repeats its length.
pub(crate) fn measured_scale(step: &Secant) -> Option<f64> {
    let repeat = || Some(step.step_norm / step.gradient_norm).filter(|scale| scale.is_normal());
    step.scale().or_else(repeat).map(within_range)
}

fn within_range(scale: f64) -> f64 {
    scale.clamp(SCALE_RANGE[0], SCALE_RANGE[1])
}
