//! Errors speak of the cost on their own scale, so the curvature must hold over a standard error.
//!
//! A rough cost, as from an adaptive solver, has a finer structure that misleads short steps. So along
//! each direction `d` of one standard error, the *rise* `(f(x + t·d) − 2·f(x) + f(x − t·d)) / (t²·dᵀH·d)` is
//! taken at `t = ½`. It is 1 for a parabola. If it is not, a coarse survey measures `H` again by costs,
//! with steps of a tenth of a standard error to a whole one. If that fails too, `ladder.rs` tells a rough
//! cost from one that is smooth but no parabola.

use std::sync::LazyLock;

use argmin::core::Error;

use super::ladder::Ladder;
use super::survey::Survey;
use crate::model::{ByCosts, CurvedDirection, LocalModel};

/// Two curvatures that differ by less than this share agree.
const AGREEMENT: f64 = 0.05;
/// A sum over noisy observations is not this many times below its scale. The errors of a cost that is,
/// such as a mean or a fit to exact data, lead far off its parabola whether it is rough or not.
const MAX_SCALE: f64 = 10.0;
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
    let is_rough = |ladder: &Ladder| {
        ladder.levels_off() || (has_failed && (ladder.wavers() || ladder.never_settles()))
    };
    let is_misleading = ladders(model, &survey, scale).iter().any(is_rough);
    Ok(Choice {
        survey,
        is_misleading,
    })
}

/// The ladder along each direction whose standard error lies within the bounds.
fn ladders(model: &mut LocalModel, survey: &Survey, scale: f64) -> Vec<Ladder> {
    if scale > MAX_SCALE * model.cost.abs() {
        return Vec::new();
    }
    let noise = model.noise.max(model.precision().rounding(model.cost, 0.0));
    let mut ladders = Vec::new();
    for direction in &survey.factor.subspace.curved {
        let step = (&model.x * 0.0).plus(scale.sqrt(), &direction.step);
        let fits = |by| model.overshoot(&model.x, &(&step * by)).max_norm() <= 1.0;
        if fits(1.0) && fits(-1.0) {
            let rise_at = |t| rise(model, direction, t * scale.sqrt());
            ladders.push(Ladder::measure(rise_at, noise / scale));
        }
    }
    ladders
}

/// The rise over `length` times each of the survey's directions.
fn rises(model: &mut LocalModel, survey: &Survey, length: f64) -> Vec<f64> {
    let directions = survey.factor.subspace.curved.iter();
    directions.map(|it| rise(model, it, length)).collect()
}

/// The rise over `length` times a `direction`, whose curvature is ±1.
fn rise(model: &mut LocalModel, direction: &CurvedDirection, length: f64) -> f64 {
    let step = (&model.x * 0.0).plus(length, &direction.step);
    let [ahead, behind] = model.rises(&model.centre(), &step, false);
    (ahead + behind) / (length * length) * direction.sign
}

/// Whether two surveys give the same variances, as far as the `coarse` one can tell.
fn agree(fine: &Survey, coarse: &Survey) -> bool {
    let mut pairs =
        (fine.factor.inverse_diagonal().into_iter()).zip(coarse.factor.inverse_diagonal());
    !pairs.any(|(fine_variance, variance)| {
        (variance / fine_variance).ln().abs() > AGREEMENT + coarse.worst
    })
}
