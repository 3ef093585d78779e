//! The stored form of a fit, which begins with format 4.

use argmin::core::Error;
use serde::{Deserialize, Serialize};

use super::version::Version;
use super::{require, stored_by};
use crate::fit::run::FitRun;
use crate::fit::{CurveFit, FitSettings};
use crate::stop::Stop;

stored_by!(<; G> CurveFit<G>, write_fit, read_fit);

#[derive(Serialize, Deserialize)]
#[serde(rename = "CurveFit")]
struct StoredFit<S, R> {
    format: Version,
    settings: S,
    run: Option<R>,
    stop: Option<Stop>,
}

fn write_fit<G>(solver: &CurveFit<G>) -> StoredFit<&FitSettings, &FitRun> {
    StoredFit {
        format: Version::LATEST,
        settings: &solver.settings,
        run: solver.run.as_ref(),
        stop: solver.stop.clone(),
    }
}

fn read_fit<G>(stored: StoredFit<FitSettings, FitRun>) -> Result<CurveFit<G>, Error> {
    let settings = stored.settings;
    let [lower, upper] = settings.uniform_bounds;
    let mut solver = CurveFit::assemble(settings.clone()).with_uniform_bounds(lower, upper)?;
    if let Some(bounds) = settings.bounds {
        let (lower, upper): (Vec<f64>, _) = bounds.into_iter().map(<(f64, f64)>::from).unzip();
        solver = solver.with_bounds(lower, upper)?;
    }
    if let Some(loss) = settings.loss {
        solver = solver.with_loss(loss)?;
    }
    if let Some(evaluations) = settings.evaluations {
        solver = solver.with_max_evaluations(evaluations)?;
    }
    require(stored.run.iter().all(FitRun::is_consistent), "fit")?;
    (solver.run, solver.stop) = (stored.run, stored.stop);
    Ok(solver)
}
