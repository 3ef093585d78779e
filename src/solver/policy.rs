//! What a tuned run does beyond the paper's iteration.
//!
//! A run is the paper's if it has the paper's search, whatever its rule. This file alone asks.

use crate::search::{CurveSearch, Method};

#[derive(Clone, Copy)]
pub(crate) struct Policy {
    /// The start point's sizes limit the first step, and may scale the variables.
    pub reads_units_from_start: bool,
    /// A step that may be wild is cut to a few times the size of the variables.
    pub cuts_wild_steps: bool,
    /// Newton's refinement may move the point, though a gradient tolerance decides the outcome.
    pub always_refines: bool,
    /// A gradient step or the refinement takes over from a rule that gains little.
    pub demands_progress: bool,
}

impl Policy {
    const PAPER: Self = Self {
        reads_units_from_start: false,
        cuts_wild_steps: false,
        always_refines: false,
        demands_progress: false,
    };

    #[inline(always)]
    pub fn of(search: &CurveSearch) -> Self {
        match search.method {
            Method::Paper => Self::PAPER,
            Method::Tuned => Self {
                reads_units_from_start: true,
                cuts_wild_steps: true,
                always_refines: true,
                // A nonmonotone search is meant to let such steps be.
                demands_progress: search.memory == 0,
            },
        }
    }
}
