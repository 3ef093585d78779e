//! One run, as a solver is given it.

use std::marker::PhantomData;

use super::Oracle;
use crate::problems::Bounds;

/// A problem, where to start, and when to give up.
pub struct Task<'a> {
    /// Evaluates the problem.
    pub oracle: &'a dyn Oracle,
    /// The start point.
    pub start: Vec<f64>,
    /// The box, for a solver that takes one.
    pub bounds: Option<&'a Bounds>,
    /// The weight of the L1 penalty, for a solver that takes one.
    pub l1: Option<f64>,
    /// The most iterations that the solver may take.
    pub max_iterations: u64,
}

/// An oracle as a framework's problem, with parameters of type `P`.
pub struct Posed<'a, P> {
    pub(super) oracle: &'a dyn Oracle,
    parameter: PhantomData<P>,
}

impl<'a, P> Posed<'a, P> {
    pub(super) fn new(oracle: &'a dyn Oracle) -> Self {
        let parameter = PhantomData;
        Self { oracle, parameter }
    }
}
