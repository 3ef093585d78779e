//! The parabola through three costs along one variable, and how far rounding lets it be trusted.

use crate::vector::narrow;
use argmin::core::{ArgminFloat, CostFunction, Error};
use std::ops::IndexMut;

/// The cost as a function of one variable, with the others held still.
pub(super) struct Axis<'a, F> {
    /// The variable's value.
    pub x: F,
    /// The cost there.
    pub cost: F,
    cost_at: &'a mut dyn FnMut(F) -> Result<F, Error>,
}

/// Calls `visit` with the index and the axis of each variable of `point`, whose cost is `cost`.
pub(super) fn for_each_axis<O, P, F>(
    problem: &O,
    point: &P,
    cost: F,
    mut visit: impl FnMut(usize, &mut Axis<F>) -> Result<(), Error>,
) -> Result<(), Error>
where
    O: CostFunction<Param = P, Output = F>,
    P: Clone + IndexMut<usize, Output = F>,
    for<'a> &'a P: IntoIterator,
    F: ArgminFloat,
{
    let mut moved = point.clone();
    for i in 0..point.into_iter().count() {
        let x = point[i];
        let cost_at = &mut |value| {
            moved[i] = value;
            problem.cost(&moved)
        };
        visit(i, &mut Axis { x, cost, cost_at })?;
        moved[i] = x;
    }
    Ok(())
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
    /// The rounding error of a difference of costs.
    pub noise: F,
    pub one_sided: bool,
}

impl<F: ArgminFloat> Axis<'_, F> {
    /// Evaluates the cost `step` away, unless the variable overflows or stays put.
    pub fn sample(&mut self, step: F) -> Result<Sample<F>, Error> {
        let moved = self.x + step;
        let step = moved - self.x;
        let cost = if step.is_finite() && !step.is_zero() {
            (self.cost_at)(moved)?
        } else {
            F::nan()
        };
        let slope = (cost - self.cost) / step;
        Ok(Sample { step, cost, slope })
    }

    /// Samples at `±step`, or twice on one side if the other is outside the domain.
    pub fn stencil(&mut self, step: F) -> Result<Stencil<F>, Error> {
        let (ahead, behind) = (self.sample(step)?, self.sample(-step)?);
        let (a, b) = match (ahead.cost.is_finite(), behind.cost.is_finite()) {
            (true, false) => (ahead, self.sample(step + step)?),
            (false, true) => (behind, self.sample(-step - step)?),
            _ => (ahead, behind),
        };
        // A parabola's chords have slopes linear in the step: extend that line to a step of zero.
        let excess = (b.slope - a.slope) * (a.step / (b.step - a.step));
        Ok(Stencil {
            step,
            slope: a.slope - excess,
            bend: (excess * step).abs(),
            noise: noise(&[self.cost, a.cost, b.cost]),
            one_sided: ahead.cost.is_finite() != behind.cost.is_finite(),
        })
    }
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

    /// What rounding may add to the slope.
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
pub(super) fn noise<F: ArgminFloat>(costs: &[F]) -> F {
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
