//! Each kernel and vector operation against a plain loop.

use argmin::core::ArgminFloat;
use nalgebra::DMatrix;

use super::secant::{self, Secant};
use super::simd::sweep;
use super::*;

/// Up to one past three windows of the wider SIMD width, 16.
const LENGTHS: std::ops::RangeInclusive<usize> = 1..=49;

/// Multiples of ⅛ in [−6, 6]. Their sums and products are exact in any order, also in `f32`.
fn sample(n: usize, seed: usize) -> Vec<f64> {
    let eighths = |i: usize| (i * i * 7 + i * seed * 13 + seed * seed * 29) % 97;
    (0..n).map(|i| (eighths(i) as f64 - 48.0) / 8.0).collect()
}

fn samples<const K: usize>(n: usize) -> [Vec<f64>; K] {
    std::array::from_fn(|k| sample(n, k + 1))
}

fn tabulate(n: usize, element: impl Fn(usize) -> f64) -> Vec<f64> {
    (0..n).map(element).collect()
}

fn plain_dot(u: &[f64], v: &[f64]) -> f64 {
    u.iter().zip(v).map(|(u, v)| u * v).sum()
}

fn plain_norm(v: &[f64]) -> f64 {
    plain_dot(v, v).sqrt()
}

/// A vector type under test.
trait Subject: Vector<Self::Float> + PartialEq + std::fmt::Debug {
    type Float: ArgminFloat;
    /// Powers of two at which squares stay in range, overflow, turn subnormal and underflow.
    const EXPONENTS: [i32; 4];
    fn of(elements: &[f64]) -> Self;

    fn magnified(elements: &[f64], factor: f64) -> Self {
        Self::of(&tabulate(elements.len(), |i| elements[i] * factor))
    }

    #[track_caller]
    fn assert_close(found: f64, expected: f64, magnitude: f64) {
        let tolerance = 16.0 * epsilon::<Self::Float>() * magnitude;
        assert!(
            (found - expected).abs() <= tolerance,
            "{found:e} is not {expected:e}"
        );
    }
}

macro_rules! subjects {
    ($float:ty, $exponents:expr) => {
        impl Subject for Vec<$float> {
            type Float = $float;
            const EXPONENTS: [i32; 4] = $exponents;
            fn of(elements: &[f64]) -> Self {
                elements.iter().map(|&x| x as $float).collect()
            }
        }

        /// A matrix has no fast path.
        impl Subject for DMatrix<$float> {
            type Float = $float;
            const EXPONENTS: [i32; 4] = $exponents;
            fn of(elements: &[f64]) -> Self {
                Self::from_vec(elements.len(), 1, Subject::of(elements))
            }
        }
    };
}
subjects!(f64, [0, 900, -535, -900]);
subjects!(f32, [0, 100, -72, -100]);

/// Every length with every magnitude.
fn sizes<P: Subject>() -> impl Iterator<Item = (usize, f64)> {
    LENGTHS.flat_map(|n| P::EXPONENTS.map(|exponent| (n, 2_f64.powi(exponent))))
}

fn combinations_are_elementwise<P: Subject>() {
    for n in LENGTHS {
        let [x, u, v] = samples(n);
        let [px, pu, pv] = [&x, &u, &v].map(|v| P::of(v));
        for (a, b) in [(0.5, -3.0), (0.0, 2.0), (-2.0, 0.0), (1.0, 0.25)] {
            let mut out = P::of(&vec![f64::NAN; n]);
            combine(&mut out, &px, (a, &pu), (b, &Term::Stored(&pv)));
            assert_eq!(out, P::of(&tabulate(n, |i| x[i] + a * u[i] + b * v[i])));

            combine(&mut out, &px, (a, &pu), (b, &Term::StepFrom(&pv)));
            assert_eq!(
                out,
                P::of(&tabulate(n, |i| x[i] + a * u[i] + b * (x[i] - v[i])))
            );

            let mut y = px.clone();
            blend(a, &mut y, b, &pu);
            assert_eq!(y, P::of(&tabulate(n, |i| a * x[i] + b * u[i])));
            assert_eq!(scaled(b, &pu), P::magnified(&u, b));
        }
    }
}

fn products_and_norms_survive_overflow_and_underflow<P: Subject>() {
    for (n, factor) in sizes::<P>() {
        let [u, v] = samples(n);
        let (pu, pv) = (P::of(&u), P::magnified(&v, factor));
        let (product, length) = (plain_dot(&u, &v) * factor, plain_norm(&v) * factor);

        assert_eq!([dot(&pu, &pv), dot_and_norm(&pu, &pv).0], [product; 2]);
        let (direction, unit_length) = unit(&pv);
        for found in [norm(&pv), dot_and_norm(&pu, &pv).1, unit_length] {
            P::assert_close(found, length, length);
        }
        P::assert_close(dot(&pu, &direction), product / length, plain_norm(&u));
    }
}

fn the_secant_survives_overflow_and_underflow<P: Subject>() {
    for (n, factor) in sizes::<P>() {
        let [x0, x, g0, g] = samples(n);
        let (p, y) = (tabulate(n, |i| x[i] - x0[i]), tabulate(n, |i| g[i] - g0[i]));
        for (x_unit, g_unit) in [(factor, 1.0), (1.0, factor), (factor, factor)] {
            let secant = Secant::between(
                (&P::magnified(&x0, x_unit), &P::magnified(&g0, g_unit)),
                (&P::magnified(&x, x_unit), &P::magnified(&g, g_unit)),
            );
            for (found, v) in [
                (secant.point_norm / x_unit, &x),
                (secant.step_norm / x_unit, &p),
                (secant.gradient_norm / g_unit, &g),
                (secant.change_norm / g_unit, &y),
            ] {
                P::assert_close(found, plain_norm(v), plain_norm(v));
            }
            for (found, u, v) in [
                (secant.cos_gp, &g, &p),
                (secant.cos_gy, &g, &y),
                (secant.cos_py, &p, &y),
            ] {
                P::assert_close(
                    found,
                    plain_dot(u, v) / (plain_norm(u) * plain_norm(v)),
                    1.0,
                );
            }
        }
    }
}

fn the_largest_element_is_found<P: Subject>() {
    for (n, factor) in sizes::<P>() {
        let v = sample(n, 3);
        let largest = v.iter().fold(0.0, |max: f64, x| max.max(x.abs())) * factor;
        let v = P::magnified(&v, factor);
        P::assert_close(max_norm(&v), largest, largest);
        assert!(is_within(&v, largest) && !is_within(&v, 0.999 * largest));
    }
}

fn every_element_counts<P: Subject>() {
    for n in LENGTHS {
        let zero = P::of(&vec![0.0; n]);
        assert_eq!(
            (dimension(&zero), norm(&zero), max_norm(&zero)),
            (n, 0.0, 0.0)
        );
        assert_eq!(unit(&zero), (zero.clone(), 0.0));
        assert!(are_equal(&zero, &zero) && check_dimension("v", &zero, n + 1).is_err());
        for place in 0..n {
            let spike = |height| P::of(&tabulate(n, |i| if i == place { height } else { 0.0 }));
            assert!(!are_equal(&zero, &spike(1e-30)));
            assert!(norm(&spike(f64::NAN)).is_nan());
            assert_eq!(norm(&spike(f64::NEG_INFINITY)), f64::INFINITY);
            assert_eq!(dimension(&spike(f64::NAN)), n);
        }
    }
}

macro_rules! on_both_paths {
    ($($test:ident),*) => {$(
        mod $test {
            use super::DMatrix;

            #[test]
            fn fast() {
                super::$test::<Vec<f64>>();
                super::$test::<Vec<f32>>();
            }

            #[test]
            fn generic() {
                super::$test::<DMatrix<f64>>();
                super::$test::<DMatrix<f32>>();
            }
        }
    )*};
}
on_both_paths!(
    combinations_are_elementwise,
    products_and_norms_survive_overflow_and_underflow,
    the_secant_survives_overflow_and_underflow,
    the_largest_element_is_found,
    every_element_counts
);

#[test]
fn the_reducing_kernels_sum_every_product() {
    for n in 0..=*LENGTHS.end() {
        let [x0, x, g0, g] = &samples(n);
        let (p, y) = (
            &tabulate(n, |i| x[i] - x0[i]),
            &tabulate(n, |i| g[i] - g0[i]),
        );
        let expected = [(x, x), (g, g), (p, p), (y, y), (g, p), (g, y), (p, y)];
        assert_eq!(
            secant::products(x0, x, g0, g),
            expected.map(|(u, v)| plain_dot(u, v))
        );
        assert_eq!(
            arithmetic::dot_and_squares(x, g),
            [plain_dot(x, g), plain_dot(g, g)]
        );
    }
}

#[test]
fn the_widest_sweep_visits_each_element_once_in_either_precision() {
    for n in 0..=70 {
        let (v, mut doubled) = (sample(n, 1), vec![0.0_f32; n]);
        let (input, output) = (v.as_slice(), doubled.as_mut_slice());
        let [sum] = sweep!(at in 0..n, by 32, summing [sum], {
            let twice = at.raw(output) + at.load(input).cast() * 2.0;
            at.store(output, twice);
            sum += twice;
        });
        assert_eq!(doubled, Vec::<f32>::of(&tabulate(n, |i| 2.0 * v[i])));
        assert_eq!(sum, 2.0 * v.iter().sum::<f64>());
    }
}

#[test]
fn a_long_dot_product_of_f32_keeps_its_digits() {
    let (n, tenth) = (1_000_000, 0.1_f32);
    let exact = n as f64 * f64::from(tenth).powi(2);
    assert!((dot(&vec![tenth; n], &vec![tenth; n]) / exact - 1.0).abs() < 1e-10);
}

#[test]
fn a_finite_norm_is_found_next_to_overflow() {
    // The 1-norm overflows here.
    let v = vec![f64::MAX / 8.0; 16];
    Vec::<f64>::assert_close(norm(&v), f64::MAX / 2.0, f64::MAX / 2.0);
}

#[test]
fn the_scale_is_the_inverse_of_positive_curvature() {
    let step = |y: f64| Secant::between((&vec![1.0], &vec![1.0]), (&vec![3.0], &vec![1.0 + y]));
    assert_eq!(
        (step(8.0).final_slope(), step(8.0).curvature()),
        (18.0, 16.0)
    );
    assert_eq!(
        [8.0, 0.0, -8.0].map(|y| step(y).scale()),
        [Some(0.25), None, None]
    );
}
