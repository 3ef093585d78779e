//! Errors that name the offending value.

use argmin::core::{ArgminError, ArgminFloat, Error};

pub(crate) fn invalid(text: String) -> Error {
    ArgminError::InvalidParameter { text }.into()
}

pub(crate) fn missing(what: &str) -> Error {
    let text = format!("the solver needs {what}, but none was given");
    ArgminError::NotInitialized { text }.into()
}

/// The values that a setting may take. None includes NaN.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Range {
    Positive,
    NonNegative,
    Fraction,
    FractionOrOne,
    FractionOrZero,
}

impl Range {
    /// Returns `value` if it lies in the range, and an error with both otherwise.
    pub fn check(self, name: &str, value: impl ArgminFloat) -> Result<f64, Error> {
        let x = value.to_f64().unwrap_or(f64::NAN);
        let (holds, range) = match self {
            Self::Positive => (0.0 < x && x.is_finite(), "(0, ∞)"),
            Self::NonNegative => (0.0 <= x && x.is_finite(), "[0, ∞)"),
            Self::Fraction => (0.0 < x && x < 1.0, "(0, 1)"),
            Self::FractionOrOne => (0.0 < x && x <= 1.0, "(0, 1]"),
            Self::FractionOrZero => ((0.0..1.0).contains(&x), "[0, 1)"),
        };
        match holds {
            true => Ok(x),
            false => Err(invalid(format!(
                "{name} must lie in {range}, but is {value:?}"
            ))),
        }
    }
}
