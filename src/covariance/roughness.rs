//! Errors speak of the cost on their own scale, so the curvature must hold over a standard error.
//!
//! A rough cost, as from an adaptive solver, has a finer structure that misleads short steps. So along
//! each direction `d` of one standard error, the *rise* `(f(x + t·d) − 2·f(x) + f(x − t·d)) / (t²·dᵀH·d)` is
//! taken at `t = ½`. It is 1 for a parabola. If it is not, a coarse survey measures `H` again by costs,
//! with steps of a tenth of a standard error to a whole one.

use std::sync::LazyLock;

use argmin::core::Error;

use super::survey::Survey;
use crate::model::{ByCosts, LocalModel};

/// Two curvatures that differ by less than this share agree.
const AGREEMENT: f64 = 0.05;
/// A rise outside these would make the errors wrong by about 10% or more.
const LEAST_RISE: f64 = 0.8;
const MOST_RISE: f64 = 1.2;
/// At twice the length, a smooth cost's rise is four times further above 1. Any is this much further.
const SMOOTH_GROWTH: f64 = 2.0;
/// At a quarter of the length, a smooth cost's rise is 16 times nearer to 1. Any is this much nearer.
const SMOOTH_APPROACH: f64 = 8.0;
/// The coarse survey takes `n²` costs, so it is made in up to this many variables.
const MAX_COARSE_VARIABLES: usize = 50;

/// A sampler by costs that knows nothing of the run.
pub(super) static BY_COSTS: LazyLock<ByCosts> = LazyLock::new(ByCosts::default);

pub(super) struct Choice {
    pub survey: Survey,
    /// The cost is rough, and the coarse survey has not got beyond its roughness.
    pub is_misleading: bool,
}

/// Chooses between the `fine` survey and a coarse one, which `complete` carries out. With the coarse
/// one, the model goes on by costs.
pub(super) fn choose(
    model: &mut LocalModel,
    fine: Result<Survey, Error>,
    scale: f64,
    complete: impl FnOnce(Survey, &mut LocalModel) -> Result<Survey, Error>,
) -> Result<Choice, Error> {
    let trusted = |survey| Choice {
        survey,
        is_misleading: false,
    };
    let far = (fine.as_ref().ok()).map(|fine| rises(model, fine, 0.5 * scale.sqrt()));
    let holds = |rises: &Vec<f64>| rises.iter().all(|rise| (rise - 1.0).abs() < AGREEMENT);
    if far.as_ref().is_some_and(holds) || model.variables.dimension > MAX_COARSE_VARIABLES {
        return fine.map(trusted);
    }

    let own = std::mem::replace(&mut model.sampler, &*BY_COSTS);
    let coarse = complete(Survey::coarse(model, scale), model);
    let coarse = coarse.ok().filter(|coarse| {
        let rises = rises(model, coarse, 0.5 * scale.sqrt());
        rises
            .iter()
            .all(|rise| (rise - 1.0).abs() < coarse.tolerance)
    });
    let has_failed = coarse.is_none();
    if let Some(coarse) = coarse
        && !fine.as_ref().is_ok_and(|fine| agree(fine, &coarse))
    {
        return Ok(trusted(coarse));
    }
    model.sampler = own;

    let survey = fine?;
    let is_rough = |(far, near): (&f64, f64)| {
        *far < LEAST_RISE || (near - 1.0).abs() > AGREEMENT + (far - 1.0).abs() / SMOOTH_APPROACH
    };
    let levels_off = |(far, farther): (&f64, f64)| {
        *far > MOST_RISE && farther - 1.0 < SMOOTH_GROWTH * (far - 1.0)
    };
    let mut beside =
        |length: f64| (far.iter().flatten()).zip(rises(model, &survey, length * scale.sqrt()));
    let is_misleading = beside(1.0).any(levels_off) || (has_failed && beside(0.125).any(is_rough));
    Ok(Choice {
        survey,
        is_misleading,
    })
}

/// The rise over `length` times each of the survey's directions, whose curvatures are ±1.
fn rises(model: &mut LocalModel, survey: &Survey, length: f64) -> Vec<f64> {
    let (centre, directions) = (model.centre(), survey.factor.subspace.curved.iter());
    let rises = directions.map(|it| {
        let [ahead, behind] =
            model.rises(&centre, &(&centre.x * 0.0).plus(length, &it.step), false);
        (ahead + behind) / (length * length) * it.sign
    });
    rises.collect()
}

/// Whether two surveys give the same variances, as far as the `coarse` one can tell.
fn agree(fine: &Survey, coarse: &Survey) -> bool {
    let mut pairs =
        (fine.factor.inverse_diagonal().into_iter()).zip(coarse.factor.inverse_diagonal());
    !pairs.any(|(fine_variance, variance)| {
        (variance / fine_variance).ln().abs() > AGREEMENT + coarse.worst
    })
}
