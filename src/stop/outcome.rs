//! Why a run ended.

use argmin::core::{Error, KV, KvValue, TerminationReason};

/// Why [`CurveDescent`](crate::CurveDescent) or [`CurveFit`](crate::CurveFit) ended a run.
///
/// argmin reports the outcomes that [`is_converged`](Self::is_converged) as `SolverConverged`,
/// and the others as `SolverExit` with a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Outcome {
    /// The gradient met the absolute tolerance, or measured curvature puts a minimum here.
    ///
    /// In the second case, Newton's step gains nothing above the cost's noise, or the gap tolerance.
    /// The minimum is local. With no tolerance it is placed to about half the digits, whatever the
    /// units, or to a quarter if it is as flat as that of `x⁴` or its gradient is noisy. Among many
    /// variables, a saddle point can pass if the gradient never points along its way down.
    Converged,
    /// The gradient met the relative tolerance.
    ConvergedRelative,
    /// A step changed the cost by no more than the cost tolerance.
    SmallCostChange,
    /// A step was no longer than the step tolerance.
    SmallStep,
    /// No step lowers the cost, but no test of convergence is met. The
    /// [`message`](crate::CurveDescent::message) gives the cause: a gradient that disagrees with the
    /// cost, a kink, noise, the edge of the domain, a plateau or rounding.
    Stalled,
    /// There is no minimum along the run's way: the cost falls without end, or only levels off as
    /// variables run off. Another start may still find one.
    Unbounded,
    /// The gradient is NaN or infinite at the next point.
    GradientNotFinite,
    /// The budget of evaluations or iterations is spent.
    BudgetSpent,
    /// The preconditioner is not positive definite, or its result is not finite or has the wrong
    /// length.
    BadPreconditioner,
}

impl Outcome {
    /// Whether the best point passed a test of convergence.
    pub fn is_converged(self) -> bool {
        matches!(self, Self::Converged | Self::ConvergedRelative)
    }
}

/// An outcome, with the measurements behind it and what to try.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde1", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Stop {
    pub outcome: Outcome,
    pub message: String,
}

impl Stop {
    pub fn new(outcome: Outcome, measured: std::fmt::Arguments) -> Self {
        let (cause, remedy) = match outcome {
            Outcome::Converged => ("converged", ""),
            Outcome::ConvergedRelative => ("converged relative to the first gradient", ""),
            Outcome::SmallCostChange => ("small cost change", NOT_PROVEN),
            Outcome::SmallStep => ("small step", NOT_PROVEN),
            // The remedy depends on the cause.
            Outcome::Stalled => ("stalled", ""),
            Outcome::Unbounded => (
                "the cost is unbounded below, or has no minimum along the run's way",
                " Check its sign, add a regulariser or a bound, or try another start.",
            ),
            Outcome::GradientNotFinite => (
                "the gradient is not finite",
                " Look for an overflow or a division by zero in it, or return NaN from the cost \
                 there too.",
            ),
            Outcome::BudgetSpent => (
                "the budget is spent",
                " Set `max_iters` or `with_max_evaluations` to go on for longer, and check that \
                 the cost is smooth.",
            ),
            Outcome::BadPreconditioner => (
                "the preconditioner is faulty",
                " It must multiply by a symmetric, positive definite matrix.",
            ),
        };
        let message = format!("{cause}: {measured}.{remedy}");
        Self { outcome, message }
    }

    /// Adds an `error` of the problem's that counted as NaN, if it may be why the run has not converged.
    #[cold]
    pub fn mention(&mut self, error: &Error) {
        if !self.outcome.is_converged() {
            self.message += &format!(" The problem's last error was: {error:#}");
        }
    }

    /// Tells the observers.
    #[cold]
    pub fn report(&self, kv: &mut KV) {
        kv.insert("outcome", KvValue::Str(format!("{:?}", self.outcome)));
        kv.insert("message", KvValue::Str(self.message.clone()));
    }

    pub fn reason(&self) -> TerminationReason {
        match self.outcome.is_converged() {
            true => TerminationReason::SolverConverged,
            false => TerminationReason::SolverExit(self.message.clone()),
        }
    }
}

const NOT_PROVEN: &str = " The gradient has not passed its test; lower this tolerance to go on.";
