//! Many fits of one peak to a few points, where nothing stands between a solver and the formula.

mod ours;
mod peers;
mod pixel;

use std::cell::Cell;

use anyhow::Result;

pub use pixel::{POINTS, Pixel};

/// The peer against which times are measured.
pub const YARDSTICK: &str = "lm";

/// Where a solver ended.
pub struct Answer {
    /// The height, the centre and the width.
    pub point: [f64; 3],
    /// Whether the solver says that this is a minimum.
    pub is_converged: bool,
}

impl Answer {
    fn new(point: &impl std::ops::Index<usize, Output = f64>, is_converged: bool) -> Self {
        Self {
            point: [point[0], point[1], point[2]],
            is_converged,
        }
    }
}

/// A solver, compiled once to be timed and once to be counted.
#[derive(Clone, Copy)]
pub struct Fitter {
    /// Its name in options and tables.
    pub name: &'static str,
    /// Fits a pixel.
    pub fit: fn(&Pixel) -> Result<Answer>,
    /// The same, and adds each call of the residuals or the Jacobian to a count.
    pub fit_counting: fn(&Pixel, &Cell<u64>) -> Result<Answer>,
}

macro_rules! fitter {
    ($name:expr, $fit:path) => {
        Fitter {
            name: $name,
            fit: |pixel| $fit(pixel.posed(|| ())),
            fit_counting: |pixel, calls| $fit(pixel.posed(|| calls.set(calls.get() + 1))),
        }
    };
}

/// Every solver, ours first.
pub const FITTERS: [Fitter; 7] = [
    fitter!("curve-fit", ours::on_nalgebra),
    fitter!("curve-fit-vec", ours::on_vec),
    fitter!("curve-fit-without-jacobian", ours::without_jacobian),
    fitter!(YARDSTICK, peers::minpack_port),
    fitter!("lm-1.5e-8", peers::minpack_port_like_minpack),
    fitter!("basin-lm", peers::basin),
    fitter!("basin-lm-1.5e-8", peers::basin_like_minpack),
];
