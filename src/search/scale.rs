//! The scale `c`, for which `−c·g` is a sensible step in the problem's own units.

use crate::vector::Secant;

/// The first step moves the start point by this share of its size. The search corrects it.
const FIRST_STEP: f64 = 0.1;

/// The paper's proofs need `c` between two positive constants. Any narrower ones would exclude
/// some choice of units.
const BOUNDS: [f64; 2] = [1e-305, 1e305];

/// A hundred such steps do what one gradient step would.
const FEEBLE: f64 = 0.01;

/// A scale for a point with no step before it.
pub(crate) fn first_scale(at: &Secant) -> f64 {
    let step = if at.x > 0.0 { FIRST_STEP * at.x } else { 1.0 };
    if at.g > 0.0 {
        bounded(step / at.g)
    } else {
        1.0
    }
}

/// The inverse of the curvature that a step met or, without any, the scale that repeats its length.
pub(crate) fn next_scale(step: &Secant) -> Option<f64> {
    let repeat = Some(step.p / step.g).filter(|scale| scale.is_normal());
    step.scale().or(repeat).map(bounded)
}

/// Whether `step` gained next to nothing of what `−scale·g` promised, given `‖g‖₂` at its start.
pub(crate) fn is_feeble(step: &Secant, scale: f64, gradient_norm: f64) -> bool {
    -step.cost_change() < FEEBLE * scale * gradient_norm * gradient_norm
}

fn bounded(scale: f64) -> f64 {
    scale.clamp(BOUNDS[0], BOUNDS[1])
}
