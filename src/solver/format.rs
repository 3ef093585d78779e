//! The version of the serialised solver.

/// Comes first in a serialised solver, so that a later release knows the layout of the rest even
/// in a file of argmin's `FileCheckpoint`, which has no header.
#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
#[serde(into = "u32", try_from = "u32")]
pub(super) struct Format;

/// Raise this, and add a migration, whenever a serialised field changes anywhere in the solver.
const VERSION: u32 = 1;

impl From<Format> for u32 {
    fn from(_: Format) -> Self {
        VERSION
    }
}

impl TryFrom<u32> for Format {
    type Error = String;

    fn try_from(version: u32) -> Result<Self, String> {
        match version {
            VERSION => Ok(Self),
            _ => Err(format!(
                "the solver is in format {version}, but this release reads format {VERSION}: it \
                 is from a newer release or another solver"
            )),
        }
    }
}
