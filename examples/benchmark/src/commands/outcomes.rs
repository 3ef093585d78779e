//! The `outcomes` command: whether runs on easy problems in disguise end truly.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use rayon::prelude::*;

use crate::outcomes::{self, Case, Ending, HELD_OUT, PROBLEMS, Problem, Storage, Tally};
use crate::report::{Output, Table, progress_bar, significant};

const KEY: &str = "`Converged` is false if there is no minimum, or if the undisguised cost is above \
    it by more than 1e-10 plus what rounding hides. `Unbounded` is false if there is a minimum. Any \
    other ending makes no claim, and all three are faults. Calls are costs plus gradients, as a \
    geometric mean over all the runs.";

#[derive(Args)]
pub struct Options {
    /// Where to write the CSV and Markdown files
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// How many random disguises each problem is posed in
    #[arg(long, default_value_t = 200, value_parser = clap::value_parser!(u64).range(1..))]
    draws: u64,
    /// Also run the problems that are kept aside from tuning, and report their totals apart
    #[arg(long)]
    held_out: bool,
    /// Give the solver only the cost. The draws that ask for a newtype are left out
    #[arg(long)]
    without_gradient: bool,
}

type Run = (Case, Ending);

pub fn run(options: &Options) -> Result<()> {
    let output = Output::create(&options.out)?;
    let runs = solve(&PROBLEMS, options);
    output.csv("outcomes.csv", &table(&runs))?;
    let disguises = |case: &Case| case.disguise.parts().iter().map(|part| part.0).collect();
    let given = if options.without_gradient {
        "without"
    } else {
        "with"
    };
    let mut blocks = vec![
        format!("# Outcomes of easy problems in disguise, {given} a gradient"),
        KEY.to_owned(),
        scores("problems", &runs, |_| vec!["tuned on"]),
        scores("problem", &runs, |case| vec![case.problem.name]),
        scores("disguise", &runs, disguises),
    ];
    if options.held_out {
        let runs = solve(&HELD_OUT, options);
        output.csv("outcomes-held-out.csv", &table(&runs))?;
        blocks.push(scores("problems", &runs, |_| vec!["held out"]));
    }
    output.summary("outcomes.md", &blocks)
}

fn solve(problems: &'static [Problem], options: &Options) -> Vec<Run> {
    let draws = |problem| (0..options.draws).map(move |seed| Case::new(problem, seed));
    let mut cases: Vec<_> = problems.iter().flat_map(draws).collect();
    cases.retain(|case| !(options.without_gradient && case.disguise.storage == Storage::Newtype));
    let progress = progress_bar(cases.len());
    let runs = cases.into_par_iter().with_max_len(1).map(|case| {
        let ending = match options.without_gradient {
            true => outcomes::run_without_gradient(&case),
            false => outcomes::run(&case),
        };
        progress.inc(1);
        (case, ending)
    });
    let runs = runs.collect();
    progress.finish_and_clear();
    runs
}

fn table(runs: &[Run]) -> Table {
    let header = "problem,seed,verdict,outcome,calls,excess,allowance,disguise,message";
    let mut table = Table::new(header.split(','));
    for (case, ending) in runs {
        table.push([
            case.problem.name.to_owned(),
            case.seed.to_string(),
            format!("{:?}", ending.verdict),
            (ending.outcome).map_or("Err".to_owned(), |outcome| format!("{outcome:?}")),
            ending.calls.to_string(),
            format!("{:.1e}", ending.excess),
            format!("{:.1e}", ending.allowance),
            case.disguise.to_string(),
            ending.message.clone(),
        ]);
    }
    table
}

/// A row for each of the `groups` that the cases belong to.
fn scores(heading: &str, runs: &[Run], groups: fn(&Case) -> Vec<&'static str>) -> String {
    let mut tallies = BTreeMap::<_, Tally>::new();
    for (case, ending) in runs {
        for group in groups(case) {
            tallies.entry(group).or_default().add(ending);
        }
    }
    let columns = "runs,false Converged,false Unbounded,no claim,false,faults,calls";
    let mut table = Table::new([heading].into_iter().chain(columns.split(',')));
    for (group, tally) in tallies {
        table.push([
            group.to_owned(),
            tally.runs.to_string(),
            tally.false_converged.to_string(),
            tally.false_unbounded.to_string(),
            tally.no_claim.to_string(),
            format!("{:.2}%", tally.percent_false()),
            format!("{:.2}%", tally.percent_faulty()),
            significant(Some(tally.calls())),
        ]);
    }
    table.markdown()
}
