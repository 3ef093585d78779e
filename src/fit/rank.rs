//! Which variables the data do not determine.
//!
//! Along an axis `a`, variable `j` alone would move the residuals by its *part* `|aⱼ|·‖Rⱼ‖`. The model is
//! singular there if the parts nearly cancel, so that `‖R·a‖` is only a small share of the largest.

use super::model::{Axis, Model};

/// The share below which a Jacobian that is not confirmed counts as singular.
pub(super) const NEARLY_SINGULAR: f64 = 1e-4;
/// A variable has only a trace of a part in an axis if that is this many times less than another's.
const TRACE: f64 = 900.0;

/// The variables of the axes whose parts cancel to this `share`.
#[inline]
pub(super) fn undetermined(model: &Model, share: f64) -> Vec<usize> {
    let is_weak = |it: &&Axis| it.curvature.sqrt() < share * largest_part(model, it.index);
    let weak = model.spectrum.iter().filter(is_weak).map(|it| it.index);
    involved(model, model.null_axes.iter().copied().chain(weak))
}

/// The variables that take more than a trace of a part in these `axes`.
pub(super) fn involved(model: &Model, axes: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut variables = Vec::new();
    for index in axes {
        // A column of zeros is never rotated, and stays the axis of its own variable.
        variables.extend(
            [model.free[index]]
                .into_iter()
                .filter(|&j| model.norms[j] == 0.0),
        );
        let (parts, largest) = (model.parts(index).enumerate(), largest_part(model, index));
        variables.extend(
            parts
                .filter(|(_, part)| TRACE * part > largest)
                .map(|(j, _)| j),
        );
    }
    variables
}

#[inline]
fn largest_part(model: &Model, index: usize) -> f64 {
    model.parts(index).fold(0.0, f64::max)
}
