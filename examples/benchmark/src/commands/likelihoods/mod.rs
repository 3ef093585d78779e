//! The `likelihoods` command: what a gap tolerance saves on statistical models, and whether it holds.

mod run;
mod tables;

use std::num::NonZeroU64;

use anyhow::Result;
use clap::Args;
use rayon::prelude::*;

use super::Common;
use crate::measure::settled_key;
use crate::problems::likelihoods::MODELS;
use crate::report::{Output, progress_bar};
use crate::selection::chosen;
use crate::solvers::to_gap::GAP_MODES;
use run::{DEFAULT_GAP, Ladder};

#[derive(Args)]
pub struct Options {
    #[command(flatten)]
    common: Common,
    /// Run only these models, separated by commas
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    problems: Vec<String>,
    /// The data sets of each model
    #[arg(long, default_value = "10")]
    draws: NonZeroU64,
    /// Print a line for each run
    #[arg(long)]
    verbose: bool,
}

pub fn run(options: &Options) -> Result<()> {
    let models = chosen("model", &options.problems, &MODELS, |model| model.name)?;
    let modes = chosen("solver", &options.common.solvers, &GAP_MODES, |mode| {
        mode.name
    })?;
    let output = Output::create(&options.common.out)?;
    let mut cases = Vec::new();
    for model in &models {
        for seed in 0..options.draws.get() {
            cases.extend(modes.iter().map(|mode| (model, seed, mode)));
        }
    }
    let progress = progress_bar(cases.len());
    let ladders: Vec<_> = (cases.par_iter().with_max_len(1))
        .map(|&(model, seed, mode)| Ladder::new(model, seed, mode))
        .inspect(|_| progress.inc(1))
        .collect();
    progress.finish_and_clear();

    let runs = tables::runs(&ladders);
    output.csv("likelihoods.csv", &runs)?;
    let mut blocks = vec![
        format!(
            "# {} likelihoods on {} data sets each",
            models.len(),
            options.draws
        ),
        format!(
            "A damped Newton method polishes each answer. A false claim is convergence at a cost \
             above that minimum by more than the gap and rounding, or by default {DEFAULT_GAP:e}. \
             A run is unjudged if the polish proves no minimum. Calls are costs plus gradients, as \
             a geometric mean over all runs. {} A run is dearer if it takes more calls than at the \
             setting in the row above, and lost if it does not converge where the default does.",
            settled_key()
        ),
    ];
    for mode in &modes {
        let own: Vec<_> = ladders.iter().filter(|it| it.solver == mode.name).collect();
        blocks.extend([
            format!("## {}", mode.name),
            tables::by_gap(&own).markdown(),
            tables::by_model(&own).markdown(),
        ]);
    }
    if options.verbose {
        blocks.extend(["## Runs".to_owned(), runs.markdown()]);
    }
    output.summary("likelihoods.md", &blocks)
}
