//! The `small-fits` command: the time of a fit so small that the solver's own work is most of it.

use std::cell::Cell;
use std::hint::black_box;
use std::iter::zip;
use std::num::{NonZeroU64, NonZeroUsize};
use std::time::{Duration, Instant};

use anyhow::Result;
use clap::Args;

use super::Common;
use crate::measure::schedule::Schedule;
use crate::measure::without_counting_allocations;
use crate::problems::nist::judge::CLEAR_DECREASE;
use crate::report::{Output, Table, progress_bar, significant};
use crate::residuals::small_fits::{FITTERS, Fitter, POINTS, Pixel, YARDSTICK};
use crate::selection::chosen;

/// The fits in a turn. They take milliseconds: long for the clock, and short beside a noisy spell.
const BATCH: usize = 1000;

#[derive(Args)]
pub struct Options {
    #[command(flatten)]
    common: Common,
    /// The number of fits, each on other data
    #[arg(long, value_name = "N", default_value = "100000")]
    fits: NonZeroU64,
    /// How many times each solver is timed on each batch
    #[arg(long, value_name = "N", default_value = "3")]
    rounds: NonZeroUsize,
}

/// A solver's sums over the fits so far.
#[derive(Clone, Default)]
struct Totals {
    time: Duration,
    calls: Cell<u64>,
    converged: usize,
    solved: usize,
}

pub fn run(options: &Options) -> Result<()> {
    let mut names = options.common.solvers.clone();
    if !names.is_empty() {
        names.push(YARDSTICK.to_owned());
    }
    let fitters = chosen("solver", &names, &FITTERS, |fitter| fitter.name)?;
    let output = Output::create(&options.common.out)?;
    let fits = options.fits.get();
    let mut totals = vec![Totals::default(); fitters.len()];
    let progress = progress_bar(fits as usize);
    for first in (0..fits).step_by(BATCH) {
        let batch: Vec<_> = (first..fits).take(BATCH).map(Pixel::new).collect();
        without_counting_allocations(|| {
            batch
                .iter()
                .for_each(|pixel| judge(&fitters, pixel, &mut totals));
            time(&fitters, &batch, options.rounds.get(), &mut totals);
        });
        progress.inc(batch.len() as u64);
    }
    progress.finish_and_clear();

    let table = table(&fitters, &totals, fits as f64);
    output.csv("small_fits.csv", &table)?;
    let blocks = [
        format!("# {fits} fits of a peak with 3 parameters to {POINTS} points"),
        format!(
            "On one thread, the solvers take turns on batches of {BATCH} fits, and each one's \
             fastest round on a batch counts. A time includes the residuals and Jacobians. The \
             ratio is to `{YARDSTICK}`, the levenberg-marquardt crate at its defaults. Calls are \
             residuals plus Jacobians, as a mean, from a run that is not timed. A fit is solved if \
             its cost is within {CLEAR_DECREASE:e} of the lowest that any solver found, relatively."
        ),
        table.markdown(),
    ];
    output.summary("small_fits.md", &blocks)
}

fn judge(fitters: &[Fitter], pixel: &Pixel, totals: &mut [Totals]) {
    let mut costs = Vec::new();
    for (fitter, totals) in zip(fitters, &mut *totals) {
        let answer = (fitter.fit_counting)(pixel, &totals.calls).ok();
        totals.converged += usize::from(answer.as_ref().is_some_and(|it| it.is_converged));
        costs.push(answer.map_or(f64::NAN, |it| pixel.cost(&it.point)));
    }
    let lowest = costs.iter().copied().fold(f64::INFINITY, f64::min);
    for (cost, totals) in zip(costs, totals) {
        totals.solved += usize::from(cost <= lowest * (1.0 + CLEAR_DECREASE));
    }
}

fn time(fitters: &[Fitter], batch: &[Pixel], rounds: usize, totals: &mut [Totals]) {
    let schedule = Schedule {
        rounds,
        turn: Duration::ZERO,
        allowance: Duration::MAX,
    };
    let mut fastest = vec![Duration::MAX; fitters.len()];
    schedule.interleave(fitters.len(), |index| {
        let began = Instant::now();
        for pixel in batch {
            drop(black_box((fitters[index].fit)(pixel)));
        }
        fastest[index] = fastest[index].min(began.elapsed());
    });
    zip(totals, fastest).for_each(|(totals, time)| totals.time += time);
}

fn table(fitters: &[Fitter], totals: &[Totals], fits: f64) -> Table {
    let yardstick = fitters.iter().position(|fitter| fitter.name == YARDSTICK);
    let yardstick = totals[yardstick.expect("the yardstick always runs")].time;
    let mut table = Table::new("solver,microseconds,ratio,calls,converged,solved".split(','));
    for (fitter, totals) in zip(fitters, totals) {
        table.push([
            fitter.name.to_owned(),
            significant(Some(1e6 * totals.time.as_secs_f64() / fits)),
            significant(Some(totals.time.div_duration_f64(yardstick))),
            significant(Some(totals.calls.get() as f64 / fits)),
            totals.converged.to_string(),
            totals.solved.to_string(),
        ]);
    }
    table
}
