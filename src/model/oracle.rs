//! The problem as the local model sees it: `x ↦ f(x)` and `x ↦ ∇f(x)`, with no types and no errors.

use crate::vector::Precision;
use crate::vector::array::Array;

/// The run had no reason to go where a probe goes, so an error there only means "outside the
/// domain". So does a budget that is spent.
pub(crate) trait Oracle {
    /// The cost with its penalty, or NaN.
    fn cost(&mut self, x: &Array) -> f64;
    /// The gradient without the penalty.
    fn gradient(&mut self, x: Array) -> Option<Array>;
    /// `M⁻¹v`, if the run has a preconditioner `M` and it gives a vector.
    fn precondition(&mut self, v: &Array) -> Option<Array>;
    /// The run's calls so far.
    fn calls(&self) -> u64;
    /// Whether it has refused a call, for want of budget.
    fn has_refused(&self) -> bool;
}

/// The variables of a problem, and where its run began.
pub(crate) struct Variables<'a> {
    pub dimension: usize,
    pub precision: Precision,
    /// A missing bound lies at the largest float.
    pub bounds: [Array; 2],
    /// Those of the L1 penalty.
    pub weights: Option<Array>,
    /// The start point, if the run knows it.
    pub start: Option<&'a [f64]>,
    /// Its root mean square.
    pub start_size: f64,
}
