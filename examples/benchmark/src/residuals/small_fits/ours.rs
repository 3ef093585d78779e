//! `CurveFit` on a pixel, as a user with many fits would run it.

use anyhow::{Context, Result};
use argmin::core::{Executor, Jacobian, Operator};
use argmin_curve_search::{CurveFit, Outcome};
use nalgebra::{DMatrix, DVector};

use super::Answer;
use super::pixel::Posed;

macro_rules! fit {
    ($problem:expr, $solver:expr, $start:expr) => {{
        let start = $start;
        let result = Executor::new($problem, $solver)
            .configure(|state| state.param(start))
            .ctrlc(false)
            .timer(false)
            .run()?;
        let point = result.state.best_param.as_ref().context("no point")?;
        Ok(Answer::new(
            point,
            result.solver.outcome().is_some_and(Outcome::is_converged),
        ))
    }};
}

pub fn on_nalgebra(posed: Posed<impl Fn()>) -> Result<Answer> {
    fit!(
        OnNalgebra(posed),
        CurveFit::new(),
        DVector::from(posed.start())
    )
}

pub fn on_vec(posed: Posed<impl Fn()>) -> Result<Answer> {
    fit!(OnVec(posed), CurveFit::new(), posed.start())
}

pub fn without_jacobian(posed: Posed<impl Fn()>) -> Result<Answer> {
    fit!(
        OnNalgebra(posed),
        CurveFit::new().without_jacobian(),
        DVector::from(posed.start())
    )
}

struct OnNalgebra<'a, C>(Posed<'a, C>);

impl<C: Fn()> Operator for OnNalgebra<'_, C> {
    type Param = DVector<f64>;
    type Output = DVector<f64>;

    fn apply(&self, x: &DVector<f64>) -> Result<DVector<f64>> {
        Ok(self.0.residuals(x).into())
    }
}

impl<C: Fn()> Jacobian for OnNalgebra<'_, C> {
    type Param = DVector<f64>;
    type Jacobian = DMatrix<f64>;

    fn jacobian(&self, x: &DVector<f64>) -> Result<DMatrix<f64>> {
        Ok(self.0.matrix(x))
    }
}

struct OnVec<'a, C>(Posed<'a, C>);

impl<C: Fn()> Operator for OnVec<'_, C> {
    type Param = Vec<f64>;
    type Output = Vec<f64>;

    fn apply(&self, x: &Vec<f64>) -> Result<Vec<f64>> {
        Ok(self.0.residuals(x))
    }
}

impl<C: Fn()> Jacobian for OnVec<'_, C> {
    type Param = Vec<f64>;
    type Jacobian = Vec<Vec<f64>>;

    fn jacobian(&self, x: &Vec<f64>) -> Result<Vec<Vec<f64>>> {
        Ok(self.0.rows(x).map(Vec::from).collect())
    }
}
