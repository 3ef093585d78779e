//! Residuals from a formula that is written once and differentiated by dual numbers.

use std::array;
use std::sync::Arc;

use super::Function;
use crate::problems::nist::dual::Dual;

/// A function of `N` parameters and a predictor `T`.
#[derive(Clone, Copy)]
pub struct Formula<const N: usize, T> {
    pub value: fn([Dual<0>; N], T) -> Dual<0>,
    pub with_slopes: fn([Dual<N>; N], T) -> Dual<N>,
}

/// A [`Formula`] from one closure. It is compiled twice, so that a value pays for no slopes.
macro_rules! formula {
    ($closure:expr) => {
        $crate::residuals::formula::Formula {
            value: $closure,
            with_slopes: $closure,
        }
    };
}
pub(super) use formula;

impl<const N: usize, T: Copy + Send + Sync + 'static> Formula<N, T> {
    /// The formula less the response, for each pair of a predictor and a response.
    pub fn fitted_to(self, samples: Vec<(T, f64)>) -> Arc<dyn Function> {
        Arc::new(Fitted {
            formula: self,
            samples,
        })
    }
}

struct Fitted<const N: usize, T> {
    formula: Formula<N, T>,
    samples: Vec<(T, f64)>,
}

impl<const N: usize, T: Copy + Send + Sync> Function for Fitted<N, T> {
    fn residuals(&self, x: &[f64]) -> Vec<f64> {
        let x = array::from_fn(|i| x[i].into());
        let residual = |&(t, y): &(T, f64)| (self.formula.value)(x, t).value - y;
        self.samples.iter().map(residual).collect()
    }

    fn count(&self) -> usize {
        self.samples.len()
    }

    fn jacobian(&self, x: &[f64], sink: &mut dyn FnMut(&[f64])) {
        let x = array::from_fn(|i| Dual::variable(i, x[i]));
        for &(t, _) in &self.samples {
            sink(&(self.formula.with_slopes)(x, t).partials);
        }
    }
}
