//! A cost with its gradient.

use std::array::from_fn;
use std::rc::Rc;

use argmin::core::{CostFunction, Error};

use super::super::number::{MOST_VARIABLES, Number};

type Of<T> = Rc<dyn Fn(&[f64]) -> T>;
/// A model's prediction from its parameters and a time.
pub type Model = fn(&[Number], f64) -> Number;

#[derive(Clone)]
pub struct Function {
    pub cost: Of<f64>,
    pub gradient: Of<Vec<f64>>,
}

impl Function {
    pub fn new(both: impl Fn(&[f64]) -> (f64, Vec<f64>) + 'static) -> Self {
        let both = Rc::new(both);
        let shared = both.clone();
        Self {
            cost: Rc::new(move |x| both(x).0),
            gradient: Rc::new(move |x| shared(x).1),
        }
    }

    pub fn differentiated(formula: impl Fn(&[Number]) -> Number + 'static) -> Self {
        Self::new(move |x| {
            let number = formula(&variables(x)[..x.len()]);
            (number.value, number.slopes[..x.len()].to_vec())
        })
    }

    /// The sum of squared residuals over the `(t, y)` in `data`.
    pub fn fit(model: impl Fn(&[Number], f64) -> Number + 'static, data: &[(f64, f64)]) -> Self {
        let data = data.to_vec();
        Self::differentiated(move |p| data.iter().map(|&(t, y)| (model(p, t) - y).squared()).sum())
    }

    /// The same gradient with another cost.
    pub fn with_cost(&self, cost: impl Fn(&[f64]) -> f64 + 'static) -> Self {
        Self {
            cost: Rc::new(cost),
            gradient: self.gradient.clone(),
        }
    }
}

impl CostFunction for Function {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, x: &Vec<f64>) -> Result<f64, Error> {
        Ok((self.cost)(x))
    }
}

fn variables(x: &[f64]) -> [Number; MOST_VARIABLES] {
    from_fn(|i| Number::variable(i, x.get(i).copied().unwrap_or_default(), false))
}

/// The model's `(t, y)` at the `truth`, each with an `error` added.
pub fn observe(
    model: impl Fn(&[Number], f64) -> Number,
    truth: &[f64],
    times: impl Iterator<Item = f64>,
    mut error: impl FnMut() -> f64,
) -> Vec<(f64, f64)> {
    let truth = &variables(truth)[..truth.len()];
    times
        .map(|t| (t, model(truth, t).value + error()))
        .collect()
}

/// `count` times from `first` on.
pub fn spaced(first: f64, step: f64, count: u32) -> impl Iterator<Item = f64> {
    (0..count).map(move |k| first + step * f64::from(k))
}
