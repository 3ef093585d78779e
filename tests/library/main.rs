//! The library's integration tests, in one binary so that they link once.

mod argmin_facts;
#[cfg(feature = "serde1")]
mod checkpoint;
mod curves;
mod executor;
mod faults;
#[cfg(feature = "serde1")]
mod fixtures;
mod lbfgs;
mod line_search;
mod paper;
mod paths;
mod preconditioner;
mod presets;
mod properties;
mod search;
mod second_order;
mod settings;
mod stopping;
mod support;
mod sweep;
mod trouble;
mod units;
