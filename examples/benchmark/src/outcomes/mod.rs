//! Easy problems in random disguises, and a judge of how runs on them end.
//!
//! This folder needs only argmin, argmin-math, argmin-curve-search and finitediff, so that a small
//! program can include it by `#[path]` and repeat one case:
//!
//! ```
//! use benchmark::outcomes::{Case, PROBLEMS, run};
//!
//! let case = Case::new(&PROBLEMS[0], 7);
//! let ending = run(&case);
//! println!("{case}: {:?}, {}", ending.verdict, ending.message);
//! ```

mod case;
mod disguise;
mod ellipsoid;
pub mod families;
mod held_out;
mod judge;
mod newtype;
mod number;
pub mod posed;
mod problem;
mod problems;
mod random;
mod runner;

pub use case::Case;
pub use disguise::{Disguise, Storage};
pub use held_out::HELD_OUT;
pub use judge::{Ending, Tally, Verdict};
pub use newtype::Newtype;
pub use problem::Problem;
pub use problems::PROBLEMS;
pub use random::Random;
pub use runner::{run, run_without_gradient};
