//! The command line.

mod bounded;
mod build;
mod defaults;
mod fingerprint;
mod fits;
mod likelihoods;
mod outcomes;
mod overhead;
mod paper;
mod peers;
mod residuals;
mod runs;
mod small_fits;

use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, Parser};

/// Repeats the paper's experiments, and measures argmin-curve-search against its peers
#[derive(Parser)]
pub enum Command {
    /// The paper's experiments: CS and CS_NMT against GD, M_HB, M_RES and M_BETA
    Paper(paper::Options),
    /// Evaluations and time to solution, beside argmin's and basin's L-BFGS and CG
    ///
    /// Runs lbfgs, heavy-ball, paper, argmin-lbfgs, argmin-cg, basin-lbfgs and basin-cg. --solvers
    /// also knows lbfgs-line and heavy-ball-line (no curve), lbfgs-scalar (no diagonal),
    /// lbfgs-unconjugated, lbfgs-plain-search and heavy-ball-plain-search (the paper's search), and
    /// the solvers on other types that `overhead` runs.
    Peers(peers::Options),
    /// Time outside the user's function, and peak memory, by number of variables
    ///
    /// Runs the standard solvers of `peers`. Up to a million variables it also runs lbfgs-generic,
    /// heavy-ball-generic and argmin-lbfgs-generic on a newtype, and lbfgs-ndarray,
    /// argmin-lbfgs-vec and basin-lbfgs-vec. Otherwise ours run on Vec, and the peers on ndarray.
    Overhead(overhead::Options),
    /// NIST's reference fits at default settings: right answers and false claims
    ///
    /// Runs lbfgs, heavy-ball, argmin-lbfgs, basin-lbfgs and basin-lbfgsb. With the cost alone
    /// it runs lbfgs-without-gradient, heavy-ball-without-gradient, lbfgs-central and
    /// heavy-ball-central (on `FiniteDifferences`), argmin-nelder-mead and basin-nelder-mead.
    Fits(fits::Options),
    /// Least squares from the residuals, beside Levenberg–Marquardt and Gauss–Newton solvers
    ///
    /// Counts solved runs, false claims and calls on NIST's fits, on Moré, Garbow and Hillstrom's
    /// problems, and on everyday models, also with bounds and losses.
    Residuals(residuals::Options),
    /// The time of a three-parameter fit to 20 points, beside other Levenberg–Marquardt solvers
    ///
    /// Runs curve-fit (on nalgebra), curve-fit-vec, curve-fit-without-jacobian, lm, lm-1.5e-8,
    /// basin-lm and basin-lm-1.5e-8. lm always runs, for the ratios are to it.
    SmallFits(small_fits::Options),
    /// How runs end at default settings, and whether a restart lowers the cost
    ///
    /// Runs lbfgs and heavy-ball. --solvers also knows argmin-lbfgs, basin-lbfgs and basin-lbfgsb.
    Defaults(defaults::Options),
    /// Small statistical models at several gap tolerances: calls, and false claims
    ///
    /// Runs lbfgs and lbfgs-without-gradient, at the default and at gaps of 1e-8 to 1e-2.
    Likelihoods(likelihoods::Options),
    /// Easy problems in random disguises: false outcomes, and runs with no claim
    Outcomes(outcomes::Options),
    /// Bounds beside basin's L-BFGS-B, and L1 penalties beside argmin's OWL-QN
    ///
    /// Runs lbfgs, heavy-ball, basin-lbfgsb and argmin-owlqn. Unless it only
    /// counts, it also measures what bounds add to the overhead of an iteration.
    Bounded(bounded::Options),
    /// Processor time that one use adds to a release build, beside argmin's L-BFGS
    Build(build::Options),
    /// A line for each of some thousand runs, to show that a change of the source changes no result
    ///
    /// A line has the run's outcome, its calls, the bits of its cost, a digest of every point that
    /// it called and of its message, and its standard errors. Compare two outputs with `diff`.
    Fingerprint(fingerprint::Options),
}

impl Command {
    /// Runs the experiment, saves its results and prints its summary.
    pub fn run(&self) -> Result<()> {
        match self {
            Self::Paper(options) => paper::run(options),
            Self::Peers(options) => peers::run(options),
            Self::Overhead(options) => overhead::run(options),
            Self::Fits(options) => fits::run(options),
            Self::Residuals(options) => residuals::run(options),
            Self::SmallFits(options) => small_fits::run(options),
            Self::Defaults(options) => defaults::run(options),
            Self::Likelihoods(options) => likelihoods::run(options),
            Self::Outcomes(options) => outcomes::run(options),
            Self::Bounded(options) => bounded::run(options),
            Self::Build(options) => build::run(options),
            Self::Fingerprint(options) => fingerprint::run(options),
        }
    }
}

/// The options of every command.
#[derive(Args)]
struct Common {
    /// Where to write the CSV, Markdown and SVG files
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Run only these solvers, separated by commas
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    solvers: Vec<String>,
}
