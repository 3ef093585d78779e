//! Confirms a minimum by curvature, and finds the way on where there is none.
//!
//! A small gradient speaks only of the stiffest direction: on the floor of a valley it passes any
//! test. So a candidate is put to Newton's method. `probe.rs` measures the Hessian, `model.rs`
//! builds the step, and this file reads the answer from it. `survey.rs` looks along what is too flat
//! to measure, with `rays.rs` and `lone.rs`. `schedule.rs` says when all this is worth its calls.

mod lone;
mod model;
mod probe;
mod rays;
mod schedule;
mod survey;

use argmin::core::{ArgminFloat, CostFunction, Error};

use crate::objective::Objective;
use crate::search::resolution;
use crate::vector::storage::index_of_largest;
use crate::vector::{self, Vector, epsilon, max_norm, norm};
use model::{Model, Request};
use probe::{LENGTH_EXPONENTS, Probe};
pub(crate) use schedule::Schedule;
pub(crate) use survey::{Survey, cost_noise};

/// A minimum is confirmed if Newton's step moves no variable by more than `ε^0.45` of its size
/// (1e-7 in `f64`).
const ACCURACY_EXPONENT: f64 = 0.45;
/// A singular minimum, such as that of `x⁴`, cannot be found to better than `ε^0.25`.
const SINGULAR_EXPONENT: f64 = 0.25;
/// A cost that tends to zero has vanished at `ε^1.5` of the run's whole decrease.
const VANISHED_EXPONENT: f64 = 1.5;
/// A cost has about this many rounding errors.
const ROUNDINGS: f64 = 16.0;
/// Beside a curved valley, the Hessian is off by about the gradient. The least curvature is
/// believed if it is this many times larger.
const CURVATURE_MARGIN: f64 = 10.0;
/// The decrease left is up to twice the model's, on a slope that keeps flattening,
const GAP_MARGIN: f64 = 2.0;
/// and far more if the model lacks directions.
const TRUNCATED_GAP_MARGIN: f64 = 100.0;
/// A step of this share of a variable's size is too long for the model to speak of its end.
const LONG_STEP: f64 = 0.01;

/// With many variables, a singular minimum is approached too slowly for the cost to vanish. It has
/// dwindled at `ε^0.7` of the run's whole decrease, if it is under `√ε` too.
const DWINDLED_EXPONENT: f64 = 0.7;

/// Newton's steps towards the minimum of `xᵖ` shrink by `1 − 1/p`. On a runaway they do not.
const SHRINKING: f64 = 0.95;
/// A Newton step that leaves more than this share of a dwindled cost shows that it is singular.
const SLOW_PROGRESS: f64 = 0.01;
/// A model that has all its directions must do worse, and leave this share.
const NO_PROGRESS: f64 = 0.9;

/// A run that gains less than this share of what Newton's step predicts follows a wrong gradient.
const LEAST_PROGRESS: f64 = 1e-4;

/// A point to examine, and what the run knows of it.
pub(crate) struct Candidate<'a, P> {
    pub x: &'a P,
    /// The reduced gradient.
    pub gradient: &'a P,
    pub cost: f64,
    /// The norm of the start point or of `x`, whichever is larger.
    pub extent: f64,
    /// How far the cost has fallen since the start.
    pub total_decrease: f64,
    /// Whether the gradient has fallen to its aim.
    pub is_gradient_small: bool,
    pub is_start: bool,
    /// The length of the Newton step that led here, or ∞.
    pub last_length: f64,
}

impl<'a, P> Candidate<'a, P> {
    /// A point with no run behind it.
    pub fn alone<F: ArgminFloat>(x: &'a P, gradient: &'a P, cost: f64) -> Self
    where
        P: Vector<F>,
    {
        Self {
            x,
            gradient,
            cost,
            extent: norm(x),
            total_decrease: 0.0,
            is_gradient_small: false,
            is_start: false,
            last_length: f64::INFINITY,
        }
    }
}

/// How near Newton's step puts a minimum.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) enum Proximity {
    /// There is cost to gain.
    Far,
    /// The step is long, but would gain nothing: a plateau.
    Level,
    /// The step is short and would gain nothing. If more such steps do not end that, the minimum is
    /// singular, or the gradient is noisy.
    Near,
    /// The step is within the accuracy, on curvatures that one more step would make certain.
    Close,
    /// The step is within the accuracy.
    There,
}

/// What the examination of a point found.
pub(crate) struct Diagnosis<P> {
    pub proximity: Proximity,
    /// The longest move of a variable in Newton's step, over its size.
    pub distance: f64,
    /// The longest such move away from the origin.
    growth: f64,
    /// The norm of that step, in the user's variables.
    pub length: f64,
    /// The rounding error of the cost.
    rounding: f64,
    tail: Tail,
    model: Model<P>,
    /// The step and the point in scaled variables, and the sizes that scale them.
    step: P,
    position: P,
    sizes: P,
}

/// What has become of a cost that may be tending to zero. Its rounding error shrinks with it, so
/// only the run's whole decrease can say when it is small.
#[derive(Clone, Copy, Default)]
struct Tail {
    has_vanished: bool,
    has_dwindled: bool,
    /// Whether it goes on falling as all the variables grow.
    runs_off: bool,
}

pub(crate) fn examine<O, P, F>(
    objective: &mut Objective<O, P>,
    at: &Candidate<P>,
) -> Result<Diagnosis<P>, Error>
where
    O: CostFunction<Param = P, Output = F>,
    P: Vector<F>,
    F: ArgminFloat,
{
    let (eps, cost) = (epsilon::<F>(), at.cost.abs());
    let mut probe = Probe::new(
        objective,
        (at.x, at.gradient),
        at.extent,
        at.is_gradient_small,
    )?;
    let longest_probe = eps.powf(LENGTH_EXPONENTS[LENGTH_EXPONENTS.len() - 1]);
    let request = Request {
        gradient: at.gradient,
        harmless_slope: resolution::<F>(cost) / longest_probe
            * (norm(&probe.sizes) / at.extent).min(1.0),
        is_start: at.is_start,
    };
    let mut model = Model::measure(&mut probe, &request)?;
    let step = model.step.take().unwrap_or_else(|| at.x.zero_like());
    let (position, own_stiffness, sizes) = (probe.position(), probe.own_stiffness, probe.sizes);

    let growth = max_norm(&vector::at_least(&step.mul(&position), 0.0));

    // Rounding x moves each term of the cost by √(term·curvature)·ε.
    let magnitude = cost + cost.sqrt() * model.stiffest.sqrt() + eps * model.stiffest;
    let mut found = Diagnosis {
        proximity: Proximity::Far,
        distance: max_norm(&step),
        growth,
        length: norm(&step.mul(&sizes)),
        rounding: ROUNDINGS * eps * magnitude + vector::smallest::<F>(),
        tail: Tail::default(),
        model,
        step,
        position,
        sizes,
    };
    if found.model.is_rough || !found.model.decrease.is_finite() {
        return Ok(found);
    }

    // A floor that is too high must not hide a step that gains much for the variables' own sizes.
    let (accuracy, decrease) = (eps.powf(ACCURACY_EXPONENT), found.model.decrease);
    let gains_nothing = decrease <= found.rounding + resolution::<F>(cost);
    let is_accurate = found.distance <= accuracy
        && (gains_nothing
            || own_stiffness == 0.0
            || decrease <= accuracy * accuracy * own_stiffness);
    // A flat direction is surveyed from the floor of its valley, or the walls would hide its slope.
    let is_above_floor = found.model.doubtful.is_some() && decrease > found.rounding;
    found.proximity = match is_accurate {
        true if (found.is_believed() && !is_above_floor) || found.model.is_truncated => {
            Proximity::There
        }
        true => Proximity::Close,
        false => {
            found.tail = Tail::of(objective, at, &found.model)?;
            found.inexact_proximity(at, gains_nothing)
        }
    };
    if found.tail.runs_off {
        found.model.doubtful = Some(found.position.clone());
    }
    Ok(found)
}

impl Tail {
    fn of<O, P, F>(
        objective: &mut Objective<O, P>,
        at: &Candidate<P>,
        model: &Model<P>,
    ) -> Result<Self, Error>
    where
        O: CostFunction<Param = P, Output = F>,
        P: Vector<F>,
        F: ArgminFloat,
    {
        let (eps, cost) = (epsilon::<F>(), at.cost.abs());
        let is_under = |exponent| cost <= eps.powf(exponent) * at.total_decrease;
        if !(at.is_gradient_small && is_under(DWINDLED_EXPONENT)) {
            return Ok(Self::default());
        }
        let has_shrunk = norm(at.x) <= LONG_STEP * at.extent;
        let runs_off = !has_shrunk && survey::falls_outward(objective, at.x, at.cost)?;
        Ok(Self {
            // After a very steep start, any cost is small. The model must see it end at zero too.
            has_vanished: is_under(VANISHED_EXPONENT) && model.decrease >= SLOW_PROGRESS * cost,
            has_dwindled: cost <= eps.sqrt() && !model.is_exhaustive && !runs_off,
            runs_off,
        })
    }
}

impl<P> Diagnosis<P> {
    /// The proximity where Newton's step is not within the accuracy.
    fn inexact_proximity<F: ArgminFloat>(&self, at: &Candidate<P>, gains_nothing: bool) -> Proximity
    where
        P: Vector<F>,
    {
        let singular = epsilon::<F>().powf(SINGULAR_EXPONENT);
        // A variable that tends to zero never takes a step that is short beside itself.
        let shrinks = !self.model.has_endless_slope
            && self.growth <= LONG_STEP
            && self.length <= (singular * at.extent).min(SHRINKING * at.last_length);
        let is_short = self.distance <= singular || shrinks;
        let is_spent = gains_nothing || self.tail.has_vanished;
        match () {
            () if self.tail.runs_off => Proximity::Level,
            () if is_short && (is_spent || (self.tail.has_dwindled && !self.model.is_stored)) => {
                Proximity::Near
            }
            () if is_spent => Proximity::Level,
            () => Proximity::Far,
        }
    }

    /// Whether even the least curvature is too large to come from the gradient that is left.
    fn is_believed(&self) -> bool {
        CURVATURE_MARGIN * self.model.gradient_norm <= self.model.softest
    }

    /// With many variables, a second model costs much and adds little. This tells whether Newton's
    /// step, which took the cost from `before` to `after`, confirms the minimum without one.
    pub fn is_settled_by(&self, before: f64, after: f64) -> bool {
        let has_dwindled = self.tail.has_dwindled;
        match self.model.is_stored {
            false => {
                self.proximity >= Proximity::Near
                    || (has_dwindled && after > SLOW_PROGRESS * before)
            }
            // On a curved valley of minima, some curvature is negative and the step gains little.
            true => has_dwindled && self.model.most_negative < 0.0 && after > NO_PROGRESS * before,
        }
    }

    /// A bound on the decrease that is left, if the model can give one.
    pub fn gap(&self) -> Option<f64> {
        let is_bounded = !self.model.is_rough && self.is_believed() && self.growth <= LONG_STEP;
        let margin = match self.model.is_truncated {
            true => TRUNCATED_GAP_MARGIN,
            false => GAP_MARGIN,
        };
        (is_bounded || self.proximity >= Proximity::Near).then_some(margin * self.model.decrease)
    }

    /// The least fall of the cost that counts as progress beside what this model predicts.
    pub fn least_progress(&self) -> f64 {
        self.rounding.max(LEAST_PROGRESS * self.model.decrease)
    }

    /// Whether the gradient is no larger than its noise.
    pub fn is_noise(&self) -> bool {
        !self.model.is_rough && self.model.gradient_norm <= CURVATURE_MARGIN * self.model.noise
    }

    /// Whether the step would make some variable much larger.
    pub fn is_outward(&self) -> bool {
        self.growth > LONG_STEP || self.tail.runs_off
    }

    /// Newton's step, in the user's variables.
    pub fn step<F: ArgminFloat>(&self) -> P
    where
        P: Vector<F>,
    {
        self.step.mul(&self.sizes)
    }

    /// The stretch over which to sample the cost's noise: the step, or the variables' whole size if
    /// even that would hardly change the `cost`.
    pub fn noise_span<F: ArgminFloat>(&self, cost: f64) -> P
    where
        P: Vector<F>,
    {
        let is_tiny = self.model.stiffest <= epsilon::<F>().powf(SINGULAR_EXPONENT) * cost.abs();
        let factor = if is_tiny && self.distance > 0.0 {
            self.distance.recip()
        } else {
            1.0
        };
        let mut span = self.step();
        vector::scale(factor, &mut span);
        span
    }

    /// The decrease that it predicts.
    pub fn decrease(&self) -> f64 {
        self.model.decrease
    }

    /// Whether some direction has too little curvature to fix the minimum.
    pub fn is_singular(&self) -> bool {
        self.model.doubtful.is_some() || self.proximity == Proximity::Near
    }

    /// The variable that the step moves the most for its size.
    pub fn leading_variable<F: ArgminFloat>(&self) -> Option<usize>
    where
        P: Vector<F>,
    {
        index_of_largest::<P, F>(&self.step)
    }
}
