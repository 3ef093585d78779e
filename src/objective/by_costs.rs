//! A run's gradient by differences, within its bounds and its budget.

use std::ops::IndexMut;

use argmin::core::{ArgminFloat, CostFunction, Error};

use super::{Need, Objective};
use crate::differences::{Axes, ExpansionPoint, Job, Scheme, Stencil, Sweep, calls_of};
use crate::vector::storage::Indexing;
use crate::vector::{self, Precision, Vector, wide};

/// Stencils that were fitted to this many times the noise, as stale curvatures can predict, are fitted
/// again.
const STALE_NOISE: f64 = 900.0;

impl<O, P, F> Objective<'_, O, P>
where
    O: CostFunction<Param = P, Output = F>,
    P: Vector<F> + IndexMut<usize, Output = F>,
    F: ArgminFloat,
{
    /// The gradient by differences. If the budget cuts it short, the slopes that it lacks are 0.
    pub(super) fn differences(
        &mut self,
        x: &P,
        need: Need,
        sweep: Sweep<O, P, Stencil>,
    ) -> Result<P, Error> {
        let point = self.expansion_point(x)?;
        if !point.cost.is_finite() {
            return Ok(vector::filled(x, f64::NAN));
        }
        let cost = point.cost + self.domain.penalty(x);
        let mut axes = self.axes.clone();
        let scheme = match need {
            Need::Probe => Scheme::Fixed,
            Need::Step if !axes.stencils.is_empty() => {
                axes.predict_noise(&point);
                axes.scheme(cost, std::mem::take(&mut self.trials))
            }
            _ => {
                self.measure_noise(x, &point, &mut axes)?;
                match axes.is_central && axes.cost == cost {
                    true => Scheme::Refitted,
                    false => Scheme::Fitted,
                }
            }
        };

        let job = Job {
            at: &point,
            task: &|i, section| axes.stencil(&point, i, scheme, section),
            // An equal share, so that no variable's calls depend on another's.
            quota: self.budget.saturating_sub(self.calls) / self.dimension as u64,
            backs_off: self.backs_off,
        };
        let results = self.lend(|problem| {
            let results = problem.problem.as_ref().map(|inner| sweep(inner, x, &job));
            let results = results.unwrap_or_default();

            *problem.counts.entry("cost_count").or_default() += calls_of(&results);
            results
        });
        let mut stencils = Vec::new();
        for (mut stencil, tally) in results {
            self.tolerate(tally.first_error)?;
            self.is_cut_short |= tally.is_cut_short;
            if tally.is_cut_short && stencil.slope.is_nan() {
                (stencil.slope, stencil.second_difference) = (0.0, 0.0);
            }
            stencils.push(stencil);
        }
        let gradient: Vec<f64> = stencils.iter().map(|stencil| stencil.slope).collect();
        let mut result = x.clone();
        Indexing::new().write(&mut result, &gradient);
        // The run accepts a slope that overflows if a bound holds its variable, and then needs stencils.
        let is_finite = gradient.iter().all(|slope| slope.is_finite());
        if need != Need::Probe && (is_finite || self.is_finite_once_reduced(x, &result)) {
            for stencil in &mut stencils {
                stencil.slope = stencil.slope.clamp(f64::MIN, f64::MAX);
            }
            let assumed = axes.noise;
            axes.learn(&point, stencils, scheme, cost);
            self.axes = axes;
            if need == Need::Renewal && STALE_NOISE * self.axes.noise < assumed {
                return self.differences(x, need, sweep);
            }
        }
        Ok(result)
    }

    fn is_finite_once_reduced(&self, x: &P, gradient: &P) -> bool {
        let mut reduced = gradient.clone();
        self.domain.reduce(x, &mut reduced);
        vector::norm(&reduced).is_finite()
    }

    /// The point `x`, with its bounds and its cost. A search has usually just taken that.
    fn expansion_point(&mut self, x: &P) -> Result<ExpansionPoint, Error> {
        let [lower, upper] = [f64::NEG_INFINITY, f64::INFINITY].map(|end| {
            let mut bound = vector::filled(x, end);
            self.domain.clamp(&mut bound);
            Indexing::new().read(&bound, self.dimension)
        });
        let elements = Indexing::new().read(x, self.dimension);
        let known = self.recent.iter().find(|recent| recent.0 == elements);
        Ok(ExpansionPoint {
            cost: match known {
                Some(known) => known.1,
                None if self.calls >= self.budget => f64::NAN,
                None => wide(self.smooth_cost(x)?),
            },
            x: elements,
            bounds: lower.into_iter().zip(upper).map(Into::into).collect(),
            precision: Precision::of::<F>(),
        })
    }

    fn measure_noise(
        &mut self,
        x: &P,
        point: &ExpansionPoint,
        axes: &mut Axes,
    ) -> Result<(), Error> {
        let (mut moved, mut cost) = (x.clone(), Ok(f64::NAN));
        axes.measure_noise(point, &mut |elements| {
            self.is_cut_short |= self.allowance() == 0;
            if self.is_cut_short || cost.is_err() {
                return f64::NAN;
            }
            Indexing::new().write(&mut moved, elements);
            cost = self.smooth_cost(&moved).map(wide);
            *cost.as_ref().unwrap_or(&f64::NAN)
        });
        cost.map(drop)
    }
}
