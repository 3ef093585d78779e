//! The `residuals` command: least-squares solvers that are given the residuals.

mod counts;
mod tables;
mod times;

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;

use super::Common;
use crate::residuals::sets::Set;
use crate::residuals::solvers;
use crate::selection::chosen;

#[derive(Args)]
pub struct Options {
    #[command(flatten)]
    common: Common,
    /// The folder with NIST's .dat files. Without it, their set is left out
    #[arg(long, value_name = "DIR", required_if_eq("sets", "nist"))]
    data: Option<PathBuf>,
    /// Run only these sets, separated by commas
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    sets: Vec<Set>,
    /// Run only these problems or cases, such as `meyer,decay/far-3`
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    problems: Vec<String>,
    /// Take the everyday models that are kept aside from tuning, in place of the others
    #[arg(long)]
    held_out: bool,
    /// Give the solvers only the residuals
    #[arg(long)]
    without_jacobian: bool,
    /// Print a line for each run
    #[arg(long)]
    verbose: bool,
    /// Measure time and memory on sums of peaks, in place of the sets
    #[arg(long, conflicts_with_all = ["sets", "problems", "held_out", "verbose"])]
    times: bool,
}

pub fn run(options: &Options) -> Result<()> {
    let solvers = chosen("solver", &options.common.solvers, &solvers(), |it| it.name)?;
    if options.times {
        times::run(options, &solvers)
    } else {
        counts::run(options, &solvers)
    }
}
