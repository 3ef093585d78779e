//! Looks along a direction by costs, where gradients show no curvature to go by.

use argmin::core::{ArgminFloat, CostFunction, Error};

use crate::objective::{CALLS_PER_POINT, Objective};
use crate::vector::{self, Vector, epsilon};

/// The distances to try on both sides, as shares of the variables' sizes.
const DISTANCES: [f64; 4] = [0.1, 1e-2, 1e-3, 1e-4];
/// A plateau is followed back until the variables are this share of what they were,
const NEAREST: f64 = 1e-3;
/// and this many bisections find its edge to 3%.
const BISECTIONS: usize = 8;
/// The cost is compared this far inside the edge.
const INSIDE: f64 = 0.97;
/// A cost that has faded away is still within this many rounding errors of the plateau there. One
/// that has truly ended, such as a hinge, has risen by more.
const FADED: f64 = 1e3;

/// What lies along a ray.
pub(super) enum Terrain<P> {
    /// A point with a clearly lower cost, and that cost.
    Lower(P, f64),
    /// The cost only approaches its level as the variables grow.
    Asymptote,
    /// Nothing lower: the cost rises, or is level.
    Floor,
}

/// The line through `x`, whose cost is `cost`, along `outward`, which leads away from the origin
/// and is as long as the variables are large.
pub(super) struct Ray<'a, 'o, O, P> {
    pub objective: &'a mut Objective<'o, O, P>,
    pub x: &'a P,
    pub cost: f64,
    pub outward: P,
    /// A smaller rise of cost may be rounding.
    pub rounding: f64,
    /// A smaller fall is not worth a step.
    pub least_gain: f64,
}

impl<O, P, F> Ray<'_, '_, O, P>
where
    O: CostFunction<Param = P, Output = F>,
    P: Vector<F>,
    F: ArgminFloat,
{
    pub fn survey(mut self) -> Result<Terrain<P>, Error> {
        let mut lowest = (0.0, -self.least_gain);
        let is_asymptote = self.is_asymptote(&mut lowest)?;
        Ok(match lowest {
            (0.0, _) if is_asymptote => Terrain::Asymptote,
            (0.0, _) => Terrain::Floor,
            (distance, _) => {
                let point = self.point(distance);
                let cost = self.objective.cost(&point)?;
                Terrain::Lower(point, cost)
            }
        })
    }

    /// Notes the distance and the rise of the `lowest` point that it meets.
    fn is_asymptote(&mut self, lowest: &mut (f64, f64)) -> Result<bool, Error> {
        let rounding = self.rounding;
        let mut is_level_outward = false;
        for distance in DISTANCES {
            let [out, back] = [self.rise(distance, lowest)?, self.rise(-distance, lowest)?];
            is_level_outward |= distance == DISTANCES[0] && out <= rounding;
            if lowest.0 != 0.0 || (out <= rounding && back <= rounding) {
                break;
            }
        }
        if !is_level_outward || lowest.0 != 0.0 {
            return Ok(false);
        }

        // A plateau. Find where it ends on the way to the origin, and how steeply.
        let (mut inner, mut outer) = (NEAREST, 1.0);
        let far_rise = self.rise(inner - 1.0, lowest)?;
        if far_rise.abs() <= rounding {
            return Ok(false);
        }
        for _ in 0..BISECTIONS {
            let middle = (inner * outer).sqrt();
            match self.rise(middle - 1.0, lowest)?.abs() <= rounding {
                true => outer = middle,
                false => inner = middle,
            }
        }
        let faded = (FADED * rounding)
            .min(far_rise / FADED)
            .max(epsilon::<F>().sqrt() * far_rise);
        Ok(self.rise(INSIDE * inner - 1.0, lowest)? <= faded)
    }

    /// The change of cost at `distance`; NaN if it is not finite or the budget is spent.
    fn rise(&mut self, distance: f64, lowest: &mut (f64, f64)) -> Result<f64, Error> {
        if self.objective.allowance() <= CALLS_PER_POINT {
            return Ok(f64::NAN);
        }
        let rise = self.objective.cost(&self.point(distance))? - self.cost;
        if !rise.is_finite() {
            return Ok(f64::NAN);
        }
        if rise < lowest.1 {
            *lowest = (distance, rise);
        }
        Ok(rise)
    }

    fn point(&self, distance: f64) -> P {
        let mut point = self.x.clone();
        vector::blend(1.0, &mut point, distance, &self.outward);
        if let Some(domain) = self.objective.domain {
            domain.clamp(&mut point);
        }
        point
    }
}
