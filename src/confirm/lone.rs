//! Tries the variables one at a time, for those that the cost does not feel, and then all together.
//!
//! Such a variable may have run off onto a plateau. Or it may still be so small, beside the size
//! that it ought to have, that doubling it gains nothing. A measured direction is too inexact to
//! follow far enough to tell, but a variable's own axis is exact.

use argmin::core::{ArgminFloat, CostFunction, Error};

use super::ROUNDINGS;
use super::rays::{DISTANCES, Rays};
use crate::objective::CALLS_PER_POINT;
use crate::vector::elementwise::one_if_positive;
use crate::vector::{self, Vector, dot, epsilon, max_norm, multiply, norm};

/// This many variables are tried, at a call each.
const MAX_VARIABLES: usize = 12;
/// The point itself, at this length, tells apart the variables whose shares are equal.
const TIE_BREAK: f64 = 0.01;
/// All the variables shrink by this share to look for a lower point, as they double to look outward.
const INWARD: f64 = 0.5;

/// A slope is followed while it keeps this share of its steepness. Even that of `ln x` halves.
const STEADY: f64 = 0.75;
/// Each leap along it is this many times the last,
const LEAP: f64 = 100.0;
/// which covers units that differ by 1e30.
const MAX_LEAPS: usize = 16;

impl<O, P, F> Rays<'_, '_, O, P>
where
    O: CostFunction<Param = P, Output = F>,
    P: Vector<F>,
    F: ArgminFloat,
{
    /// Tries the variables with the largest `shares` of a flat direction. If one has run off, it
    /// returns a vector that is zero in all the others.
    pub fn try_lone_variables(
        &mut self,
        shares: &P,
        sizes: &P,
        gradient: &P,
    ) -> Result<Option<P>, Error> {
        let mut ranks = vector::magnitudes(&vector::unit(self.x).0);
        vector::blend(TIE_BREAK, &mut ranks, 1.0, &vector::magnitudes(shares));
        for _ in 0..MAX_VARIABLES.min(self.objective.dimension) {
            let others = one_if_positive(&vector::filled(&ranks, max_norm(&ranks)).sub(&ranks));
            multiply(&mut ranks, &others);
            let [part, axis] = [self.x, sizes].map(|v| v.sub(&v.mul(&others)));
            if self.lower.is_some() || norm(&axis) == 0.0 {
                continue;
            }
            let slope = dot(gradient, &axis);
            let rise = self.rise(&axis, DISTANCES[0].copysign(-slope))?;
            if rise > self.rounding.max(self.cost - self.ceiling) {
                continue;
            }
            self.follow_slope(&axis, slope)?;
            if self.has_run_off(&part)? {
                return Ok(Some(part));
            }
        }
        Ok(None)
    }

    /// Whether all the variables have run off in proportion. Where several directions are flat, the
    /// measured one is a mix, which can miss the only one of them that is straight.
    pub fn try_all_variables(&mut self) -> Result<bool, Error> {
        let x = self.x;
        self.rise(x, -INWARD)?;
        self.has_run_off(x)
    }

    /// Whether this exact `part` of `x` has run off, unless a lower point is known already.
    fn has_run_off(&mut self, part: &P) -> Result<bool, Error> {
        if self.lower.is_none()
            && let Some(fall) = self.outward_fall(part)?
        {
            return self.is_asymptote(part, fall, ROUNDINGS * epsilon::<F>());
        }
        Ok(false)
    }

    /// Leaps down `axis` while its `slope` stays steady, and tries the cost where that ends.
    fn follow_slope(&mut self, axis: &P, slope: f64) -> Result<(), Error> {
        let (mut distance, mut leaps) = (-slope.signum(), 0);
        while slope != 0.0 && leaps < MAX_LEAPS && self.objective.allowance() >= CALLS_PER_POINT {
            let gradient = self.objective.gradient(&self.point_at(axis, distance))?;
            if dot(&gradient, axis) / slope >= STEADY {
                (distance, leaps) = (LEAP * distance, leaps + 1);
            } else {
                break;
            }
        }
        if leaps > 0 {
            self.rise(axis, distance / LEAP)?;
            self.rise(axis, distance)?;
        }
        Ok(())
    }
}
