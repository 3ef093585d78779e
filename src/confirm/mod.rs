//! Confirms a minimum by curvature, and finds the way on where there is none.
//!
//! A small gradient speaks only of the stiffest direction: on the floor of a valley it passes any
//! test. So a candidate is put to Newton's method. `probe.rs` measures the Hessian, `model.rs`
//! builds the step, and this file reads the answer from it. `survey.rs` looks along what is too flat
//! to measure, and `schedule.rs` says when all this is worth its calls.

mod model;
mod probe;
mod schedule;
mod survey;

use argmin::core::{ArgminFloat, CostFunction, Error, Gradient};

use crate::objective::Objective;
use crate::search::resolution;
use crate::vector::storage::index_of_largest;
use crate::vector::{self, Vector, epsilon, max_norm, norm};
use model::{Model, Request};
use probe::{LENGTH_EXPONENTS, Probe};
pub(crate) use schedule::Schedule;
pub(crate) use survey::Survey;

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
    /// The norm of that step, in the user's variables.
    pub length: f64,
    /// A bound on the decrease that is left, if the model can give one.
    pub gap: Option<f64>,
    /// The rounding error of the cost.
    pub rounding: f64,
    /// Whether the gradient is no larger than its noise.
    pub is_noise: bool,
    /// With many variables, a second model costs much and adds little. The minimum is then confirmed
    /// if Newton's step ends at a cost above this.
    pub final_above: f64,
    /// Whether the step would make some variable much larger.
    pub is_outward: bool,
    /// Whether the cost falls as all the variables grow.
    runs_off: bool,
    model: Model<P>,
    step: P,
    sizes: P,
    position: P,
}

pub(crate) fn examine<O, P, F>(
    objective: &mut Objective<O, P>,
    at: &Candidate<P>,
) -> Result<Diagnosis<P>, Error>
where
    O: CostFunction<Param = P, Output = F> + Gradient<Param = P, Gradient = P>,
    P: Vector<F>,
    F: ArgminFloat,
{
    let (eps, resolution) = (epsilon::<F>(), resolution::<F>(at.cost));
    let mut probe = Probe::new(
        objective,
        (at.x, at.gradient),
        at.extent,
        at.is_gradient_small,
    )?;
    let longest_probe = eps.powf(LENGTH_EXPONENTS[LENGTH_EXPONENTS.len() - 1]);
    let request = Request {
        gradient: at.gradient,
        harmless_slope: resolution / longest_probe * (norm(&probe.sizes) / at.extent).min(1.0),
        is_start: at.is_start,
    };
    let mut model = Model::measure(&mut probe, &request)?;
    let step = model.step.take().unwrap_or_else(|| at.x.zero_like());
    let (position, own_stiffness, sizes) = (probe.position(), probe.own_stiffness, probe.sizes);

    // Rounding x moves each term of the cost by √(term·curvature)·ε.
    let (cost, stiffest) = (at.cost.abs(), model.stiffest);
    let rounding = ROUNDINGS * eps * (cost + cost.sqrt() * stiffest.sqrt() + eps * stiffest)
        + vector::smallest::<F>();
    let (accuracy, singular) = (eps.powf(ACCURACY_EXPONENT), eps.powf(SINGULAR_EXPONENT));
    let (distance, decrease) = (max_norm(&step), model.decrease);
    let growth = max_norm(&vector::at_least(&step.mul(&position), 0.0));

    let gains_nothing = decrease <= rounding + resolution;
    let is_accurate = distance <= accuracy
        && decrease.is_finite()
        && (gains_nothing
            || own_stiffness == 0.0
            || decrease <= accuracy * accuracy * own_stiffness);
    let is_tiny = |exponent| {
        at.is_gradient_small && !model.is_rough && cost <= eps.powf(exponent) * at.total_decrease
    };
    // A cost also tends to zero as the variables run off, but then it goes on falling outward.
    let runs_off = is_tiny(DWINDLED_EXPONENT)
        && !is_accurate
        && norm(at.x) > LONG_STEP * at.extent
        && survey::falls_outward(objective, at.x, at.cost)?;
    let has_vanished = is_tiny(VANISHED_EXPONENT) && decrease >= SLOW_PROGRESS * cost;
    let has_dwindled =
        is_tiny(DWINDLED_EXPONENT) && cost <= eps.sqrt() && !model.is_exhaustive && !runs_off;
    if runs_off {
        model.doubtful = Some(position.clone());
    }
    // A variable that tends to zero never takes a step that is short beside itself.
    let length = norm(&step.mul(&sizes));
    let shrinks = !model.has_endless_slope
        && growth <= LONG_STEP
        && length <= (singular * at.extent).min(SHRINKING * at.last_length);
    let is_believed = CURVATURE_MARGIN * model.gradient_norm <= model.softest;
    let proximity = match () {
        () if model.is_rough => Proximity::Far,
        () if runs_off => Proximity::Level,
        () if is_accurate && (is_believed || model.is_truncated) => Proximity::There,
        () if is_accurate => Proximity::Close,
        () if (gains_nothing || has_vanished || has_dwindled && !model.is_stored)
            && (distance <= singular || shrinks) =>
        {
            Proximity::Near
        }
        () if gains_nothing || has_vanished => Proximity::Level,
        () => Proximity::Far,
    };
    let margin = if model.is_truncated {
        TRUNCATED_GAP_MARGIN
    } else {
        GAP_MARGIN
    };
    let bounds_gap = !model.is_rough && is_believed && growth <= LONG_STEP;
    Ok(Diagnosis {
        proximity,
        distance,
        length,
        gap: (bounds_gap || proximity >= Proximity::Near).then_some(margin * decrease),
        rounding,
        is_noise: !model.is_rough && model.gradient_norm <= CURVATURE_MARGIN * model.noise,
        final_above: match () {
            () if !model.is_stored && proximity >= Proximity::Near => f64::NEG_INFINITY,
            () if has_dwindled && !model.is_stored => SLOW_PROGRESS * at.cost,
            () if has_dwindled && model.most_negative < 0.0 => {
                (1.0 - SLOW_PROGRESS.sqrt()) * at.cost
            }
            () => f64::INFINITY,
        },
        is_outward: growth > LONG_STEP || runs_off,
        runs_off,
        model,
        step,
        sizes,
        position,
    })
}

impl<P> Diagnosis<P> {
    /// Newton's step, in the user's variables.
    pub fn step<F: ArgminFloat>(&self) -> P
    where
        P: Vector<F>,
    {
        self.step.mul(&self.sizes)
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
