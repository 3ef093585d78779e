//! Problems from CUTEst (Gould, Orban and Toint, 2015), grouped by family.
//!
//! Variables are in SIF order. Fixed variables are held at their value and dropped, and all other
//! bounds are ignored.

mod arrowhead;
mod band_matrix;
mod boundary_value;
mod bqp_gauss;
mod broyden;
mod bundle;
mod chained;
#[cfg(test)]
mod cross_checks;
mod deconvolution;
mod dense_systems;
mod dixon_maany;
pub(super) mod fits;
mod geometry;
mod luksan;
mod matrix;
mod minimal_surface;
mod negative_curvature;
mod networks;
mod optima;
mod quadratic;
mod rosenbrock;
mod scattered;
mod small_hard;
mod trigonometric;
pub(super) mod windows;

use super::{Build, Instance, Problem};

pub(super) const FAMILIES: &[&[Problem]] = &[
    arrowhead::PROBLEMS,
    band_matrix::PROBLEMS,
    boundary_value::PROBLEMS,
    bqp_gauss::PROBLEMS,
    broyden::PROBLEMS,
    bundle::PROBLEMS,
    chained::PROBLEMS,
    deconvolution::PROBLEMS,
    dense_systems::PROBLEMS,
    dixon_maany::PROBLEMS,
    fits::PROBLEMS,
    geometry::PROBLEMS,
    luksan::PROBLEMS,
    matrix::PROBLEMS,
    minimal_surface::PROBLEMS,
    negative_curvature::PROBLEMS,
    networks::PROBLEMS,
    optima::PROBLEMS,
    quadratic::PROBLEMS,
    rosenbrock::PROBLEMS,
    scattered::PROBLEMS,
    small_hard::PROBLEMS,
    trigonometric::PROBLEMS,
];

/// The problem `name` at its standard size, for another collection to build on.
pub(super) fn fixed(name: &str) -> Instance {
    named(name).instance()
}

/// The same at another size.
pub(super) fn sized(name: &str, size: usize) -> Instance {
    match named(name).build {
        Build::Sized(_, build) => build(size),
        Build::Fixed(_) => panic!("{name} has only one size"),
    }
}

fn named(name: &str) -> &'static Problem {
    let mut problems = FAMILIES.iter().copied().flatten();
    problems
        .find(|problem| problem.name == name)
        .expect("the problem is in the catalogue")
}
