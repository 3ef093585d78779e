//! The words in which a covariance is refused.

use std::fmt::Arguments;

use argmin::core::{ArgminError, Error};

/// The remedy for a singular fit.
pub(super) const SINGULAR: &str = "Fix or remove a redundant variable, or add data or a prior. If the model \
    is only close to singular, centre its features or compute it more precisely";

/// The cause for a fit that is singular in these `variables`.
pub(crate) fn singular(variables: Vec<usize>) -> String {
    format!(
        "the fit is singular: the data do not determine {}. {SINGULAR}",
        names(variables)
    )
}

pub(crate) fn refusal(cause: Arguments) -> Error {
    let text = format!("no covariance: {cause}.");
    ArgminError::ConditionViolated { text }.into()
}

/// Names the `variables` by their indices.
pub(crate) fn names(mut variables: Vec<usize>) -> String {
    variables.sort_unstable();
    variables.dedup();
    let names = variables.iter().map(usize::to_string);
    let plural = if variables.len() > 1 { "s" } else { "" };
    format!("variable{plural} {}", names.collect::<Vec<_>>().join(", "))
}
