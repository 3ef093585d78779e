//! Polynomials through a few costs along one variable, and how far noise lets them be trusted.

use crate::vector::narrow;
use argmin::core::{ArgminFloat, Error};

/// The most steps that a formula takes to one side.
const REACH: f64 = 4.0;

/// The cost as a function of one variable, with the others held still.
pub(super) struct Axis<'a, F> {
    /// The variable's value.
    pub x: F,
    /// The cost there.
    pub cost: F,
    /// The cost is never asked for outside these.
    pub bounds: [F; 2],
    /// The error of a difference of costs, once it is known to exceed their rounding.
    pub noise: F,
    cost_at: &'a mut dyn FnMut(F) -> Result<F, Error>,
    /// The samples so far, so that formulas can share them.
    known: Vec<Sample<F>>,
}

/// The cost a short way along an axis.
#[derive(Clone, Copy)]
pub(super) struct Sample<F> {
    /// The step as the variable took it, after rounding.
    pub step: F,
    pub cost: F,
    /// The slope of the chord from the axis's own point.
    pub slope: F,
}

/// The model `cost + slope·t + bend·(t/step)²`.
#[derive(Clone, Copy)]
pub(super) struct Stencil<F> {
    pub step: F,
    /// Not finite if the domain has no room for the step on either side.
    pub slope: F,
    /// The size of the quadratic term at `step`.
    pub bend: F,
    /// The error of a difference of costs.
    pub noise: F,
    pub one_sided: bool,
    pub samples: [Sample<F>; 2],
}

impl<'a, F: ArgminFloat> Axis<'a, F> {
    pub fn new(x: F, cost: F, cost_at: &'a mut dyn FnMut(F) -> Result<F, Error>) -> Self {
        Self {
            x,
            cost,
            bounds: [F::neg_infinity(), F::infinity()],
            noise: F::zero(),
            cost_at,
            known: Vec::new(),
        }
    }

    /// The bound that leaves more room.
    pub fn far_bound(&self) -> F {
        let [lower, upper] = self.bounds;
        if upper - self.x >= self.x - lower {
            upper
        } else {
            lower
        }
    }

    /// Evaluates the cost `step` away.
    pub fn sample(&mut self, step: F) -> Result<Sample<F>, Error> {
        self.sample_at(self.x + step)
    }

    /// Evaluates the cost at `moved`, unless the variable overflows, stays put or leaves its bounds.
    pub fn sample_at(&mut self, moved: F) -> Result<Sample<F>, Error> {
        let step = moved - self.x;
        if let Some(known) = self.known.iter().find(|known| known.step == step) {
            return Ok(*known);
        }
        let is_inside = self.bounds[0] <= moved && moved <= self.bounds[1];
        let cost = if is_inside && step.is_finite() && !step.is_zero() {
            (self.cost_at)(moved)?
        } else {
            F::nan()
        };
        let slope = (cost - self.cost) / step;
        let sample = Sample { step, cost, slope };
        self.known.push(sample);
        Ok(sample)
    }

    /// Samples at `±step`, or twice on one side if the other is outside the domain. Narrow bounds
    /// shorten the step.
    pub fn stencil(&mut self, step: F) -> Result<Stencil<F>, Error> {
        let step = step.min((self.far_bound() - self.x).abs() / narrow(REACH));
        let (ahead, behind) = (self.sample(step)?, self.sample(-step)?);
        let (a, b) = match (ahead.cost.is_finite(), behind.cost.is_finite()) {
            (true, false) => (ahead, self.sample(step + step)?),
            (false, true) => (behind, self.sample(-step - step)?),
            _ => (ahead, behind),
        };
        let excess = excess(a, b);
        Ok(Stencil {
            step,
            slope: a.slope - excess,
            bend: (excess * step).abs(),
            noise: rounding(&[self.cost, a.cost, b.cost]).max(self.noise),
            one_sided: ahead.cost.is_finite() != behind.cost.is_finite(),
            samples: [a, b],
        })
    }

    /// The slope of the polynomial of `degree` 3 or 4 through the stencil's costs and one or two
    /// more. `None` if the domain has no room for them.
    pub fn slope_of_degree(
        &mut self,
        stencil: &Stencil<F>,
        degree: usize,
    ) -> Result<Option<F>, Error> {
        let mut samples = stencil.samples.to_vec();
        // Three steps out, a cost adds a quarter to the slope's noise; two steps out, two thirds.
        for multiple in [3.0, -3.0, REACH, -REACH] {
            let sample = self.sample(stencil.step * narrow(multiple))?;
            if sample.slope.is_finite() {
                samples.push(sample);
            }
            if samples.len() == degree {
                return Ok(Some(extrapolate(&samples)).filter(|slope| slope.is_finite()));
            }
        }
        Ok(None)
    }

    /// The size of the cubic term at the stencil's step, or zero if there is no room to tell.
    pub fn cubic_term(&mut self, stencil: &Stencil<F>) -> Result<F, Error> {
        let slope = self.slope_of_degree(stencil, 3)?.unwrap_or(stencil.slope);
        Ok((slope - stencil.slope).abs() * stencil.step)
    }
}

/// A parabola's chords have slopes linear in the step. This is how far the slope of `a` lies above
/// that line's value at a step of zero.
fn excess<F: ArgminFloat>(a: Sample<F>, b: Sample<F>) -> F {
    (b.slope - a.slope) * (a.step / (b.step - a.step))
}

/// Extends the chords' slopes to a step of zero, by Neville's recursion.
fn extrapolate<F: ArgminFloat>(samples: &[Sample<F>]) -> F {
    let [mut first, .., mut last] = *samples else {
        return samples[0].slope;
    };
    first.slope = extrapolate(&samples[..samples.len() - 1]);
    last.slope = extrapolate(&samples[1..]);
    first.slope - excess(first, last)
}

impl<F: ArgminFloat> Stencil<F> {
    /// The size of the linear term at `step`.
    pub fn rise(&self) -> F {
        (self.slope * self.step).abs()
    }

    /// Whether the three costs are equal.
    pub fn is_flat(&self) -> bool {
        self.slope.is_zero() && self.bend.is_zero()
    }

    /// What rounding and noise may add to the slope.
    pub fn rounding_error(&self) -> F {
        // The one-sided weights (3, 4, 1)/2 sum to four times the central ones, (1, 1)/2.
        let weight = narrow::<F>(if self.one_sided { 4.0 } else { 1.0 });
        weight * self.noise / self.step
    }
}

/// The rounding error of a difference between `costs`.
///
/// It is at least ε times their size. Cancellation, as in `exp(x) − 1`, makes it larger, and shows
/// as zeros at the end of every cost's mantissa.
pub(super) fn rounding<F: ArgminFloat>(costs: &[F]) -> F {
    let size = costs.iter().fold(F::zero(), |size, c| size.max(c.abs()));
    let last_bit = |cost: &F| {
        let mantissa = cost.integer_decode().0;
        let odd_part = F::from_u64(mantissa.checked_shr(mantissa.trailing_zeros())?)?;
        (!cost.is_zero()).then(|| cost.abs() / odd_part)
    };
    // One value, however often repeated, may be round by design.
    let varied = costs.windows(2).any(|pair| pair[0] != pair[1]);
    let grain = costs.iter().filter_map(last_bit).reduce(F::min);
    (F::epsilon() * size).max(grain.filter(|_| varied).unwrap_or_else(F::zero))
}
