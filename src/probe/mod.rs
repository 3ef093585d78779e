//! Asks the problem how its slope changes around a point, from gradients or from costs alone.
//!
//! A variable's value says nothing of its scale, for its origin is as arbitrary as its unit. So
//! every length here comes from the problem's answers. The stop test and the covariance both build
//! on this, and none of it but `landscape.rs` is generic.

mod answer;
mod landscape;
mod scales;
mod site;
mod sizes;

pub(crate) use crate::differences::SIGNAL_TO_NOISE as CLEAR;
use crate::vector::Precision;
use crate::vector::array::Array;
pub(crate) use answer::{Answer, BEHIND, Direction};
pub(crate) use landscape::{Landscape, Posed};
pub(crate) use site::Site;

/// A ratio too small to prove anything, but too large to be chance.
pub(crate) const SEVERAL: f64 = 5.0;
/// Bounds each loop. So many growths by `CLEAR` span more than all the digits.
pub(crate) const TRIES: usize = 16;

/// The variables of a problem, and where its run began.
pub(crate) struct Setting<'a> {
    pub dimension: usize,
    pub precision: Precision,
    /// The largest float. A missing bound lies there.
    pub largest: f64,
    pub bounds: [Array; 2],
    pub weights: Option<Array>,
    /// The start point, if the run knows it.
    pub start: Option<&'a [f64]>,
    /// Its root mean square.
    pub start_size: f64,
}
