//! The stored form of the rules that need a check.

use argmin::core::Error;
use serde::{Deserialize, Serialize};

use super::{require, stored_by};
use crate::error::Range;
use crate::rule::lbfgs::pair::Diagonal;
use crate::rule::lbfgs::precision::FastHistory;
use crate::rule::lbfgs::sweeps::Sweeps;
use crate::rule::lbfgs::two_loop::TwoLoop;
use crate::rule::lbfgs::{History, Options};
use crate::rule::{HeavyBall, Lbfgs};

stored_by!(<;> HeavyBall, write_heavy_ball, read_heavy_ball);
stored_by!(<P;> Lbfgs<P>, write_lbfgs, read_lbfgs);

#[derive(Serialize, Deserialize)]
#[serde(rename = "HeavyBall")]
struct StoredHeavyBall {
    alpha: f64,
    beta: f64,
}

fn write_heavy_ball(&HeavyBall { alpha, beta }: &HeavyBall) -> StoredHeavyBall {
    StoredHeavyBall { alpha, beta }
}

fn read_heavy_ball(rule: StoredHeavyBall) -> Result<HeavyBall, Error> {
    match rule.beta {
        // `HeavyBall::optimal` rounds β to 1 at a condition number of 1e32.
        1.0 => Ok(HeavyBall {
            alpha: Range::Positive.check("α", rule.alpha)?,
            beta: 1.0,
        }),
        beta => HeavyBall::new(rule.alpha, beta),
    }
}

/// The parameters are a [`TwoLoop`], its [`Diagonal`], and [`Sweeps`] of `f64` and of `f32`. Writing
/// borrows them, and reading owns them.
#[derive(Serialize, Deserialize)]
#[serde(rename = "Lbfgs")]
struct StoredLbfgs<T, B, D, S> {
    options: Options,
    history: Option<StoredHistory<T, B, D, S>>,
}

/// A rule may be stored without the solver, so the variant is its version.
#[derive(Serialize, Deserialize)]
#[serde(rename = "History")]
enum StoredHistory<T, B, D, S> {
    Generic(T),
    Double(D),
    Single(S),
    /// From format 2.
    Indexed {
        last_index: Option<u64>,
        pairs: Pairs<T, B, D, S>,
    },
}

#[derive(Serialize, Deserialize)]
enum Pairs<T, B, D, S> {
    Generic(T, Option<B>),
    Double(D),
    Single(S),
}

fn write_lbfgs<P: Serialize>(rule: &Lbfgs<P>) -> impl Serialize {
    let history = rule.history.as_ref().map(|history| StoredHistory::Indexed {
        last_index: rule.last_index,
        pairs: match history {
            History::Generic(pairs) => Pairs::Generic(pairs, pairs.diagonal.as_ref()),
            History::Fast(FastHistory::Double(pairs)) => Pairs::Double(pairs),
            History::Fast(FastHistory::Single(pairs)) => Pairs::Single(pairs),
        },
    });
    let options = rule.options;
    StoredLbfgs { options, history }
}

type OwnedLbfgs<P> = StoredLbfgs<TwoLoop<P>, Diagonal<[P; 2]>, Sweeps<f64>, Sweeps<f32>>;

fn read_lbfgs<P>(stored: OwnedLbfgs<P>) -> Result<Lbfgs<P>, Error> {
    let mut rule = Lbfgs::new();
    rule.options = stored.options;
    if let Some(memory) = stored.options.memory {
        rule = rule.with_memory(memory)?;
    }
    let pairs;
    (rule.last_index, pairs) = match stored.history {
        None => return Ok(rule),
        Some(StoredHistory::Generic(pairs)) => (None, Pairs::Generic(pairs, None)),
        Some(StoredHistory::Double(pairs)) => (None, Pairs::Double(pairs)),
        Some(StoredHistory::Single(pairs)) => (None, Pairs::Single(pairs)),
        Some(StoredHistory::Indexed { last_index, pairs }) => (last_index, pairs),
    };
    rule.history = Some(match pairs {
        Pairs::Generic(pairs, diagonal) => History::Generic(TwoLoop { diagonal, ..pairs }),
        Pairs::Double(pairs) => History::Fast(FastHistory::Double(of_one_length(pairs)?)),
        Pairs::Single(pairs) => History::Fast(FastHistory::Single(of_one_length(pairs)?)),
    });
    Ok(rule)
}

fn of_one_length<T>(history: Sweeps<T>) -> Result<Sweeps<T>, Error> {
    let vectors = history.columns.iter().flat_map(|pair| [&pair.p, &pair.y]);
    let diagonal = history.diagonal.iter().map(|diagonal| &diagonal.entries);
    let lengths: Vec<usize> = vectors.chain(diagonal).map(Vec::len).collect();
    let are_equal = lengths.windows(2).all(|two| two[0] == two[1]);
    require(are_equal, "L-BFGS history").map(|()| history)
}
