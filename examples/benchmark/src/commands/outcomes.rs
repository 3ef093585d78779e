//! The `outcomes` command: whether runs on easy problems in disguise end truly, and how the
//! families of troublesome inputs fare.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use rayon::prelude::*;

use crate::outcomes::families::{self, FAMILIES, Report, Score};
use crate::outcomes::{self, Case, Ending, HELD_OUT, PROBLEMS, Problem, Storage, Tally};
use crate::report::{Output, Table, progress_bar, significant};

const KEY: &str = "`Converged` is false if there is no minimum, or if the undisguised cost is above \
    it by more than 1e-10 plus what rounding hides. `Unbounded` is false if there is a minimum. Any \
    other ending makes no claim, and all three are faults. Calls are costs plus gradients, as a \
    geometric mean over all the runs.";
const FAMILIES_KEY: &str = "Each family mixes runs with a gradient and without. A run is false if it \
    wrongly ends `Converged` or `Unbounded`, or a standard error is off by over 10%. It is missing if \
    it gives no answer where one is due. Calls include those for standard errors.";

#[derive(Args)]
pub struct Options {
    /// Where to write the CSV and Markdown files
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// How many random disguises each problem is posed in, and the most seeds of each family
    #[arg(long, default_value_t = 200, value_parser = clap::value_parser!(u64).range(1..))]
    draws: u64,
    /// Also run the problems and inputs that are kept aside from tuning, and report their totals apart
    #[arg(long)]
    held_out: bool,
    /// Give the solver only the cost of the disguised problems. The draws that ask for a newtype are left out
    #[arg(long)]
    without_gradient: bool,
}

type Run = (Case, Ending);
/// A family's name, a seed, and how that input fared.
type FamilyRun = (&'static str, u64, Report);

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
    let runs = solve_families(options, false);
    output.csv("families.csv", &family_table(&runs))?;
    let held_out = options.held_out.then(|| solve_families(options, true));
    blocks.extend([
        "# Families of troublesome inputs".to_owned(),
        FAMILIES_KEY.to_owned(),
        family_scores(&runs, &held_out.unwrap_or_default()),
    ]);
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

fn solve_families(options: &Options, is_held_out: bool) -> Vec<FamilyRun> {
    let seeds = (0..families::INPUTS.min(options.draws))
        .filter(|&seed| families::is_held_out(seed) == is_held_out);
    let members = |family| seeds.clone().map(move |seed| (family, seed));
    let inputs: Vec<_> = FAMILIES.iter().flat_map(members).collect();
    let runs = inputs.into_par_iter().with_max_len(1);
    runs.map(|(family, seed)| (family.name, seed, family.run(seed)))
        .collect()
}

fn family_table(runs: &[FamilyRun]) -> Table {
    let mut table = Table::new("family,seed,score,calls,note".split(','));
    for (family, seed, report) in runs {
        table.push([
            family.to_string(),
            seed.to_string(),
            format!("{:?}", report.score),
            report.calls.to_string(),
            report.note.clone(),
        ]);
    }
    table
}

/// A row for each family, and then the totals.
fn family_scores(runs: &[FamilyRun], held_out: &[FamilyRun]) -> String {
    let mut table = Table::new("family,runs,right,false,missing,calls".split(','));
    let by_family = runs.chunk_by(|a, b| a.0 == b.0).map(|own| (own[0].0, own));
    let groups = by_family.chain([("all tuned on", runs), ("all held out", held_out)]);
    for (label, runs) in groups.filter(|(_, runs)| !runs.is_empty()) {
        let reports = || runs.iter().map(|(_, _, report)| report);
        let count = |score| reports().filter(|it| it.score == score).count().to_string();
        let log_calls: f64 = reports().map(|it| (it.calls.max(1) as f64).ln()).sum();
        table.push([
            label.to_owned(),
            runs.len().to_string(),
            count(Score::Right),
            count(Score::False),
            count(Score::Missing),
            significant(Some((log_calls / runs.len() as f64).exp())),
        ]);
    }
    table.markdown()
}
