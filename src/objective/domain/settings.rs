//! The bounds and weights that a user gives, and the checks on them.

use std::fmt::Arguments;

use argmin::core::{ArgminFloat, Error};

use super::{Domain, Values};
use crate::error::invalid;
use crate::vector::storage::{check_shape, make_contiguous, slice};
use crate::vector::{self, Elementwise, Vector, count_positive, filled, wide};

/// The bounds and the weight that all variables share. Each overrides one in [`PerVariable`].
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Uniform {
    pub bounds: Option<[f64; 2]>,
    pub weight: Option<f64>,
}

/// The bounds or L1 weights of a [`CurveDescent`](crate::CurveDescent) that has one for each
/// variable. It appears only in the solver's type.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub struct PerVariable<P> {
    pub(crate) bounds: Option<[P; 2]>,
    pub(crate) weights: Option<P>,
}

/// The solver's third type parameter: `()` or [`PerVariable`]. Users cannot name this trait.
pub trait Holder<P> {
    fn vectors(&self) -> Option<&PerVariable<P>>;
    fn into_vectors(self) -> PerVariable<P>;
}

impl<P> Holder<P> for () {
    fn vectors(&self) -> Option<&PerVariable<P>> {
        None
    }

    fn into_vectors(self) -> PerVariable<P> {
        let (bounds, weights) = (None, None);
        PerVariable { bounds, weights }
    }
}

impl<P> Holder<P> for PerVariable<P> {
    fn vectors(&self) -> Option<&Self> {
        Some(self)
    }

    fn into_vectors(self) -> Self {
        self
    }
}

impl<'a, P> Domain<'a, P> {
    /// The domain that the settings describe.
    #[inline(always)]
    pub fn new(uniform: Uniform, holder: &'a impl Holder<P>) -> Self {
        let vectors = holder.vectors();
        let bounds = match uniform.bounds {
            Some(bounds) => Some(bounds.map(Values::Uniform)),
            None => vectors.and_then(|v| Some(v.bounds.as_ref()?.each_ref().map(Values::Each))),
        };
        let weights = match uniform.weight {
            Some(weight) => (weight > 0.0).then_some(Values::Uniform(weight)),
            None => vectors.and_then(|v| v.weights.as_ref().map(Values::Each)),
        };
        Self { bounds, weights }
    }

    /// Checks the vectors against the point `x`. They may have come from a file.
    pub fn check<F: ArgminFloat>(&self, x: &P) -> Result<(), Error>
    where
        P: Vector<F>,
    {
        let fits = |name, v| {
            vector::check_dimension(name, v, vector::dimension(x))?;
            check_shape::<P, F>(name, v, x)
        };
        if let Some([Values::Each(lower), Values::Each(upper)]) = self.bounds {
            fits("the lower bound", lower)?;
            check_bounds(lower, upper)?;
        }
        if let Some(Values::Each(weights)) = self.weights {
            fits("the vector of L1 weights", weights)?;
            check_weights(weights)?;
        }
        Ok(())
    }
}

/// Checks bounds, and makes them finite, for formats such as JSON have no infinity.
pub(crate) fn admit_bounds<P: Vector<F>, F: ArgminFloat>(
    mut bounds: [P; 2],
) -> Result<[P; 2], Error> {
    bounds.iter_mut().for_each(make_contiguous::<P, F>);
    let [lower, upper] = bounds;
    check_bounds(&lower, &upper)?;
    let largest = wide(F::max_value());
    Ok([
        vector::at_least(&lower, -largest),
        upper.smaller(&filled(&upper, largest)),
    ])
}

/// The same for bounds that all variables share.
pub(crate) fn admit_uniform_bounds(lower: f64, upper: f64) -> Result<[f64; 2], Error> {
    check_interval([lower, upper], format_args!("of every variable"))?;
    Ok([lower.max(f64::MIN), upper.min(f64::MAX)])
}

pub(crate) fn admit_weights<P: Vector<F>, F: ArgminFloat>(mut weights: P) -> Result<P, Error> {
    make_contiguous::<P, F>(&mut weights);
    check_weights(&weights).map(|()| weights)
}

const NAN_BOUND: &str = "a bound is NaN";
const EMPTY_RANGE: &str = "a lower bound has crossed above its upper bound";
const NO_FINITE_VALUE: &str = "a lower bound of +∞ or an upper bound of −∞ leaves no finite value";

/// Checks one pair of bounds. An error tells `which` they are.
pub(crate) fn check_interval<F: ArgminFloat>(
    bounds: [F; 2],
    which: Arguments,
) -> Result<[f64; 2], Error> {
    let [lower, upper] = bounds.map(wide);
    let fault = match () {
        () if lower.is_nan() || upper.is_nan() => NAN_BOUND,
        () if lower == f64::INFINITY || upper == f64::NEG_INFINITY => NO_FINITE_VALUE,
        () if lower > upper => EMPTY_RANGE,
        () => return Ok([lower, upper]),
    };
    Err(invalid(format!(
        "{fault}: the bounds {which} are {bounds:?}"
    )))
}

/// Checks the lengths of the lower and the upper bound.
pub(crate) fn check_lengths(below: usize, above: usize) -> Result<(), Error> {
    if below != above || below == 0 {
        return Err(invalid(format!(
            "the bounds must have the parameter's length, but the lower bound has length {below} \
             and the upper bound length {above}"
        )));
    }
    Ok(())
}

fn check_bounds<P: Vector<F>, F: ArgminFloat>(lower: &P, upper: &P) -> Result<(), Error> {
    check_lengths(vector::dimension(lower), vector::dimension(upper))?;
    check_shape::<P, F>("the upper bound", upper, lower)?;
    if let (Some(lower), Some(upper)) = (slice::<P, F>(lower), slice::<P, F>(upper)) {
        for (index, (&lower, &upper)) in lower.iter().zip(upper).enumerate() {
            check_interval([lower, upper], format_args!("at index {index}"))?;
        }
        return Ok(());
    }

    vector::check_max(&vector::ones(lower))?;
    let overflows = |v: &P| count_positive(&v.add(&-F::max_value())) > 0.0;
    let fault = match () {
        () if vector::dot(lower, lower).is_nan() || vector::dot(upper, upper).is_nan() => NAN_BOUND,
        () if overflows(lower) || overflows(&vector::scaled(-1.0, upper)) => NO_FINITE_VALUE,
        () if count_positive(&lower.sub(upper)) > 0.0 => EMPTY_RANGE,
        () => return Ok(()),
    };
    Err(invalid(fault.into()))
}

fn check_weights<P: Vector<F>, F: ArgminFloat>(weights: &P) -> Result<(), Error> {
    if vector::dimension(weights) == 0 {
        return Err(invalid("the vector of L1 weights is empty".into()));
    }
    if vector::norm(weights).is_finite() && count_positive(&vector::scaled(-1.0, weights)) == 0.0 {
        return Ok(());
    }
    let is_bad = |&weight: &F| !(weight.is_finite() && weight >= F::zero());
    let index = slice::<P, F>(weights).and_then(|weights| weights.iter().position(is_bad));
    let which = index.map_or("one".into(), |index| format!("that at index {index}"));
    Err(invalid(format!(
        "each L1 weight must lie in [0, ∞), but {which} does not"
    )))
}
