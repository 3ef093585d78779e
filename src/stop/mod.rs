//! Whether and why a run stops.
//!
//! `tolerances.rs`, `start.rs` and `watchdog.rs` need no call of the problem. `examination/` probes
//! it, when `schedule.rs` says that this is worth the calls. The solver only carries out the result.

mod examination;
mod outcome;
mod schedule;
mod start;
mod tolerances;
mod watchdog;

pub(crate) use examination::{Case, Decision, FEW, examine};
pub use outcome::Outcome;
pub(crate) use outcome::Stop;
pub(crate) use schedule::{Schedule, creeping};
pub(crate) use start::Start;
pub(crate) use tolerances::Tolerances;
pub(crate) use watchdog::Watchdog;
