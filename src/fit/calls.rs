//! The user's problem as a fit sees it, with every call kept within the bounds, checked and charged.
//!
//! A call that the budget forbids, or whose result has the wrong shape, *halts* the fit. From then on
//! no call is made and all results are NaN, so that the iteration unwinds with its best point.

use std::iter::zip;

use argmin::core::Error;

use super::matrix::{DenseMatrix, norm, norm_of, refill};
use super::source::ResidualSource;
use super::{FitSettings, Loss};
use crate::differences::ResidualSection;
use crate::vector::Precision;

/// A point with its residuals.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct FitPoint {
    pub x: Vec<f64>,
    pub r: Vec<f64>,
    /// `√Σρ(rᵢ)`, which is `‖r‖` without a loss.
    pub norm: f64,
}

pub(super) enum Breakdown {
    BudgetSpent,
    /// The problem breaks its contract in this way.
    Malformed(String),
}

/// Where the method calls the problem.
pub(super) struct Calls<'a, S> {
    pub source: S,
    pub settings: &'a FitSettings,
    pub bounds: &'a [[f64; 2]],
    /// The number of residuals, or 0 before the first call.
    pub count: usize,
    /// The calls of the whole run.
    pub made: u64,
    pub budget: u64,
    pub halt: Option<Breakdown>,
    /// The latest error that counted as NaN.
    pub last_error: Option<Error>,
}

/// `√Σρ(rᵢ)`.
#[inline]
pub(super) fn norm_under(loss: Option<Loss>, r: &[f64]) -> f64 {
    loss.map_or_else(|| norm(r), |loss| norm_of(r.iter().map(|&r| loss.root(r))))
}

/// `ψ(r)`.
#[inline]
pub(super) fn pull_under(loss: Option<Loss>, r: f64) -> f64 {
    loss.map_or(r, |loss| loss.response(r, 1.0)[0])
}

impl<'a, S: ResidualSource> Calls<'a, S> {
    /// Those of a run that is about to start.
    pub fn new(source: S, settings: &'a FitSettings, bounds: &'a [[f64; 2]]) -> Self {
        Self {
            source,
            settings,
            bounds,
            count: 0,
            made: 0,
            budget: u64::MAX,
            halt: None,
            last_error: None,
        }
    }

    pub fn precision(&self) -> Precision {
        Precision::of::<S::Float>()
    }

    /// Moves `x` to the nearest point that the problem may be given.
    pub fn project(&self, x: &mut [f64]) {
        for (x, &[lower, upper]) in zip(x, self.bounds) {
            *x = (self.precision().round)(x.clamp(lower, upper));
        }
    }

    /// Projects a `point`, and takes its residuals.
    pub fn evaluate(&mut self, point: &mut FitPoint) -> Result<(), Error> {
        self.project(&mut point.x);
        self.residuals(&point.x, &mut point.r)?;
        point.norm = norm_under(self.settings.loss, &point.r);
        Ok(())
    }

    fn residuals(&mut self, x: &[f64], into: &mut Vec<f64>) -> Result<(), Error> {
        let is_finite = x.iter().all(|x| x.is_finite());
        let result = (is_finite && self.charge()).then(|| self.source.residuals(x, into));
        if self.tolerate(result)?.is_some() {
            if self.count == 0 || into.len() == self.count {
                return Ok(());
            }
            let (before, now) = (self.count, into.len());
            let fault = format!("the number of residuals has changed from {before} to {now}");
            self.halt = Some(Breakdown::Malformed(fault));
        }
        refill(into, (0..self.count).map(|_| f64::NAN));
        Ok(())
    }

    /// The problem's own Jacobian. On a bound a slope may not exist, as that of `√x` at zero, so
    /// there a difference stands in for it.
    pub fn jacobian(&mut self, at: &FitPoint, into: &mut DenseMatrix) -> Result<(), Error> {
        let (m, n) = (at.r.len(), at.x.len());
        into.reshape(m, n);
        let result = self
            .charge()
            .then(|| self.source.jacobian(&at.x, (m, n), into));
        let shape = self.tolerate(result)?;
        if let Some((rows, columns)) = shape.filter(|&shape| shape != (m, n)) {
            self.halt = Some(Breakdown::Malformed(format!(
                "the Jacobian is {rows}×{columns}, but must be {m}×{n}: a row for each residual, \
                 with an entry for each variable"
            )));
        }
        if shape != Some((m, n)) {
            into.entries_mut().fill(f64::NAN);
            return Ok(());
        }
        for j in 0..n {
            if self.bounds[j].contains(&at.x[j]) && !norm(into.column(j)).is_finite() {
                let (mut room, column) = (DifferenceRoom::default(), into.column_mut(j));
                self.along(at, j, &mut room, |it| it.forward(at.x[j], column))?;
            }
        }
        Ok(())
    }

    /// Does a `task` on the residuals as a function of variable `j` alone.
    pub fn along(
        &mut self,
        at: &FitPoint,
        j: usize,
        DifferenceRoom { x, chords }: &mut DifferenceRoom,
        task: impl FnOnce(&mut ResidualSection),
    ) -> Result<(), Error> {
        let (bounds, precision, mut result) = (self.bounds[j], self.precision(), Ok(()));
        x.clone_from(&at.x);
        task(&mut ResidualSection {
            residuals_at: &mut |value, into| {
                x[j] = value;
                if result.is_ok() {
                    result = self.residuals(x, into);
                }
                result.is_ok()
            },
            origin: at.x[j],
            residuals: &at.r,
            bounds,
            precision,
            chords,
        });
        result
    }

    /// Charges a call to the budget, and returns whether it may be made.
    fn charge(&mut self) -> bool {
        if self.made >= self.budget {
            self.halt.get_or_insert(Breakdown::BudgetSpent);
        }
        self.made += u64::from(self.halt.is_none());
        self.halt.is_none()
    }

    /// Passes an error on, unless it counts as NaN. At the start none does.
    fn tolerate<T>(&mut self, result: Option<Result<T, Error>>) -> Result<Option<T>, Error> {
        match result.transpose() {
            Err(error) if self.settings.backs_off && self.count > 0 => {
                self.last_error = Some(error);
                Ok(None)
            }
            result => result,
        }
    }
}

/// Room for differences to work in.
#[derive(Clone, Debug, Default)]
pub(super) struct DifferenceRoom {
    x: Vec<f64>,
    chords: [Vec<f64>; 2],
}
