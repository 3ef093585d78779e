//! Looks by costs along the directions in which gradients show no curvature to go by.

use argmin::core::{ArgminFloat, CostFunction, Error};

use super::rays::Rays;
use super::{Candidate, Diagnosis, Proximity, ROUNDINGS, examine};
use crate::objective::{CALLS_PER_POINT, Objective};
use crate::search::resolution;
use crate::vector::elementwise::one_if_positive;
use crate::vector::storage::index_of_largest;
use crate::vector::{self, Vector, epsilon, max_norm, multiply, norm};

/// A measured direction is good to `√ε`, so it is followed back until the variables are `ε^0.4` of
/// what they were.
const NEAREST_EXPONENT: f64 = 0.4;
/// A variable takes part in a runaway if the direction holds all but this share of it. The second
/// try is for variables that only cancel each other.
const SHARES_LEFT_OUT: [f64; 2] = [0.5, 0.05];
/// A level valley is followed this share of the way to the origin, where a cost may not exist.
const SLIDE: f64 = 0.99;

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

impl<P> Diagnosis<P> {
    /// Looks along a level step, or else along a flat or negative direction. `may_slide` allows a
    /// second examination, further along a level valley.
    pub fn survey<O, F>(
        &mut self,
        objective: &mut Objective<O, P>,
        (x, gradient): (&P, &P),
        cost: f64,
        may_slide: bool,
    ) -> Result<Survey<P>, Error>
    where
        O: CostFunction<Param = P, Output = F>,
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
        let mut variable = index_of_largest::<P, F>(&direction);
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
        let mut runs_off = false;
        let shares = self.model.is_stored.then(|| direction.clone());
        let share = vector::dot(&direction, &self.position) / norm(&direction).powi(2);
        if rays.lower.is_none() && share != 0.0 {
            vector::scale(share, &mut direction);
            let mut is_proportional = false;
            for share in SHARES_LEFT_OUT {
                let mut slack = vector::magnitudes(&direction.sub(&self.position));
                vector::blend(-1.0, &mut slack, share, &vector::magnitudes(&self.position));
                slack = one_if_positive(&slack);
                let part = slack.mul(x);
                drop(slack);
                if let Some(fall) = rays.outward_fall(&part)? {
                    is_proportional = true;
                    // A variable that runs off alone has its turn below.
                    let is_left = shares.is_some() && norm(&part) == max_norm(&part);
                    runs_off =
                        !is_left && rays.is_asymptote(&part, fall, ROUNDINGS * epsilon::<F>())?;
                    break;
                }
            }
            multiply(&mut direction, &self.sizes);
            if !is_proportional && let Some(fall) = rays.outward_fall(&direction)? {
                runs_off =
                    rays.is_asymptote(&direction, fall, epsilon::<F>().powf(NEAREST_EXPONENT))?;
            }
            if !runs_off && may_slide && !is_plateau && self.model.is_exhaustive {
                rays.slide(&direction, least_gain)?;
            }
        }
        if let Some(shares) = shares.filter(|_| !runs_off && may_slide) {
            if let Some(part) = rays.try_lone_variables(&shares, &self.sizes, gradient)? {
                (runs_off, variable) = (true, index_of_largest::<P, F>(&part));
            } else if rays.lower.is_none() {
                runs_off = rays.try_all_variables()?;
            }
        }
        Ok(match rays.lower {
            Some(point) => Survey::Lower(point, rays.ceiling),
            None if rays.objective.allowance() < CALLS_PER_POINT => Survey::Unfinished,
            None if runs_off => Survey::Runaway(variable),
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
    O: CostFunction<Param = P, Output = F>,
    P: Vector<F>,
    F: ArgminFloat,
{
    let (rounding, ceiling) = (-f64::MIN_POSITIVE, f64::NEG_INFINITY);
    let mut rays = Rays {
        objective,
        x,
        cost,
        rounding,
        ceiling,
        lower: None,
    };
    Ok(rays.outward_fall(x)?.is_some())
}

impl<O, P, F> Rays<'_, '_, O, P>
where
    O: CostFunction<Param = P, Output = F>,
    P: Vector<F>,
    F: ArgminFloat,
{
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
                there.survey(self.objective, (&x, &gradient), self.cost, false)?
                && cost < self.cost - least_gain
            {
                (self.ceiling, self.lower) = (cost, Some(point));
            }
        }
        Ok(())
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
