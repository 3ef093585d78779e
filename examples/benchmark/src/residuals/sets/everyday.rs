//! Curves that people fit every day, in the units that they use.
//!
//! Each has a name, its true parameters, its predictors, the noise, and its formula.

use std::f64::consts::{LN_2, TAU};

use super::model::Parameter::{Magnitude, Within};
use super::model::{Model, by_ratios, evenly};
use crate::problems::nist::dual::Dual;
use crate::residuals::formula::formula;

/// In joules per mole and kelvin.
const GAS_CONSTANT: f64 = 8.314;
/// In volts, at 300 K.
const THERMAL_VOLTAGE: f64 = 0.02585;

fn gaussian<const N: usize>(z: Dual<N>) -> Dual<N> {
    (-0.5 * z.squared()).exp()
}

fn lorentzian<const N: usize>(z: Dual<N>) -> Dual<N> {
    1.0 / (1.0 + z.squared())
}

/// The models that a solver may be tuned on.
pub fn for_tuning() -> Vec<Model> {
    vec![
        Model::new(
            "decay",
            [Magnitude(4200.0), Magnitude(3e-3), Magnitude(150.0)],
            evenly(40, 0.0..=1500.0),
            30.0,
            formula!(|[height, rate, floor], t| height * (-rate * t).exp() + floor),
        ),
        Model::new(
            "two-lifetimes",
            [
                Magnitude(8e4),
                Magnitude(1.2e-9),
                Magnitude(2e4),
                Magnitude(7e-9),
            ],
            evenly(60, 0.0..=3e-8),
            200.0,
            formula!(|[a, short, b, long], t| a * (-t / short).exp() + b * (-t / long).exp()),
        ),
        Model::new(
            "gaussian-peak",
            [
                Magnitude(900.0),
                Within(1332.5, 5.0),
                Magnitude(1.8),
                Magnitude(60.0),
            ],
            evenly(60, 1320.0..=1345.0),
            12.0,
            formula!(
                |[height, centre, width, floor], t| height * gaussian((t - centre) / width) + floor
            ),
        ),
        Model::new(
            "lorentzian-peak",
            [
                Magnitude(3e-6),
                Within(2.87e9, 1.5e7),
                Magnitude(5e6),
                Magnitude(1e-6),
            ],
            evenly(50, 2.83e9..=2.91e9),
            6e-8,
            formula!(
                |[height, centre, width, floor], t| height * lorentzian((t - centre) / width)
                    + floor
            ),
        ),
        Model::new(
            "two-peaks",
            [
                Magnitude(0.8),
                Within(520.0, 25.0),
                Magnitude(14.0),
                Magnitude(0.45),
                Within(565.0, 25.0),
                Magnitude(20.0),
                Magnitude(0.05),
            ],
            evenly(80, 450.0..=650.0),
            0.01,
            formula!(|[a, p, v, b, q, w, floor], t| a * gaussian((t - p) / v)
                + b * gaussian((t - q) / w)
                + floor),
        ),
        Model::new(
            "michaelis-menten",
            [Magnitude(2.4e-7), Magnitude(3.5e-5)],
            by_ratios(12, 2e-6..=5e-4),
            5e-9,
            formula!(|[fastest, half], s| fastest * s / (half + s)),
        ),
        Model::new(
            "dose-response",
            [
                Magnitude(120.0),
                Magnitude(2800.0),
                Magnitude(4e-8),
                Within(1.3, 1.0),
            ],
            by_ratios(24, 1e-10..=1e-5),
            50.0,
            formula!(|[bottom, top, half, slope], dose| bottom
                + (top - bottom) / (1.0 + (dose / half).pow(slope))),
        ),
        Model::new(
            "logistic",
            [Magnitude(6.5e5), Magnitude(0.12), Within(1985.0, 25.0)],
            evenly(30, 1940.0..=2025.0),
            8e3,
            formula!(|[capacity, rate, middle], t| capacity / (1.0 + (rate * (middle - t)).exp())),
        ),
        Model::new(
            "weibull",
            [Magnitude(0.95), Magnitude(1200.0), Within(1.8, 1.3)],
            evenly(25, 100.0..=3500.0),
            0.015,
            formula!(|[share, life, shape], t| share * (1.0 - (-(t / life).pow(shape)).exp())),
        ),
        Model::new(
            "power-law",
            [Magnitude(3e-4), Within(2.4, 1.5), Magnitude(5.0)],
            by_ratios(25, 10.0..=500.0),
            2.0,
            formula!(|[factor, power, floor], t| factor * (power * t.ln()).exp() + floor),
        ),
        Model::new(
            "arrhenius",
            [Magnitude(2e9), Within(6.5e4, 3e4)],
            evenly(15, 300.0..=380.0),
            0.02,
            formula!(|[factor, energy], kelvin| factor * (-energy / (GAS_CONSTANT * kelvin)).exp()),
        ),
        Model::new(
            "damped-sine",
            [
                Magnitude(0.02),
                Magnitude(300.0),
                Within(1200.0, 200.0),
                Within(0.7, 1.5),
                Within(1e-3, 0.01),
            ],
            evenly(90, 0.0..=6e-3),
            6e-4,
            formula!(|[height, rate, frequency, phase, offset], t| {
                height * (-rate * t).exp() * (TAU * frequency * t + phase).sin() + offset
            }),
        ),
        Model::new(
            "oral-dose",
            [Magnitude(45.0), Magnitude(1.4), Magnitude(0.11)],
            by_ratios(14, 0.25..=36.0),
            0.7,
            formula!(|[dose, uptake, loss], t| {
                dose * uptake / (uptake - loss) * ((-loss * t).exp() - (-uptake * t).exp())
            }),
        ),
        // The distances of points on a third of a circle.
        Model::new(
            "circle",
            [Within(250.0, 40.0), Within(-80.0, 40.0), Magnitude(35.0)],
            evenly(30, 0.2..=2.2),
            0.2,
            formula!(|[x, y, radius], angle| {
                let (across, up) = (250.0 + 35.0 * angle.cos(), -80.0 + 35.0 * angle.sin());
                ((across - x).squared() + (up - y).squared()).sqrt() - radius
            }),
        ),
        Model::new(
            "rational",
            [
                Magnitude(2.0),
                Magnitude(0.15),
                Magnitude(0.02),
                Magnitude(4e-4),
            ],
            evenly(40, 0.0..=200.0),
            0.03,
            formula!(|[a, b, c, d], t| (a + b * t) / (1.0 + c * t + d * t * t)),
        ),
        Model::new(
            "diode",
            [Magnitude(2e-9), Within(1.7, 0.7)],
            evenly(25, 0.45..=0.7),
            5e-5,
            formula!(|[saturation, ideality], volts| {
                saturation * ((volts / (ideality * THERMAL_VOLTAGE)).exp() - 1.0)
            }),
        ),
        Model::new(
            "stretched-decay",
            [Magnitude(1.5e6), Magnitude(40.0), Within(0.6, 0.4)],
            by_ratios(35, 0.1..=2000.0),
            1e4,
            formula!(|[height, time, stretch], t| height * (-(t / time).pow(stretch)).exp()),
        ),
        Model::new(
            "resonance",
            [Magnitude(5e4), Within(440.0, 60.0), Magnitude(25.0)],
            evenly(50, 300.0..=600.0),
            0.08,
            formula!(|[drive, natural, damping], f| {
                drive / ((natural.squared() - f * f).squared() + (damping * f).squared()).sqrt()
            }),
        ),
    ]
}

/// The models that show whether the tuning carries over.
pub fn held_out() -> Vec<Model> {
    vec![
        Model::new(
            "pseudo-voigt",
            [
                Magnitude(5200.0),
                Within(38.2, 0.3),
                Magnitude(0.12),
                Within(0.4, 0.4),
                Magnitude(300.0),
            ],
            evenly(70, 37.4..=39.0),
            45.0,
            formula!(|[height, centre, width, mix, floor], t| {
                let z = (t - centre) / width;
                height * (mix * lorentzian(z) + (1.0 - mix) * (-LN_2 * z.squared()).exp()) + floor
            }),
        ),
        Model::new(
            "peak-on-decay",
            [
                Magnitude(2e3),
                Magnitude(4e-3),
                Magnitude(350.0),
                Within(420.0, 60.0),
                Magnitude(22.0),
            ],
            evenly(70, 100.0..=800.0),
            12.0,
            formula!(|[background, rate, height, centre, width], t| {
                background * (-rate * t).exp() + height * gaussian((t - centre) / width)
            }),
        ),
        Model::new(
            "gompertz",
            [Magnitude(3200.0), Magnitude(5.5), Magnitude(0.045)],
            evenly(28, 0.0..=140.0),
            40.0,
            formula!(|[limit, lag, rate], t| limit * (-lag * (-rate * t).exp()).exp()),
        ),
        Model::new(
            "hill",
            [Magnitude(98.0), Magnitude(3500.0), Within(2.8, 2.0)],
            evenly(20, 500.0..=13000.0),
            1.5,
            formula!(|[top, half, slope], t| top / (1.0 + (half / t).pow(slope))),
        ),
        Model::new(
            "substrate-inhibition",
            [Magnitude(75.0), Magnitude(4e-4), Magnitude(1.2e-2)],
            by_ratios(18, 3e-5..=0.1),
            1.0,
            formula!(|[fastest, half, inhibition], s| fastest * s / (half + s + s * s / inhibition)),
        ),
        Model::new(
            "inversion-recovery",
            [Magnitude(3e7), Within(1.9, 0.8), Magnitude(0.85)],
            by_ratios(16, 0.02..=6.0),
            4e5,
            formula!(|[signal, inversion, time], t| signal * (1.0 - inversion * (-t / time).exp())),
        ),
        Model::new(
            "carreau",
            [
                Magnitude(1800.0),
                Magnitude(2.5),
                Within(0.35, 0.3),
                Magnitude(20.0),
            ],
            by_ratios(30, 0.01..=1e3),
            8.0,
            formula!(|[resting, time, index, floor], shear| {
                floor + resting * (1.0 + (time * shear).squared()).pow(0.5 * (index - 1.0))
            }),
        ),
        Model::new(
            "light-pulse",
            [
                Magnitude(4e-12),
                Within(12.0, 5.0),
                Magnitude(1.5),
                Magnitude(18.0),
            ],
            evenly(60, 0.0..=90.0),
            5e-14,
            formula!(|[height, onset, rise, fall], t| {
                height * ((onset - t) / fall).exp() / (1.0 + ((onset - t) / rise).exp())
            }),
        ),
        Model::new(
            "seasons",
            [
                Magnitude(370.0),
                Magnitude(0.15),
                Magnitude(3.0),
                Within(12.0, 1.0),
                Within(1.0, 1.5),
            ],
            evenly(72, 0.0..=71.0),
            0.3,
            formula!(|[level, trend, swing, period, phase], t| {
                level + trend * t + swing * (TAU * t / period + phase).sin()
            }),
        ),
    ]
}
