//! Room for a fit to work in, which holds nothing from one iteration to the next.
//!
//! Its thirty buffers would take a tenth of a small fit's time to allocate. So each thread keeps the last
//! small one for its next fit.

use std::cell::Cell;

use super::calls::DifferenceRoom;
use super::model::Model;
use super::search::BentSearch;

/// A workspace is kept if its Jacobian has at most this many entries, which keeps it to tens of kilobytes.
const MAX_KEPT_ENTRIES: usize = 1000;

thread_local! {
    static SPARE: Cell<Option<Box<Workspace>>> = const { Cell::new(None) };
}

#[derive(Clone, Debug, Default)]
pub(super) struct Workspace {
    pub model: Model,
    pub search: BentSearch,
    pub differences: DifferenceRoom,
}

impl Workspace {
    /// The thread's spare one, or else a new one.
    pub fn acquire() -> Box<Self> {
        SPARE
            .try_with(Cell::take)
            .ok()
            .flatten()
            .unwrap_or_default()
    }

    /// Gives it up at the end of a fit with so many `residuals` and `variables`.
    pub fn release(self: Box<Self>, residuals: usize, variables: usize) {
        if residuals.max(variables) * variables <= MAX_KEPT_ENTRIES {
            // A thread that is ending has no use for it.
            let _ = SPARE.try_with(|spare| spare.set(Some(self)));
        }
    }
}
