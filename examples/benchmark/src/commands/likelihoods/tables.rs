//! The tables of the `likelihoods` command.

use super::run::{GAPS, Ladder, Run};
use crate::report::comparison::geometric_mean;
use crate::report::{Table, significant};

fn gap_name(gap: Option<f64>) -> String {
    gap.map_or("default".to_owned(), |gap| format!("{gap:e}"))
}

fn mean(ladders: &[&Ladder], rung: usize, calls: fn(&Run) -> u64) -> Option<f64> {
    geometric_mean(ladders.iter().map(|it| calls(&it.runs[rung]) as f64))
}

fn over_default(ladders: &[&Ladder], rung: usize) -> String {
    let [own, default] = [rung, 0].map(|rung| mean(ladders, rung, |run| run.ending.calls));
    significant(own.zip(default).map(|(own, default)| own / default))
}

/// A row for each run.
pub fn runs(ladders: &[Ladder]) -> Table {
    let header = "model,seed,solver,gap,outcome,settled,calls,cost,excess,\
                  on_bound,judged,false_claim,dearer,lost,point";
    let mut table = Table::new(header.split(','));
    for ladder in ladders {
        for (rung, run) in ladder.runs.iter().enumerate() {
            let point = run.ending.claim.point.iter().map(|x| format!("{x:.4e}"));
            table.push([
                ladder.model.to_owned(),
                ladder.seed.to_string(),
                ladder.solver.to_owned(),
                gap_name(run.gap),
                run.ending.claim.outcome.clone(),
                run.ending.settled.to_string(),
                run.ending.calls.to_string(),
                format!("{:.14e}", run.cost),
                format!("{:.2e}", run.excess()),
                run.minimum.is_on_bound.to_string(),
                run.minimum.is_proven.to_string(),
                run.is_false_claim().to_string(),
                ladder.is_dearer(rung).to_string(),
                ladder.is_lost(rung).to_string(),
                point.collect::<Vec<_>>().join(" "),
            ]);
        }
    }
    table
}

/// A row for each setting.
pub fn by_gap(ladders: &[&Ladder]) -> Table {
    let header = "gap,runs,converged,false claims,unjudged,calls until settled,calls in all,\
                  over the default,dearer,lost";
    let mut table = Table::new(header.split(','));
    for (rung, gap) in GAPS.into_iter().enumerate() {
        let count = |counts: &dyn Fn(&Ladder) -> bool| {
            ladders.iter().filter(|it| counts(it)).count().to_string()
        };
        table.push([
            gap_name(gap),
            ladders.len().to_string(),
            count(&|it| it.runs[rung].is_converged()),
            count(&|it| it.runs[rung].is_false_claim()),
            count(&|it| !it.runs[rung].minimum.is_proven),
            significant(mean(ladders, rung, |run| run.ending.settled)),
            significant(mean(ladders, rung, |run| run.ending.calls)),
            over_default(ladders, rung),
            count(&|it| it.is_dearer(rung)),
            count(&|it| it.is_lost(rung)),
        ]);
    }
    table
}

/// A row for each model: the default's calls, and each gap's over them.
pub fn by_model(ladders: &[&Ladder]) -> Table {
    let header = "model,parameters,on a bound,calls until settled,calls in all".split(',');
    let gaps = GAPS[1..]
        .iter()
        .map(|&gap| format!("{} over the default", gap_name(gap)));
    let mut table = Table::new(header.map(str::to_owned).chain(gaps));
    for own in ladders.chunk_by(|a, b| a.model == b.model) {
        let on_bound = own.iter().filter(|it| it.runs[0].minimum.is_on_bound);
        let cells = [
            own[0].model.to_owned(),
            own[0].runs[0].ending.claim.point.len().to_string(),
            on_bound.count().to_string(),
            significant(mean(own, 0, |run| run.ending.settled)),
            significant(mean(own, 0, |run| run.ending.calls)),
        ];
        let ratios = (1..GAPS.len()).map(|rung| over_default(own, rung));
        table.push(cells.into_iter().chain(ratios));
    }
    table
}
