//! argmin's and basin's gradient solvers, with their own stop tests off.
//!
//! They run on ndarray unless the name says otherwise: its dot product vectorises, which halves
//! their overhead from a thousand variables on.

use argmin::solver::conjugategradient::NonlinearConjugateGradient;
use argmin::solver::conjugategradient::beta::PolakRibierePlus;
use argmin::solver::linesearch::MoreThuenteLineSearch;
use argmin::solver::quasinewton::LBFGS;
use ndarray::Array1;

use super::storage::Newtype;
use super::{Method, under_argmin, under_basin};

/// The pairs that L-BFGS keeps: the default of basin, of SciPy and of this library.
pub(super) const MEMORY: usize = 10;
/// Wolfe's constants for conjugate gradients, which need a nearly exact search. Nocedal and Wright
/// advise these; argmin's default of 0.9 for the second suits quasi-Newton methods.
const CG_WOLFE: (f64, f64) = (1e-4, 0.1);
/// Powell's restart, when successive gradients are this far from orthogonal. It saves argmin's CG
/// a tenth of its evaluations, whereas periodic restarts cost it problems.
const CG_RESTART: f64 = 0.1;

// Macros, since a generic function would have to repeat each solver's long list of bounds.
macro_rules! argmin_lbfgs {
    ($name:literal, $storage:ty) => {
        Method::new($name, |task| {
            let solver = LBFGS::new(MoreThuenteLineSearch::new(), MEMORY)
                .with_tolerance_grad(0.0)?
                .with_tolerance_cost(0.0)?;
            under_argmin::execute::<$storage>(task, solver)
        })
    };
}

macro_rules! basin_lbfgs {
    ($name:literal, $storage:ty) => {
        Method::new($name, |task| {
            let solver = basin::Lbfgs::new()
                .with_m_capacity(MEMORY)
                .with_absolute_gradient_infinity_tolerance(None);
            under_basin::execute::<$storage>(task, solver)
        })
    };
}

pub const ARGMIN_LBFGS: Method = argmin_lbfgs!("argmin-lbfgs", Array1<f64>);
pub const ARGMIN_LBFGS_VEC: Method = argmin_lbfgs!("argmin-lbfgs-vec", Vec<f64>);
pub const ARGMIN_LBFGS_GENERIC: Method = argmin_lbfgs!("argmin-lbfgs-generic", Newtype);
pub const BASIN_LBFGS: Method = basin_lbfgs!("basin-lbfgs", Array1<f64>);
pub const BASIN_LBFGS_VEC: Method = basin_lbfgs!("basin-lbfgs-vec", Vec<f64>);

pub const ARGMIN_CG: Method = Method::new("argmin-cg", |task| {
    let search = MoreThuenteLineSearch::new().with_c(CG_WOLFE.0, CG_WOLFE.1)?;
    let solver = NonlinearConjugateGradient::new(search, PolakRibierePlus::new())
        .restart_orthogonality(CG_RESTART);
    under_argmin::execute::<Array1<f64>>(task, solver)
});

pub const BASIN_CG: Method = Method::new("basin-cg", |task| {
    let solver = basin::NonlinearCg::new().with_absolute_gradient_infinity_tolerance(None);
    under_basin::execute::<Array1<f64>>(task, solver)
});
