//! The operations that differ between dense and opaque arrays, against their formulas.

use nalgebra::DMatrix;

use super::Array;

/// A matrix has no slice, so it takes the generic path.
fn both_kinds(values: &[f64]) -> [Array; 2] {
    let matrix = DMatrix::from_column_slice(values.len(), 1, values);
    [Array::Dense(values.to_vec()), Array::of(&matrix)]
}

fn assert_holds(array: &Array, expected: &[f64]) {
    let found = match array.elements() {
        Some(elements) => elements.to_vec(),
        None => array
            .to_vector(&DMatrix::<f64>::zeros(expected.len(), 1))
            .as_slice()
            .to_vec(),
    };
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        assert!(
            (found - expected).abs() <= 1e-14 * expected.abs(),
            "{found} for {expected}"
        );
    }
}

#[test]
fn a_quotient_keeps_its_sign_and_is_zero_over_zero() {
    let divisors = both_kinds(&[4.0, -2.0, 0.0, -1e-200, 1e200]);
    for (u, v) in both_kinds(&[1.0, 3.0, 5.0, -2.0, 1.0])
        .iter()
        .zip(&divisors)
    {
        assert_holds(&(u / v), &[0.25, -1.5, 0.0, 2e200, 1e-200]);
        assert_holds(&(u / -2.0), &[-0.5, -1.5, -2.5, 1.0, -0.5]);
    }
}

#[test]
fn only_a_dense_array_has_elements() {
    let [dense, opaque] = both_kinds(&[1.0, -3.0]);
    assert_eq!(
        (dense.elements(), dense.argmax()),
        (Some(&[1.0, -3.0][..]), Some(1))
    );
    assert_eq!((opaque.elements(), opaque.argmax()), (None, None));
    assert_holds(&opaque.argmax_mask(), &[0.0, 1.0]);
}
