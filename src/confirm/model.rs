//! A quadratic model of the cost, and Newton's step on it, by conjugate gradients on measured
//! products. All vectors are in the scaled variables of `probe.rs`.

use argmin::core::{ArgminFloat, CostFunction, Error};

use super::probe::{LENGTH_EXPONENTS, Probe};
use crate::vector::{self, Vector, blend, dot, epsilon, norm};

/// Up to this many variables, the model spans them all, whatever the gradient is.
const EXHAUSTIVE_UP_TO: usize = 12;
/// Up to this many, it keeps its directions, and makes each new one conjugate to all of them. That
/// takes 2n vectors, and resolves condition numbers up to 1/ε.
const STORED_UP_TO: usize = 512;
/// With more variables it may take this many directions, or more in a long run:
const MIN_EFFORT: u64 = 20;
/// one for each so many calls that the run has made.
const CALLS_PER_DIRECTION: u64 = 6;
/// The gradient is explained once what is left of it is this share of its noise.
const EXPLAINED: f64 = 1.0;
/// A change of gradient this many times the noise measures a curvature.
const CLEAR: f64 = 30.0;
/// So do two probes of different lengths that agree within this share.
const AGREEMENT: f64 = 0.25;
/// A curvature that grows by this with the probe's length belongs to a higher power.
const HIGHER_POWER: f64 = 30.0;

/// Jitter under `ε^0.75` of the stiffest curvature is the rounding of a long sum. A kink's is √ε.
const ROUNDING_EXPONENT: f64 = 0.75;

/// What the probes found.
pub(super) struct Model<P> {
    /// Newton's step, with each curvature taken by its magnitude; `None` while it is zero.
    pub step: Option<P>,
    /// The decrease of cost that it predicts.
    pub decrease: f64,
    /// The largest and the least positive curvature.
    pub stiffest: f64,
    pub softest: f64,
    /// The norms of the gradient and of its noise.
    pub gradient_norm: f64,
    pub noise: f64,
    /// A direction whose curvature is negative or could not be measured.
    pub doubtful: Option<P>,
    /// The most negative curvature, or zero.
    pub most_negative: f64,
    /// Whether some slope shows no sign of ending, as on the side of a kink.
    pub has_endless_slope: bool,
    /// Whether the gradient jumps, as at a kink, or is not finite nearby.
    pub is_rough: bool,
    /// Whether the variables are so few that it spans them all.
    pub is_exhaustive: bool,
    /// Whether it kept its directions.
    pub is_stored: bool,
    /// Whether the directions ran out before the gradient was explained.
    pub is_truncated: bool,
}

/// A unit direction `u`, and what a probe measured along it.
struct Axis<P> {
    u: P,
    /// `H·u`.
    product: P,
    /// `uᵀH·u`.
    curvature: f64,
    /// The largest change of slope that a probe met.
    signal: f64,
    /// Whether the curvature stands clear of the noise.
    is_measured: bool,
}

/// What the model is built for.
pub(super) struct Request<'a, P> {
    pub gradient: &'a P,
    /// A slope under this is too small to matter.
    pub harmless_slope: f64,
    /// Whether the run has not moved, so that nothing speaks against a saddle point.
    pub is_start: bool,
}

struct Builder<'p, 'a, 'o, O, P: Clone> {
    probe: &'p mut Probe<'a, 'o, O, P>,
    model: Model<P>,
    /// The directions so far, which are conjugate to each other.
    axes: Vec<Axis<P>>,
    /// The index of the probe length to start with.
    first_length: usize,
}

impl<P> Model<P> {
    pub fn measure<O, F>(probe: &mut Probe<O, P>, request: &Request<P>) -> Result<Self, Error>
    where
        O: CostFunction<Param = P, Output = F>,
        P: Vector<F>,
        F: ArgminFloat,
    {
        let residual = request.gradient.mul(&probe.sizes);
        let model = Self {
            step: None,
            decrease: 0.0,
            stiffest: probe.own_stiffness,
            softest: f64::INFINITY,
            gradient_norm: norm(&residual),
            noise: 0.0,
            doubtful: None,
            most_negative: 0.0,
            has_endless_slope: false,
            is_rough: false,
            is_exhaustive: false,
            is_stored: probe.objective.dimension <= STORED_UP_TO,
            is_truncated: false,
        };
        let mut builder = Builder {
            probe,
            model,
            axes: Vec::new(),
            first_length: 0,
        };
        builder.explain(residual, request)?;
        Ok(builder.model)
    }
}

impl<O, P, F> Builder<'_, '_, '_, O, P>
where
    O: CostFunction<Param = P, Output = F>,
    P: Vector<F>,
    F: ArgminFloat,
{
    /// Conjugate gradients. `residual` is what the directions so far leave of the gradient.
    fn explain(&mut self, mut residual: P, request: &Request<P>) -> Result<(), Error> {
        let free = match self.probe.objective.domain {
            Some(_) => vector::count_positive(&self.probe.sizes) as usize,
            None => self.probe.objective.dimension,
        };
        let is_stored = self.model.is_stored;
        let effort = MIN_EFFORT.max(self.probe.objective.calls / CALLS_PER_DIRECTION) as usize;
        let most = if is_stored || free == 0 { free } else { effort };
        self.model.is_exhaustive = free <= EXHAUSTIVE_UP_TO;
        let least = match () {
            () if self.model.is_exhaustive => free,
            () if request.is_start && is_stored => MIN_EFFORT as usize,
            () if is_stored => (self.probe.objective.calls / CALLS_PER_DIRECTION).max(2) as usize,
            () => 2,
        };

        let (mut next, mut spares) = (residual.clone(), 0);
        for count in 0..most {
            let mut u = next;
            let left = norm(&residual);
            if left > EXPLAINED * self.model.noise
                || (is_stored && count < least && left > epsilon::<F>().sqrt() * self.model.noise)
            {
                self.conjugate(&mut u);
            } else if count < least
                && let Some(spare) = self.spare_direction(u, &mut spares, free)
            {
                u = spare;
            } else {
                return Ok(());
            }
            let Some(mut axis) = self.measure(u, count == 0)? else {
                self.model.is_rough = true;
                return Ok(());
            };

            let slope = dot(&axis.u, &residual);
            self.descend(&axis, slope, request.harmless_slope);
            if !axis.is_measured {
                // Later directions are to be orthogonal to this one.
                axis.curvature = self
                    .model
                    .stiffest
                    .max(self.model.gradient_norm)
                    .max(1e3 * vector::smallest::<F>());
                axis.product = vector::scaled(axis.curvature, &axis.u);
            }
            blend(1.0, &mut residual, -slope / axis.curvature, &axis.product);
            if is_stored {
                next = residual.clone();
                self.axes.push(axis);
            } else {
                next = axis.u;
                blend(
                    -dot(&axis.product, &residual) / axis.curvature,
                    &mut next,
                    1.0,
                    &residual,
                );
            }
        }
        self.model.is_truncated = !is_stored && norm(&residual) > EXPLAINED * self.model.noise;
        Ok(())
    }

    /// Adds Newton's step along `axis` to the model.
    fn descend(&mut self, axis: &Axis<P>, mut slope: f64, harmless_slope: f64) {
        let (model, curvature) = (&mut self.model, axis.curvature.abs());
        if axis.is_measured && axis.curvature > 0.0 {
            model.softest = model.softest.min(curvature);
        } else if axis.is_measured && axis.curvature < model.most_negative {
            (model.most_negative, model.doubtful) = (axis.curvature, Some(axis.u.clone()));
        }

        if !axis.is_measured {
            // A slope no larger than the gradient's own jitter says nothing of a minimum.
            let jitter = if axis.signal > 0.0 {
                CLEAR * axis.signal
            } else {
                model.noise
            };
            if slope.abs() <= jitter {
                let is_rounding = slope.abs()
                    <= epsilon::<F>().powf(ROUNDING_EXPONENT)
                        * model.stiffest.max(model.gradient_norm);
                model.is_rough |= slope.abs() > harmless_slope && !is_rounding;
                slope = if model.is_rough { slope } else { 0.0 };
            }
            // Of the flat directions, a runaway takes the one that leads away from the origin.
            if model.most_negative == 0.0 {
                let outward = dot(&axis.u, &self.probe.position());
                let weight = outward + epsilon::<F>().sqrt().copysign(outward);
                let flat = model.doubtful.get_or_insert_with(|| axis.u.zero_like());
                blend(1.0, flat, weight, &axis.u);
            }
        }

        // The model is not trusted further than the variables are large.
        let longest = (self.probe.objective.dimension as f64).sqrt();
        if slope != 0.0 {
            let distance = (slope.abs() / curvature).min(longest);
            model.has_endless_slope |= !axis.is_measured && distance == longest;
            let step = model.step.get_or_insert_with(|| axis.u.zero_like());
            blend(1.0, step, -distance.copysign(slope), &axis.u);
            model.decrease += distance * (slope.abs() - 0.5 * curvature * distance);
        }
    }

    /// Measures the curvature along `u`, with the shortest probe that stands clear of the noise.
    fn measure(&mut self, mut u: P, is_first: bool) -> Result<Option<Axis<P>>, Error> {
        let length = norm(&u);
        if !vector::narrow::<F>(length.recip()).is_normal() {
            return Ok(None);
        }
        vector::scale(length.recip(), &mut u);

        let (mut least, mut previous, mut signal) = (0.0, f64::NAN, 0.0_f64);
        for index in self.first_length..LENGTH_EXPONENTS.len() {
            let Some(mut axis) = self.probe_axis(u, index)? else {
                return Ok(None);
            };
            if is_first && index == 0 {
                self.measure_noise(&mut axis)?;
            }
            let curvature = axis.curvature;
            let has_grown = curvature.abs() > HIGHER_POWER * previous.abs() && previous != 0.0;
            let agrees = (curvature - previous).abs() < AGREEMENT * curvature.abs();
            if agrees || (axis.signal > CLEAR * self.model.noise && !has_grown) {
                self.first_length = index - usize::from(agrees);
                self.model.stiffest = self.model.stiffest.max(norm(&axis.product));
                axis.is_measured = true;
                return Ok(Some(axis));
            }

            // The least curvature is the one that noise and higher powers have inflated the least.
            least = if least == 0.0 {
                curvature.abs()
            } else {
                curvature.abs().min(least)
            };
            signal = signal.max(if has_grown { 0.0 } else { axis.signal });
            if has_grown || index + 1 == LENGTH_EXPONENTS.len() {
                (axis.curvature, axis.signal) = (least, signal);
                return Ok(Some(axis));
            }
            (previous, u) = (curvature, axis.u);
        }
        Ok(None)
    }

    /// One probe along the unit vector `u`. The product shows what `u` still has of the earlier
    /// directions, and taking that out is what uncovers a flat direction among stiff ones.
    fn probe_axis(&mut self, mut u: P, index: usize) -> Result<Option<Axis<P>>, Error> {
        let length = probe_length::<F>(index);
        let Some(mut product) = self.probe.product(&u, length)? else {
            return Ok(None);
        };
        for axis in self.axes.iter().filter(|axis| axis.is_measured) {
            let share = dot(&axis.u, &product) / axis.curvature;
            blend(1.0, &mut u, -share, &axis.u);
            blend(1.0, &mut product, -share, &axis.product);
        }
        let to_unit = norm(&u).recip();
        vector::scale(to_unit, &mut u);
        vector::scale(to_unit, &mut product);
        let curvature = dot(&u, &product);
        Ok(curvature.is_finite().then_some(Axis {
            u,
            product,
            curvature,
            signal: length * curvature.abs(),
            is_measured: false,
        }))
    }

    /// Probes the other way too. A smooth gradient changes alike on both sides, so the difference
    /// is noise, or a kink.
    fn measure_noise(&mut self, axis: &mut Axis<P>) -> Result<(), Error> {
        let (length, mut jitter) = (probe_length::<F>(0), 0.0);
        if let Some(mut other) = self.probe.product(&axis.u, -length)? {
            blend(1.0, &mut other, -1.0, &axis.product);
            blend(1.0, &mut axis.product, 0.5, &other);
            (jitter, axis.curvature) = (length * norm(&other), dot(&axis.u, &axis.product));
            axis.signal = length * axis.curvature.abs();
        }
        let rounding = epsilon::<F>() * norm(&axis.product).max(self.model.gradient_norm);
        self.model.noise = jitter.max(rounding);
        Ok(())
    }

    /// Makes `u` conjugate to the stored directions.
    fn conjugate(&self, u: &mut P) {
        *u = vector::unit(u).0;
        for axis in &self.axes {
            let share = dot(&axis.product, u) / axis.curvature;
            blend(1.0, u, -share, &axis.u);
        }
    }

    /// A new direction where the gradient suggests none: away from the origin, then an irregular
    /// one, and then those that Lanczos's method takes from there. `u` is a spare buffer.
    fn spare_direction(&self, mut u: P, spares: &mut usize, free: usize) -> Option<P> {
        /// A candidate can fail by lying among the directions so far.
        const ATTEMPTS: usize = 4;

        for attempt in 0..ATTEMPTS {
            *spares += 1;
            drop(u);
            u = match (*spares, attempt, self.axes.last()) {
                (1, ..) => self.probe.position(),
                (3.., 0, Some(last)) => last.product.clone(),
                (3.., _, _) if free > EXHAUSTIVE_UP_TO => return None,
                (3.., 2, Some(last)) => last.u.mul(&last.u),
                _ => vector::irregular(self.probe.x, *spares),
            };
            if self.probe.objective.domain.is_some() {
                u = u.mul(&vector::elementwise::one_if_positive(&self.probe.sizes));
            }
            self.conjugate(&mut u);
            if norm(&u) > epsilon::<F>().powf(0.25) {
                return Some(u);
            }
        }
        None
    }
}

fn probe_length<F: ArgminFloat>(index: usize) -> f64 {
    epsilon::<F>().powf(LENGTH_EXPONENTS[index])
}
