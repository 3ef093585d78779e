//! The `overhead` command: time outside the user's function, and peak memory.

mod meter;
mod results;
mod springs;
mod stream;

use std::num::NonZeroUsize;
use std::time::Duration;

use anyhow::Result;
use clap::Args;

use super::Common;
use crate::measure::schedule::Schedule;
use crate::measure::without_counting_allocations;
use crate::report::{Output, Table, progress_bar, significant};
use crate::selection;
use crate::solvers::{ABLATIONS, Method, OTHER_TYPES, STANDARD, peers};
use results::{Results, Row};

/// Many short turns, since only the fastest run counts. The allowance keeps the largest sizes to
/// a run or two.
const SCHEDULE: Schedule = Schedule {
    rounds: 40,
    turn: Duration::from_millis(10),
    allowance: Duration::from_secs(3),
};
/// Iterations in the window: enough to average over the searches, and too few to solve n = 2.
const WINDOW: u64 = 20;
/// Above this size an iteration takes seconds, so the solvers on other types are left out unless
/// they are asked for.
const HUGE: usize = 1_000_000;

#[derive(Args)]
pub struct Options {
    #[command(flatten)]
    common: Common,
    /// Numbers of variables, separated by commas; ten million need about 4 GB
    #[arg(
        long,
        value_delimiter = ',',
        default_value = "2,100,1000,10000,100000,1000000,10000000"
    )]
    sizes: Vec<NonZeroUsize>,
}

pub fn run(options: &Options) -> Result<()> {
    let names = &options.common.solvers;
    let methods = selection::methods(names, &[STANDARD, OTHER_TYPES].concat(), ABLATIONS)?;
    let output = Output::create(&options.common.out)?;
    let mut sizes: Vec<_> = options.sizes.iter().map(|n| n.get()).collect();
    sizes.sort_unstable();
    sizes.dedup();

    let progress = progress_bar(sizes.len());
    let mut rows = Vec::new();
    for &n in &sizes {
        progress.set_message(format!("n = {n}"));
        let is_trimmed = n > HUGE && names.is_empty();
        rows.extend(measure(if is_trimmed { STANDARD } else { &methods }, n));
        progress.inc(1);
    }
    progress.finish_and_clear();

    let results = Results {
        methods,
        sizes,
        rows,
    };
    output.csv("overhead.csv", &results.table())?;
    output.figure("overhead.svg", &results.panels())?;
    output.summary("overhead.md", &results.summary())
}

/// A row for each of `methods` that gets through the window with `n` variables.
fn measure(methods: &[Method], n: usize) -> Vec<Row> {
    let instance = springs::chain(n);
    let clock_cost = meter::clock_cost();
    let mut peak_values = vec![None; methods.len()];
    let mut samples = vec![Vec::new(); methods.len()];
    SCHEDULE.interleave(methods.len(), |solver| {
        let mut sample = None;
        let mut run = || sample = meter::measure(&methods[solver], &instance, WINDOW, clock_cost);
        // The first run also gives the memory. Counting slows only short runs, which are repeated.
        if peak_values[solver].is_none() {
            let bytes = allocation_counter::measure(run).bytes_max as usize;
            peak_values[solver] = Some(bytes / size_of::<f64>());
        } else {
            without_counting_allocations(&mut run);
        }
        samples[solver].extend(sample);
    });

    let data = vec![1.0; peak_values.iter().flatten().copied().max().unwrap_or(0)];
    let nanoseconds_per_variable = |seconds: f64| 1e9 * seconds / n as f64;
    let row = |solver: usize| {
        let samples = samples[solver].iter();
        let fastest = samples.min_by(|a, b| a.seconds.total_cmp(&b.seconds))?;
        let peak_values = peak_values[solver]?;
        Some(Row {
            method: methods[solver],
            n,
            overhead: nanoseconds_per_variable(fastest.seconds),
            stream: nanoseconds_per_variable(stream::seconds(&data[..peak_values])),
            peak_vectors: peak_values as f64 / n as f64,
            evaluations: fastest.evaluations,
        })
    };
    (0..methods.len()).filter_map(row).collect()
}

/// The overhead of each of `methods` with bounds, beside that of its unconstrained form.
pub fn price_of_bounds(methods: &[Method], n: usize) -> Table {
    let unconstrained = |method: &Method| {
        let namesake = STANDARD.iter().find(|each| each.name == method.name);
        *namesake.unwrap_or(&peers::BASIN_LBFGS)
    };
    let instances = [springs::chain_in_box(n), springs::chain(n)];
    let clock_cost = meter::clock_cost();
    let mut table = Table::new(["solver", "with bounds", "without", "ratio"]);
    for method in methods {
        let forms = [*method, unconstrained(method)];
        let mut fastest = [None; 2];
        SCHEDULE.interleave(forms.len(), |form| {
            let run = || meter::measure(&forms[form], &instances[form], WINDOW, clock_cost);
            let time = without_counting_allocations(run).map(|each| 1e9 * each.seconds / n as f64);
            fastest[form] = time.into_iter().chain(fastest[form]).reduce(f64::min);
        });
        let [with, without] = fastest;
        let ratio = with.zip(without).map(|(with, without)| with / without);
        let figures = [with, without, ratio].map(significant);
        table.push([method.name.to_owned()].into_iter().chain(figures));
    }
    table
}
