use nalgebra::DMatrix;

use super::{conjugate, orthogonalise, triangularise};
use crate::fit::matrix::DenseMatrix;

fn scattered(rows: usize, columns: usize) -> DMatrix<f64> {
    DMatrix::from_fn(rows, columns, |i, j| {
        (((i + 1) * (i + 7 * j + 3)) as f64).sin()
    })
}

fn to_nalgebra(own: &DenseMatrix, columns: usize) -> DMatrix<f64> {
    DMatrix::from_fn(own.rows(), columns, |i, j| own.column(j)[i])
}

fn triangle_of(a: &DMatrix<f64>) -> DMatrix<f64> {
    let (mut block, mut triangle) = Default::default();
    let read = |j, rows, into: &mut [f64]| into.copy_from_slice(&a.column(j).as_slice()[rows]);
    triangularise((a.nrows(), a.ncols() - 1), read, &mut block, &mut triangle);
    to_nalgebra(&triangle, a.ncols())
}

/// `R·V` and `V`.
fn separate(
    r: &DMatrix<f64>,
    method: fn(usize, &mut DenseMatrix, &mut DenseMatrix),
) -> [DMatrix<f64>; 2] {
    let n = r.ncols();
    let [mut images, mut axes] = [r, &DMatrix::identity(n, n)].map(|given| {
        let mut own = DenseMatrix::default();
        own.reshape(n, n);
        own.entries_mut().copy_from_slice(given.as_slice());
        own
    });
    method(n, &mut images, &mut axes);
    [&images, &axes].map(|own| to_nalgebra(own, n))
}

fn sorted_norms(images: &DMatrix<f64>) -> Vec<f64> {
    let mut norms: Vec<_> = images.column_iter().map(|it| it.norm()).collect();
    norms.sort_by(|a, b| b.total_cmp(a));
    norms
}

#[test]
fn the_triangle_is_nalgebras_up_to_the_signs_of_its_rows() {
    for (rows, n) in [(2, 1), (9, 3), (127, 8), (128, 8), (129, 8), (1000, 21)] {
        let a = scattered(rows, n + 1);
        let (own, expected) = (triangle_of(&a), a.clone().qr().r());
        for i in 0..n {
            let sign = (own[(i, i)] * expected[(i, i)]).signum();
            assert!((own.row(i) * sign - expected.row(i)).norm() < 1e-13 * a.norm());
        }
    }
}

#[test]
fn a_wide_or_singular_matrix_keeps_its_inner_products() {
    let mut singular = scattered(200, 6);
    singular.column_mut(1).fill(0.0);
    singular.set_column(3, &(singular.column(0) * 2.0));
    for a in [scattered(2, 6), singular] {
        let own = triangle_of(&a);
        let gap = (own.transpose() * own - a.transpose() * &a)
            .rows(0, 5)
            .norm();
        assert!(gap < 1e-14 * a.norm_squared());
    }
}

#[test]
fn the_singular_values_are_nalgebras() {
    for n in [1, 2, 5, 30] {
        let r = scattered(n, n).upper_triangle();
        let [images, axes] = separate(&r, orthogonalise);
        assert!((axes.transpose() * &axes - DMatrix::identity(n, n)).norm() < 1e-13);
        assert!((&r * axes - &images).norm() < 1e-13 * r.norm());
        for (own, expected) in sorted_norms(&images).iter().zip(&r.singular_values()) {
            assert!((own - expected).abs() < 1e-13 * r.norm());
        }
    }
}

#[test]
fn tiny_singular_values_keep_their_digits() {
    let mut r = scattered(6, 6).upper_triangle() + DMatrix::identity(6, 6) * 2.0;
    for (j, power) in [-40, 0, -100, -20, -60, -80].into_iter().enumerate() {
        r.column_mut(j).scale_mut(10_f64.powi(power));
    }
    // Their product is the determinant.
    let logarithm: f64 = sorted_norms(&separate(&r, orthogonalise)[0])
        .iter()
        .map(|it| it.ln())
        .sum();
    assert!((logarithm - r.diagonal().map(f64::ln).sum()).abs() < 1e-11);
}

#[test]
fn conjugate_axes_give_nalgebras_inverse() {
    for n in [1, 2, 5, 30] {
        let r = scattered(n, n) + DMatrix::identity(n, n) * n as f64;
        let [images, mut axes] = separate(&r, conjugate);
        for (mut axis, image) in axes.column_iter_mut().zip(images.column_iter()) {
            axis /= image.norm();
        }
        let expected = (r.transpose() * &r).try_inverse().unwrap();
        assert!((&axes * axes.transpose() - &expected).norm() < 1e-13 * expected.norm());
    }
}
