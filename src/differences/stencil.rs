//! The parabola through three costs, and the rule that sets its `length` h.
//!
//! ```text
//! slope             = (φ(h) − φ(−h)) / 2h
//! second_difference = φ(h) − 2·φ(0) + φ(−h)
//! ```
//!
//! The second difference grows as `h²`. So `h ← h·√(aim·noise / second_difference)` brings it to the
//! `aim`, and bisection takes over where the cost is no parabola.

use std::ops::RangeInclusive;

use super::{SIGNAL_TO_NOISE, Section};
use crate::vector::Precision;

/// The shares of the aim that a stencil settles for: so wide that a remembered length mostly serves.
const FIRM: RangeInclusive<f64> = 0.1..=100.0;
/// A stencil grows by at most this at once, so that it cannot leap from the noise to a distant wall.
const GROWTH: f64 = 30.0;
/// Ends every resizing. At full growth it spans 35 decades.
pub(super) const MAX_RESIZINGS: usize = 24;
/// A few samples may show this many times less noise than there is.
const UNDERESTIMATE: f64 = 4.0;
/// Lengths within this ratio, of which one is too short and one too long, have a jump between them.
const CLOSED: f64 = 1.5;

impl Precision {
    /// The second difference to aim for, over the noise. It leaves the curvature a quarter of the
    /// digits, about 1e4 in `f64`.
    pub fn aim(self) -> f64 {
        self.aim_within(f64::INFINITY)
    }

    /// The same for a cost whose shape spans only `range` times its noise. At the cube root of that,
    /// a slope has as much error from the shape as from the noise.
    pub(super) fn aim_within(self, range: f64) -> f64 {
        let aim = self.quarter_digits().min(range.cbrt());
        // Even the least firm stencil must be clear of the noise.
        aim.max(SIGNAL_TO_NOISE / FIRM.start())
    }

    /// The step for a variable and a cost of size 1, which balances errors of `h²/6` and `ε/h`.
    pub fn unit_step(self) -> f64 {
        (3.0 * self.epsilon).cbrt()
    }
}

/// What the cost told a stencil.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(
    feature = "serde1",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename = "Answer")
)]
pub(crate) enum Response {
    /// Its curvature.
    Firm,
    /// That it is level as far as the reach.
    Level,
    /// Neither, as on a steady slope, at a jump or among NaNs. No claim may rest on it.
    Unclear,
}

/// The model `cost + slope·t + ½·second_difference·(t/length)²`.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Stencil {
    pub length: f64,
    /// NaN if the domain has no room for the stencil on either side.
    pub slope: f64,
    #[cfg_attr(feature = "serde1", serde(rename = "bend"))]
    pub second_difference: f64,
    pub is_one_sided: bool,
    #[cfg_attr(feature = "serde1", serde(rename = "answer"))]
    pub response: Response,
}

impl Stencil {
    /// The size of the first difference.
    pub fn first_difference(&self) -> f64 {
        (self.slope * self.length).abs()
    }

    /// The sum of the two differences' sizes. It is 0 if the three costs are equal.
    pub fn change(&self) -> f64 {
        self.first_difference() + self.second_difference.abs()
    }

    /// `1/√|curvature|`, if that was measured.
    pub fn width(&self) -> Option<f64> {
        (self.response == Response::Firm).then(|| self.length / self.second_difference.abs().sqrt())
    }

    /// Whether the slope contradicts that of a `shorter` stencil. Unless the cost has an inflection
    /// between the points, a first difference errs by at most half the second.
    fn strays_from(&self, shorter: &Self, noise: f64) -> bool {
        let gap = (self.slope - shorter.slope).abs() - shorter.slope_noise(UNDERESTIMATE * noise);
        gap * self.length > 0.5 * self.second_difference.abs()
    }

    /// What `noise` in the costs may add to the slope.
    pub fn slope_noise(&self, noise: f64) -> f64 {
        // The one-sided weights, (3, 4, 1)/2, sum to four times the central ones.
        noise / self.length * if self.is_one_sided { 4.0 } else { 1.0 }
    }
}

impl Section<'_> {
    /// Takes the costs at `±length`, or two on one side if the other is outside the domain.
    pub fn stencil(&mut self, length: f64) -> Stencil {
        let length = length.max(self.shortest()).min(self.longest());
        let (ahead, behind) = (self.chord(length), self.chord(-length));
        let ((near, first), (far, second)) = match (ahead.1.is_nan(), behind.1.is_nan()) {
            (false, true) => (ahead, self.chord(2.0 * length)),
            (true, false) => (behind, self.chord(-2.0 * length)),
            _ => (ahead, behind),
        };
        // A parabola's chords have slopes that are linear in the step.
        let over = |step: f64| (second - first) * (step / (far - near));
        Stencil {
            length,
            slope: first - over(near),
            second_difference: 2.0 * over(length) * length,
            is_one_sided: ahead.1.is_nan() != behind.1.is_nan(),
            response: Response::Unclear,
        }
    }

    /// A stencil in proportion to the origin. If that drowns in `noise`, the variable is most often
    /// one of size 1 that happens to be near zero, unless it is near an edge of the domain.
    pub fn first_stencil(&mut self, noise: f64) -> Stencil {
        let (size, unit) = (self.precision.size(self.origin), self.precision.unit_step());
        let own = self.stencil(unit * size);
        let noise = noise.max(self.rounding(own.change()));
        if GROWTH * size < 1.0 && self.is_too_short(&own, noise) {
            let guess = self.stencil(unit);
            let has_room = !guess.is_one_sided || size < self.precision.epsilon;
            if has_room && !guess.slope.is_nan() && !guess.strays_from(&own, noise) {
                return guess;
            }
        }
        own
    }

    /// The chord to the further bound, if the bounds leave no room for a stencil.
    pub fn cramped(&mut self) -> Option<Stencil> {
        let (length, step) = (self.shortest(), self.room());
        (step.abs() < 3.0 * length).then(|| Stencil {
            length,
            slope: if step == 0.0 { 0.0 } else { self.chord(step).1 },
            second_difference: 0.0,
            is_one_sided: false,
            response: Response::Level,
        })
    }

    /// Resizes `stencil` until its second difference is about `aim` times the `noise`. If no length
    /// gives that, it returns the longest that was too short, or else the last that had a slope.
    pub fn fit(&mut self, mut stencil: Stencil, noise: f64) -> Stencil {
        stencil.response = Response::Unclear;
        let (mut short, mut long, mut last) = (None::<Stencil>, f64::INFINITY, stencil);
        for _ in 0..MAX_RESIZINGS {
            let share = match short {
                Some(short) if stencil.strays_from(&short, noise) => f64::NAN,
                _ => self.share(&stencil, noise),
            };
            if FIRM.contains(&share) {
                if stencil.second_difference.abs() >= FIRM.start() * self.aim * noise {
                    stencil.response = Response::Firm;
                }
                return stencil;
            } else if share < *FIRM.start() {
                if stencil.length >= self.longest()
                    && stencil.first_difference() < SIGNAL_TO_NOISE * noise
                {
                    stencil.response = Response::Level;
                }
                short = Some(stencil);
            } else {
                long = stencil.length;
                last = if share.is_nan() { last } else { stencil };
            }

            let floor = short.map_or(self.shortest(), |short| short.length);
            if floor >= self.longest() || long < CLOSED * floor {
                break;
            }
            let factor = match share.is_finite() {
                true => share.sqrt().recip().min(GROWTH),
                false => GROWTH.recip(),
            };
            let length = factor * stencil.length;
            stencil = self.stencil(
                match short.is_some() && !(floor < length && length < long) {
                    true => floor.sqrt() * long.sqrt(),
                    false => length,
                },
            );
        }
        short.unwrap_or(last)
    }

    /// The stencil's second difference, as a share of the aim. It counts as at least `first²/size`,
    /// for a cost of the size whose rounding is `noise`: a slope that clear needs no longer step.
    pub fn share(&self, stencil: &Stencil, noise: f64) -> f64 {
        let (second, first) = (
            stencil.second_difference.abs() / noise,
            stencil.first_difference() / noise,
        );
        second.max(self.precision.epsilon * first * first) / self.aim
    }

    pub(super) fn is_too_short(&self, stencil: &Stencil, noise: f64) -> bool {
        self.share(stencil, noise) < *FIRM.start()
    }

    /// The least length whose points rounding keeps apart.
    fn shortest(&self) -> f64 {
        (2.0 * self.precision.epsilon * self.origin.abs()).max(self.precision.smallest)
    }

    /// The reach, or what leaves room for two steps towards the further bound.
    fn longest(&self) -> f64 {
        self.reach.min(self.room().abs() / 3.0)
    }

    /// The step to the further bound.
    pub(super) fn room(&self) -> f64 {
        let [below, above] = self.bounds.map(|end| end - self.origin);
        if above < -below { below } else { above }
    }
}
