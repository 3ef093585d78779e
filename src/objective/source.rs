//! Where a run's gradients come from: the problem, or differences of its costs.

use std::ops::IndexMut;

use argmin::core::{ArgminFloat, CostFunction, Error, Gradient};

use super::{Objective, by_index};
use crate::differences::{self, Axes, Job, Scheme, Site, Stencil, Sweep};
use crate::vector::Precision;
use crate::vector::{self, Vector, wide};

/// Marks a [`CurveDescent`](crate::CurveDescent) that runs
/// [`without_gradient`](crate::CurveDescent::without_gradient). It appears only in the solver's type.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct WithoutGradient;

/// The same, for one that takes its differences [`in_parallel`](crate::CurveDescent::in_parallel).
#[cfg(feature = "rayon")]
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct InParallel;

/// The solver's fourth type parameter: `()` or one of the marks above. Users cannot name this trait.
pub trait Mode<O, P, F> {
    const SOURCE: Source<O, P>;
}

/// A mode as function pointers, so that nothing else is generic over it.
#[expect(missing_debug_implementations, reason = "users cannot name it")]
pub struct Source<O, P>(pub(super) Kind<O, P>);

pub(super) enum Kind<O, P> {
    Problem(fn(&O, &P) -> Result<P, Error>),
    Costs {
        differentiate: Differentiate<O, P>,
        get: fn(&P, usize) -> f64,
        set: fn(&mut P, usize, f64),
    },
}

type Differentiate<O, P> = fn(&mut Objective<O, P>, &P, Need) -> Result<P, Error>;

/// What a gradient is for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Need {
    /// A point that the run moves to.
    Step,
    /// The run's own point again, with the noise measured anew and central differences that suit it.
    Renewal,
    /// Any other point, of which nothing is remembered.
    Probe,
}

impl<O: Gradient<Param = P, Gradient = P>, P, F> Mode<O, P, F> for () {
    const SOURCE: Source<O, P> = Source(Kind::Problem(O::gradient));
}

impl<O, P, F> Mode<O, P, F> for WithoutGradient
where
    O: CostFunction<Param = P, Output = F>,
    P: Vector<F> + IndexMut<usize, Output = F>,
    F: ArgminFloat,
{
    const SOURCE: Source<O, P> =
        Source::costs(|objective, x, need| objective.differences(x, need, differences::in_turn));
}

#[cfg(feature = "rayon")]
impl<O, P, F> Mode<O, P, F> for InParallel
where
    O: CostFunction<Param = P, Output = F> + Sync,
    P: Vector<F> + IndexMut<usize, Output = F> + Sync,
    F: ArgminFloat,
{
    const SOURCE: Source<O, P> = Source::costs(|objective, x, need| {
        objective.differences(x, need, differences::in_parallel)
    });
}

impl<O, P: IndexMut<usize, Output = F>, F: ArgminFloat> Source<O, P> {
    const fn costs(differentiate: Differentiate<O, P>) -> Self {
        let (get, set) = by_index();
        Self(Kind::Costs {
            differentiate,
            get,
            set,
        })
    }
}

impl<O, P, F> Objective<'_, O, P>
where
    O: CostFunction<Param = P, Output = F>,
    P: Vector<F>,
    F: ArgminFloat,
{
    /// The gradient by differences. If the budget cuts it short, the slopes that it lacks are 0.
    fn differences(&mut self, x: &P, need: Need, sweep: Sweep<O, P, Stencil>) -> Result<P, Error> {
        let site = self.site(x)?;
        if !site.cost.is_finite() {
            return Ok(vector::filled(x, f64::NAN));
        }
        let cost = site.cost + self.domain.penalty(x);
        let mut axes = self.axes.clone();
        let scheme = match need {
            Need::Probe => Scheme::Fixed,
            Need::Step if !axes.stencils.is_empty() => {
                axes.predict_noise(&site);
                axes.scheme(cost, std::mem::take(&mut self.trials))
            }
            _ => {
                self.measure_noise(x, &site, &mut axes)?;
                match axes.is_central && axes.cost == cost {
                    true => Scheme::Refitted,
                    false => Scheme::Fitted,
                }
            }
        };

        let job = Job {
            task: &|i, cost_at| axes.stencil(&site, i, scheme, cost_at),
            dimension: self.dimension,
            // An equal share, so that no variable's calls depend on another's.
            quota: self.budget.saturating_sub(self.calls) / self.dimension as u64,
            backs_off: self.backs_off,
        };
        let results = self.lend(|problem| {
            let results = problem.problem.as_ref().map(|inner| sweep(inner, x, &job));
            let results = results.unwrap_or_default();
            let calls: u64 = results.iter().map(|(_, tally)| tally.calls).sum();
            *problem.counts.entry("cost_count").or_default() += calls;
            results
        });
        let mut stencils = Vec::new();
        for (mut stencil, tally) in results {
            self.tolerate(tally.first_error)?;
            self.is_cut_short |= tally.is_cut_short;
            if tally.is_cut_short && stencil.slope.is_nan() {
                (stencil.slope, stencil.bend) = (0.0, 0.0);
            }
            stencils.push(stencil);
        }
        let gradient: Vec<f64> = stencils.iter().map(|stencil| stencil.slope).collect();
        if need != Need::Probe && gradient.iter().all(|slope| slope.is_finite()) {
            axes.learn(&site, stencils, scheme, cost);
            self.axes = axes;
        }
        let mut result = x.clone();
        self.assign(&mut result, &gradient);
        Ok(result)
    }

    /// The point `x`, with its bounds and its cost. A search has usually just taken that.
    fn site(&mut self, x: &P) -> Result<Site, Error> {
        let [lower, upper] = [f64::NEG_INFINITY, f64::INFINITY].map(|end| {
            let mut bound = vector::filled(x, end);
            self.domain.clamp(&mut bound);
            self.elements(&bound)
        });
        let elements = self.elements(x);
        let known = self.recent.iter().find(|recent| recent.0 == elements);
        Ok(Site {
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

    fn measure_noise(&mut self, x: &P, site: &Site, axes: &mut Axes) -> Result<(), Error> {
        let (mut point, mut cost) = (x.clone(), Ok(f64::NAN));
        axes.measure_noise(site, &mut |elements| {
            self.is_cut_short |= self.allowance() == 0;
            if self.is_cut_short || cost.is_err() {
                return f64::NAN;
            }
            self.assign(&mut point, elements);
            cost = self.smooth_cost(&point).map(wide);
            *cost.as_ref().unwrap_or(&f64::NAN)
        });
        cost.map(drop)
    }
}
