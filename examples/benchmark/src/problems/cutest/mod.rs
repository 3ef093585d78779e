//! Problems from CUTEst (Gould, Orban and Toint, 2015), grouped by family.
//!
//! Variables are in SIF order. Fixed variables are held at their value and dropped, and all other
//! bounds are ignored.

mod band_matrix;
mod bundle;
#[cfg(test)]
mod cross_checks;
mod deconvolution;
mod fits;
mod geometry;
mod luksan;
mod matrix;
mod minimal_surface;
mod networks;
mod optima;
mod small_hard;
mod trigonometric;

use super::Problem;

pub(super) const FAMILIES: &[&[Problem]] = &[
    band_matrix::PROBLEMS,
    bundle::PROBLEMS,
    deconvolution::PROBLEMS,
    fits::PROBLEMS,
    geometry::PROBLEMS,
    luksan::PROBLEMS,
    matrix::PROBLEMS,
    minimal_surface::PROBLEMS,
    networks::PROBLEMS,
    optima::PROBLEMS,
    small_hard::PROBLEMS,
    trigonometric::PROBLEMS,
];
