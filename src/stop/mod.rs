//! Whether and why a run stops.
//!
//! The [`Monitor`] sees each iteration, and needs no call of the problem. Where it advises one, an
//! [`Examination`] puts the point to Newton's method. The solver only carries out the result.

mod examination;
mod monitor;
mod outcome;
mod schedule;
mod stall;
mod start;
mod tolerances;
mod watchdog;

pub(crate) use examination::{Decision, Examination};
pub(crate) use monitor::{Advice, Monitor, Observation};
pub use outcome::Outcome;
pub(crate) use outcome::Stop;
pub(crate) use schedule::Schedule;
pub(crate) use stall::CHECK_GRADIENT;
pub(crate) use start::Start;
pub(crate) use tolerances::Tolerances;
pub(crate) use watchdog::Watchdog;
