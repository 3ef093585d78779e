//! A probe: the directional curvature `sᵀH·s` along a step `s`, estimated on each side of the point.
//!
//! Curvature gives the same estimate on both sides. Noise does not, and nor does a curvature that
//! changes. So the `mismatch` of the two bounds the error of their mean.
//!
//! The same holds for the couplings `dᵀH·s` with the earlier directions `d`. What the sides agree on is
//! taken out of the step. What they differ by is a third derivative, and is kept as `wall` and `drift`.

use super::Subspace;
use crate::vector::array::Array;

/// The probe behind is this share of the step, for equal probes round alike and hide their noise.
pub(crate) const BEHIND: f64 = 0.7;
/// A slope is steady over a step if it is this many times its own change.
pub(crate) const STEADY_SLOPE: f64 = 30.0;
/// The curvature may change by no more than one part in this many over Newton's step. Kantorovich's
/// theorem allows one in two, but the change is only an estimate.
const KANTOROVICH_MARGIN: f64 = 5.0;

pub(crate) struct Probe {
    /// The step `s`, conjugate to the earlier directions.
    pub step: Array,
    /// `gᵀs`.
    pub slope: f64,
    /// `sᵀH·s`, as seen ahead and behind.
    pub one_sided: [f64; 2],
    /// What the sides cannot show of their error, for it is alike on both.
    pub(super) even_error: f64,
    /// `H·s`, where the sampler gets it for nothing.
    pub(super) hessian_product: Option<Array>,
    /// How far the probe reached into the earlier directions, as a cost.
    pub coupling: f64,
    /// The part of that on which the sides disagree. It is the climb up the wall of a curved valley.
    pub wall: f64,
    /// How much the curvature would change over Newton's step in the earlier directions.
    pub drift: f64,
}

impl Probe {
    /// Begins a probe with the conjugate part of `step`, given its `couplings` with the curved
    /// directions, ahead and behind. `share` makes one estimate of those two.
    pub(super) fn conjugated(
        step: Array,
        subspace: &Subspace,
        couplings: &[[f64; 2]],
        share: fn([f64; 2]) -> f64,
    ) -> Self {
        let (mut wall, mut drift) = (0.0, 0.0);
        for (earlier, [ahead, behind]) in subspace.curved.iter().zip(couplings) {
            wall += (ahead - behind) * (ahead - behind);
            drift += (earlier.slope * (ahead - behind)).abs();
        }
        Self {
            step: subspace.conjugate(step, couplings.iter().copied().map(share)),
            slope: 0.0,
            one_sided: [0.0; 2],
            even_error: 0.0,
            hessian_product: None,
            coupling: 0.0,
            wall,
            drift,
        }
    }

    pub fn curvature(&self) -> f64 {
        mean(self.one_sided)
    }

    /// The larger change of slope.
    pub fn change(&self) -> f64 {
        self.one_sided[0].abs().max(self.one_sided[1].abs())
    }

    /// Noise, or a change of curvature.
    pub fn mismatch(&self) -> f64 {
        (self.one_sided[0] - self.one_sided[1]).abs() + self.even_error
    }

    pub fn has_steady_slope(&self) -> bool {
        STEADY_SLOPE * self.change() < self.slope.abs()
    }

    /// Newton's step along this direction, or its opposite.
    pub fn newton_step(&self) -> Array {
        &self.step * (self.slope / self.curvature())
    }

    /// The reduction that it predicts.
    pub fn predicted_reduction(&self) -> f64 {
        0.5 * self.slope * (self.slope / self.curvature().abs())
    }

    /// Kantorovich's condition: the curvature is positive, and lasts until the slope is zero. Then a
    /// minimum lies within twice Newton's step. No tail such as that of `e⁻ˣ` meets it.
    pub fn meets_kantorovich(&self) -> bool {
        let distance = (self.slope / self.curvature()).abs();
        KANTOROVICH_MARGIN * (distance * self.mismatch() + self.drift) <= self.curvature()
    }

    /// Whether it at least outlasts Newton's step in the earlier directions.
    pub fn outlasts_drift(&self) -> bool {
        self.curvature() > KANTOROVICH_MARGIN * self.drift
    }
}

/// The mean of two one-sided estimates.
pub(crate) fn mean([ahead, behind]: [f64; 2]) -> f64 {
    0.5 * (ahead + behind)
}
