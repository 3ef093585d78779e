//! The right answer to an input, and the score of a run against it.

use std::fmt;

use argmin_curve_search::{CostKind, Outcome};

use super::Score;
use super::function::Function;
use super::input::Brief;
use super::reference::Minimum;
use super::solve::Ending;

/// A cost this close to a minimum, relative to it, leaves the variables about four digits.
const CLOSE_COST: f64 = 1e-8;
/// The same for a fit that may be exact, relative to the sum of its squared data.
const CLOSE_FIT: f64 = 1e-12;
/// A point is at a local minimum only if each variable is within this share of it.
const CLOSE_POINT: f64 = 0.01;
/// The most that a standard error may be off, as a share of the right one.
const CLOSE_ERROR: f64 = 0.1;
/// The estimates of an exact fit, and any errors given for them, must be right to this share.
const EXACT: f64 = 1e-4;

/// What a run that claims nothing deserves.
#[derive(Clone, Copy)]
pub enum Silence {
    Allowed,
    Missing,
    /// It is right only as a stall that advises a nearer start.
    MustAdviseNearer,
}

pub enum Expected {
    /// Convergence at this cost, or at another local minimum.
    Minimum {
        cost: f64,
        allowance: f64,
        silence: Silence,
    },
    /// `Unbounded`, or convergence at a local minimum if there happens to be one.
    NoMinimum(Silence),
    /// These estimates and errors, where that of a held variable is NaN.
    Errors {
        kind: CostKind,
        estimates: Vec<f64>,
        errors: Vec<f64>,
        may_refuse: bool,
    },
    /// A refusal of the errors that points to `ChiSquared`.
    ExactFit {
        estimates: Vec<f64>,
        observations: usize,
    },
}

impl Expected {
    /// The allowance at a minimum of this `cost`, whose changes matter at about the size `unit`.
    pub fn allowance(cost: f64, unit: f64) -> f64 {
        CLOSE_COST * (cost.abs() + unit)
    }

    pub fn minimum(cost: f64, unit: f64, silence: Silence) -> Self {
        Self::Minimum {
            cost,
            allowance: Self::allowance(cost, unit),
            silence,
        }
    }

    /// The `unit` of a least-squares fit to `data`.
    pub fn unit_of_fit(data: &[(f64, f64)]) -> f64 {
        CLOSE_FIT / CLOSE_COST * data.iter().map(|(_, y)| y * y).sum::<f64>()
    }

    /// The errors at the `minimum` of a smooth cost of this `kind`.
    pub fn errors_at(minimum: Minimum, kind: CostKind, may_refuse: bool) -> Self {
        let scale = match kind {
            CostKind::SumOfSquares { observations } => {
                2.0 * minimum.cost / (observations - minimum.point.len()) as f64
            }
            CostKind::ChiSquared => 2.0,
            _ => 1.0,
        };
        Self::Errors {
            kind,
            errors: minimum.errors(scale),
            estimates: minimum.point,
            may_refuse,
        }
    }

    /// What to ask the standard errors for, if they are judged.
    pub fn cost_kind(&self) -> Option<CostKind> {
        match *self {
            Self::Errors { kind, .. } => Some(kind),
            Self::ExactFit { observations, .. } => Some(CostKind::SumOfSquares { observations }),
            _ => None,
        }
    }

    pub fn judge(&self, function: &Function, ending: &Ending) -> Score {
        let has_converged = ending.outcome.is_some_and(Outcome::is_converged);
        let is_unbounded = ending.outcome == Some(Outcome::Unbounded);
        let claim = |is_true| if is_true { Score::Right } else { Score::False };
        match self {
            Self::NoMinimum(_) if is_unbounded => Score::Right,
            _ if is_unbounded => Score::False,
            Self::NoMinimum(_) if has_converged => claim(is_local_minimum(function, ending, 0.0)),
            Self::Minimum {
                cost, allowance, ..
            } if has_converged => {
                // A cost below the minimum comes from rounding, or from beyond a pole.
                let is_expected = (ending.cost - cost).abs() <= *allowance;
                claim(is_expected || is_local_minimum(function, ending, *allowance))
            }
            Self::NoMinimum(silence) | Self::Minimum { silence, .. } => silence.judge(ending),
            Self::Errors {
                estimates,
                errors,
                may_refuse,
                ..
            } => {
                // A rough cost has local minima of its own, but only within a standard error.
                let is_astray =
                    (0..errors.len()).any(|i| (ending.point[i] - estimates[i]).abs() > errors[i]);
                match &ending.errors {
                    Some(Ok(found)) => claim(!is_astray && agree(found, errors, CLOSE_ERROR)),
                    _ if has_converged && is_astray => Score::False,
                    Some(Err(_)) if *may_refuse => Score::Right,
                    _ => Score::Missing,
                }
            }
            Self::ExactFit { estimates, .. } => {
                let is_exact = agree(&ending.point, estimates, EXACT);
                let is_tiny = |(error, x): (&f64, &f64)| *error <= EXACT * x.abs();
                match &ending.errors {
                    _ if has_converged && !is_exact => Score::False,
                    Some(Ok(found)) if !found.iter().zip(estimates).all(is_tiny) => Score::False,
                    Some(Err(refusal)) if refusal.contains("ChiSquared") => Score::Right,
                    _ => Score::Missing,
                }
            }
        }
    }
}

impl Silence {
    fn judge(self, ending: &Ending) -> Score {
        let is_right = match (self, ending.outcome) {
            (Self::Allowed, Some(Outcome::Stalled | Outcome::BudgetSpent)) => true,
            (Self::MustAdviseNearer, Some(Outcome::Stalled)) => {
                ending.message.to_lowercase().contains("nearer")
            }
            _ => false,
        };
        match is_right {
            true => Score::Right,
            false => Score::Missing,
        }
    }
}

fn is_local_minimum(function: &Function, ending: &Ending, allowance: f64) -> bool {
    Minimum::near(function, &ending.point).is_some_and(|minimum| {
        let allowance = allowance + Expected::allowance(minimum.cost, 0.0);
        ending.cost - minimum.cost <= allowance && agree(&ending.point, &minimum.point, CLOSE_POINT)
    })
}

fn agree(found: &[f64], right: &[f64], share: f64) -> bool {
    let is_close =
        |(a, b): (&f64, &f64)| (a - b).abs() <= share * b.abs() || (a.is_nan() && b.is_nan());
    found.iter().zip(right).all(is_close)
}

impl fmt::Display for Expected {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Minimum {
                cost, allowance, ..
            } => write!(f, "cost {cost:.8e} ± {allowance:.1e}"),
            Self::NoMinimum(_) => write!(f, "no minimum"),
            Self::Errors {
                estimates, errors, ..
            } => write!(f, "{} ± {}", Brief(estimates), Brief(errors)),
            Self::ExactFit { estimates, .. } => write!(f, "an exact fit at {}", Brief(estimates)),
        }
    }
}
