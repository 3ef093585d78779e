//! `lbfgs()` with a gap tolerance or without, and with the problem's bounds if it has any.

use anyhow::Result;
use argmin_curve_search::CurveDescent;

use super::Oracle;
use super::at_defaults::run;
use super::task::Posed;
use crate::problems::Instance;

/// What the solver is given.
#[derive(Clone, Copy)]
pub struct GapMode {
    pub name: &'static str,
    has_gradient: bool,
}

pub const GAP_MODES: [GapMode; 2] = [
    GapMode {
        name: "lbfgs",
        has_gradient: true,
    },
    GapMode {
        name: "lbfgs-without-gradient",
        has_gradient: false,
    },
];

impl GapMode {
    /// Runs until the solver ends, and tells the `oracle` its claim.
    pub fn run(&self, oracle: &dyn Oracle, instance: &Instance, gap: Option<f64>) -> Result<()> {
        macro_rules! finish {
            ($solver:expr) => {{
                let problem = Posed::<Vec<f64>>::new(oracle);
                let (solver, mut claim) = run(problem, $solver, instance.start.clone(), u64::MAX)?;
                if let Some(outcome) = solver.outcome() {
                    claim.outcome = format!("{outcome:?}");
                }
                oracle.ended(claim);
            }};
        }
        let solver = match gap {
            Some(gap) => CurveDescent::lbfgs().with_tolerance_gap(gap)?,
            None => CurveDescent::lbfgs(),
        };
        match (instance.bounds.clone(), self.has_gradient) {
            (None, true) => finish!(solver),
            (None, false) => finish!(solver.without_gradient()),
            (Some(bounds), true) => finish!(solver.with_bounds(bounds.lower, bounds.upper)?),
            (Some(bounds), false) => {
                finish!((solver.without_gradient()).with_bounds(bounds.lower, bounds.upper)?)
            }
        }
        Ok(())
    }
}
