//! Problems of the kinds that users bring.

mod breast_cancer;
pub(super) mod data;
pub(super) mod deblurring;
mod diabetes;
mod digits;
pub(super) mod learning;
mod lennard_jones;
pub(super) mod low_rank;
mod neural_network;

use super::{Build, Problem, Set};

pub(super) const PROBLEMS: &[Problem] = &[
    application("breast_cancer", Build::Fixed(breast_cancer::instance)),
    application("deblurring", Build::Sized(64, deblurring::instance)),
    application("diabetes", Build::Fixed(diabetes::instance)),
    application("digits", Build::Fixed(digits::instance)),
    application("lennard_jones", Build::Sized(38, lennard_jones::instance)),
    application("low_rank", Build::Sized(300, low_rank::instance)),
    application("neural_network", Build::Sized(10, neural_network::instance)),
];

const fn application(name: &'static str, build: Build) -> Problem {
    let set = Set::Application;
    Problem { name, set, build }
}
