//! Gives the result of a run its covariance, by posing its problem again at the best point.

use std::ops::IndexMut;

use argmin::core::{
    ArgminFloat, CostFunction, Error, Gradient, IterState, OptimizationResult, Problem,
};

use super::CurveDescent;
use crate::covariance::{self, CostKind, Covariance};
use crate::error::missing;
use crate::model::OracleAdapter;
use crate::objective::domain::{Domain, settings::Holder};
use crate::objective::{Mode, Objective, WithoutGradient};
use crate::vector::storage::Indexing;
use crate::vector::{self, Vector};

/// Up to this many variables, the costs get a try where the gradient gives no covariance.
const SECOND_TRY: usize = 50;

/// Gives the result of a [`CurveDescent`] run its standard errors.
///
/// The parameter must be indexed by `usize`, as a `Vec`, an `Array1` or an nalgebra vector is.
///
/// ```
/// use argmin::core::Executor;
/// use argmin_curve_search::*;
///
/// // 400 events in 10 hours, at a Poisson rate.
/// let problem = CostOnly::new(|rate: &Vec<f64>| Ok(10.0 * rate[0] - 400.0 * rate[0].ln()));
/// let result = Executor::new(problem, CurveDescent::lbfgs().without_gradient())
///     .configure(|state| state.param(vec![1.0]))
///     .run()?;
/// let errors: Vec<f64> = result.covariance()?.standard_errors();
/// assert!((errors[0] - 400f64.sqrt() / 10.0).abs() < 1e-5);
/// # Ok::<(), argmin::core::Error>(())
/// ```
pub trait EstimateCovariance {
    /// [`covariance_for`](Self::covariance_for) a cost that is a negative log-likelihood. If it is a sum of
    /// squares `f` instead, with `m` observations and `p` variables, the right standard errors are
    /// `√(2f/(m − p))` times these.
    fn covariance(&self) -> Result<Covariance, Error> {
        self.covariance_for(CostKind::NegativeLogLikelihood)
    }

    /// Measures the covariance at the best point, for a cost of this `kind`.
    ///
    /// For `n` free variables it takes about `12n` gradients, or `5n² + 12n` costs without one, and
    /// time in proportion to `n³`. The calls keep to the bounds, and are in no count or budget of
    /// the run's. An `Err` from one beside the best point means "outside the domain". Where a
    /// gradient gives no covariance in at most 50 variables, the costs alone get a try.
    ///
    /// # Errors
    ///
    /// Each message gives the cause, the variables by their indices from 0, and a remedy.
    ///
    /// - The fit is singular: the data do not determine some variables, or cannot tell them apart.
    /// - The point is a saddle, or more than a quarter of a standard error from a minimum.
    /// - The cost is too noisy or too rough to give two digits, or its gradient is wrong.
    /// - More than 3,000 variables are free, or 500 without a gradient.
    fn covariance_for(&self, kind: CostKind) -> Result<Covariance, Error>;
}

impl<O, P, R, C, B, G, F> EstimateCovariance
    for OptimizationResult<O, CurveDescent<R, C, B, G>, IterState<P, P, (), (), (), F>>
where
    O: CostFunction<Param = P, Output = F>,
    P: Vector<F> + IndexMut<usize, Output = F>,
    B: Holder<P>,
    G: for<'a> Mode<Lent<'a, O>, P, F>,
    F: ArgminFloat,
{
    fn covariance_for(&self, kind: CostKind) -> Result<Covariance, Error> {
        let (problem, x) = (self
            .problem
            .problem
            .as_ref()
            .zip(self.state.best_param.as_ref()))
        .ok_or_else(|| missing("a problem and its best point"))?;
        let domain = Domain::new(self.solver.settings.uniform, &self.solver.per_variable);
        domain.check(x)?;
        let dimension = vector::dimension(x);
        let run = (self.solver.run.as_ref()).filter(|run| run.dimension == dimension);
        let mut problem = Problem::new(Lent(problem));
        let has_gradient =
            Objective::with_source(&mut problem, dimension, G::SOURCE).has_gradient();
        let mut estimate = |source| {
            let mut objective = Objective::with_source(&mut problem, dimension, source);
            objective.domain = &domain;
            objective.axes = run.map(|run| run.axes.clone()).unwrap_or_default();
            let cost = objective.cost(x)?;
            let misfit = cost - domain.penalty(x);
            let fall = run.map_or(0.0, |run| run.monitor.start.cost - cost);
            objective.back_off_beside();
            let gradient = objective.renewed_differences(x)?;
            let gradient = gradient.map_or_else(|| objective.gradient(x), Ok)?;

            let mut adapter = OracleAdapter::new(&mut objective, x);
            adapter.indexing = Some(Indexing::new());
            let mut variables = adapter.variables();
            variables.start = run.and_then(|run| run.origin.as_deref());
            adapter.with_model(&variables, (cost, &gradient), |model| {
                covariance::estimate(model, kind, [misfit, fall])
            })?
        };
        // A gradient that is itself a difference can fail where the costs do not.
        estimate(G::SOURCE).or_else(|error| match has_gradient && dimension <= SECOND_TRY {
            true => estimate(WithoutGradient::SOURCE).map_err(|_| error),
            false => Err(error),
        })
    }
}

/// A borrowed problem, for argmin's `Problem` wants to own one. Users cannot name this type.
#[derive(Debug)]
pub struct Lent<'a, O>(&'a O);

impl<O: CostFunction> CostFunction for Lent<'_, O> {
    type Param = O::Param;
    type Output = O::Output;

    fn cost(&self, x: &O::Param) -> Result<O::Output, Error> {
        self.0.cost(x)
    }
}

impl<O: Gradient> Gradient for Lent<'_, O> {
    type Param = O::Param;
    type Gradient = O::Gradient;

    fn gradient(&self, x: &O::Param) -> Result<O::Gradient, Error> {
        self.0.gradient(x)
    }
}
