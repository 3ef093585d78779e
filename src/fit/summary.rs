//! The keys of an iteration.

use std::sync::LazyLock;

use argmin::core::{KV, KvValue};

use super::search::Stride;
use crate::solver::state::blank_keys;

static BLANK: LazyLock<KV> =
    LazyLock::new(|| blank_keys(&["calls", "held", "damping", "bend", "handed_over"]));

/// What observers are told of an iteration.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Summary {
    pub stride: Stride,
    pub is_handed_over: bool,
}

impl Summary {
    /// Given the iteration's `calls`, and the number of variables that are `held`.
    #[inline]
    pub fn keys(&self, calls: u64, held: u64) -> KV {
        let mut kv = BLANK.clone();
        for value in kv.kv.values_mut() {
            *value = match value {
                KvValue::Uint(0) => calls.into(),
                KvValue::Uint(1) => held.into(),
                KvValue::Uint(2) => self.stride.damping.into(),
                KvValue::Uint(3) => self.stride.bend.into(),
                _ => self.is_handed_over.into(),
            };
        }
        kv
    }
}
