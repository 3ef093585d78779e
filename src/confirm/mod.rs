//! Confirms a minimum by curvature, and finds the way on where there is none.
//!
//! A small gradient speaks only of the stiffest direction: on the floor of a valley it passes any
//! test. So a candidate is put to Newton's method. `probe.rs` measures the Hessian, `model.rs`
//! builds the step, and this file reads the answer from it. `ray.rs` looks along what is too flat
//! to measure, and `schedule.rs` says when all this is worth its calls.

mod model;
mod probe;
mod ray;
mod schedule;

use argmin::core::{ArgminFloat, CostFunction, Error, Gradient};

use crate::objective::Objective;
use crate::search::Costs;
use crate::vector::storage::index_of_largest;
use crate::vector::{self, Vector, epsilon, max_norm, multiply, norm};
use model::{Model, Request};
use probe::{LENGTH_EXPONENTS, Probe};
use ray::{Ray, Terrain};
pub(crate) use schedule::Schedule;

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
    /// Whether the gradient has fallen to the default aim.
    pub is_gradient_small: bool,
    pub is_start: bool,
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
    /// A bound on the decrease that is left, if the model can give one.
    pub gap: Option<f64>,
    /// The rounding error of the cost.
    pub rounding: f64,
    /// Whether the gradient is no larger than its noise.
    pub is_noise: bool,
    /// Whether the step would make some variable much larger.
    pub is_outward: bool,
    model: Model<P>,
    sizes: P,
    position: P,
}

/// What a look along the doubtful direction found.
pub(crate) enum Survey<P> {
    /// A lower point, and its cost.
    Lower(P, f64),
    /// The variables run off, the one with this index the most.
    Runaway(Option<usize>),
    Nothing,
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
    let (eps, resolution) = (epsilon::<F>(), Costs::new(at.cost).resolution::<F>());
    let mut probe = Probe::new(objective, (at.x, at.gradient), at.extent)?;
    let longest_probe = eps.powf(LENGTH_EXPONENTS[LENGTH_EXPONENTS.len() - 1]);
    let request = Request {
        gradient: at.gradient,
        harmless_slope: resolution / longest_probe * (norm(&probe.sizes) / at.extent).min(1.0),
        is_start: at.is_start,
    };
    let model = Model::measure(&mut probe, &request)?;
    let (position, own_stiffness, sizes) = (probe.position(), probe.own_stiffness, probe.sizes);

    // Rounding x moves each term of the cost by √(term·curvature)·ε.
    let (cost, stiffest) = (at.cost.abs(), model.stiffest);
    let rounding = ROUNDINGS * eps * (cost + cost.sqrt() * stiffest.sqrt() + eps * stiffest)
        + vector::smallest::<F>();
    let (accuracy, singular) = (eps.powf(ACCURACY_EXPONENT), eps.powf(SINGULAR_EXPONENT));
    let (distance, decrease) = (max_norm(&model.step), model.decrease);
    let growth = max_norm(&vector::at_least(&model.step.mul(&position), 0.0));

    let gains_nothing = decrease <= rounding + resolution;
    let has_vanished = at.is_gradient_small
        && decrease.max(cost) <= eps.powf(VANISHED_EXPONENT) * at.total_decrease;
    // A variable that tends to zero never takes a step that is short beside itself.
    let shrinks = growth <= LONG_STEP && norm(&model.step.mul(&sizes)) <= singular * at.extent;
    let is_accurate = distance <= accuracy
        && (gains_nothing
            || own_stiffness == 0.0
            || decrease <= accuracy * accuracy * own_stiffness);
    let is_believed = CURVATURE_MARGIN * model.gradient_norm <= model.softest;
    let proximity = match () {
        () if model.is_rough => Proximity::Far,
        () if is_accurate && (is_believed || model.is_truncated) => Proximity::There,
        () if is_accurate => Proximity::Close,
        () if (gains_nothing || has_vanished) && (distance <= singular || shrinks) => {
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
        gap: (bounds_gap || proximity >= Proximity::Near).then_some(margin * decrease),
        rounding,
        is_noise: !model.is_rough && model.gradient_norm <= CURVATURE_MARGIN * model.noise,
        is_outward: growth > LONG_STEP,
        model,
        sizes,
        position,
    })
}

impl<P> Diagnosis<P> {
    pub fn debug(&self) -> String {
        let m = &self.model;
        format!(
            "dec={:.1e} stiff={:.1e} soft={:.1e} g={:.1e} noise={:.1e} doubt={} rough={} trunc={}",
            m.decrease,
            m.stiffest,
            m.softest,
            m.gradient_norm,
            m.noise,
            m.doubtful.is_some(),
            m.is_rough,
            m.is_truncated
        )
    }
    /// Newton's step, in the user's variables.
    pub fn step<F: ArgminFloat>(&self) -> P
    where
        P: Vector<F>,
    {
        self.model.step.mul(&self.sizes)
    }

    /// The variable that the step moves the most for its size.
    pub fn leading_variable<F: ArgminFloat>(&self) -> Option<usize>
    where
        P: Vector<F>,
    {
        index_of_largest::<P, F>(&self.model.step)
    }

    /// Looks by costs where curvature leaves a doubt: along a level step, or else along a flat or
    /// negative direction.
    pub fn survey<O, F>(
        &mut self,
        objective: &mut Objective<O, P>,
        (x, cost): (&P, f64),
    ) -> Result<Survey<P>, Error>
    where
        O: CostFunction<Param = P, Output = F>,
        P: Vector<F>,
        F: ArgminFloat,
    {
        let direction = match self.proximity {
            Proximity::Level => Some(self.model.step.clone()),
            _ => self.model.doubtful.take(),
        };
        let Some(mut outward) = direction.filter(|direction| norm(direction) > 0.0) else {
            return Ok(Survey::Nothing);
        };
        let variable = index_of_largest::<P, F>(&outward);
        let side = vector::dot(&outward, &self.position).signum();
        vector::scale(side / max_norm(&outward), &mut outward);
        multiply(&mut outward, &self.sizes);

        let ray = Ray {
            objective,
            x,
            cost,
            outward,
            // The direction is good to √ε, so it keeps that much of the stiff ones.
            rounding: self.rounding + epsilon::<F>() * self.model.stiffest,
            least_gain: self.rounding + Costs::new(cost).resolution::<F>(),
        };
        Ok(match ray.survey()? {
            Terrain::Lower(point, cost) => Survey::Lower(point, cost),
            Terrain::Asymptote => Survey::Runaway(variable),
            Terrain::Floor => Survey::Nothing,
        })
    }
}
