//! Problems of the kinds that users bring.

use super::Problem;

pub(super) const PROBLEMS: &[Problem] = &[];
