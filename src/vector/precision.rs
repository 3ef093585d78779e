//! The floats that a problem computes in, and what their rounding does to a cost.
//!
//! With the relative precision ε, no cost `f` is known better than
//!
//! ```text
//! ε·|f| + ε²·Σ hᵢ·xᵢ²
//! ```
//!
//! The first term is its own rounding. The second is what moving each `xᵢ` by its rounding does at a
//! minimum with the curvatures `hᵢ`. That sum is called the `stiffness`.

use argmin::core::ArgminFloat;

#[inline(always)]
pub(crate) fn wide<F: ArgminFloat>(value: F) -> f64 {
    value.to_f64().unwrap_or(f64::NAN)
}

#[inline(always)]
pub(crate) fn narrow<F: ArgminFloat>(value: f64) -> F {
    F::from_f64(value).unwrap_or_else(F::nan)
}

/// The same values in another precision.
pub(crate) fn cast<T: ArgminFloat, U: ArgminFloat>(values: Vec<T>) -> Vec<U> {
    values.iter().map(|&value| narrow(wide(value))).collect()
}

/// The relative precision of `F`, as far as `f64` scalars can carry it.
pub(crate) fn epsilon<F: ArgminFloat>() -> f64 {
    wide(F::epsilon()).max(f64::EPSILON)
}

/// The smallest magnitude that `F` holds without losing digits of its terms to underflow.
pub(crate) fn smallest<F: ArgminFloat>() -> f64 {
    wide(F::min_positive_value()).max(f64::MIN_POSITIVE) / epsilon::<F>()
}

/// The largest magnitude that both `F` and `f64` hold.
pub(crate) fn largest<F: ArgminFloat>() -> f64 {
    wide(F::max_value()).min(f64::MAX)
}

/// The same facts as values, for code that is not generic.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Precision {
    pub epsilon: f64,
    pub smallest: f64,
    pub largest: f64,
    /// The nearest float of the problem's.
    pub round: fn(f64) -> f64,
}

impl Precision {
    pub fn of<F: ArgminFloat>() -> Self {
        Self {
            epsilon: epsilon::<F>(),
            smallest: smallest::<F>(),
            largest: largest::<F>(),
            round: |x| wide(narrow::<F>(x)),
        }
    }

    /// The least error of a `cost`, at a point of this `stiffness`.
    pub fn rounding(self, cost: f64, stiffness: f64) -> f64 {
        self.epsilon * (cost.abs() + self.epsilon * stiffness)
    }

    /// A magnitude above this stands for infinity, which is stored as the largest float.
    pub fn huge(self) -> f64 {
        0.5 * self.largest
    }

    /// `ε^−¼`, the factor that spans a quarter of the digits: 8,192 in `f64`.
    pub fn quarter_digits(self) -> f64 {
        self.epsilon.powf(-0.25)
    }
}
