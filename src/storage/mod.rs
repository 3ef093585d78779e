//! The stored form of the solver and its parts, and the checkpoint file.
//!
//! A live type that derives serde's traits is stored as it is. So its fields' names, types and order
//! are frozen: rename one only with `serde(rename)`, and add one only with `serde(skip)`. The
//! fixtures of `tests/stored_formats` fail otherwise.
//!
//! The files here have the rest: the types whose stored shape is not their live one, and those whose
//! values need a check. Settings from a file go through the builders, and get their checks.

mod checkpoint;
mod fit;
mod rules;
mod run;
mod searches;
mod solver;
mod version;

use argmin::core::Error;

use crate::error::invalid;
pub use checkpoint::AtomicCheckpoint;

/// Implements serde's traits for a live type through its stored form, given `write(&live) -> stored`
/// and `read(stored) -> Result<live>`. The type's parameters are those stored, then the others.
macro_rules! stored_by {
    (<$($stored:ident),*; $($other:ident),*> $live:ty, $write:expr, $read:expr) => {
        impl<$($stored: serde::Serialize,)* $($other,)*> serde::Serialize for $live {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                $write(self).serialize(serializer)
            }
        }

        impl<'de, $($stored: serde::Deserialize<'de>,)* $($other,)*> serde::Deserialize<'de> for $live {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                $read(serde::Deserialize::deserialize(deserializer)?).map_err(serde::de::Error::custom)
            }
        }
    };
}
use stored_by;

/// Refuses a stored value that no run could have left.
fn require(holds: bool, what: &str) -> Result<(), Error> {
    match holds {
        true => Ok(()),
        false => Err(invalid(format!("the stored {what} is corrupt"))),
    }
}
