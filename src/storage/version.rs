//! The number of a stored solver's format.

use serde::{Deserialize, Serialize};

/// Comes first in a stored solver, so that a later release knows the layout of the rest even in a
/// file of argmin's `FileCheckpoint`, which has no header.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(into = "u32", try_from = "u32")]
pub(super) struct Version(pub u32);

impl Version {
    pub const LATEST: Self = Self(4);
}

impl From<Version> for u32 {
    fn from(version: Version) -> Self {
        version.0
    }
}

impl TryFrom<u32> for Version {
    type Error = String;

    fn try_from(version: u32) -> Result<Self, String> {
        let latest = Self::LATEST.0;
        match (1..=latest).contains(&version) {
            true => Ok(Self(version)),
            false => Err(format!(
                "the solver is in format {version}, but this release reads up to format {latest}: \
                 it is from a newer release or another solver"
            )),
        }
    }
}
