//! The start of a run as the scale of "small" and "far", and the two falls that have no end by it.
//!
//! ```text
//! a runaway:  the cost falls over a step of 1e20·‖x₀‖, or is about to overflow
//! a pole:     it falls by much over a step under ε·‖x₀‖, and ‖g‖ > 1e20·‖g₀‖
//! ```

use argmin::core::ArgminFloat;

use super::{Advice, Outcome, Stop};
use crate::objective::domain::Domain;
use crate::vector::array::Array;
use crate::vector::secant::Secant;
use crate::vector::{self, Vector, epsilon, wide};

/// A step this many times longer than the start point has left every sensible range, and so has a
/// gradient this many times larger than the first.
const RUNAWAY: f64 = 1e20;
/// A cost below minus the largest float to this power is about to overflow.
const RUNAWAY_COST_EXPONENT: f64 = 0.95;
/// At a pole each step gains at least this share of the whole decrease, however short it is.
const POLE_GAIN: f64 = 1e-4;

/// The start of a run, which sets the scale of "small" and "far".
#[derive(Clone, Copy, Debug)]
pub(crate) struct Start {
    pub cost: f64,
    /// `‖g₀‖∞`.
    pub gradient: f64,
    /// `‖x₀‖₂`.
    pub size: f64,
}

impl Start {
    /// The norm of the start point or of the current one, whichever is larger.
    pub fn extent(&self, secant: &Secant) -> f64 {
        self.size.max(secant.point_norm)
    }

    /// Whether a step is too short to matter, even to a variable ε times the size of the others.
    /// Towards a kink at zero, steps and costs would shrink until they underflow.
    pub fn is_negligible<F: ArgminFloat>(&self, secant: &Secant) -> bool {
        secant.step_norm < epsilon::<F>().powi(2) * self.extent(secant)
    }

    /// Whether the step between two `points`, from the cost `before` to `after`, shows that the cost
    /// falls without end within the `domain`.
    #[inline(always)]
    pub fn test_fall<P: Vector<F>, F: ArgminFloat>(
        &self,
        (secant, lowest_gradient): (&Secant, f64),
        [before, after]: [f64; 2],
        (domain, [x0, x]): (&Domain<P>, [&P; 2]),
    ) -> Option<Advice> {
        let (step, longest) = (secant.step_norm, RUNAWAY * self.size.max(1.0));
        let deepest = -wide(F::max_value()).powf(RUNAWAY_COST_EXPONENT);
        if after < before && (step > longest || after < deepest) {
            let is_open =
                secant.point_norm <= vector::norm(x0) || domain.is_open_towards(&x.sub(x0));
            let measured = format_args!(
                "a step of length {step:.2e} (limit {longest:.2e}) lowered it to {after:.2e} \
                 (limit {deepest:.2e})"
            );
            return is_open.then(|| Advice::End(Stop::new(Outcome::Unbounded, measured)));
        }
        // Bounds can make the first projected gradient tiny beside every true one.
        let is_pole = secant.gradient_norm > RUNAWAY * self.gradient.max(lowest_gradient)
            && step < epsilon::<F>() * self.extent(secant)
            && before - after > POLE_GAIN * (self.cost - after).abs();
        (is_pole && reaches_zero(domain, [x0, x])).then(|| {
            let measured = format_args!(
                "it falls into a pole, where a step of {step:.2e} lowered it to {after:.2e}"
            );
            Advice::SuspectPole(Stop::new(Outcome::Unbounded, measured))
        })
    }

    /// A minimum far below the start's scale looks like a pole at `x`. Only the cost at this point can
    /// tell, which has the variables that are closing in on zero far nearer to it.
    #[cold]
    pub fn deeper_into_pole<P: Vector<F>, F: ArgminFloat>(&self, x: &P, domain: &Domain<P>) -> P {
        let (array, depth) = (Array::of(x), wide(F::min_positive_value()).cbrt());
        let is_far = array.abs().exceeds(epsilon::<F>().sqrt() * self.size);
        let mut deeper = (array * is_far.max(depth)).to_vector(x).into_owned();
        domain.clamp(&mut deeper);
        deeper
    }
}

/// Only near zero can a step be so short, so a pole lies there. This tells whether the variables
/// that are closing in on zero can get there, or a bound stops them first.
#[cold]
fn reaches_zero<P: Vector<F>, F: ArgminFloat>(domain: &Domain<P>, [x0, x]: [&P; 2]) -> bool {
    // The last step may have gone either way.
    [POLE_GAIN, -POLE_GAIN].into_iter().all(|share| {
        let mut beyond = x.sub(x0);
        vector::blend(share.recip(), &mut beyond, 1.0, x);
        let mut inside = beyond.clone();
        domain.clamp(&mut inside);
        vector::dot(&vector::unit(&beyond.sub(&inside)).0, &inside) == 0.0
    })
}
