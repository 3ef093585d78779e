//! The `defaults` command: how runs end at default settings, and whether they ended too soon.

use std::collections::BTreeMap;

use anyhow::Result;
use clap::Args;
use rayon::prelude::*;

use super::Common;
use crate::measure::{Ending, run_to_end, settled_key};
use crate::problems::{Instance, Problem};
use crate::report::comparison::geometric_mean;
use crate::report::profile::cost_gap;
use crate::report::{Output, Table, progress_bar, significant};
use crate::selection::{self, REFERENCE, listed};
use crate::solvers::Method;
use crate::solvers::at_defaults::{OURS, PEERS};

/// The cost gap above which a restart has found more than rounding and a last few digits.
const CLEAR_GAIN: f64 = 1e-6;

#[derive(Args)]
pub struct Options {
    #[command(flatten)]
    common: Common,
    /// Problems or sets, as for `peers`
    #[arg(
        long,
        value_name = "NAMES",
        value_delimiter = ',',
        default_value = "all"
    )]
    problems: Vec<String>,
}

/// A run, and a fresh one of the same solver from where it ended.
struct Run {
    problem: &'static str,
    has_reference_values: bool,
    solver: &'static str,
    ending: Ending,
    cost: f64,
    restart: Ending,
    restart_cost: f64,
}

impl Run {
    fn new(problem: &Problem, method: &Method) -> Self {
        let Instance {
            objective, start, ..
        } = problem.instance();
        let (cost, gradient) = (|x: &_| objective.cost(x), |x: &_| objective.gradient(x));
        let ending = run_to_end(method, &cost, &gradient, &start);
        let restart = run_to_end(method, &cost, &gradient, &ending.claim.point);
        Self {
            problem: problem.name,
            has_reference_values: (REFERENCE.contains)(problem),
            solver: method.name,
            cost: cost(&ending.claim.point),
            restart_cost: cost(&restart.claim.point),
            ending,
            restart,
        }
    }

    fn restart_lowers(&self) -> bool {
        cost_gap(self.cost, self.restart_cost) > CLEAR_GAIN
    }
}

pub fn run(options: &Options) -> Result<()> {
    let problems = selection::problems(&options.problems)?;
    let methods = selection::methods(&options.common.solvers, &OURS, &PEERS)?;
    let output = Output::create(&options.common.out)?;
    let progress = progress_bar(problems.len() * methods.len());
    let runs: Vec<_> = (problems.par_iter().with_max_len(1))
        .flat_map_iter(|problem| methods.iter().map(|method| Run::new(problem, method)))
        .inspect(|_| progress.inc(1))
        .collect();
    progress.finish_and_clear();

    output.csv("defaults.csv", &table(&runs))?;
    let mut blocks = vec![
        format!("# {} problems at default settings", problems.len()),
        format!(
            "Calls are costs plus gradients, as a geometric mean. A restart is a fresh run from \
             where the first ended. It lowers the cost if it gains more than {CLEAR_GAIN:e} of \
             max(1, |cost|). {}",
            settled_key()
        ),
    ];
    for method in &methods {
        let own = runs.iter().filter(|run| run.solver == method.name);
        blocks.extend([
            format!("## {}", method.name),
            outcomes(own.clone()).markdown(),
        ]);
        let reference: Vec<_> = own.filter(|run| run.has_reference_values).collect();
        if !reference.is_empty() {
            let [settled, calls] = mean_calls(&reference);
            blocks.push(format!(
                "{} on the {} CUTEst problems with reference values: {calls} calls in all, \
                 {settled} until settled.",
                method.name,
                reference.len(),
            ));
        }
    }
    output.summary("defaults.md", &blocks)
}

/// The calls until the cost has settled, and in all.
fn mean_calls(runs: &[&Run]) -> [String; 2] {
    let mean = |calls: fn(&Ending) -> u64| {
        significant(geometric_mean(
            runs.iter().map(|run| calls(&run.ending) as f64),
        ))
    };
    [mean(|ending| ending.settled), mean(|ending| ending.calls)]
}

fn table(runs: &[Run]) -> Table {
    let header = "problem,solver,outcome,settled,calls,cost,\
                  restart_outcome,restart_settled,restart_calls,restart_cost,restart_lowers";
    let mut table = Table::new(header.split(','));
    for run in runs {
        let mut row = vec![run.problem.to_owned(), run.solver.to_owned()];
        for (ending, cost) in [(&run.ending, run.cost), (&run.restart, run.restart_cost)] {
            let outcome = ending.claim.outcome.clone();
            let [settled, calls] = [ending.settled, ending.calls].map(|calls| calls.to_string());
            row.extend([outcome, settled, calls, format!("{cost:.12e}")]);
        }
        row.push(run.restart_lowers().to_string());
        table.push(row);
    }
    table
}

/// A row for each way in which runs ended.
fn outcomes<'a>(runs: impl Iterator<Item = &'a Run>) -> Table {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for run in runs {
        groups
            .entry(&run.ending.claim.outcome)
            .or_default()
            .push(run);
    }
    let header = [
        "outcome",
        "runs",
        "calls until settled",
        "calls in all",
        "a restart lowers",
        "a restart does not",
    ];
    let mut table = Table::new(header);
    for (outcome, runs) in groups {
        let (lowered, kept): (Vec<&Run>, _) = runs.iter().partition(|run| run.restart_lowers());
        let names = |runs: &[&Run]| listed(runs.iter().map(|run| run.problem));
        let [settled, calls] = mean_calls(&runs);
        table.push([
            outcome.clone(),
            runs.len().to_string(),
            settled,
            calls,
            names(&lowered),
            match runs[0].ending.claim.is_converged {
                true => format!("{} problems", kept.len()),
                false => names(&kept),
            },
        ]);
    }
    table
}
