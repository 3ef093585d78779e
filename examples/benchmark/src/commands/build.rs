//! The `build` command: the processor time that one use of a solver adds to a release build.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use clap::Args;

use crate::report::{Output, Table, progress_bar, significant};

const KEY: &str = "Seconds of user and system time for `cargo build --release` of a small program \
    on `Vec<f64>`, once its dependencies are built. The added time is that beyond the same program \
    with no solver.";

const PROBLEM: &str = "
use argmin::core::{CostFunction, Error, Gradient};

struct Wells;

impl CostFunction for Wells {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, x: &Vec<f64>) -> Result<f64, Error> {
        Ok(x.iter().map(|x| (x * x - 1.0).powi(2)).sum())
    }
}

impl Gradient for Wells {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, x: &Vec<f64>) -> Result<Vec<f64>, Error> {
        Ok(x.iter().map(|x| 4.0 * x * (x * x - 1.0)).collect())
    }
}
";

/// Each program's name and solver. The first is the baseline, and the second the yardstick.
const PROGRAMS: [(&str, Option<&str>); 4] = [
    ("no-solver", None),
    (
        "argmin-lbfgs",
        Some(
            "argmin::solver::quasinewton::LBFGS::new(argmin::solver::linesearch::MoreThuenteLineSearch::new(), 10)",
        ),
    ),
    ("lbfgs", Some("argmin_curve_search::CurveDescent::lbfgs()")),
    (
        "heavy-ball",
        Some("argmin_curve_search::CurveDescent::heavy_ball()"),
    ),
];

#[derive(Args)]
pub struct Options {
    /// Where to write the CSV and Markdown files
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Measure another checkout of argmin-curve-search
    #[arg(long, value_name = "DIR")]
    library: Option<PathBuf>,
    /// How many times each program is built. The least time counts
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u64).range(1..))]
    repeats: u64,
}

pub fn run(options: &Options) -> Result<()> {
    let own = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let library = options.library.as_ref().unwrap_or(&own);
    let output = Output::create(&options.out)?;
    let package = tempfile::tempdir()?;
    let package = package.path();
    create_package(package, library)
        .with_context(|| format!("cannot use {}", library.display()))?;

    let progress = progress_bar(1 + PROGRAMS.len() * options.repeats as usize);
    let build_library = || cargo(package, "build --package argmin-curve-search");
    build_library()?;
    cargo(package, "clean --package argmin-curve-search")?;
    let library_seconds = build_library()?;
    // Any dependency that only the programs have.
    cargo(package, "build --lib")?;
    progress.inc(1);

    let mut seconds = [f64::INFINITY; PROGRAMS.len()];
    for _ in 0..options.repeats {
        for (least, (name, solver)) in seconds.iter_mut().zip(PROGRAMS) {
            // Writing the file makes cargo build it again.
            fs::write(package.join(format!("src/bin/{name}.rs")), source(solver))?;
            *least = least.min(cargo(package, &format!("build --bin {name}"))?);
            progress.inc(1);
        }
    }
    progress.finish_and_clear();

    let mut table = Table::new(["program", "seconds", "added", "over argmin-lbfgs"]);
    for ((name, _), total) in PROGRAMS.into_iter().zip(seconds) {
        let added = total - seconds[0];
        let figures = [total, added, added / (seconds[1] - seconds[0])];
        let cells = figures.map(|figure| significant(Some(figure)));
        table.push([name.to_owned()].into_iter().chain(cells));
    }
    output.csv("build.csv", &table)?;
    let blocks = [
        "# What one use adds to a release build".to_owned(),
        KEY.to_owned(),
        table.markdown(),
        format!("The library itself takes {library_seconds:.1} s, once."),
    ];
    output.summary("build.md", &blocks)
}

/// A package with the library's lock file, so that it builds offline.
fn create_package(package: &Path, library: &Path) -> Result<()> {
    let library = library.canonicalize()?;
    let manifest = format!(
        r#"[workspace]

[package]
name = "user"
edition = "2024"

[dependencies]
argmin = {{ version = "0.11", default-features = false }}
argmin-curve-search = {{ path = {library:?} }}
argmin-math = {{ version = "0.5", default-features = false, features = ["vec"] }}
"#
    );
    fs::create_dir_all(package.join("src/bin"))?;
    fs::write(package.join("Cargo.toml"), manifest)?;
    fs::write(package.join("src/lib.rs"), "")?;
    fs::copy(library.join("Cargo.lock"), package.join("Cargo.lock"))?;
    Ok(())
}

fn source(solver: Option<&str>) -> String {
    let answer = match solver {
        None => "(Wells.cost(&start)?, Wells.gradient(&start)?)".to_owned(),
        Some(solver) => format!(
            "argmin::core::Executor::new(Wells, {solver})
                .configure(|state| state.param(start).max_iters(100))
                .run()?
                .state
                .best_param"
        ),
    };
    format!(
        r#"{PROBLEM}
fn main() -> Result<(), Error> {{
    let start = vec![3.0; std::env::args().count()];
    println!("{{:?}}", {answer});
    Ok(())
}}
"#
    )
}

/// Runs cargo, and returns the processor seconds of it and its children. The standard library
/// cannot measure these, but a POSIX shell can.
fn cargo(package: &Path, arguments: &str) -> Result<f64> {
    let script = format!("cargo {arguments} --release --offline --quiet && times");
    let output = Command::new("sh")
        .args(["-c", &script])
        .current_dir(package)
        .env("CARGO_TARGET_DIR", package.join("target"))
        .env("CARGO_INCREMENTAL", "0")
        .env("RUSTC_WRAPPER", "")
        .env("LC_ALL", "C")
        .output()
        .context("cannot run sh")?;
    let errors = String::from_utf8_lossy(&output.stderr);
    ensure!(
        output.status.success(),
        "cargo {arguments} failed:\n{errors}"
    );
    let times = String::from_utf8_lossy(&output.stdout);
    children_seconds(&times).with_context(|| format!("cannot read the times {times:?}"))
}

/// The sum of the last line that `times` prints.
fn children_seconds(times: &str) -> Option<f64> {
    let seconds = |time: &str| {
        let (minutes, seconds) = time.strip_suffix('s')?.split_once('m')?;
        Some(60.0 * minutes.parse::<f64>().ok()? + seconds.parse::<f64>().ok()?)
    };
    times.lines().last()?.split_whitespace().map(seconds).sum()
}

#[test]
fn the_childrens_user_and_system_times_add_up() {
    let times = "0m0.010s 0m0.002s\n1m2.500000s 0m0.250s\n";
    assert_eq!(children_seconds(times), Some(62.75));
    assert_eq!(children_seconds("no times"), None);
}
