//! The `paper` command: the paper's experiments, under its protocol.

mod convex;

use std::time::Duration;

use anyhow::Result;
use argmin_curve_search::{CurveDescent, CurveSearch, HeavyBall};
use clap::Args;

use super::{Common, runs};
use crate::measure::{Experiment, Outcome, Protocol};
use crate::report::Output;
use crate::report::comparison::{self, Comparison};
use crate::report::profile::{FINAL_COST, TIME};
use crate::selection;
use crate::solvers::Method;
use crate::solvers::baselines::Baseline;
use crate::solvers::ours::curve_descent;
use crate::variant::Variant;

const PROTOCOL: Protocol = Protocol {
    tolerances: &[1e-3],
    max_evaluations: u64::MAX,
    max_iterations: 5000,
    max_time: Duration::from_secs(120),
};
/// The paper's α and β.
const COEFFICIENTS: (f64, f64) = (1.0, 0.9);
/// The paper's M, for the nonmonotone search.
const WINDOW: usize = 20;
/// The paper draws separate profiles for problems below and from this size.
const LARGE: usize = 1000;

/// The paper's six methods, from its `(α, β)` and a monotone `CurveDescent` that uses them.
macro_rules! methods {
    ($coefficients:expr, $solver:expr) => {
        [
            curve_descent!("CS", $solver),
            curve_descent!(
                "CS_NMT",
                $solver.with_search(CurveSearch::paper().with_memory(WINDOW))
            ),
            Method::new("GD", |task| {
                Baseline::GradientDescent.solve(task, $coefficients)
            }),
            Method::new("M_HB", |task| {
                Baseline::HeavyBall.solve(task, $coefficients)
            }),
            Method::new("M_RES", |task| Baseline::Restart.solve(task, $coefficients)),
            Method::new("M_BETA", |task| {
                Baseline::HalveBeta.solve(task, $coefficients)
            }),
        ]
    };
}

const METHODS: [Method; 6] = methods!(COEFFICIENTS, CurveDescent::paper());
/// With the coefficients that are optimal on the strongly convex example.
const OPTIMAL_METHODS: [Method; 6] = methods!(
    convex::optimal_coefficients(),
    CurveDescent::paper().with_rule(HeavyBall::optimal(convex::CONVEXITY, convex::LIPSCHITZ)?)
);

#[derive(Args)]
pub struct Options {
    #[command(flatten)]
    common: Common,
    /// Problems or sets, as for `peers`, separated by commas
    #[arg(
        long,
        value_name = "NAMES",
        value_delimiter = ',',
        default_value = "paper"
    )]
    problems: Vec<String>,
}

pub fn run(options: &Options) -> Result<()> {
    let select = |methods| selection::methods(&options.common.solvers, methods, &[]);
    let methods = &select(&METHODS)?;
    let experiment = Experiment {
        problems: &selection::problems(&options.problems)?,
        variant: Variant::Standard,
        methods,
        protocol: &PROTOCOL,
        timed: true,
    };
    let output = Output::create(&options.common.out)?;
    let mut summary = vec!["# The paper's experiments".to_owned(), comparison::key()];
    summary.extend(convex::run(&select(&OPTIMAL_METHODS)?, &output)?);

    let outcomes = experiment.run();
    let table = runs::table(&experiment, &outcomes, runs::EFFORT);
    output.csv("paper.csv", &table)?;
    let classes = size_classes(&outcomes);
    for (name, metric) in [("paper-time.svg", TIME), ("paper-cost.svg", FINAL_COST)] {
        let panels = classes.iter();
        let panels = panels.map(|(title, members)| metric.profile(title, methods, members, 0));
        output.figure(name, &panels.collect::<Vec<_>>())?;
    }
    for (title, outcomes) in classes {
        summary.push(format!("## {title} ({})", outcomes.len()));
        let comparison = Comparison {
            methods,
            outcomes,
            level: 0,
        };
        summary.extend(comparison.summary(&METHODS[..1]));
    }
    output.summary("paper.md", &summary)
}

/// All the outcomes, the small problems' and the large problems', less any class that is empty.
fn size_classes(outcomes: &[Outcome]) -> Vec<(String, Vec<&Outcome>)> {
    let (small, large) = outcomes.iter().partition(|outcome| outcome.n < LARGE);
    let mut classes = vec![
        ("All sizes".to_owned(), outcomes.iter().collect::<Vec<_>>()),
        (format!("n < {LARGE}"), small),
        (format!("n ≥ {LARGE}"), large),
    ];
    classes.retain(|class| !class.1.is_empty());
    classes
}
