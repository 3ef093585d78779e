//! Slopes, curvatures and noise from costs alone.
//!
//! With noise `e` in the costs, a central difference of length `h` errs by about `e/h + h²·f‴/6`:
//! too short, it drowns in noise, and too long, it leaves the parabola. So every length comes from
//! one rule: resize until the second difference stands well clear of the noise (Gill, Murray,
//! Saunders and Wright, 1983).
//!
//! A run remembers its lengths in `axes.rs`. The adapters know nothing of a run, and use `slope.rs`.
//! Both call the problem through `job.rs`, which alone is generic. `residuals.rs` takes the same
//! points for a vector of residuals.

mod axes;
mod job;
mod noise;
mod residuals;
mod section;
mod slope;
mod stencil;

pub(crate) use axes::{Axes, Scheme};
#[cfg(feature = "rayon")]
pub(crate) use job::in_parallel;
pub(crate) use job::{Job, Sweep, calls_of, in_turn};
pub(crate) use noise::SIGNAL_TO_NOISE;
pub(crate) use residuals::ResidualSection;
pub(crate) use section::{ExpansionPoint, Section};
pub(crate) use slope::Formula;
use stencil::Response;
pub(crate) use stencil::Stencil;
