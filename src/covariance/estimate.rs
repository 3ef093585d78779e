//! What the user says of the cost, and what comes back.

use std::fmt;

use argmin::core::{ArgminFloat, Error};

use crate::error::invalid;
use crate::vector::wide;

/// The digits after the first that an `f64` has. An error of zero would ask for infinitely many.
const MAX_DECIMALS: usize = 16;

/// What a cost `f` is, and so how the covariance follows from its Hessian `H`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CostKind {
    /// `f = −ln L`, summed over the observations and not averaged. The covariance is `H⁻¹`.
    NegativeLogLikelihood,
    /// `f = Σ (rᵢ/σᵢ)²` with known `σᵢ`, or a deviance `−2 ln L`. The covariance is `2·H⁻¹`.
    ChiSquared,
    /// `f = Σ rᵢ²` or any multiple of it, such as a half or a mean, where the residuals' variance is
    /// unknown. With `p` free variables the covariance is `2·f/(observations − p)·H⁻¹`.
    SumOfSquares {
        /// The number of residuals.
        observations: usize,
    },
}

/// The covariance of a fit's estimates. It prints as a table of the estimates and their errors.
///
/// A variable on a bound, or at zero under an L1 penalty, is *held*. It has no error, and the others'
/// errors are conditional on it. So errors after selection by L1 are too small: they ignore that
/// other data would have selected other variables.
#[derive(Clone, Debug)]
pub struct Covariance {
    estimates: Vec<f64>,
    names: Vec<String>,
    /// The indices of the variables that are not held.
    free: Vec<usize>,
    /// The columns `d` of a factor in those variables: `H⁻¹ = Σ d·dᵀ`. They lack any trailing zeros.
    factor: Vec<Vec<f64>>,
    /// The covariance over `H⁻¹`.
    scale: f64,
    accuracy: f64,
}

impl Covariance {
    pub(crate) fn new(
        estimates: Vec<f64>,
        free: Vec<usize>,
        factor: Vec<Vec<f64>>,
        scale: f64,
        accuracy: f64,
    ) -> Self {
        Self {
            names: (0..estimates.len()).map(|i| i.to_string()).collect(),
            estimates,
            free,
            factor,
            scale,
            accuracy,
        }
    }

    /// Each variable's standard error. That of a held one is NaN.
    pub fn standard_errors(&self) -> Vec<f64> {
        let error = |i| self.covariance(i, i).map_or(f64::NAN, f64::sqrt);
        (0..self.estimates.len()).map(error).collect()
    }

    /// The covariance of variables `i` and `j`, unless one is held or does not exist.
    pub fn covariance(&self, i: usize, j: usize) -> Option<f64> {
        let [i, j] = [i, j].map(|index| self.free.binary_search(&index).ok());
        let (i, j) = (i?, j?);
        let terms = (self.factor.iter()).filter_map(|d| Some(d.get(i)? * d.get(j)?));
        Some(self.scale * terms.sum::<f64>())
    }

    /// The whole matrix, by rows. A held variable's row and column are NaN.
    pub fn matrix(&self) -> Vec<Vec<f64>> {
        let indices = 0..self.estimates.len();
        let entry = |i, j| self.covariance(i, j).unwrap_or(f64::NAN);
        let row = |i| indices.clone().map(|j| entry(i, j)).collect();
        indices.clone().map(row).collect()
    }

    /// The standard error `√(gᵀC·g)` of a quantity that is derived from the estimates, given its
    /// `gradient` `g` there. Held variables count as known.
    ///
    /// For the fitted curve at a point, `g` is the model's row of the Jacobian. Twice that error on
    /// either side of the curve is about a 95% confidence band.
    ///
    /// # Errors
    ///
    /// The gradient does not have an element for each variable.
    pub fn standard_error_of<'a, F: ArgminFloat>(
        &self,
        gradient: impl IntoIterator<Item = &'a F>,
    ) -> Result<f64, Error> {
        let gradient: Vec<f64> = gradient.into_iter().map(|&slope| wide(slope)).collect();
        let (found, expected) = (gradient.len(), self.estimates.len());
        if found != expected {
            return Err(invalid(format!(
                "the gradient has length {found}, but the parameter has length {expected}"
            )));
        }
        // Through the factor, the variance is a sum of squares, and nothing cancels in it.
        let along = |d: &Vec<f64>| {
            d.iter()
                .zip(&self.free)
                .map(|(d, &i)| d * gradient[i])
                .sum()
        };
        Ok(self.scale.sqrt() * self.factor.iter().map(along).fold(0.0, f64::hypot))
    }

    /// The correlation of variables `i` and `j`, unless one is held or does not exist.
    pub fn correlation(&self, i: usize, j: usize) -> Option<f64> {
        let errors = self.covariance(i, i)?.sqrt() * self.covariance(j, j)?.sqrt();
        Some((self.covariance(i, j)? / errors).clamp(-1.0, 1.0))
    }

    /// Whether variable `i` is held.
    pub fn is_held(&self, i: usize) -> bool {
        i < self.estimates.len() && self.free.binary_search(&i).is_err()
    }

    /// A cautious estimate of the standard errors' relative error: 1e-6 means six digits.
    ///
    /// It covers the measurement, which is within 1%, or 10% if the cost is rough. It also covers how
    /// far the errors would change at the exact minimum, which is within 10%.
    ///
    /// It does not cover a wrong model, nor a bias of the
    /// gradient that is too small for the costs to show, as forward differences can have.
    pub fn accuracy(&self) -> f64 {
        self.accuracy
    }

    /// Names the table's rows, which otherwise show indices.
    #[must_use]
    pub fn with_names(mut self, names: impl IntoIterator<Item: ToString>) -> Self {
        (self.names.iter_mut().zip(names)).for_each(|(own, name)| *own = name.to_string());
        self
    }
}

impl fmt::Display for Covariance {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut rows = vec![["variable", "estimate", "standard error"].map(String::from)];
        let numbers = self.estimates.iter().zip(self.standard_errors());
        for (name, (&x, error)) in self.names.iter().zip(numbers) {
            // An error shows a third digit if that is right, and its estimate ends at the same place.
            let decade = |value: f64| value.log10().floor();
            let place = decade(error) - if self.accuracy < 1e-3 { 2.0 } else { 1.0 };
            let decimals = |value: f64| ((decade(value.abs()) - place) as usize).min(MAX_DECIMALS);
            let show = |value: f64| match (-8.0..=0.0).contains(&place) {
                // A value that rounds to zero has no sign.
                true if value.abs() < 0.5 * 10_f64.powf(place) => {
                    format!("{:.*}", -place as usize, 0.0)
                }
                true => format!("{value:.*}", -place as usize),
                false => format!("{value:.*e}", decimals(value)),
            };
            rows.push(match error.is_nan() {
                true => [name.clone(), x.to_string(), "held".into()],
                false => [name.clone(), show(x), show(error)],
            });
        }
        let width = |k: usize| (rows.iter()).fold(0, |most, row| row[k].chars().count().max(most));
        let [a, b, c] = [0, 1, 2].map(width);
        let line = |[name, x, error]: &[String; 3]| {
            // `format!` panics at a width above 65,535, and a name may have any length.
            let padding = " ".repeat(a - name.chars().count());
            format!("{name}{padding}  {x:>b$}  {error:>c$}")
        };
        f.write_str(&rows.iter().map(line).collect::<Vec<_>>().join("\n"))
    }
}
