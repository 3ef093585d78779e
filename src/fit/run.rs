//! One iteration of a fit, and who may end it.
//!
//! ```text
//! Jacobian → model → search ── a lower point ──→ go on
//!                      │ none, or the run creeps
//!                    probe ─── agrees ─────────→ converged
//!                      │ does not, or the model still has a reduction
//!                   descent ── clearly lower ──→ Gauss–Newton again
//!                      └────── its verdict ────→ the outcome
//! ```
//!
//! Gauss–Newton claims only what it can check: full rank, nothing left to gain, and a probe that
//! answers as predicted. Every other ending is the general stop test's.

use std::mem::swap;
use std::ops::ControlFlow::{Break, Continue};

use argmin::core::Error;

use super::calls::{Calls, FitPoint};
use super::errors::{ROUGH, Spread};
use super::hand_over::{FitFloat, HandOver, Slots};
use super::model::Model;
use super::origin::Origin;
use super::probe::{Agreement, is_rough, probe};
use super::search::Memory;
use super::source::ResidualSource;
use super::summary::Summary;
use super::veto::veto;
use super::workspace::Workspace;
use crate::stop::{Outcome, Stop};

/// A run creeps if this many steps together lower the cost by less than the share,
const CREEPING_STEPS: usize = 10;
const CREEPING_FALL: f64 = 1e-3;
/// or if it has taken this many in a row.
const MAX_STEPS: u32 = 500;
/// A reduction that no step could realise is taken for noise, up to this many times the expected one,
const HIDDEN_NOISE: f64 = 100.0;
/// or up to this share of the cost if the Jacobian is as good as it gets.
const MAX_NOISE: f64 = 1e-6;
/// The least caution of a loss's weights. It keeps the model regular where only outliers bear on a variable.
const LEAST_CAUTION: f64 = 0.01;
/// The problem's own Jacobian has a relative error of ε to this power: a few hundred roundings in `f64`.
const JACOBIAN_EXPONENT: f64 = 0.83;
/// A multiplier holds its variable if it is this many times its error.
const CLEAR_MULTIPLIER: f64 = 30.0;
/// Gauss–Newton takes over again once a descent has lowered the cost by this share,
const RECOVERY: f64 = 0.1;
/// but only this many times.
const MAX_RECOVERIES: u32 = 3;

/// What a fit remembers of a run, beside argmin's state.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct FitRun {
    pub at: FitPoint,
    pub origin: Origin,
    pub calls: u64,
    pub memory: Memory,
    /// The norms before the latest steps, the oldest first, and the number of steps in a row.
    recent: Vec<f64>,
    steps: u32,
    /// The lengths of central differences. There are none until forward ones have fallen short.
    pub lengths: Vec<f64>,
    descent: Slots,
    /// The norm at which the descent took over.
    handed_over_at: f64,
    recoveries: u32,
    /// The errors at the minimum, or why it has none.
    pub spread: Option<Result<Spread, String>>,
}

impl FitRun {
    #[inline]
    pub(super) fn new(at: FitPoint) -> Self {
        let origin = Origin::new(&at);
        let recent = Vec::with_capacity(CREEPING_STEPS);
        Self {
            at,
            origin,
            calls: 1,
            recent,
            ..Self::default()
        }
    }

    pub(super) fn advance<S: ResidualSource>(
        &mut self,
        calls: &mut Calls<S>,
        room: &mut Workspace,
        summary: &mut Summary,
    ) -> Result<Option<Stop>, Error> {
        match S::Float::slot(&mut self.descent).take() {
            Some(descent) => {
                summary.is_handed_over = true;
                self.descend(*descent, calls, room)
            }
            None => self.step(calls, room, summary),
        }
    }

    fn step<S: ResidualSource>(
        &mut self,
        calls: &mut Calls<S>,
        room: &mut Workspace,
        summary: &mut Summary,
    ) -> Result<Option<Stop>, Error> {
        let caution = self.fall(1).sqrt().max(LEAST_CAUTION);
        self.differentiate(calls, room)?;
        if let Some(variable) = self.expand(calls, &mut room.model, caution) {
            return match S::HAS_JACOBIAN {
                true => Ok(Some(not_finite(variable))),
                false => self.hand_over(calls),
            };
        }
        let (model, search) = (&mut room.model, &mut room.search);
        self.origin.note((model, &self.at), jacobian_error(calls));
        let is_creeping = self.fall(CREEPING_STEPS) < CREEPING_FALL || self.steps >= MAX_STEPS;
        if model.edm() > model.noise
            && !is_creeping
            && let Some(stride) = search.run(calls, (model, &self.at), &mut self.memory)?
        {
            summary.stride = stride;
            self.accept(&mut search.trial);
            return Ok(None);
        }

        model.diagonalise();
        let is_forward = !S::HAS_JACOBIAN && self.lengths.is_empty();
        let is_noise = !is_creeping && !is_forward && model.edm() < MAX_NOISE * model.cost;
        let agreement = match is_noise || model.edm() <= HIDDEN_NOISE * model.noise {
            true => self.examine(calls, room)?,
            false => None,
        };
        if agreement.is_some_and(|it| it.rises) || self.at.norm == 0.0 {
            self.spread = Some(self.find_errors(calls, room, agreement)?);
            return Ok(Some(converged(&room.model)));
        }
        if is_forward {
            self.begin_central_differences(calls);
            if !is_creeping && agreement.is_none() {
                self.memory = Memory::default();
                return Ok(None);
            }
        }
        self.hand_over(calls)
    }

    fn begin_central_differences<S: ResidualSource>(&mut self, calls: &Calls<S>) {
        let length = |j| {
            calls
                .precision()
                .first_length(self.origin.size_at(&self.at, j))
        };
        self.lengths = (0..self.at.x.len()).map(length).collect();
    }

    /// Takes the Jacobian, from the problem or by differences.
    fn differentiate<S: ResidualSource>(
        &mut self,
        calls: &mut Calls<S>,
        room: &mut Workspace,
    ) -> Result<(), Error> {
        let (at, jacobian) = (&self.at, &mut room.model.jacobian);
        if S::HAS_JACOBIAN {
            return calls.jacobian(at, jacobian);
        }
        jacobian.reshape(at.r.len(), at.x.len());
        for j in 0..at.x.len() {
            let (size, column) = (self.origin.size_at(at, j), jacobian.column_mut(j));
            calls.along(at, j, &mut room.differences, |it| {
                match self.lengths.get_mut(j) {
                    Some(length) => _ = it.central(length, column),
                    None => it.forward(size, column),
                }
            })?;
        }
        Ok(())
    }

    /// Builds the model on the Jacobian. Returns a variable whose column is not finite, if any.
    fn expand<S: ResidualSource>(
        &mut self,
        calls: &Calls<S>,
        model: &mut Model,
        caution: f64,
    ) -> Option<usize> {
        if let Some(variable) = model.weigh(&self.at, calls.settings.loss, caution) {
            return Some(variable);
        }
        model.factorise(
            &self.at,
            &self.origin.x,
            &mut self.memory.scales,
            calls.precision().epsilon,
        );
        // A multiplier that the Jacobian's error could have made may hide a saddle.
        let least = CLEAR_MULTIPLIER * jacobian_error(calls) * model.cost;
        let is_held = |model: &Model, j: usize| {
            let [is_low, is_high] = calls.bounds[j].map(|bound| self.at.x[j] == bound);
            let rise = model.slope_over(j, self.origin.extent(&self.at, j));
            (is_low && (is_high || rise > least)) || (is_high && rise < -least)
        };
        model.find_axes(is_held, jacobian_error(calls));
        None
    }

    /// Probes the model at a point that may be the last, with the weights that its errors will have.
    fn examine<S: ResidualSource>(
        &mut self,
        calls: &mut Calls<S>,
        room: &mut Workspace,
    ) -> Result<Option<Agreement>, Error> {
        let model = &mut room.model;
        if calls.settings.loss.is_some() {
            self.expand(calls, model, LEAST_CAUTION);
            model.diagonalise();
        }
        probe(calls, (model, &self.at), &mut room.search, model.edm())
    }

    fn accept(&mut self, trial: &mut FitPoint) {
        if self.recent.len() >= CREEPING_STEPS {
            self.recent.remove(0);
        }
        self.recent.push(self.at.norm);
        self.steps += 1;
        swap(&mut self.memory.previous, &mut self.at);
        swap(&mut self.at, trial);
    }

    fn hand_over<S: ResidualSource>(&mut self, calls: &Calls<S>) -> Result<Option<Stop>, Error> {
        (self.memory, self.steps, self.handed_over_at) = (Memory::default(), 0, self.at.norm);
        self.recent.clear();
        *S::Float::slot(&mut self.descent) = Some(Box::new(HandOver::new(&self.at, calls.bounds)?));
        Ok(None)
    }

    fn descend<S: ResidualSource>(
        &mut self,
        descent: HandOver<S::Float>,
        calls: &mut Calls<S>,
        room: &mut Workspace,
    ) -> Result<Option<Stop>, Error> {
        let points = (&mut self.at, &self.origin);
        let next = descent.advance(calls, points, &mut room.model.jacobian)?;
        // The descent may have changed the variables' sizes altogether.
        if !S::HAS_JACOBIAN {
            self.begin_central_differences(calls);
        }
        match next {
            Break(stop) if stop.outcome.is_converged() => {
                Ok(self.review(calls, room)?.or(Some(stop)))
            }
            Break(stop) => Ok(Some(stop)),
            Continue(descent) => {
                let fall = 1.0 - (self.at.norm / self.handed_over_at).powi(2);
                match fall > RECOVERY && self.recoveries < MAX_RECOVERIES {
                    true => self.recoveries += 1,
                    false => *S::Float::slot(&mut self.descent) = Some(Box::new(descent)),
                }
                Ok(None)
            }
        }
    }

    /// Finds the errors at the descent's minimum. Returns a stop if that is none after all.
    fn review<S: ResidualSource>(
        &mut self,
        calls: &mut Calls<S>,
        room: &mut Workspace,
    ) -> Result<Option<Stop>, Error> {
        self.differentiate(calls, room)?;
        if let Some(variable) = self.expand(calls, &mut room.model, LEAST_CAUTION) {
            self.spread = Some(Err(format!(
                "the slope in variable {variable} is not finite"
            )));
            return Ok(None);
        }
        room.model.diagonalise();
        let here = (&room.model, &self.at);
        let agreement = probe(calls, here, &mut room.search, 0.0)?;
        let spread = self.find_errors(calls, room, agreement)?;
        let stop = match spread {
            Ok(_) => None,
            Err(_) => veto(calls, (&room.model, &self.at), &self.origin)?,
        };
        self.spread = Some(spread);
        Ok(stop)
    }

    /// The errors at a minimum, given what a probe has shown, or why there are none.
    fn find_errors<S: ResidualSource>(
        &self,
        calls: &mut Calls<S>,
        room: &mut Workspace,
        agreement: Option<Agreement>,
    ) -> Result<Result<Spread, String>, Error> {
        let spread = Spread::of(&room.model, agreement);
        let is_doubtful = spread.is_ok() && !S::HAS_JACOBIAN;
        Ok(
            match is_doubtful && is_rough(calls, (&room.model, &self.at), &mut room.search)? {
                true => Err(ROUGH.into()),
                false => spread,
            },
        )
    }

    /// Whether its parts have lengths that a run could have left.
    #[cfg(feature = "serde1")]
    pub fn is_consistent(&self) -> bool {
        let (n, m, memory) = (self.at.x.len(), self.at.r.len(), &self.memory);
        let optional = [&memory.scales, &memory.stale_gradient, &self.lengths];
        let previous = (memory.previous.x.len(), memory.previous.r.len());
        m > 0
            && self.origin.x.len() == n
            && optional.iter().all(|it| it.is_empty() || it.len() == n)
            && (previous == (n, m) || (previous == (0, 0) && memory.stale_gradient.is_empty()))
            && self.descent.has_dimension(n)
            && self.spread.iter().flatten().all(|it| it.has_dimension(n))
    }

    /// The share of the cost that so many `steps` have taken off, or 1 if there have been fewer.
    #[inline]
    fn fall(&self, steps: usize) -> f64 {
        let before = self.recent.iter().rev().nth(steps - 1);
        before.map_or(1.0, |before| 1.0 - (self.at.norm / before).powi(2))
    }
}

fn jacobian_error<S: ResidualSource>(calls: &Calls<S>) -> f64 {
    let exponent = if S::HAS_JACOBIAN {
        JACOBIAN_EXPONENT
    } else {
        0.5
    };
    calls.precision().epsilon.powf(exponent)
}

#[inline]
fn converged(model: &Model) -> Stop {
    let share = model.edm().min(model.cost) / model.cost.max(f64::MIN_POSITIVE);
    let measured = format_args!("Gauss–Newton's step gains {share:.2e} of the cost");
    Stop::new(Outcome::Converged, measured)
}

#[inline]
fn not_finite(variable: usize) -> Stop {
    let measured =
        format_args!("the Jacobian is NaN or infinite in the column of variable {variable}");
    Stop::new(Outcome::GradientNotFinite, measured)
}
