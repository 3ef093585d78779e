//! Tells a rough cost from a smooth one that is no parabola, by how it leaves its parabola.
//!
//! Over `t` standard errors the *departure* is `e(t) = rise(t) − 1`, taken at `t = 1, ½, ¼, …`. A smooth
//! cost has `e(t) ≈ c·t²`, so its departure dies away steadily. Each test here is a way to break that law.

use crate::differences::SIGNAL_TO_NOISE;

/// The number of lengths. Over the shortest, a model that the data determine at all is a parabola.
const RUNGS: i32 = 8;
/// A departure that levels off above this would make the errors wrong by about 10% or more.
const LEVELLING: f64 = 0.2;
/// At twice the length, a smooth cost's departure is four times as large. Any is this much larger.
const SMOOTH_GROWTH: f64 = 2.0;
/// A departure matters above this, for it may be larger between the rungs.
const SIGNIFICANT: f64 = 0.1;
/// A change of less than this between two rungs is none.
const RESOLUTION: f64 = 0.03;
/// A departure that is still growing beyond this is the cost's own shape, such as an exponential's.
const EXPLOSIVE: f64 = 8.0;

/// The departures, from the longest step down.
pub(super) struct Ladder(Vec<f64>);

impl Ladder {
    /// Goes down as far as the `noise` allows, which is a share of the rise over a standard error.
    pub fn measure(mut rise_at: impl FnMut(f64) -> f64, noise: f64) -> Self {
        let lengths = (0..RUNGS).map(|k| 0.5_f64.powi(k));
        let lengths = lengths.filter(|t| t * t * RESOLUTION > SIGNAL_TO_NOISE * noise);
        Self(lengths.map(|t| rise_at(t) - 1.0).collect())
    }

    /// Whether the cost turns into another, steeper parabola.
    pub fn levels_off(&self) -> bool {
        matches!(self.0[..], [whole, half, ..] if half > LEVELLING && whole < SMOOTH_GROWTH * half)
    }

    /// Whether a departure that matters both grows and shrinks on its way down.
    pub fn wavers(&self) -> bool {
        let changes = || self.0.windows(2).map(|pair| pair[0] - pair[1]);
        let turns = changes().any(|it| it > RESOLUTION) && changes().any(|it| it < -RESOLUTION);
        turns && self.matters()
    }

    /// Whether it is still there at the foot of a whole ladder, as on a kink.
    pub fn never_settles(&self) -> bool {
        let foot = self.0.get(RUNGS as usize - 1);
        foot.is_some_and(|it| it.abs() > SIGNIFICANT) && self.matters()
    }

    fn matters(&self) -> bool {
        let [whole, half, ..] = self.0[..] else {
            return false;
        };
        let explodes = whole > EXPLOSIVE && whole > SMOOTH_GROWTH * half;
        whole.abs().max(half.abs()) > SIGNIFICANT && !explodes
    }
}

#[cfg(test)]
mod tests {
    use super::Ladder;

    /// Which tests fire on an even `cost` whose curvature is 1 over the shortest steps.
    fn faults(cost: fn(f64) -> f64) -> [bool; 3] {
        let ladder = Ladder::measure(|t| 2.0 * (cost(t) - cost(0.0)) / (t * t), 1e-16);
        [ladder.levels_off(), ladder.wavers(), ladder.never_settles()]
    }

    #[test]
    fn smooth_costs_pass_however_far_from_a_parabola() {
        assert_eq!(faults(|t| 0.5 * t * t + 3.0 * t.powi(4)), [false; 3]);
        assert_eq!(faults(|t| (20.0 * t).cosh() / 400.0), [false; 3]);
        assert_eq!(faults(|t| (50.0 * t * t).ln_1p() / 100.0), [false; 3]);
    }

    #[test]
    fn each_kind_of_roughness_has_its_test() {
        let stiffening = |t: f64| 0.5 * (t * t + (t - 0.01).max(0.0).powi(2));
        assert_eq!(faults(stiffening), [true, false, false]);
        let stepped = |t: f64| 0.5 * t * t - if t > 0.2 { 0.02 } else { 0.0 };
        assert_eq!(faults(stepped), [false, true, false]);
        assert_eq!(faults(|t| 1e-3 * (t.hypot(1e-3))), [false, false, true]);
    }
}
