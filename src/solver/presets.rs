//! The ready-made solvers, each only a composition of parts.

use super::{CurveDescent, Settings};
use crate::curve::Parabola;
use crate::rule::{HeavyBall, Lbfgs, SelfTuning};
use crate::search::CurveSearch;
use crate::stop::Tolerances;

impl CurveDescent<SelfTuning> {
    /// Heavy-ball that chooses α and β itself, with the tuned search. It keeps no history, so it
    /// has the least overhead and memory.
    pub fn heavy_ball() -> Self {
        Self::new(SelfTuning::new())
    }
}

impl<P> CurveDescent<Lbfgs<P>> {
    /// The L-BFGS step with the tuned search. It needs the fewest evaluations.
    pub fn lbfgs() -> Self {
        Self::new(Lbfgs::new())
    }
}

impl CurveDescent<HeavyBall> {
    /// The published method: α = 1, β = 0.9, `g_f` = 0.125 and [`CurveSearch::paper`], until
    /// `‖g‖∞ ≤ 1e-3` or for 5,000 iterations.
    pub fn paper() -> Self {
        let settings = Settings {
            search: CurveSearch::paper(),
            tangent_length: Some(0.125),
            tolerances: Tolerances {
                gradient: Some(1e-3),
                default_iterations: Some(5000),
                ..Tolerances::default()
            },
        };
        Self::assemble(HeavyBall::PAPER, Parabola, settings)
    }
}
