//! The slope at a point of which nothing is known: neither a step nor the noise.
//!
//! The first stencil has the textbook's length, `(3ε)^⅓·|x|`, or `√(3ε)·|x|` for a forward difference,
//! and mostly serves. Where it is in doubt, one more cost shows its truncation error `h²·f‴/6`, which is
//! then subtracted. Only if that is large is the noise measured and the stencil fitted to it.

use super::{Section, Stencil};

/// A first difference of fewer second differences than this may be mostly noise, or so near a
/// minimum that its truncation error would move the answer.
const DOUBTFUL: f64 = 300.0;
/// So may one that changes the cost by this share: an odd function has no second difference to show.
const STEEP: f64 = 0.01;
/// A smooth cost has a cubic term of about `ε^⅓` second differences. One above `ε^0.2` is rough.
const ROUGH_EXPONENT: f64 = 0.2;
/// A stencil's length over the spacing at which noise is measured.
const SPACINGS: f64 = 100.0;
/// A flat stencil grows by this.
const FLAT_GROWTH: f64 = 100.0;
/// The correction for the cubic term affords a longer stencil, whose aim is this much higher.
const CORRECTED_AIM: f64 = 30.0;

/// The difference to begin with.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Formula {
    Forward,
    Central,
}

impl Section<'_> {
    /// The slope at the origin. It is NaN if that or its cost is not finite.
    pub fn slope(&mut self, formula: Formula) -> f64 {
        if !(self.cost.is_finite() && self.origin.is_finite()) {
            return f64::NAN;
        }
        match (self.cramped(), formula) {
            (Some(chord), _) => chord.slope,
            (None, Formula::Forward) => self.forward_slope(),
            (None, Formula::Central) => self.central_slope(),
        }
    }

    /// The step of a forward difference for a variable of this `size`. At the upper bound it goes back.
    pub(super) fn forward_step(&self, size: f64) -> f64 {
        // √ε alone is a power of two, which would make round costs that pass for coarse ones.
        let step = (3.0 * self.precision.epsilon).sqrt() * size;
        let has_room = self.origin + step <= self.bounds[1];
        if has_room { step } else { -step }
    }

    /// The slope from one more cost, or the central one if that keeps under a quarter of the digits.
    fn forward_slope(&mut self) -> f64 {
        let (epsilon, size) = (self.precision.epsilon, self.precision.size(self.origin));
        let (step, slope) = self.chord(self.forward_step(size));
        let (rise, small) = ((slope * step).abs(), epsilon.powf(0.25));
        let is_short = size == self.origin.abs() || rise < small * self.cost.abs();
        match is_short && small * rise > self.rounding(rise) {
            true => slope,
            false => self.central_slope(),
        }
    }

    /// The slope from two more costs, or from as many as noise or a nearby minimum call for.
    fn central_slope(&mut self) -> f64 {
        let first = self.first_stencil(0.0);
        if first.change() == 0.0 {
            return self.measured_slope(first).0;
        }
        let noise = self.rounding(first.change());
        let is_drowned = self.is_too_short(&first, noise) && !self.is_steep(&first);
        let stencil = match is_drowned || first.slope.is_nan() {
            true => self.fit(first, noise),
            false => first,
        };
        if is_drowned && self.is_too_short(&stencil, noise) {
            return self.measured_slope(stencil).0;
        }

        // The correction fades in, so that the slope has no jump for a solver to difference.
        let weight = match stencil.is_one_sided || self.is_steep(&stencil) {
            true => 1.0,
            false => (2.0
                - 2.0 * stencil.first_difference() / (DOUBTFUL * stencil.second_difference.abs()))
            .min(1.0),
        };
        if weight <= 0.0 || stencil.slope.is_nan() {
            return stencil.slope;
        }
        let (error, roughness) = self.truncation(&stencil, noise);
        let smooth = stencil.second_difference.abs() * self.precision.epsilon.powf(ROUGH_EXPONENT);
        if roughness > (smooth / stencil.length).max(stencil.slope_noise(noise)) {
            return self.measured_slope(stencil).0;
        }
        // A rise within the cost's last bit is no evidence of a slope, and a solver would chase it.
        let slope = stencil.slope - weight * error;
        let is_felt = slope.abs() * stencil.length > self.precision.rounding(self.cost, 0.0);
        if is_felt { slope } else { 0.0 }
    }

    /// The slope from a stencil that is fitted to the measured noise, and an estimate of its error.
    pub fn measured_slope(&mut self, mut stencil: Stencil) -> (f64, f64) {
        if stencil.change() == 0.0 && !self.find_stair(&mut stencil) {
            return (0.0, stencil.slope_noise(self.rounding(0.0)));
        }
        let spacing = (stencil.length / SPACINGS).copysign(self.room());
        let noise = match self.noise(spacing) {
            0.0 => self.precision.epsilon * stencil.change(),
            noise => noise,
        };
        let noise =
            (noise.max(self.precision.rounding(self.cost, 0.0))).max(self.precision.smallest);
        if !self.is_too_short(&stencil, noise) {
            self.aim *= CORRECTED_AIM;
        }
        let stencil = self.fit(stencil, noise);
        let (error, roughness) = self.truncation(&stencil, noise);
        (
            stencil.slope - error,
            roughness + stencil.slope_noise(noise),
        )
    }

    /// Lengthens a flat `stencil` until the cost changes, and tells whether it is flat there too, as
    /// a rounded cost is. If not, the origin lies on a plateau.
    fn find_stair(&mut self, stencil: &mut Stencil) -> bool {
        while FLAT_GROWTH * stencil.length < self.reach {
            let length = FLAT_GROWTH * stencil.length;
            let samples = [length, -length].map(|step| self.sample(step));
            if let Some(&(step, change)) = samples.iter().find(|sample| sample.1.abs() > 0.0) {
                let is_stair = self.sample(step * (1.0 - self.precision.unit_step())).1 == change;
                *stencil = if is_stair {
                    self.stencil(length)
                } else {
                    *stencil
                };
                return is_stair;
            } else if samples.iter().all(|sample| sample.1.is_nan()) {
                break;
            }
            stencil.length = length;
        }
        false
    }

    /// The error of the stencil's slope, and the size of what its parabola misses. They come from a
    /// cubic through one more cost or, if that differs much, a quartic through two.
    fn truncation(&mut self, stencil: &Stencil, noise: f64) -> (f64, f64) {
        let h = stencil.length;
        let ordinary =
            (stencil.second_difference.abs() * self.precision.unit_step()).max(noise) / h;
        let mut cubic: Option<(f64, f64)> = None;
        // Three steps out, a cost adds a quarter to the slope's noise; two steps out, two thirds.
        for multiple in [3.0, -3.0, 4.0, -4.0] {
            let (step, chord) = self.chord(multiple * h);
            let t = step / h;
            let [a, b] = if stencil.is_one_sided {
                [t.signum(), 2.0 * t.signum()]
            } else {
                [1.0, -1.0]
            };
            let miss = stencil.slope + 0.5 * t * stencil.second_difference / h - chord;
            let error = miss * a * b / ((t - a) * (t - b));
            match cubic {
                _ if error.is_nan() => {}
                None if error.abs() <= ordinary => return (error, error.abs()),
                None => cubic = Some((t, error)),
                Some((s, first)) => {
                    return (
                        (first * t - error * s) / (t - s),
                        first.abs().max(error.abs()),
                    );
                }
            }
        }
        cubic.map_or((0.0, 0.0), |(_, error)| (error, error.abs()))
    }

    fn is_steep(&self, stencil: &Stencil) -> bool {
        stencil.change() > STEEP * self.cost.abs()
    }
}
