//! The library's integration tests, in one binary so that they link once.

mod argmin_facts;
mod bounds;
#[cfg(feature = "serde1")]
mod checkpoint;
mod confirmation;
mod curves;
mod decoys;
mod endings;
mod executor;
mod faults;
#[cfg(feature = "serde1")]
mod fixtures;
mod lbfgs;
mod line_search;
#[path = "../common/newtype.rs"]
mod newtype;
mod newtypes;
mod outcomes;
mod paper;
mod paths;
mod preconditioner;
mod presets;
mod probes;
mod properties;
mod reuse;
mod scaling;
mod search;
mod second_order;
mod settings;
mod stopping;
mod support;
mod swap;
mod sweep;
mod trouble;
mod units;
