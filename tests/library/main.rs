//! The library's integration tests, in one binary so that they link once.

mod argmin_facts;
mod bounds;
#[cfg(feature = "serde1")]
mod checkpoint;
mod curves;
mod errors;
mod executor;
#[cfg(feature = "serde1")]
mod fixtures;
mod lbfgs;
mod line_search;
#[path = "../common/newtype.rs"]
mod newtype;
mod newtypes;
#[path = "../common/noise.rs"]
mod noise;
mod paper;
mod paths;
mod poles;
mod preconditioner;
mod presets;
mod properties;
mod recipes;
mod reuse;
mod scaling;
mod search;
mod second_order;
mod settings;
mod stop_test;
mod support;
mod swap;
mod sweep;
