//! What a step rule sees.

use crate::vector::Secant;

/// The current point of a run, and the one before it.
#[derive(Debug)]
pub struct Iterate<'a, P> {
    pub(crate) param: &'a P,
    pub(crate) gradient: &'a P,
    pub(crate) previous_param: Option<&'a P>,
    pub(crate) previous_gradient: Option<&'a P>,
    pub(crate) secant: Secant,
    pub(crate) scale: f64,
    /// The user's `g_f`, which overrides a rule's.
    pub(crate) tangent_length: Option<f64>,
    /// The number of variables.
    pub(crate) length: usize,
    /// The evaluations left in the budget.
    pub(crate) allowance: u64,
}

impl<'a, P> Iterate<'a, P> {
    /// The point `x`.
    pub fn param(&self) -> &'a P {
        self.param
    }

    /// The gradient `g` at `x`. It is finite and as long as `x`.
    pub fn gradient(&self) -> &'a P {
        self.gradient
    }

    /// The previous point and its gradient; `None` in a first iteration without momentum.
    pub fn previous(&self) -> Option<(&'a P, &'a P)> {
        self.previous_param.zip(self.previous_gradient)
    }

    /// A positive `c` for which `−c·g` is a sensible step in the problem's units.
    ///
    /// It is `pᵀy / yᵀy` where the last step `p`, with its change of gradient `y`, met positive
    /// curvature.
    pub fn scale(&self) -> f64 {
        self.scale
    }

    /// A positive length in the variables' units.
    pub(crate) fn size(&self) -> f64 {
        let size = self.secant.x.max(self.secant.p);
        if size > 0.0 { size } else { 1.0 }
    }
}
