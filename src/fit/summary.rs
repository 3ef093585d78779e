//! The keys of an iteration.

use std::sync::LazyLock;

use argmin::core::KV;

use super::search::Stride;
use crate::solver::keys::Blank;

static BLANK: LazyLock<Blank> =
    LazyLock::new(|| Blank::new(&["damping", "bend"], &["calls", "held"], &["handed_over"]));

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
        let Stride { damping, bend } = self.stride;
        BLANK.filled(&[damping, bend], &[calls, held], self.is_handed_over)
    }
}
