//! Looks by costs along the directions in which gradients show no curvature to go by.

use argmin::core::{ArgminFloat, CostFunction, Error, Gradient};

use super::{Candidate, Diagnosis, Proximity, ROUNDINGS, examine};
use crate::objective::{CALLS_PER_POINT, Objective};
use crate::search::resolution;
use crate::vector::elementwise::one_if_positive;
use crate::vector::storage::index_of_largest;
use crate::vector::{self, Vector, epsilon, max_norm, multiply, norm};

/// The distances to try on both sides, as shares of the variables' sizes.
const DISTANCES: [f64; 4] = [0.1, 1e-2, 1e-3, 1e-4];
/// While the cost falls, the distance is doubled up to this many times.
const MAX_DOUBLINGS: usize = 10;
/// A measured direction is good to `√ε`, so it is followed back until the variables are `ε^0.4` of
/// what they were.
const NEAREST_EXPONENT: f64 = 0.4;
/// A variable takes part in a runaway if the direction holds all but this share of it. The second
/// try is for variables that only cancel each other.
const SHARES_LEFT_OUT: [f64; 2] = [0.5, 0.05];
/// A level valley is followed this share of the way to the origin, where a cost may not exist.
const SLIDE: f64 = 0.99;
/// The edge of a plateau is found to within this factor, and the cost is compared as far inside it.
const EDGE_ACCURACY: f64 = 0.97;
/// A cost that has faded away is still within this many rounding errors of the plateau there. One
/// that has truly ended, such as a hinge, has risen by more.
const FADED: f64 = 1e3;

/// What a survey found.
pub(crate) enum Survey<P> {
    /// A lower point, and its cost.
    Lower(P, f64),
    /// The cost only levels off as variables run off, the one with this index the most.
    Runaway(Option<usize>),
    /// The cost is the same all around, so nothing puts a minimum here.
    Featureless,
    /// The budget is spent.
    Unfinished,
    Nothing,
}

/// How the cost behaves as a part of the point shrinks towards the origin.
#[derive(Clone, Copy, PartialEq)]
enum Shape {
    /// It stays level.
    Level,
    /// It leaves the plateau as gently as `e⁻ˣ` does, and so had never quite reached it.
    Asymptote,
    /// It rises like a wall or a hinge.
    Wall,
}

impl<P> Diagnosis<P> {
    /// Looks along a level step, or else along a flat or negative direction. `may_slide` allows a
    /// second examination, further along a level valley.
    pub fn survey<O, F>(
        &mut self,
        objective: &mut Objective<O, P>,
        (x, cost): (&P, f64),
        may_slide: bool,
    ) -> Result<Survey<P>, Error>
    where
        O: CostFunction<Param = P, Output = F> + Gradient<Param = P, Gradient = P>,
        P: Vector<F>,
        F: ArgminFloat,
    {
        let is_plateau = self.proximity == Proximity::Level;
        let direction = match is_plateau && !self.tail.runs_off {
            true => Some(self.step.clone()),
            false => self.model.doubtful.take(),
        };
        let Some(mut direction) = direction.filter(|direction| norm(direction) > 0.0) else {
            return Ok(Survey::Nothing);
        };
        let variable = index_of_largest::<P, F>(&direction);
        vector::scale(max_norm(&direction).recip(), &mut direction);
        // A minimum is not given up for a gain that may be noise.
        let noise = resolution::<F>(cost) + epsilon::<F>() * self.model.stiffest;
        let least_gain = self.rounding + if is_plateau { 0.0 } else { noise };
        let mut rays = Rays {
            objective,
            x,
            cost,
            // The direction keeps √ε of the stiff ones.
            rounding: self.rounding + epsilon::<F>() * self.model.stiffest,
            ceiling: cost - least_gain,
            lower: None,
        };
        let is_level = rays.look_around(&direction.mul(&self.sizes))?;

        // Variables that run off either grow in proportion, or along a line. The first can be
        // followed back exactly.
        let mut shape = Shape::Wall;
        let share = vector::dot(&direction, &self.position) / norm(&direction).powi(2);
        if rays.lower.is_none() && share != 0.0 {
            vector::scale(share, &mut direction);
            let mut parts = SHARES_LEFT_OUT.into_iter().map(|share| {
                let mut slack = vector::magnitudes(&direction.sub(&self.position));
                vector::blend(-1.0, &mut slack, share, &vector::magnitudes(&self.position));
                slack = one_if_positive(&slack);
                slack.mul(x)
            });
            let mut is_proportional = false;
            while !is_proportional && let Some(part) = parts.next() {
                is_proportional = norm(&part) > 0.0 && rays.never_rises(&part)?;
                if is_proportional {
                    shape = rays.follow_back(&part, ROUNDINGS * epsilon::<F>())?;
                }
            }
            multiply(&mut direction, &self.sizes);
            if !is_proportional && rays.never_rises(&direction)? {
                shape = rays.follow_back(&direction, epsilon::<F>().powf(NEAREST_EXPONENT))?;
            }
            if shape != Shape::Asymptote && may_slide && !is_plateau && self.model.is_exhaustive {
                rays.slide(&direction, least_gain)?;
            }
        }
        Ok(match rays.lower {
            Some(point) => Survey::Lower(point, rays.ceiling),
            None if rays.objective.allowance() < CALLS_PER_POINT => Survey::Unfinished,
            None if shape == Shape::Asymptote => Survey::Runaway(variable),
            // Nothing is lower than a loss of zero, but a model far from its data is flat too.
            None if is_level && self.model.stiffest == 0.0 && cost != 0.0 => Survey::Featureless,
            None => Survey::Nothing,
        })
    }
}

/// Whether the cost goes on falling as all the variables grow.
pub(super) fn falls_outward<O, P, F>(
    objective: &mut Objective<O, P>,
    x: &P,
    cost: f64,
) -> Result<bool, Error>
where
    O: CostFunction<Param = P, Output = F> + Gradient<Param = P, Gradient = P>,
    P: Vector<F>,
    F: ArgminFloat,
{
    let (rounding, ceiling) = (-f64::MIN_POSITIVE, f64::NEG_INFINITY);
    Rays {
        objective,
        x,
        cost,
        rounding,
        ceiling,
        lower: None,
    }
    .never_rises(x)
}

/// Tries points on lines through `x`, and keeps the lowest.
struct Rays<'a, 'o, O, P> {
    objective: &'a mut Objective<'o, O, P>,
    x: &'a P,
    cost: f64,
    /// A smaller change of cost may be rounding.
    rounding: f64,
    /// The cost to get under, or the lowest that was met under it.
    ceiling: f64,
    /// The point that has that cost.
    lower: Option<P>,
}

impl<O, P, F> Rays<'_, '_, O, P>
where
    O: CostFunction<Param = P, Output = F> + Gradient<Param = P, Gradient = P>,
    P: Vector<F>,
    F: ArgminFloat,
{
    /// Tries both sides along `direction`, at shorter and shorter distances while the cost rises.
    /// Returns whether it is level at the longest.
    fn look_around(&mut self, direction: &P) -> Result<bool, Error> {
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
    fn never_rises(&mut self, part: &P) -> Result<bool, Error> {
        Ok(self.rise(part, DISTANCES[0])? <= self.rounding
            && self.rise(part, 1.0)? <= self.rounding)
    }

    /// Shrinks that `part` of `x` to as little as `nearest` times itself, and finds the edge of the
    /// plateau.
    fn follow_back(&mut self, part: &P, nearest: f64) -> Result<Shape, Error> {
        let (mut inner, mut outer, rounding) = (nearest, 1.0, self.rounding);
        let far_change = self.rise(part, inner - 1.0)?.abs();
        if far_change <= rounding {
            return Ok(Shape::Level);
        }
        while inner < EDGE_ACCURACY * outer {
            let middle = (inner * outer).sqrt();
            match self.rise(part, middle - 1.0)?.abs() <= rounding {
                true => outer = middle,
                false => inner = middle,
            }
        }
        let faded = (FADED * rounding)
            .min(far_change / FADED)
            .max(epsilon::<F>().sqrt() * far_change);
        let is_asymptote = self.rise(part, EDGE_ACCURACY * inner - 1.0)?.abs() <= faded;

        // A run that has overshot onto a plateau has left a valley behind, just inside the edge.
        while is_asymptote && inner > nearest.max(outer * DISTANCES[1]) {
            inner /= 2.0;
            self.rise(part, inner - 1.0)?;
        }
        Ok(if is_asymptote {
            Shape::Asymptote
        } else {
            Shape::Wall
        })
    }

    /// Examines the point where the level valley along `part` comes nearest to the origin. A valley
    /// can turn into a ridge there, as where two terms of a model have merged.
    fn slide(&mut self, part: &P, least_gain: f64) -> Result<(), Error> {
        // The error of the direction makes even a level valley rise a little.
        let is_level =
            self.rise(part, -SLIDE)? <= self.rounding + epsilon::<F>().powf(0.25) * self.cost.abs();
        if !is_level || self.lower.is_some() || self.objective.allowance() <= CALLS_PER_POINT {
            return Ok(());
        }
        let mut x = self.x.sub(&vector::scaled(SLIDE, part));
        self.objective.domain.inspect(|domain| domain.clamp(&mut x));
        let gradient = self.objective.gradient(&x)?;
        if norm(&gradient).is_finite() {
            let mut there = examine(self.objective, &Candidate::alone(&x, &gradient, self.cost))?;
            if let Survey::Lower(point, cost) =
                there.survey(self.objective, (&x, self.cost), false)?
                && cost < self.cost - least_gain
            {
                (self.ceiling, self.lower) = (cost, Some(point));
            }
        }
        Ok(())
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

/// The noise of the cost between `x` and `x + step`, as the mean of its third differences. It is NaN
/// if the budget is too small to tell.
pub(crate) fn cost_noise<O, P, F>(
    objective: &mut Objective<O, P>,
    (x, cost): (&P, f64),
    step: &P,
) -> Result<f64, Error>
where
    O: CostFunction<Param = P, Output = F>,
    P: Vector<F>,
    F: ArgminFloat,
{
    /// Shares of the step. Rounding is periodic, and equal distances could miss it.
    const NODES: [f64; 8] = [0.0, 0.1307, 0.2939, 0.4111, 0.5821, 0.7013, 0.8699, 1.0];

    if objective.allowance() < NODES.len() as u64 {
        return Ok(f64::NAN);
    }
    let mut samples = NODES.map(|t| (t, cost));
    for (t, cost) in &mut samples[1..] {
        let mut point = x.clone();
        vector::blend(1.0, &mut point, *t, step);
        objective.domain.inspect(|domain| domain.clamp(&mut point));
        *cost = objective.cost(&point)?;
    }
    // A divided difference, scaled to the weights 1, −3, 3, −1 of equal distances.
    let third_difference = |four: &[(f64, f64)]| {
        let weight = |t: f64| {
            four.iter()
                .filter(|s| s.0 != t)
                .map(|s| 1.0 / (t - s.0))
                .product::<f64>()
        };
        let sum: f64 = four.iter().map(|&(t, f)| weight(t) * (f - cost)).sum();
        8.0 * sum.abs() / four.iter().map(|s| weight(s.0).abs()).sum::<f64>()
    };
    Ok(samples.windows(4).map(third_difference).sum::<f64>() / (NODES.len() - 3) as f64)
}
