//! Costs on lines through a point, and what they tell of a plateau.

use std::f64::consts::LN_2;

use argmin::core::{ArgminFloat, CostFunction, Error};

use crate::objective::{CALLS_PER_POINT, Objective};
use crate::vector::{self, Vector, epsilon, norm};

/// The distances to try on both sides, as shares of the variables' sizes.
pub(super) const DISTANCES: [f64; 4] = [0.1, 1e-2, 1e-3, 1e-4];
/// While the cost falls, the distance is doubled up to this many times.
const MAX_DOUBLINGS: usize = 10;

/// The search for the edge of a plateau first shrinks the variables by `exp(−0.5)`.
const FIRST_DEPTH: f64 = 0.5;
/// The edge has a shape once the cost has changed by this many rounding errors,
const MIN_RANGE: f64 = 1e5;
/// and that shape is read over at most this range of changes.
const MAX_RANGE: f64 = 1e12;
/// Each depth is found to within this factor of its change,
const CHANGE_ACCURACY: f64 = 1.3;
/// or, where the cost jumps, to the last bit.
const MAX_BISECTIONS: usize = 52;
/// Even a cubic hinge takes 3.6 times longer for each third of the least range. `e⁻ˣ` takes about 1.
const HINGE: f64 = 2.5;
/// A valley is sought down to a hundredth of the edge.
const VALLEY_HALVINGS: u32 = 7;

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

    /// How far the cost falls as `part`, a part of `x`, doubles; `None` if it rises on the way, or if
    /// there is no such part.
    pub fn outward_fall(&mut self, part: &P) -> Result<Option<f64>, Error> {
        if norm(part) > 0.0 && self.rise(part, DISTANCES[0])? <= self.rounding {
            let rise = self.rise(part, 1.0)?;
            return Ok((rise <= self.rounding).then_some(-rise));
        }
        Ok(None)
    }

    /// Shrinks that `part` of `x` to as little as `nearest` times itself, and tells whether the cost
    /// leaves its plateau as `e⁻ˣ` or `1/x` does, and so had never quite reached it.
    ///
    /// Such a cost takes about equally long for each factor by which its change grows. A hinge,
    /// which has truly ended, takes far longer for each factor than for the one before.
    pub fn is_asymptote(&mut self, part: &P, fall: f64, nearest: f64) -> Result<bool, Error> {
        // Changes smaller than the outward fall show only the slope here.
        let least = self.rounding.max(fall);
        let (mut depth, deepest) = (FIRST_DEPTH, -nearest.ln());
        let change = loop {
            let change = self.change_at(part, depth)?;
            if change > MIN_RANGE * least {
                break change;
            } else if depth >= deepest {
                return Ok(false);
            }
            depth = (2.0 * depth).min(deepest);
        };
        let factor = (change / least).min(MAX_RANGE).cbrt();
        let inner = self.depth_of(part, change / factor.sqrt(), depth)?;
        let middle = self.depth_of(part, change / factor.powf(1.5), inner)?;
        let outer = self.depth_of(part, change / factor.powf(2.5), middle)?;
        let is_asymptote = inner - middle <= HINGE * (middle - outer) + epsilon::<F>().powf(0.75);

        // A run that has overshot onto a plateau has left a valley behind, just inside the edge.
        for halvings in 1..=if is_asymptote { VALLEY_HALVINGS } else { 0 } {
            self.change_at(part, (outer + f64::from(halvings) * LN_2).min(deepest))?;
        }
        Ok(is_asymptote)
    }

    /// A depth under `inner` at which the cost has changed by about `change`, by bisection.
    fn depth_of(&mut self, part: &P, change: f64, mut inner: f64) -> Result<f64, Error> {
        let mut outer = 0.0;
        for _ in 0..MAX_BISECTIONS {
            let middle = 0.5 * (inner + outer);
            match self.change_at(part, middle)? / change {
                ratio if ratio < CHANGE_ACCURACY.recip() => outer = middle,
                ratio if ratio <= CHANGE_ACCURACY => return Ok(middle),
                _ => inner = middle,
            }
        }
        Ok(inner)
    }

    /// How much the cost changes as `part` shrinks by the factor `exp(−depth)`.
    fn change_at(&mut self, part: &P, depth: f64) -> Result<f64, Error> {
        Ok(self.rise(part, (-depth).exp_m1())?.abs())
    }

    /// `x + distance·direction`, within the bounds.
    pub fn point_at(&self, direction: &P, distance: f64) -> P {
        let mut point = self.x.clone();
        vector::blend(1.0, &mut point, distance, direction);
        (self.objective.domain).inspect(|domain| domain.clamp(&mut point));
        point
    }

    /// The change of cost at `x + distance·direction`; NaN if it is not finite or the budget is spent.
    pub fn rise(&mut self, direction: &P, distance: f64) -> Result<f64, Error> {
        if self.objective.allowance() < CALLS_PER_POINT {
            return Ok(f64::NAN);
        }
        let point = self.point_at(direction, distance);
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
