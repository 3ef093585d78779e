//! Looks along a direction by costs, where gradients show no curvature to go by.

use argmin::core::{ArgminFloat, CostFunction, Error};

use crate::objective::{CALLS_PER_POINT, Objective};
use crate::vector::{self, Vector, epsilon};

/// The distances to try on both sides, as shares of the variables' sizes.
const DISTANCES: [f64; 4] = [0.1, 1e-2, 1e-3, 1e-4];
/// While the cost falls, the distance is doubled up to this many times.
const MAX_DOUBLINGS: usize = 10;
/// The edge of a plateau is found to within this factor, and the cost is compared as far inside it.
const EDGE_ACCURACY: f64 = 0.97;
/// A cost that has faded away is still within this many rounding errors of the plateau there. One
/// that has truly ended, such as a hinge, has risen by more.
const FADED: f64 = 1e3;

/// Tries points on lines through `x`, and keeps the lowest.
pub(super) struct Rays<'a, 'o, O, P> {
    pub objective: &'a mut Objective<'o, O, P>,
    pub x: &'a P,
    pub cost: f64,
    /// A smaller change of cost may be rounding.
    pub rounding: f64,
    /// The cost to get under, or the lowest that was met under it.
    pub ceiling: f64,
    /// The point that has that cost.
    pub lower: Option<P>,
}

impl<O, P, F> Rays<'_, '_, O, P>
where
    O: CostFunction<Param = P, Output = F>,
    P: Vector<F>,
    F: ArgminFloat,
{
    /// Tries both sides along `direction`, at shorter and shorter distances while the cost rises.
    /// Returns whether it is level at the longest.
    pub fn look_around(&mut self, direction: &P) -> Result<bool, Error> {
        for distance in DISTANCES {
            let rises = [
                self.rise(direction, distance)?,
                self.rise(direction, -distance)?,
            ];
            let mut further = if rises[0] <= rises[1] || rises[1].is_nan() {
                distance
            } else {
                -distance
            };
            let mut last = self.cost;
            for _ in 0..MAX_DOUBLINGS {
                if self.lower.is_none() || self.ceiling >= last {
                    break;
                }
                (last, further) = (self.ceiling, 2.0 * further);
                self.rise(direction, further)?;
            }
            if self.lower.is_some() || rises.iter().all(|&rise| rise <= self.rounding) {
                return Ok(distance == DISTANCES[0]);
            }
        }
        Ok(false)
    }

    /// Whether the cost does not rise as `x` moves further along `part`, a part of itself.
    pub fn never_rises(&mut self, part: &P) -> Result<bool, Error> {
        Ok(self.rise(part, DISTANCES[0])? <= self.rounding
            && self.rise(part, 1.0)? <= self.rounding)
    }

    /// Shrinks that `part` of `x` to as little as `nearest` times itself, and finds the edge of the
    /// plateau. Returns whether the cost only fades into the plateau there, and never reaches it.
    pub fn is_asymptote(&mut self, part: &P, nearest: f64) -> Result<bool, Error> {
        let (mut inner, mut outer, rounding) = (nearest, 1.0, self.rounding);
        let far_change = self.rise(part, inner - 1.0)?.abs();
        if far_change <= rounding {
            return Ok(false);
        }
        while inner < EDGE_ACCURACY * outer {
            let middle = (inner * outer).sqrt();
            match self.rise(part, middle - 1.0)?.abs() <= rounding {
                true => outer = middle,
                false => inner = middle,
            }
        }
        // The cost may be infinite at the far end.
        let faded = (FADED * rounding)
            .min(far_change / FADED)
            .max(epsilon::<F>().sqrt() * far_change);
        let is_asymptote = self.rise(part, EDGE_ACCURACY * inner - 1.0)?.abs() <= faded;

        // A run that has overshot onto a plateau has left a valley behind, just inside the edge.
        while is_asymptote && inner > nearest.max(outer * DISTANCES[1]) {
            inner /= 2.0;
            self.rise(part, inner - 1.0)?;
        }
        Ok(is_asymptote)
    }

    /// The change of cost at `x + distance·direction`; NaN if it is not finite or the budget is spent.
    fn rise(&mut self, direction: &P, distance: f64) -> Result<f64, Error> {
        if self.objective.allowance() < CALLS_PER_POINT {
            return Ok(f64::NAN);
        }
        let mut point = self.x.clone();
        vector::blend(1.0, &mut point, distance, direction);
        self.objective
            .domain
            .inspect(|domain| domain.clamp(&mut point));
        let cost = self.objective.cost(&point)?;
        if !cost.is_finite() {
            return Ok(f64::NAN);
        }
        if cost < self.ceiling {
            (self.ceiling, self.lower) = (cost, Some(point));
        }
        Ok(cost - self.cost)
    }
}
