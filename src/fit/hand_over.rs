//! The hand-over: L-BFGS on `½·Σρ`, one iteration at a time.
//!
//! Gauss–Newton's model cannot tell a saddle, a singular minimum or a runaway. The general solver's stop
//! test measures the true curvature, and can. It is told where the fit began, so that it knows which
//! variables have travelled.

use std::cell::RefCell;
use std::mem::{swap, take};
use std::ops::ControlFlow::{self, Break, Continue};

use argmin::core::{ArgminFloat, CostFunction, Error, Gradient, IterState, Problem, Solver, State};

use super::calls::{Calls, FitPoint, pull_under};
use super::matrix::{DenseMatrix, refill};
use super::origin::Origin;
use super::source::ResidualSource;
use crate::curve::Parabola;
use crate::objective::WithoutGradient;
use crate::objective::domain::PerVariable;
use crate::rule::Lbfgs;
use crate::solver::CurveDescent;
use crate::stop::{CHECK_GRADIENT, Outcome, Stop};
use crate::vector::{Coordinates, Precision, narrow, wide};

/// A norm beyond the largest float to this power, or as small, is no unit in which to square residuals.
const RANGE_EXPONENT: f64 = 0.125;

/// The remedy for a Jacobian that disagrees with the residuals.
pub(super) const CHECK_JACOBIAN: &str = "Check the Jacobian, or fit `without_jacobian`";

type General<F, G = ()> =
    CurveDescent<Lbfgs<Coordinates<F>>, Parabola, PerVariable<Coordinates<F>>, G>;
type GeneralState<F> = IterState<Coordinates<F>, Coordinates<F>, (), (), (), F>;

/// A run of the general solver. Users cannot name this type.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub struct HandOver<F> {
    solver: General<F>,
    state: GeneralState<F>,
    /// What the residuals are divided by.
    unit: f64,
}

/// Holds a descent in the problem's floats, which the fit's type does not name. Users cannot name this type.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub struct Slots {
    single: Option<Box<HandOver<f32>>>,
    double: Option<Box<HandOver<f64>>>,
}

#[cfg(feature = "serde1")]
impl Slots {
    pub(super) fn has_dimension(&self, n: usize) -> bool {
        let single = self
            .single
            .iter()
            .flat_map(|it| &it.state.param)
            .map(|x| x.0.len());
        let double = self
            .double
            .iter()
            .flat_map(|it| &it.state.param)
            .map(|x| x.0.len());
        single.chain(double).all(|length| length == n)
    }
}

/// `f32` or `f64`. Users cannot name this trait.
pub trait FitFloat: ArgminFloat {
    fn slot(slots: &mut Slots) -> &mut Option<Box<HandOver<Self>>>;
}

impl FitFloat for f32 {
    fn slot(slots: &mut Slots) -> &mut Option<Box<HandOver<Self>>> {
        &mut slots.single
    }
}

impl FitFloat for f64 {
    fn slot(slots: &mut Slots) -> &mut Option<Box<HandOver<Self>>> {
        &mut slots.double
    }
}

impl<F: FitFloat> HandOver<F> {
    /// One that is about to start `at` a point.
    pub(super) fn new(at: &FitPoint, bounds: &[[f64; 2]]) -> Result<Self, Error> {
        let [lower, upper] = [0, 1].map(|k| Coordinates::narrowed(bounds.iter().map(|it| it[k])));
        let mut state = GeneralState::new().param(Coordinates::narrowed(at.x.iter().copied()));
        // The fit keeps the budget. Not every encoding has infinity.
        (state.max_iters, state.target_cost) = (u64::MAX - 1, F::min_value());
        (state.cost, state.prev_cost) = (F::max_value(), F::max_value());
        (state.best_cost, state.prev_best_cost) = (F::max_value(), F::max_value());
        let range = Precision::of::<F>().largest.powf(RANGE_EXPONENT);
        let is_in_range = !at.norm.is_normal() || (range.recip()..range).contains(&at.norm);
        Ok(Self {
            solver: CurveDescent::lbfgs().with_bounds(lower, upper)?,
            state,
            unit: if is_in_range { 1.0 } else { at.norm },
        })
    }

    /// Takes an iteration, and moves the fit to its lowest point, or to the one that has converged.
    pub(super) fn advance<S: ResidualSource<Float = F>>(
        mut self,
        calls: &mut Calls<S>,
        (at, origin): (&mut FitPoint, &Origin),
        jacobian: &mut DenseMatrix,
    ) -> Result<ControlFlow<Stop, Self>, Error> {
        let sum = RefCell::new(TotalLoss {
            calls,
            last: at.clone(),
            lowest: at,
            jacobian,
            unit: self.unit,
            has_erred: false,
        });
        let (problem, is_new) = (&mut Problem::new(Shared(&sum)), self.solver.run.is_none());
        macro_rules! iterate {
            ($mode:ty) => {{
                let mut solver: General<F, $mode> = self.solver.nested();
                let result = match is_new {
                    true => solver.init(problem, self.state),
                    false => solver.next_iter(problem, self.state),
                };
                result.map(|(state, _)| (solver.nested(), state))
            }};
        }
        let result = match S::HAS_JACOBIAN {
            true => iterate!(()),
            false => iterate!(WithoutGradient),
        };
        (self.solver, self.state) = match result {
            // The solver refuses a start without a gradient, but for the fit that is an ending.
            Err(_) if is_new && !sum.borrow().has_erred => {
                let measured = format_args!("it is NaN or infinite at the last iterate");
                return Ok(Break(Stop::new(Outcome::GradientNotFinite, measured)));
            }
            result => result?,
        };
        self.state.iter += u64::from(!is_new);
        for cost in [&mut self.state.prev_cost, &mut self.state.prev_best_cost] {
            *cost = cost.min(F::max_value());
        }
        if let Some(run) = self.solver.run.as_mut().filter(|_| is_new) {
            run.origin = Some(origin.x.clone());
            run.monitor.start.cost = (0.5 * (origin.norm / self.unit).powi(2)).min(f64::MAX);
        }

        let (mut sum, mut stop) = (sum.into_inner(), self.solver.stop.clone());
        if let Some(stop) = &mut stop {
            stop.message = stop.message.replace(CHECK_GRADIENT, CHECK_JACOBIAN);
        }
        let has_converged = stop.as_ref().is_some_and(|it| it.outcome.is_converged());
        if let Some(best) = self.state.best_param.as_ref().filter(|_| has_converged) {
            sum.visit(best)?;
            if sum.last.norm.is_finite() {
                swap(sum.lowest, &mut sum.last);
            }
        }
        Ok(stop.map_or(Continue(self), Break))
    }
}

/// The sum of the residuals' costs, as a problem.
struct TotalLoss<'a, 'c, S> {
    calls: &'a mut Calls<'c, S>,
    /// A gradient follows the cost at the same point, and both need its residuals.
    last: FitPoint,
    lowest: &'a mut FitPoint,
    jacobian: &'a mut DenseMatrix,
    unit: f64,
    /// Whether the user's problem has returned an error.
    has_erred: bool,
}

impl<S: ResidualSource> TotalLoss<'_, '_, S> {
    /// Makes `x` the last point.
    fn visit(&mut self, x: &Coordinates<S::Float>) -> Result<(), Error> {
        let x = || x.0.iter().copied().map(wide);
        if x().eq(self.last.x.iter().copied()) {
            return Ok(());
        } else if x().eq(self.lowest.x.iter().copied()) {
            self.last.clone_from(self.lowest);
            return Ok(());
        }
        // After an error, no stale residuals may pass for those of `x`.
        let mut point = take(&mut self.last);
        refill(&mut point.x, x());
        (self.calls.evaluate(&mut point)).inspect_err(|_| self.has_erred = true)?;
        if point.norm < self.lowest.norm {
            self.lowest.clone_from(&point);
        }
        self.last = point;
        Ok(())
    }
}

/// argmin's traits take `&self`.
struct Shared<'a, T>(&'a RefCell<T>);

impl<S: ResidualSource> CostFunction for Shared<'_, TotalLoss<'_, '_, S>> {
    type Param = Coordinates<S::Float>;
    type Output = S::Float;

    fn cost(&self, x: &Self::Param) -> Result<S::Float, Error> {
        let sum = &mut *self.0.borrow_mut();
        sum.visit(x)?;
        Ok(narrow(0.5 * (sum.last.norm / sum.unit).powi(2)))
    }
}

impl<S: ResidualSource> Gradient for Shared<'_, TotalLoss<'_, '_, S>> {
    type Param = Coordinates<S::Float>;
    type Gradient = Coordinates<S::Float>;

    /// `Jᵀψ`.
    fn gradient(&self, x: &Self::Param) -> Result<Self::Gradient, Error> {
        let sum = &mut *self.0.borrow_mut();
        sum.visit(x)?;
        (sum.calls.jacobian(&sum.last, sum.jacobian)).inspect_err(|_| sum.has_erred = true)?;
        let loss = sum.calls.settings.loss;
        let pull = |&r: &f64| pull_under(loss, r) / sum.unit;
        let (pulls, mut gradient): (Vec<_>, _) =
            (sum.last.r.iter().map(pull).collect(), vec![0.0; x.0.len()]);
        sum.jacobian.transposed_product(&pulls, &mut gradient);
        Ok(Coordinates::narrowed(
            gradient.iter().map(|it| it / sum.unit),
        ))
    }
}
