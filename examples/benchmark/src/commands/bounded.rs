//! The `bounded` command: bounds beside basin's L-BFGS-B, and L1 penalties beside argmin's OWL-QN.

use anyhow::Result;
use clap::Args;

use super::{Common, overhead, peers, runs};
use crate::measure::{Experiment, Protocol};
use crate::problems::Set;
use crate::report::Output;
use crate::report::comparison::{self, Comparison};
use crate::selection;
use crate::solvers::Method;
use crate::solvers::projected::{ARGMIN_OWLQN, BASIN_LBFGSB, BOUNDED, SPARSE};
use crate::variant::Variant;

/// Large enough that passes over the vectors are all of the overhead.
const OVERHEAD_SIZE: usize = 10_000;

/// Problems that are run and reported together.
struct Section {
    set: Set,
    title: &'static str,
    file: &'static str,
    /// What the tolerances bound.
    error: &'static str,
    protocol: Protocol,
    methods: &'static [Method],
}

const CUTEST: Section = Section {
    set: Set::Bounded,
    title: "CUTEst with bounds",
    file: "bounded.csv",
    error: "‖x − P(x − g)‖∞",
    protocol: Protocol {
        tolerances: &[1e-6],
        ..peers::PROTOCOL
    },
    methods: BOUNDED,
};

const SECTIONS: [Section; 3] = [
    CUTEST,
    Section {
        set: Set::BoundedApplication,
        title: "Applications with bounds",
        file: "bounded-applications.csv",
        ..CUTEST
    },
    Section {
        set: Set::Sparse,
        title: "L1 penalties",
        file: "bounded-sparse.csv",
        error: "(f − f*)/(f₀ − f*)",
        protocol: Protocol {
            tolerances: &[1e-6, 1e-9],
            ..peers::PROTOCOL
        },
        methods: SPARSE,
    },
];

#[derive(Args)]
pub struct Options {
    #[command(flatten)]
    common: Common,
    /// Problems or sets (all, cutest, applications, sparse), separated by commas
    #[arg(
        long,
        value_name = "NAMES",
        value_delimiter = ',',
        default_value = "all"
    )]
    problems: Vec<String>,
    /// Take no times: run each solver once, with the problems spread over all cores
    #[arg(long)]
    counts_only: bool,
}

pub fn run(options: &Options) -> Result<()> {
    let problems = selection::projected_problems(&options.problems)?;
    let chosen = selection::methods(&options.common.solvers, &[BOUNDED, SPARSE].concat(), &[])?;
    let among = |methods: &[Method]| -> Vec<_> {
        let is_chosen = |method: &&Method| chosen.iter().any(|each| each.name == method.name);
        methods.iter().filter(is_chosen).copied().collect()
    };
    let output = Output::create(&options.common.out)?;

    let mut blocks = vec!["# Bounds and L1 penalties".to_owned(), comparison::key()];
    for section in &SECTIONS {
        let members = problems.iter().filter(|problem| problem.set == section.set);
        let experiment = Experiment {
            problems: &members.copied().collect::<Vec<_>>(),
            variant: Variant::Standard,
            methods: &among(section.methods),
            protocol: &section.protocol,
            timed: !options.counts_only,
        };
        if !experiment.problems.is_empty() && !experiment.methods.is_empty() {
            blocks.extend(section.report(&experiment, &output)?);
        }
    }
    let methods = among(BOUNDED);
    if !options.counts_only && !methods.is_empty() {
        blocks.extend([
            format!("## Overhead at n = {OVERHEAD_SIZE}, in ns per variable and iteration"),
            overhead::price_of_bounds(&methods, OVERHEAD_SIZE).markdown(),
        ]);
    }
    output.summary("bounded.md", &blocks)
}

impl Section {
    /// Runs `experiment`, saves its table, and returns its part of the summary.
    fn report(&self, experiment: &Experiment, output: &Output) -> Result<Vec<String>> {
        let outcomes = experiment.run();
        output.csv(self.file, &runs::table(experiment, &outcomes, runs::EFFORT))?;
        let (title, count, error) = (self.title, outcomes.len(), self.error);
        let mut blocks = Vec::new();
        for (level, tolerance) in self.protocol.tolerances.iter().enumerate() {
            let comparison = Comparison {
                methods: experiment.methods,
                outcomes: outcomes.iter().collect(),
                level,
            };
            blocks.push(format!("## {title} ({count}), {error} ≤ {tolerance:e}"));
            blocks.extend(comparison.summary(&[BASIN_LBFGSB, ARGMIN_OWLQN]));
        }
        Ok(blocks)
    }
}
