//! The ways to run a subject: presets, parameter types, settings and flaws.

use argmin::core::{Error, Executor, State as _};
use argmin::solver::quasinewton::LBFGS;
use argmin_curve_search::{
    CurveDescent, CurveLineSearch, CurveSearch, FiniteDifferences, NegativeCurvature,
    Preconditioner, hessian,
};

use super::trace::{Flaw, Traced};
use crate::outcomes::Newtype;
use crate::outcomes::posed::{Posed, Subject};

/// The budget of all but the presets at their defaults. It only saves time.
const BUDGET: u64 = 3000;

type Double = Vec<f64>;
type Single = Vec<f32>;

#[derive(Clone, Copy)]
pub struct Variant {
    pub name: &'static str,
    /// Whether it takes its gradients by differences.
    pub is_by_costs: bool,
    flaw: Flaw,
    run: fn(&Traced) -> Result<String, Error>,
}

impl Variant {
    const fn new(name: &'static str, run: fn(&Traced) -> Result<String, Error>) -> Self {
        Self {
            name,
            is_by_costs: false,
            flaw: Flaw::None,
            run,
        }
    }

    const fn by_costs(mut self) -> Self {
        self.is_by_costs = true;
        self
    }

    const fn with(mut self, flaw: Flaw) -> Self {
        self.flaw = flaw;
        self
    }

    pub fn trace(&self, subject: &dyn Subject) -> String {
        (self.run)(&Traced::new(subject, self.flaw)).unwrap_or_else(|error| format!("Err\t{error}"))
    }
}

/// A solver on a parameter type, within the budget if that is `limited`. Each has a type of its own.
macro_rules! variant {
    ($name:literal, $point:ty, limited $solver:expr) => {
        variant!($name, $point, $solver.with_max_evaluations(BUDGET)?)
    };
    ($name:literal, $point:ty, $solver:expr) => {
        Variant::new($name, |it| {
            it.solve::<$point, _, _, _>(it.posed::<$point>(), $solver)
        })
    };
}

/// `lbfgs()` and `heavy_ball()`, on `f64`, on `f32` and on a newtype.
pub const WITH_GRADIENT: [Variant; 6] = [
    variant!("lbfgs", Double, CurveDescent::lbfgs()),
    variant!("heavy-ball", Double, CurveDescent::heavy_ball()),
    variant!("lbfgs-f32", Single, limited CurveDescent::lbfgs()),
    variant!("heavy-ball-f32", Single, limited CurveDescent::heavy_ball()),
    variant!("lbfgs-newtype", Newtype, limited CurveDescent::lbfgs()),
    variant!("heavy-ball-newtype", Newtype, limited CurveDescent::heavy_ball()),
];

/// The first five of those without a gradient.
pub const BY_COSTS: [Variant; 5] = [
    variant!("lbfgs-costs", Double, limited CurveDescent::lbfgs().without_gradient()).by_costs(),
    variant!("heavy-ball-costs", Double, limited CurveDescent::heavy_ball().without_gradient())
        .by_costs(),
    variant!("lbfgs-costs-f32", Single, limited CurveDescent::lbfgs().without_gradient())
        .by_costs(),
    variant!("heavy-ball-costs-f32", Single, limited CurveDescent::heavy_ball().without_gradient())
        .by_costs(),
    variant!("lbfgs-costs-newtype", Newtype, limited CurveDescent::lbfgs().without_gradient())
        .by_costs(),
];

pub const PAPER: Variant = variant!("paper", Double, limited CurveDescent::paper());

pub const OCCASIONAL: [Variant; 17] = [
    PAPER,
    variant!("paper-gap", Double, limited CurveDescent::paper().with_tolerance_gap(1e-6)?),
    variant!("gap", Double, limited CurveDescent::lbfgs().with_tolerance_gap(1e-4)?),
    variant!(
        "gap-costs",
        Double,
        limited CurveDescent::lbfgs().without_gradient().with_tolerance_gap(1e-6)?
    )
    .by_costs(),
    variant!("tolerance", Double, limited CurveDescent::lbfgs().with_tolerance_grad(1e-13)?),
    variant!(
        "budget",
        Double,
        CurveDescent::lbfgs().with_max_evaluations(25)?
    ),
    variant!(
        "budget-costs",
        Double,
        CurveDescent::lbfgs()
            .without_gradient()
            .with_max_evaluations(120)?
    )
    .by_costs(),
    variant!(
        "nonmonotone",
        Double,
        limited CurveDescent::heavy_ball().with_search(CurveSearch::new().with_memory(5))
    ),
    variant!("noisy-cost", Double, limited CurveDescent::lbfgs()).with(Flaw::NoisyCost(1e-9)),
    variant!("noisy-costs", Double, limited CurveDescent::lbfgs().without_gradient())
        .with(Flaw::NoisyCost(1e-9))
        .by_costs(),
    variant!("noisy-gradient", Double, limited CurveDescent::lbfgs())
        .with(Flaw::NoisyGradient(1e-7)),
    variant!("biased", Double, limited CurveDescent::lbfgs()).with(Flaw::Bias(1e-4)),
    variant!("preconditioned", Double, limited CurveDescent::lbfgs().with_preconditioner()),
    variant!(
        "negative-curvature",
        Double,
        limited CurveDescent::new(NegativeCurvature::new(hessian::Differences))
    ),
    Variant::new("central", |it| {
        by_adapter(it, FiniteDifferences::central(it.posed()))
    })
    .by_costs(),
    Variant::new("forward", |it| {
        by_adapter(it, FiniteDifferences::forward(it.posed()))
    })
    .by_costs(),
    Variant::new("line-search", under_argmins_lbfgs),
];

fn by_adapter(it: &Traced, problem: FiniteDifferences<Posed<Double>>) -> Result<String, Error> {
    let problem = match it.bounds() {
        Some([lower, upper]) => problem.with_bounds(lower, upper)?,
        None => problem,
    };
    let solver = CurveDescent::lbfgs().with_max_evaluations(BUDGET)?;
    it.solve::<Double, _, _, _>(problem, solver)
}

/// With no tolerance, so that the search comes to a standstill. It knows no bounds and no penalty.
fn under_argmins_lbfgs(it: &Traced) -> Result<String, Error> {
    let solver = LBFGS::new(CurveLineSearch::new(), 7).with_tolerance_grad(0.0)?;
    let result = Executor::new(it.posed::<Double>(), solver.with_tolerance_cost(0.0)?)
        .configure(|state| state.param(it.start()).max_iters(100))
        .ctrlc(false)
        .run()?;
    Ok(it.summary(&result.state, result.state.get_termination_reason(), ""))
}

/// Any positive diagonal will do.
impl Preconditioner for Posed<'_, Double> {
    type Param = Double;

    fn precondition(&self, _: &Double, v: &Double) -> Result<Double, Error> {
        let entries = [1.0, 0.5, 3.0].iter().cycle();
        Ok(v.iter().zip(entries).map(|(v, entry)| v * entry).collect())
    }
}
