//! The `peers` command: evaluations and time to solution, beside other crates' solvers.

use std::time::Duration;

use anyhow::{Result, ensure};
use clap::Args;

use super::{Common, runs};
use crate::measure::{Experiment, Outcome, Protocol};
use crate::report::comparison::{self, Comparison};
use crate::report::profile::{EVALUATIONS, Metric, TIME};
use crate::report::{Output, Panel};
use crate::selection::{self, APPLICATIONS, CUTEST, Group, REFERENCE};
use crate::solvers::{ABLATIONS, OTHER_TYPES, STANDARD, YARDSTICKS};
use crate::variant::Variant;

/// Enough for the best known codes to solve nearly every problem.
const MAX_EVALUATIONS: u64 = 20_000;

pub const PROTOCOL: Protocol = Protocol {
    tolerances: &[1e-3, 1e-6],
    max_evaluations: MAX_EVALUATIONS,
    // Only ends a solver that iterates without evaluating.
    max_iterations: MAX_EVALUATIONS,
    max_time: Duration::from_secs(20),
};

const SECTIONS: [(&str, Group); 3] = [
    ("CUTEst with reference values", REFERENCE),
    ("All CUTEst", CUTEST),
    ("Applications", APPLICATIONS),
];

#[derive(Args)]
pub struct Options {
    #[command(flatten)]
    common: Common,
    /// Problems or sets (all, cutest, reference, paper, hard, applications), separated by commas
    #[arg(
        long,
        value_name = "NAMES",
        value_delimiter = ',',
        default_value = "all"
    )]
    problems: Vec<String>,
    /// How to alter the problems
    #[arg(long, value_enum, default_value_t = Variant::Standard)]
    variant: Variant,
    /// Take no times: run each solver once, with the problems spread over all cores
    #[arg(long)]
    counts_only: bool,
}

pub fn run(options: &Options) -> Result<()> {
    let extra = [ABLATIONS, OTHER_TYPES].concat();
    let experiment = Experiment {
        problems: &selection::problems(&options.problems)?,
        variant: options.variant,
        methods: &selection::methods(&options.common.solvers, STANDARD, &extra)?,
        protocol: &PROTOCOL,
        timed: !options.counts_only,
    };
    let output = Output::create(&options.common.out)?;
    let outcomes = experiment.run();
    ensure!(
        !outcomes.is_empty(),
        "each of these problems has only one size"
    );

    let table = |columns| runs::table(&experiment, &outcomes, columns);
    output.csv("peers.csv", &table(runs::EFFORT))?;
    output.csv("peers-points.csv", &table(runs::POINTS))?;
    let figure = |metric| profiles(&experiment, &outcomes, metric);
    output.figure("peers-evaluations.svg", &figure(EVALUATIONS))?;
    if experiment.timed {
        output.figure("peers-time.svg", &figure(TIME))?;
    }
    output.summary("peers.md", &summary(&experiment, &outcomes))
}

/// A profile for each tolerance.
fn profiles(experiment: &Experiment, outcomes: &[Outcome], metric: Metric) -> Vec<Panel> {
    let outcomes: Vec<_> = outcomes.iter().collect();
    let panels = PROTOCOL
        .tolerances
        .iter()
        .zip(0..)
        .map(|(tolerance, level)| {
            let title = format!("Tolerance {tolerance:e}");
            metric.profile(&title, experiment.methods, &outcomes, level)
        });
    panels.collect()
}

fn summary(experiment: &Experiment, outcomes: &[Outcome]) -> Vec<String> {
    let mut blocks = vec![
        format!("# {:?} problems, beside the peers", experiment.variant),
        comparison::key(),
    ];
    for (title, group) in SECTIONS {
        let members = outcomes.iter();
        let members: Vec<_> = (members.filter(|each| (group.contains)(&each.problem))).collect();
        if members.is_empty() {
            continue;
        }
        for (level, tolerance) in PROTOCOL.tolerances.iter().enumerate().rev() {
            let count = members.len();
            blocks.push(format!("## {title} ({count}), ‖g‖∞ ≤ {tolerance:e}"));
            let comparison = Comparison {
                methods: experiment.methods,
                outcomes: members.clone(),
                level,
            };
            blocks.extend(comparison.summary(&YARDSTICKS));
        }
    }
    blocks
}
