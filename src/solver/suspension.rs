//! What a run remembers of an examination that has outlasted its turn.
//!
//! argmin calls observers and checkpoints only between iterations, and without a gradient an
//! examination can take 1,500n calls. So the iteration ends when its calls are spent, and the next one
//! only goes on with the examination. The run calls the same points as if it had not been suspended.

use crate::model::Transcript;
use crate::objective::Recollection;
use crate::stop::Stop;

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Suspension {
    pub progress: Progress,
    pub recollection: Recollection,
}

/// Why an examination began, and how far it has come.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Progress {
    pub arrival: Arrival,
    pub is_stuck: bool,
    pub saddle: Option<Saddle>,
    /// The run's calls and its lowest cost when it began.
    pub calls: u64,
    pub lowest: f64,
    /// That of the current point, once the differences there are renewed.
    pub transcript: Option<Transcript>,
}

/// How the run came to the point that it tests.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Arrival {
    Start,
    Step,
    NoStep,
}

/// A claim of convergence that the rule disputes.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Saddle {
    pub claim: Stop,
    /// The claim stands unless the examination finds a cost below this.
    pub ceiling: f64,
}
