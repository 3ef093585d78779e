//! The `fits` command: NIST's reference fits at default settings.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::Args;
use indicatif::ProgressBar;
use rayon::prelude::*;

use super::Common;
use crate::measure::{Ending, run_to_end, settled_key};
use crate::problems::nist::{self, Case, Fit, Verdict};
use crate::problems::synthetic::Logistic;
use crate::report::comparison::geometric_mean;
use crate::report::{Output, Table, progress_bar, significant};
use crate::selection::{self, listed};
use crate::solvers::Method;
use crate::solvers::at_defaults::{OURS, OURS_BY_DIFFERENCES, PEERS, PEERS_WITHOUT_GRADIENT};

const KEY: &str = "A run is right if every parameter has 4 of the certified digits, up to the \
    model's symmetries. A false claim is convergence at a point that is not right, and where a \
    parameter has run off or Levenberg–Marquardt steps still lower the cost by a millionth. Other \
    claims are at another local minimum, or at the certified one to fewer digits. Calls are costs \
    plus gradients, as a geometric mean over the solver's right and converged runs. Solvers named \
    `-without-gradient`, `-central` or `-nelder-mead` are given no gradient, and each of their \
    costs is a call.";

#[derive(Args)]
pub struct Options {
    #[command(flatten)]
    common: Common,
    /// The folder with the .dat files of NIST's nonlinear regression datasets (StRD)
    #[arg(long, value_name = "DIR")]
    data: PathBuf,
    /// How many times each start is also run in other, random units
    #[arg(long, default_value_t = 10)]
    draws: u64,
    /// The variables of a logistic regression that our solvers also run; 0 for none
    #[arg(long, value_name = "N", default_value_t = 100)]
    logistic: usize,
}

struct Run<'a> {
    solver: &'static str,
    case: &'a Case<'a>,
    /// The seed of the units, unless they are NIST's.
    draw: Option<u64>,
    ending: Ending,
    verdict: Verdict,
}

impl Run<'_> {
    fn is_success(&self) -> bool {
        self.ending.claim.is_converged && self.verdict == Verdict::Right
    }

    fn is_false_claim(&self) -> bool {
        self.ending.claim.is_converged && self.verdict.refutes_convergence()
    }
}

pub fn run(options: &Options) -> Result<()> {
    let standard = [
        &OURS[..],
        &OURS_BY_DIFFERENCES,
        &PEERS,
        &PEERS_WITHOUT_GRADIENT,
    ]
    .concat();
    let methods = selection::methods(&options.common.solvers, &standard, &[])?;
    let folder = options.data.display();
    let fits = nist::load(&options.data).with_context(|| format!("cannot read {folder}"))?;
    ensure!(!fits.is_empty(), "{folder} has no .dat file");
    let output = Output::create(&options.common.out)?;

    let originals: Vec<_> = fits.iter().flat_map(Fit::cases).collect();
    let mut cases: Vec<_> = originals.iter().map(|case| (None, case.clone())).collect();
    for draw in 0..options.draws {
        let altered = originals.iter().map(|case| case.in_other_units(draw));
        cases.extend(altered.map(|case| (Some(draw), case)));
    }
    let progress = progress_bar(cases.len());
    let runs: Vec<_> = (cases.par_iter().with_max_len(1))
        .flat_map_iter(|(draw, case)| solve(&methods, case, *draw, &progress))
        .collect();
    progress.finish_and_clear();

    output.csv("fits.csv", &table(&runs))?;
    let (original, altered): (Vec<_>, Vec<_>) = runs.iter().partition(|run| run.draw.is_none());
    let mut blocks = vec![
        "# NIST's fits at default settings".to_owned(),
        format!("{KEY} {}", settled_key()),
        format!("## From NIST's starts ({} runs)", originals.len()),
        scores(&methods, &original).markdown(),
    ];
    let misses = Some(misses(&methods, &original)).filter(Table::has_rows);
    blocks.extend(misses.as_ref().map(Table::markdown));
    if !altered.is_empty() {
        blocks.extend([
            format!("## In other units ({} runs)", cases.len() - originals.len()),
            "Starts are moved by up to 5%. Each variable's unit is changed by up to 1e3 either \
             way, and the cost's by up to 1e8."
                .to_owned(),
            scores(&methods, &altered).markdown(),
        ]);
    }
    let ours: Vec<_> = methods.iter().filter(|method| method.is_ours).collect();
    if options.logistic > 0 && !ours.is_empty() {
        let table = logistic(&ours, options.logistic);
        output.csv("logistic.csv", &table)?;
        blocks.extend([
            format!("## Logistic regression in {} variables", options.logistic),
            "Ten synthetic samples a variable, from a start at zero. The gradient is the exact one \
             at the answer, over that at the start."
                .to_owned(),
            table.markdown(),
        ]);
    }
    output.summary("fits.md", &blocks)
}

/// What doing without a gradient costs once there are many variables.
fn logistic(methods: &[&Method], variables: usize) -> Table {
    let (problem, start) = (Logistic::new(variables), vec![0.0; variables]);
    let steepness = |x: &[f64]| problem.gradient(x).into_iter().fold(0.0, f64::hypot);
    let rows = methods.par_iter().map(|method| {
        let ending = run_to_end(
            method,
            &|x| problem.cost(x),
            &|x| problem.gradient(x),
            &start,
        );
        let point = &ending.claim.point;
        [
            method.name.to_owned(),
            ending.claim.outcome.clone(),
            ending.settled.to_string(),
            ending.calls.to_string(),
            format!("{:.10}", problem.cost(point)),
            format!("{:.1e}", steepness(point) / steepness(&start)),
        ]
    });
    let mut table = Table::new(["solver", "outcome", "settled", "calls", "cost", "gradient"]);
    for row in rows.collect::<Vec<_>>() {
        table.push(row);
    }
    table
}

fn solve<'a>(
    methods: &[Method],
    case: &'a Case,
    draw: Option<u64>,
    progress: &ProgressBar,
) -> Vec<Run<'a>> {
    let runs = methods.iter().map(|method| {
        let ending = run_to_end(
            method,
            &|x| case.cost(x),
            &|x| case.gradient(x),
            &case.start,
        );
        Run {
            solver: method.name,
            case,
            draw,
            verdict: case.judge(&ending.claim.point),
            ending,
        }
    });
    let runs = runs.collect();
    progress.inc(1);
    runs
}

fn table(runs: &[Run]) -> Table {
    let header =
        "fit,draw,solver,outcome,verdict,settled,calls,parameter_error,cost,certified_cost";
    let mut table = Table::new(header.split(','));
    for run in runs {
        let (fit, b) = (run.case.fit, run.case.parameters(&run.ending.claim.point));
        table.push([
            run.case.name.clone(),
            run.draw.map(|draw| draw.to_string()).unwrap_or_default(),
            run.solver.to_owned(),
            run.ending.claim.outcome.clone(),
            format!("{:?}", run.verdict),
            run.ending.settled.to_string(),
            run.ending.calls.to_string(),
            format!("{:.2e}", fit.error(&b)),
            format!("{:.10e}", fit.cost(&b)),
            format!("{:.10e}", fit.certified_cost),
        ]);
    }
    table
}

fn scores(methods: &[Method], runs: &[&Run]) -> Table {
    let mut table = Table::new([
        "solver",
        "right and converged",
        "right, not claimed",
        "false claims",
        "other claims",
        "calls until settled",
        "calls in all",
    ]);
    for method in methods {
        let own = || runs.iter().filter(|run| run.solver == method.name);
        let share = |counts: fn(&Run) -> bool| {
            let count = own().filter(|run| counts(run)).count();
            let percent = 100.0 * count as f64 / own().count() as f64;
            format!("{count} ({percent:.1}%)")
        };
        let mean = |calls: fn(&Ending) -> u64| {
            let successes = own().filter(|run| run.is_success());
            significant(geometric_mean(
                successes.map(|run| calls(&run.ending) as f64),
            ))
        };
        table.push([
            method.name.to_owned(),
            share(|run| run.is_success()),
            share(|run| !run.ending.claim.is_converged && run.verdict == Verdict::Right),
            share(|run| run.is_false_claim()),
            share(|run| run.ending.claim.is_converged && run.verdict == Verdict::Minimum),
            mean(|ending| ending.settled),
            mean(|ending| ending.calls),
        ]);
    }
    table
}

/// Names the runs where our solvers fell short.
fn misses(methods: &[Method], runs: &[&Run]) -> Table {
    let mut table = Table::new(["solver", "miss", "fit/start"]);
    for method in methods.iter().filter(|method| method.is_ours) {
        for (kind, is_false) in [("false claim", true), ("other", false)] {
            let missed = (runs.iter())
                .filter(|run| run.solver == method.name && !run.is_success())
                .filter(|run| run.is_false_claim() == is_false);
            let names = listed(missed.map(|run| run.case.name.as_str()));
            if !names.is_empty() {
                table.push([method.name, kind, &names]);
            }
        }
    }
    table
}
