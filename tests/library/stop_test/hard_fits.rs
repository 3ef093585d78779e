//! Hard least-squares fits at default settings, with a gradient and without.
//!
//! The errors in the data are orthogonal to the model's Jacobian at chosen parameters. So the
//! gradient is zero there, and the minimiser is known without solving anything.

use super::runs::endings_without_gradient;
use crate::presets::endings;
use crate::support::*;

/// A model's value at a time, and its derivatives by the parameters.
type Model = fn(&[f64], f64) -> (f64, Point);

struct Fit {
    model: Model,
    times: Point,
    minimiser: Point,
    /// The root mean square of the errors.
    noise: f64,
}

impl Fit {
    /// Gram–Schmidt on the Jacobian's columns, and last on a scattered vector.
    fn errors(&self) -> Point {
        let slope = |t: f64, i: usize| (self.model)(&self.minimiser, t).1[i];
        let column = |i| self.times.iter().map(|&t| slope(t, i)).collect();
        let (count, mut basis) = (self.times.len(), Rows::new());
        for v in (0..self.minimiser.len())
            .map(column)
            .chain([scatter(1, count)])
        {
            // Twice, for the columns are nearly parallel.
            let axes = basis.iter().chain(&basis);
            let v = axes.fold(v, |v, axis| add_scaled(&v, -dot(&v, axis), axis));
            basis.push(scaled(norm(&v).recip(), &v));
        }
        scaled(self.noise * (count as f64).sqrt(), &basis.pop().unwrap())
    }

    fn problem(&self) -> Function {
        let model = self.model;
        let datum = |(&t, error): (&f64, f64)| (t, model(&self.minimiser, t).0 + error);
        let data: Vec<_> = self.times.iter().zip(self.errors()).map(datum).collect();
        least_squares(move |x| {
            let residual = |&(t, y): &(f64, f64)| {
                let (value, slopes) = model(x, t);
                (value - y, slopes)
            };
            data.iter().map(residual).collect()
        })
    }

    /// Asserts that every run converges, with eight digits of the cost and six of each parameter.
    #[track_caller]
    fn assert_solved_from(&self, start: &[f64]) {
        let (problem, least) = (self.problem(), self.times.len() as f64 * self.noise.powi(2));
        let by_costs = endings_without_gradient(&problem, start);
        for ending in endings(&problem, start).into_iter().chain(by_costs) {
            ending.assert_converged_to(least, 1e-8 * least);
            assert_relatively_near(&ending.best, &self.minimiser, 1e-6);
        }
    }
}

fn evenly(first: f64, spacing: f64, count: u32) -> Point {
    (0..count).map(|k| first + spacing * f64::from(k)).collect()
}

/// The sum of some terms, whose parameters follow each other.
fn sum(terms: impl Iterator<Item = (f64, Point)>) -> (f64, Point) {
    let (values, slopes): (Point, Rows) = terms.unzip();
    (values.iter().sum(), slopes.concat())
}

/// `Σ a·exp(−b·t)`.
fn exponentials(x: &[f64], t: f64) -> (f64, Point) {
    sum(x.chunks(2).map(|term| {
        let fall = (-term[1] * t).exp();
        (term[0] * fall, vec![fall, -t * term[0] * fall])
    }))
}

#[test]
fn two_exponentials_that_have_nearly_merged() {
    let fit = Fit {
        model: exponentials,
        times: evenly(0.0, 0.2, 30),
        minimiser: vec![2.0, 1.0, 3.0, 1.3],
        noise: 1e-5,
    };
    fit.assert_solved_from(&[1.0, 0.5, 1.0, 2.0]);
    fit.assert_solved_from(&[2.5, 0.8, 2.5, 1.6]);
}

#[test]
fn three_exponentials_on_a_short_interval() {
    let fit = Fit {
        model: exponentials,
        times: evenly(0.0, 0.06, 25),
        minimiser: vec![0.4, 0.8, 1.1, 2.5, 1.7, 6.0],
        noise: 1e-5,
    };
    fit.assert_solved_from(&[1.0, 0.3, 1.0, 3.5, 1.0, 9.0]);
    fit.assert_solved_from(&[0.5, 0.6, 1.5, 3.0, 2.0, 7.0]);
}

#[test]
fn a_ratio_of_cubics_with_coefficients_of_many_sizes() {
    let fit = Fit {
        model: |x, t| {
            let powers = [1.0, t, t * t, t * t * t];
            let below = 1.0 + dot(&x[4..], &powers[1..]);
            let value = dot(&x[..4], &powers) / below;
            (
                value,
                [
                    scaled(below.recip(), &powers),
                    scaled(-value / below, &powers[1..]),
                ]
                .concat(),
            )
        },
        times: evenly(10.0, 15.0, 50),
        minimiser: vec![2.0, -0.1, 5e-3, 2e-6, -4e-3, 3e-4, 2e-7],
        noise: 0.01,
    };
    fit.assert_solved_from(&[1.0, -0.05, 4e-3, 1e-6, -2e-3, 2e-4, 1e-7]);
    fit.assert_solved_from(&[5.0, -0.3, 1e-2, 1e-5, -1e-2, 1e-3, 1e-6]);
}

#[test]
fn arrhenius_rates_with_a_huge_prefactor() {
    let fit = Fit {
        model: |x, t| {
            let share = (-x[1] / t).exp();
            (x[0] * share, vec![share, -x[0] * share / t])
        },
        times: evenly(300.0, 4.0, 15),
        minimiser: vec![4e11, 9e3],
        noise: 0.01,
    };
    fit.assert_solved_from(&[1e10, 8e3]);
    fit.assert_solved_from(&[1e13, 1e4]);
}

#[test]
fn a_viscosity_whose_three_parameters_nearly_trade_off() {
    // The Vogel–Fulcher law, `a·exp(b/(t − c))`.
    let fit = Fit {
        model: |x, t| {
            let (span, growth) = (t - x[2], (x[1] / (t - x[2])).exp());
            let value = x[0] * growth;
            (
                value,
                vec![growth, value / span, value * x[1] / (span * span)],
            )
        },
        times: evenly(700.0, 8.0, 18),
        minimiser: vec![2e-3, 7.5e3, 240.0],
        noise: 2.0,
    };
    fit.assert_solved_from(&[0.02, 5e3, 300.0]);
    fit.assert_solved_from(&[1e-3, 1e4, 100.0]);
}

#[test]
fn two_peaks_that_overlap_on_a_falling_background() {
    let fit = Fit {
        model: |x, t| {
            let peaks = x[2..].chunks(3).map(|peak| {
                let z = (t - peak[1]) / peak[2];
                let shape = (-z * z).exp();
                let slope = 2.0 * peak[0] * shape * z / peak[2];
                (peak[0] * shape, vec![shape, slope, slope * z])
            });
            sum([exponentials(&x[..2], t)].into_iter().chain(peaks))
        },
        times: evenly(0.0, 3.0, 80),
        minimiser: vec![60.0, 0.008, 90.0, 105.0, 22.0, 55.0, 132.0, 18.0],
        noise: 1.0,
    };
    fit.assert_solved_from(&[50.0, 0.01, 70.0, 95.0, 15.0, 70.0, 145.0, 15.0]);
    fit.assert_solved_from(&[70.0, 0.005, 100.0, 100.0, 28.0, 40.0, 140.0, 25.0]);
}

#[test]
fn a_growth_curve_with_a_free_exponent() {
    // Richards's curve, `a·(1 + exp(b − c·t))^(−1/d)`.
    let fit = Fit {
        model: |x, t| {
            let lag = (x[1] - x[2] * t).exp();
            let share = (-lag.ln_1p() / x[3]).exp();
            let rate = x[0] * share / x[3];
            let slope = -rate * lag / (1.0 + lag);
            (
                x[0] * share,
                vec![share, slope, -t * slope, rate * lag.ln_1p() / x[3]],
            )
        },
        times: evenly(1.0, 1.0, 16),
        minimiser: vec![450.0, 6.0, 0.8, 1.5],
        noise: 5.0,
    };
    fit.assert_solved_from(&[100.0, 8.0, 1.0, 1.0]);
    fit.assert_solved_from(&[500.0, 4.0, 0.6, 1.0]);
}
