//! Small statistical models: negative log-likelihoods, summed over seeded data in raw units.

mod densities;
mod distributions;
mod polish;
mod regressions;
mod time_series;

use std::array;

use super::nist::dual::Dual;
use super::{Instance, Objective};
use crate::outcomes::Random;
pub use polish::{Minimum, polish};

/// The range of a parameter without bounds.
const FREE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

/// A model, with a way to simulate its data.
#[derive(Clone, Copy)]
pub struct Model {
    /// Its name in options and tables.
    pub name: &'static str,
    simulate: fn(&mut Random) -> Instance,
}

impl Model {
    const fn new(name: &'static str, simulate: fn(&mut Random) -> Instance) -> Self {
        Self { name, simulate }
    }

    /// The model on the data set of this `seed`.
    pub fn instance(&self, seed: u64) -> Instance {
        (self.simulate)(&mut Random::new(self.name, seed))
    }
}

/// Every model.
pub const MODELS: [Model; 10] = [
    Model::new("logistic", regressions::logistic),
    Model::new("poisson", regressions::poisson),
    Model::new("cloglog", regressions::cloglog),
    Model::new("weibull", regressions::weibull),
    Model::new("student", regressions::student),
    Model::new("zero-inflated", regressions::zero_inflated),
    Model::new("gamma", distributions::gamma),
    Model::new("mixture", distributions::mixture),
    Model::new("arma", time_series::arma),
    Model::new("garch", time_series::garch),
];

/// Data, and a model of them with `P` parameters.
trait Likelihood<const P: usize>: Send + Sync + Sized + 'static {
    /// The negative log-likelihood, with `N` partial derivatives.
    fn cost<const N: usize>(&self, parameters: [Dual<N>; P]) -> Dual<N>;

    fn starting_at(self, start: [f64; P]) -> Instance {
        Instance::new(Differentiated::<_, P>(self), start.to_vec())
    }
}

struct Differentiated<L, const P: usize>(L);

impl<L: Likelihood<P>, const P: usize> Objective for Differentiated<L, P> {
    fn cost(&self, x: &[f64]) -> f64 {
        self.0.cost::<0>(array::from_fn(|i| x[i].into())).value
    }

    fn gradient(&self, x: &[f64]) -> Vec<f64> {
        let parameters = array::from_fn(|i| Dual::variable(i, x[i]));
        self.0.cost::<P>(parameters).partials.to_vec()
    }
}
