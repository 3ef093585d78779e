//! How runs end. Each file holds one kind of ending, or one kind of input that makes it hard to tell.

mod active_set;
mod calls;
mod differenced_gradients;
mod domain;
mod faults;
mod gap;
mod hard_fits;
mod ill_conditioning;
mod plateaus;
mod problems;
mod reports;
mod rounding;
mod runs;
mod saddles;
mod scaling;
mod singular_minima;
mod stalls;
mod tolerances;
mod unbounded;
mod units;
