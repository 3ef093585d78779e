//! Problems from CUTEst (Gould, Orban and Toint, 2015), grouped by family.
//!
//! Variables are in SIF order. Fixed variables are held at their value and dropped, and all other
//! bounds are ignored.

use super::Problem;

pub(super) const FAMILIES: &[&[Problem]] = &[];
