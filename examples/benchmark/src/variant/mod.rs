//! Altered copies of the problems, which show whether a gain holds beyond the standard list.

mod rotation;

use clap::ValueEnum;

use crate::problems::{Build, Instance, Problem};

/// Far enough to break a start's symmetry, near enough to keep each variable's sign and scale.
const RELATIVE_SHIFT: f64 = 0.1;

/// How the problems are altered.
#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Variant {
    /// As defined
    Standard,
    /// Each start value xᵢ moved by 0.1·|xᵢ|·sin i, or by 0.1·sin i if it is zero
    Shifted,
    /// A third of the size parameter; leaves out problems of one size
    Smaller,
    /// Twice the size parameter; leaves out problems of one size
    Larger,
    /// After an orthogonal change of variables that mixes them all
    Rotated,
}

impl Variant {
    /// This variant of `problem`, if it has one.
    pub fn instance(self, problem: &Problem) -> Option<Instance> {
        match (self, problem.build) {
            (Self::Standard, _) => Some(problem.instance()),
            (Self::Shifted, _) => Some(shifted(problem.instance())),
            (Self::Rotated, _) => Some(rotation::rotated(problem.instance())),
            (Self::Smaller, Build::Sized(size, build)) => Some(build(size.div_ceil(3))),
            (Self::Larger, Build::Sized(size, build)) => Some(build(2 * size)),
            (Self::Smaller | Self::Larger, Build::Fixed(_)) => None,
        }
    }
}

fn shifted(mut instance: Instance) -> Instance {
    for (x, i) in instance.start.iter_mut().zip(1..) {
        let scale = if *x == 0.0 { 1.0 } else { x.abs() };
        *x += RELATIVE_SHIFT * scale * f64::from(i).sin();
    }
    instance
}
