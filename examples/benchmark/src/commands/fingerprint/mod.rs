//! The `fingerprint` command: every bit of many runs, for comparing two builds of the library.

mod trace;
mod variants;

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;
use rayon::prelude::*;

use crate::outcomes::posed::Subject;
use crate::outcomes::{Case, HELD_OUT, PROBLEMS, Storage};
use crate::problems::{Instance, bounded, catalogue, nist, sparse};
use variants::{BY_COSTS, OCCASIONAL, PAPER, Variant, WITH_GRADIENT};

/// Beyond this many variables, a run by costs takes too long to repeat often.
const MOST_BY_COSTS: usize = 50;
/// So do the occasional variants beyond this many.
const MOST_FOR_ALL_VARIANTS: usize = 1000;

#[derive(Args)]
pub struct Options {
    /// The folder with the .dat files of NIST's fits, which are left out without it
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// How many random disguises each easy problem is posed in
    #[arg(long, default_value_t = 100)]
    draws: u64,
    /// Leave out the CUTEst problems and applications with more variables than this
    #[arg(long, value_name = "N", default_value_t = usize::MAX, hide_default_value = true)]
    most_variables: usize,
}

pub fn run(options: &Options) -> Result<()> {
    let mut lines = disguises(options.draws);
    if let Some(folder) = &options.data {
        let fits =
            nist::load(folder).with_context(|| format!("cannot read {}", folder.display()))?;
        lines.extend(reference_fits(&fits));
    }
    lines.extend(collections(options.most_variables));
    Ok(io::stdout().write_all(lines.concat().as_bytes())?)
}

/// Each case runs on its own preset and type, with a gradient and without, and in one other way.
fn disguises(draws: u64) -> Vec<String> {
    let problems = PROBLEMS.iter().chain(&HELD_OUT);
    let cases = problems.flat_map(|problem| (0..draws).map(move |seed| Case::new(problem, seed)));
    in_parallel(&cases.collect::<Vec<_>>(), |case| {
        let storage = match case.disguise.storage {
            Storage::Double => 0,
            Storage::Single => 1,
            Storage::Newtype => 2,
        };
        let own = 2 * storage + usize::from(case.disguise.is_heavy_ball);
        let other = OCCASIONAL[case.seed as usize % OCCASIONAL.len()];
        let mut variants = vec![WITH_GRADIENT[own], other];
        variants.extend(BY_COSTS.get(own));
        let name = format!("{}/{}", case.problem.name, case.seed);
        lines(&name, case, variants)
    })
}

fn reference_fits(fits: &[nist::Fit]) -> Vec<String> {
    let cases: Vec<_> = fits.iter().flat_map(nist::Fit::cases).collect();
    in_parallel(&cases, |case| {
        let mut lines = lines(&case.name, case, all_variants());
        let presets = [&WITH_GRADIENT[..2], &BY_COSTS[..2]].concat();
        let name = format!("{}/units", case.name);
        lines.extend(self::lines(&name, &case.in_other_units(0), presets));
        lines
    })
}

fn collections(most_variables: usize) -> Vec<String> {
    let problems = [catalogue(), bounded::catalogue(), sparse::catalogue()].concat();
    in_parallel(&problems, |problem| {
        let instance = problem.instance();
        let variants = match instance.start.len() {
            n if n > most_variables => Vec::new(),
            n if n > MOST_FOR_ALL_VARIANTS => [&WITH_GRADIENT[..2], &[PAPER]].concat(),
            _ => all_variants(),
        };
        let name = format!("{:?}/{}", problem.set, problem.name);
        lines(&name, &instance, variants)
    })
}

fn all_variants() -> Vec<Variant> {
    [&WITH_GRADIENT[..], &BY_COSTS, &OCCASIONAL].concat()
}

/// A line for each of the `variants` that suits the subject's size.
fn lines(name: &str, subject: &dyn Subject, mut variants: Vec<Variant>) -> Vec<String> {
    let is_small = subject.start().len() <= MOST_BY_COSTS;
    variants.retain(|variant| is_small || !variant.is_by_costs);
    let line =
        |variant: &Variant| format!("{name}\t{}\t{}\n", variant.name, variant.trace(subject));
    variants.iter().map(line).collect()
}

/// The lines of all the `items`, in their order.
fn in_parallel<T: Sync>(items: &[T], lines: impl Fn(&T) -> Vec<String> + Sync) -> Vec<String> {
    let items = items.par_iter().with_max_len(1);
    items.flat_map_iter(&lines).collect()
}

impl Subject for nist::Case<'_> {
    fn cost(&self, x: &[f64]) -> f64 {
        self.cost(x)
    }

    fn gradient(&self, x: &[f64]) -> Vec<f64> {
        self.gradient(x)
    }

    fn start(&self) -> Vec<f64> {
        self.start.clone()
    }
}

impl Subject for Instance {
    fn cost(&self, x: &[f64]) -> f64 {
        self.objective.cost(x)
    }

    fn gradient(&self, x: &[f64]) -> Vec<f64> {
        self.objective.gradient(x)
    }

    fn start(&self) -> Vec<f64> {
        self.start.clone()
    }

    fn bounds(&self) -> Option<[Vec<f64>; 2]> {
        self.bounds.clone().map(|it| [it.lower, it.upper])
    }

    fn weights(&self) -> Vec<f64> {
        vec![self.l1.unwrap_or(0.0); self.start.len()]
    }
}
