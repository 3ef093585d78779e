//! Runs the solvers on the sets, and judges each run.

use std::collections::BTreeSet;

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;
use rayon::prelude::*;

use super::{Options, tables};
use crate::problems::nist::{self, Fit};
use crate::report::{Output, progress_bar};
use crate::residuals::sets::Set;
use crate::residuals::{Calls, Case, Ending, Solver, Task, Verdict, yardstick};
use crate::selection::listed;

const KEY: &str = "A run is solved if its cost is within a millionth of the best known minimum's, \
    or on NIST's fits if every parameter has 4 of the certified digits. A false claim is \
    convergence where a parameter has run off, or where damped Gauss–Newton steps still lower the \
    cost by a millionth. Another local minimum is neither. A call is one of residuals or of a \
    Jacobian, and calls are a geometric mean over the solved runs. The ratio is to the calls of \
    `lm`, the levenberg-marquardt crate at its defaults, over the runs that both solve. With bounds \
    or a loss it is to those of `basin-trf`.";

pub struct Run<'a> {
    pub set: Set,
    pub case: &'a Case,
    pub solver: &'static str,
    pub ending: Ending,
    pub calls: Calls,
    pub verdict: Verdict,
    /// The calls over the yardstick's, if both solved the case.
    pub ratio: Option<f64>,
}

impl Run<'_> {
    pub fn is_solved(&self) -> bool {
        self.verdict == Verdict::Right
    }

    pub fn is_false_claim(&self) -> bool {
        self.ending.claim.is_converged && self.verdict.refutes_convergence()
    }
}

pub fn run(options: &Options, solvers: &[Solver]) -> Result<()> {
    let cases = chosen_cases(options)?;
    let output = Output::create(&options.common.out)?;
    let progress = progress_bar(cases.len());
    let runs: Vec<_> = (cases.par_iter().with_max_len(1))
        .inspect(|_| progress.inc(1))
        .flat_map_iter(|(set, case)| solve(*set, case, solvers, !options.without_jacobian))
        .collect();
    progress.finish_and_clear();

    output.csv("residuals.csv", &tables::every_run(&runs, true))?;
    let given = if options.without_jacobian {
        "without"
    } else {
        "with"
    };
    let mut blocks = vec![
        format!("# Least squares, {given} a Jacobian"),
        KEY.to_owned(),
    ];
    if options.held_out {
        blocks.push("The everyday models are those kept aside from tuning.".to_owned());
    }
    if options.verbose {
        blocks.extend([
            "## Runs".to_owned(),
            tables::every_run(&runs, false).markdown(),
        ]);
    }
    let sets: Vec<_> = runs.chunk_by(|a, b| a.set == b.set).collect();
    for set in &sets {
        let scores = tables::scores(solvers, set);
        blocks.extend([format!("## Set `{}`", set[0].set.name()), scores.markdown()]);
    }
    if sets.len() > 1 {
        blocks.extend([
            "## All these sets".to_owned(),
            tables::scores(solvers, &runs).markdown(),
        ]);
    }
    let deviations = tables::deviations(solvers, &runs);
    if deviations.has_rows() {
        blocks.extend([
            "## Standard errors beside NIST's, without Lanczos1".to_owned(),
            deviations.markdown(),
        ]);
    }
    output.summary("residuals.md", &blocks)
}

fn nist_fits(options: &Options) -> Result<Vec<Fit>> {
    let Some(path) = &options.data else {
        return Ok(Vec::new());
    };
    let fits = nist::load(path).with_context(|| format!("cannot read {}", path.display()))?;
    ensure!(!fits.is_empty(), "{} has no .dat file", path.display());
    Ok(fits)
}

fn chosen_cases(options: &Options) -> Result<Vec<(Set, Case)>> {
    let fits = nist_fits(options)?;
    let mut cases = Vec::new();
    for &set in Set::value_variants() {
        if options.sets.is_empty() || options.sets.contains(&set) {
            cases.extend(
                set.cases(&fits, options.held_out)
                    .into_iter()
                    .map(|case| (set, case)),
            );
        }
    }
    let selects = |name: &String, case: &Case| {
        name.eq_ignore_ascii_case(&case.name)
            || name.eq_ignore_ascii_case(&format!("{}/{}", case.name, case.label))
    };
    let names = &options.problems;
    for name in names {
        let known: BTreeSet<_> = cases.iter().map(|(_, case)| case.name.as_str()).collect();
        ensure!(
            cases.iter().any(|(_, case)| selects(name, case)),
            "these sets have no problem or case named `{name}`\n\nProblems: {}",
            listed(known.into_iter()),
        );
    }
    cases.retain(|(_, case)| names.is_empty() || names.iter().any(|name| selects(name, case)));
    Ok(cases)
}

fn solve<'a>(set: Set, case: &'a Case, solvers: &[Solver], has_jacobian: bool) -> Vec<Run<'a>> {
    let run = |solver: &Solver| {
        let task = Task::new(&case.problem, &case.start, has_jacobian);
        let ending = solver.run(&task);
        Run {
            set,
            case,
            solver: solver.name,
            verdict: case.judge(&ending.claim.point),
            ending,
            calls: task.calls(),
            ratio: None,
        }
    };
    let yardstick = run(&yardstick(&case.problem));
    let compare = |mut run: Run<'a>| {
        let ratio = run.calls.total as f64 / yardstick.calls.total as f64;
        run.ratio = (run.is_solved() && yardstick.is_solved()).then_some(ratio);
        run
    };
    let able = solvers.iter().filter(|solver| solver.takes(&case.problem));
    able.map(run).map(compare).collect()
}
