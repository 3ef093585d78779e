//! Tests the operations that argmin's own solvers hardly call, so that a user's type may have them
//! wrong unnoticed. Each is tried on constants and on a finite `sample`.

use argmin::core::{ArgminFloat, Error};

use super::storage::slice;
use super::{Vector, are_equal, at_least, filled, scaled};
use crate::error::invalid;

pub(crate) fn check_max<P: Vector<F>, F: ArgminFloat>(sample: &P) -> Result<(), Error> {
    check("ArgminMinMax::max", sample, |[two, three, v]| {
        let parts = [v, &scaled(-1.0, v)].map(|v| at_least(v, 0.0));
        are_equal(&P::max(two, three), three)
            && are_equal(&P::max(three, two), three)
            && are_equal(&parts[0].sub(&parts[1]), v)
    })
}

pub(crate) fn check_product<P: Vector<F>, F: ArgminFloat>(sample: &P) -> Result<(), Error> {
    check("ArgminMul<Self, Self>", sample, |[two, three, v]| {
        are_equal(&two.mul(three), &filled(v, 6.0))
            && are_equal(&v.mul(two), &scaled(2.0, v))
            && are_equal(&two.mul(v), &scaled(2.0, v))
    })
}

/// `holds` gets twos, threes, and half the sample, which can be doubled without overflow.
fn check<P: Vector<F>, F: ArgminFloat>(
    name: &str,
    sample: &P,
    holds: impl FnOnce(&[P; 3]) -> bool,
) -> Result<(), Error> {
    let vectors = || {
        [
            filled(sample, 2.0),
            filled(sample, 3.0),
            scaled(0.5, sample),
        ]
    };
    match slice::<P, F>(sample).is_some() || holds(&vectors()) {
        true => Ok(()),
        false => Err(invalid(format!(
            "`{name}` of the parameter's type must work element by element"
        ))),
    }
}
