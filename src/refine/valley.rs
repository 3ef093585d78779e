//! Looks along a level valley for a place where its floor is a ridge.
//!
//! If two terms of a model have merged, as in `a·e^(−kt) + b·e^(−kt)`, only `a + b` counts, and the cost
//! is level along `a − b`. Whether it curves up or down as the two rates part depends on the place in
//! that valley. So Newton's step is tried once more, where the valley comes nearest to the origin.

use super::{FEW_VARIABLES, Refiner};
use crate::model::{Point, Subspace};

/// The valley is followed this share of the way, for the cost may not exist at the origin.
const SHARE_OF_THE_WAY: f64 = 0.99;

impl Refiner<'_, '_> {
    /// A significantly lower point, if that finds one.
    pub(super) fn search_valley(&mut self, subspace: &Subspace) -> Option<Point> {
        let (significant, model) = (self.significant(), &mut *self.model);
        let is_valley = !subspace.null.is_empty() && !subspace.curved.is_empty();
        if !is_valley
            || model.free_count() > FEW_VARIABLES
            || model.cost.abs() <= self.cost_tolerance
        {
            return None;
        }
        let x = model.along(
            -SHARE_OF_THE_WAY,
            &subspace.null_part(model.x.clone(), &model.size),
        );
        let (level, cost) = (model.cost, model.cost_at(x.clone()));
        // The error of the direction makes even a level valley rise a little.
        let is_level =
            cost - level <= significant + level.abs() / model.precision().quarter_digits();
        let mut there = is_level.then(|| model.expand_at(Point { x, cost }))??;
        Refiner::new(&mut there, self.request).descend();
        there.incumbent.filter(|it| it.cost < level - significant)
    }
}
