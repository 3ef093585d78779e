//! `CurveFit`, as its users meet it.

mod bad_input;
mod bounds;
mod errors;
mod losses;
mod outcomes;
mod protocol;
mod support;
mod types;
