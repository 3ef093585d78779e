//! The tables of judged runs.

use super::counts::Run;
use crate::report::comparison::geometric_mean;
use crate::report::{Table, significant};
use crate::residuals::Solver;

/// A row for each run. The points where they ended are too long for a terminal, and so optional.
pub fn every_run(runs: &[Run], with_points: bool) -> Table {
    let header = "set,problem,start,solver,outcome,calls,outside,cost,best_cost,verdict,claim";
    let mut table = Table::new(header.split(',').chain(with_points.then_some("point")));
    for run in runs {
        let claim = &run.ending.claim;
        let row = [
            run.set.name(),
            run.case.name.clone(),
            run.case.label.clone(),
            run.solver.to_owned(),
            claim.outcome.clone(),
            run.calls.total.to_string(),
            run.calls.outside.to_string(),
            format!("{:.8e}", run.case.problem.cost(&claim.point)),
            format!("{:.8e}", run.case.best_cost()),
            format!("{:?}", run.verdict),
            match (claim.is_converged, run.is_false_claim()) {
                (false, _) => "none",
                (true, false) => "sound",
                (true, true) => "false",
            }
            .to_owned(),
        ];
        table.push(
            row.into_iter()
                .chain(with_points.then(|| format!("{:?}", claim.point))),
        );
    }
    table
}

pub fn scores(solvers: &[Solver], runs: &[Run]) -> Table {
    let has_bounds = runs.iter().any(|run| run.case.problem.bounds.is_some());
    let header = [
        "solver",
        "solved",
        "of",
        "solved and claimed",
        "false claims",
        "calls",
        "ratio",
    ];
    let mut table = Table::new(
        header
            .into_iter()
            .chain(has_bounds.then_some("calls outside")),
    );
    for solver in solvers {
        let own = || runs.iter().filter(|run| run.solver == solver.name);
        if own().next().is_none() {
            continue;
        }
        let solved = || own().filter(|run| run.is_solved());
        let outside: u64 = own().map(|run| run.calls.outside).sum();
        let row = [
            solver.name.to_owned(),
            solved().count().to_string(),
            own().count().to_string(),
            solved()
                .filter(|run| run.ending.claim.is_converged)
                .count()
                .to_string(),
            own().filter(|run| run.is_false_claim()).count().to_string(),
            significant(geometric_mean(solved().map(|run| run.calls.total as f64))),
            significant(geometric_mean(own().filter_map(|run| run.ratio))),
        ];
        table.push(
            row.into_iter()
                .chain(has_bounds.then(|| outside.to_string())),
        );
    }
    table
}

/// The worst of each solver's standard errors, if it gives any.
pub fn deviations(solvers: &[Solver], runs: &[Run]) -> Table {
    let mut table = Table::new(["solver", "runs with errors", "worst relative error", "in"]);
    for solver in solvers {
        let errors: Vec<_> = (runs.iter().filter(|run| run.solver == solver.name))
            .filter_map(|run| Some((run.case.deviation_error(&run.ending)?, run.case)))
            .collect();
        if let Some((worst, case)) = errors.iter().max_by(|a, b| a.0.total_cmp(&b.0)) {
            table.push([
                solver.name.to_owned(),
                errors.len().to_string(),
                format!("{worst:.1e}"),
                format!("{}/{}", case.name, case.label),
            ]);
        }
    }
    table
}
