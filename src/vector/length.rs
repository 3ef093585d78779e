//! The length of a vector, and the checks on those that users give.

use argmin::core::{ArgminFloat, Error};

use super::storage::{self, slice};
use super::{Vector, wide};
use crate::error::invalid;

/// Takes in a vector from the user, which must have `expected` elements.
pub(crate) fn admit<P: Vector<F>, F: ArgminFloat>(
    name: &str,
    mut v: P,
    expected: usize,
) -> Result<P, Error> {
    storage::make_contiguous::<P, F>(&mut v);
    check_length(name, &v, expected)?;
    Ok(v)
}

/// argmin-math would truncate, broadcast or panic where lengths differ.
pub(crate) fn check_length<P: Vector<F>, F: ArgminFloat>(
    name: &str,
    v: &P,
    expected: usize,
) -> Result<(), Error> {
    match length(v) {
        found if found == expected => Ok(()),
        found => Err(invalid(format!(
            "{name} has length {found}, but the parameter has length {expected}"
        ))),
    }
}

/// The number of elements. argmin-math has no length, but it can sum a vector of ones.
pub(crate) fn length<P: Vector<F>, F: ArgminFloat>(v: &P) -> usize {
    match slice::<P, F>(v) {
        Some(v) => v.len(),
        None => wide(ones(v).l1_norm()) as usize,
    }
}

pub(super) fn ones<P: Vector<F>, F: ArgminFloat>(like: &P) -> P {
    like.zero_like().add(&F::one())
}
