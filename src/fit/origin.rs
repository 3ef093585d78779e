//! The start of a fit, as the scale of "small" and "far" for each variable.

use super::calls::FitPoint;
use super::model::Model;
use super::rank::undetermined;

/// A variable that has come near zero keeps this share of its start as its size.
const LEAST_SIZE: f64 = 1e-3;
/// Effects cancel if what is left of them is at most this many times the Jacobian's error.
const CANCELLED: f64 = 100.0;
/// A variable has no effect if moving it by its size changes the residuals by less than this share.
pub(super) const NO_EFFECT: f64 = 1e-10;

/// How a fit began.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Origin {
    pub x: Vec<f64>,
    pub norm: f64,
    /// The variables whose effects cancelled in the first Jacobian, once that is known.
    redundant: Option<Vec<usize>>,
}

impl Origin {
    #[inline]
    pub(super) fn new(at: &FitPoint) -> Self {
        Self {
            x: at.x.clone(),
            norm: at.norm,
            redundant: None,
        }
    }

    /// The [`size`](Self::size) of variable `j` at a later point, which sizes its differences.
    #[inline]
    pub(super) fn size_at(&self, at: &FitPoint, j: usize) -> f64 {
        at.x[j].abs().max(LEAST_SIZE * self.size(j))
    }

    /// The larger of its magnitudes there and at the start.
    #[inline]
    pub(super) fn extent(&self, at: &FitPoint, j: usize) -> f64 {
        at.x[j].abs().max(self.size(j))
    }

    #[inline]
    pub(super) fn is_redundant(&self, j: usize) -> bool {
        self.redundant.iter().flatten().any(|&it| it == j)
    }

    /// Takes note of the first `model`, whose Jacobian has this relative `error`.
    #[inline]
    pub(super) fn note(&mut self, (model, at): (&Model, &FitPoint), error: f64) {
        if self.redundant.is_none() {
            let mut redundant = undetermined(model, CANCELLED * error);
            redundant.retain(|&j| !self.is_idle(j, model, at));
            self.redundant = Some(redundant);
        }
    }

    #[inline]
    pub(super) fn is_idle(&self, j: usize, model: &Model, at: &FitPoint) -> bool {
        model.norms[j] * self.extent(at, j) < NO_EFFECT * at.norm
    }

    /// The magnitude of variable `j`, or a guess of 1 if it has none.
    #[inline]
    pub(super) fn size(&self, j: usize) -> f64 {
        if self.x[j] == 0.0 {
            1.0
        } else {
            self.x[j].abs()
        }
    }
}
