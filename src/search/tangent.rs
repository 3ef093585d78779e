//! The length of the tangent `d = −g_f·g`, where the user has not chosen it.

use super::Heading;

/// Beside a step that points downhill, the tangent is this share of a gradient step. A short one
/// keeps the curve close to the step, which is usually the better direction.
const SHORT: f64 = 0.01;

/// A step that promises less than this share of a gradient step's decrease has nothing to offer.
/// The tangent must then do the work, and gets its full length.
const WEAK: f64 = 1e-5;

/// `g_f` for a curve that ends in `step`, where `−scale·g` is a sensible gradient step.
pub(crate) fn tangent_length(scale: f64, gradient_norm: f64, step: Heading) -> f64 {
    let gradient_step = Heading::downhill(scale, gradient_norm);
    match step.slope < WEAK * gradient_step.slope {
        true => SHORT * scale,
        false => scale,
    }
}
