//! Inner loops that several problems share, arranged so that they vectorise.

use std::array;

/// Partial sums kept apart in a reduction, since the compiler may not reorder a single sum.
const LANES: usize = 8;

/// `Σ term(aᵢ, bᵢ)`.
#[inline]
fn sum_of_terms(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    assert_eq!(a.len(), b.len());
    let (a_blocks, a_rest) = a.as_chunks::<LANES>();
    let (b_blocks, b_rest) = b.as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        sums = array::from_fn(|lane| sums[lane] + term(a[lane], b[lane]));
    }
    let rest = a_rest.iter().zip(b_rest).map(|(&a, &b)| term(a, b));
    sums.into_iter().chain(rest).sum()
}

/// `Σ aᵢ`.
#[inline]
pub(crate) fn sum(a: &[f64]) -> f64 {
    sum_of_terms(a, a, |a, _| a)
}

/// `aᵀb`.
#[inline]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    sum_of_terms(a, b, |a, b| a * b)
}

/// `y += scale·x`, as far as the shorter one goes.
#[inline]
pub(crate) fn add_scaled(y: &mut [f64], scale: f64, x: &[f64]) {
    for (y, x) in y.iter_mut().zip(x) {
        *y += scale * x;
    }
}

/// The transpose of a row-major matrix.
pub(crate) fn transpose(matrix: &[f64], columns: usize) -> Vec<f64> {
    let mut transposed = Vec::with_capacity(matrix.len());
    for column in 0..columns {
        transposed.extend(matrix.chunks_exact(columns).map(|row| row[column]));
    }
    transposed
}

/// `C += A·B` for row-major matrices, where `B` and `C` have `columns` columns.
pub(crate) fn add_product(c: &mut [f64], a: &[f64], b: &[f64], columns: usize) {
    let a_rows = a.chunks_exact(b.len() / columns);
    for (c_row, a_row) in c.chunks_exact_mut(columns).zip(a_rows) {
        // A block of the result stays in registers while the rows of `B` go by.
        let (blocks, rest) = c_row.as_chunks_mut::<LANES>();
        let terms = || a_row.iter().zip(b.chunks_exact(columns));
        for (index, block) in blocks.iter_mut().enumerate() {
            let mut sums = *block;
            for (&a, b_row) in terms() {
                add_scaled(&mut sums, a, &b_row.as_chunks::<LANES>().0[index]);
            }
            *block = sums;
        }
        for (c, column) in rest.iter_mut().zip(blocks.len() * LANES..) {
            *c += terms().map(|(a, b_row)| a * b_row[column]).sum::<f64>();
        }
    }
}

/// Returns `residual²`. If `GRADIENT`, also adds its gradient to `g`, given the residual's partial
/// derivatives as (index, value) pairs.
#[inline]
pub(crate) fn squared<const GRADIENT: bool>(
    residual: f64,
    partials: impl IntoIterator<Item = (usize, f64)>,
    g: &mut [f64],
) -> f64 {
    if GRADIENT {
        for (index, partial) in partials {
            g[index] += 2.0 * residual * partial;
        }
    }
    residual * residual
}

/// Returns `Σᵢ<ⱼ φ(‖pᵢ − pⱼ‖²)` for the points of `D` coordinates in `x`. If `GRADIENT`, also adds
/// its gradient to `g`. `potential` gives `φ` and `φ′`.
pub(crate) fn pair_energy<const D: usize, const GRADIENT: bool>(
    x: &[f64],
    g: &mut [f64],
    potential: impl Fn(f64) -> (f64, f64),
) -> f64 {
    let count = x.len() / D;
    let axes = transpose(x, D);
    let mut g_axes = vec![0.0; g.len()];
    let mut energies = vec![0.0; count];
    let mut slopes = vec![0.0; count];
    let mut pulls = vec![0.0; count];
    for (i, point) in x.as_chunks::<D>().0.iter().enumerate() {
        let earlier: [_; D] = array::from_fn(|axis| &axes[axis * count..][..i]);
        let (energies, slopes, pulls) = (&mut energies[..i], &mut slopes[..i], &mut pulls[..i]);
        for j in 0..i {
            let squares = (0..D).map(|axis| (earlier[axis][j] - point[axis]).powi(2));
            let (energy, slope) = potential(squares.sum());
            energies[j] += energy;
            if GRADIENT {
                slopes[j] = 2.0 * slope;
            }
        }
        if GRADIENT {
            for (axis, g_axis) in g_axes.chunks_exact_mut(count).enumerate() {
                for (j, g) in g_axis[..i].iter_mut().enumerate() {
                    pulls[j] = slopes[j] * (earlier[axis][j] - point[axis]);
                    *g += pulls[j];
                }
                g_axis[i] -= sum(pulls);
            }
        }
    }
    if GRADIENT {
        add_scaled(g, 1.0, &transpose(&g_axes, count));
    }
    sum(&energies)
}
