//! Converts the step rules to and from their layouts.

use std::marker::PhantomData;

use argmin::core::Error;

use super::{layout, require, stored_by};
use crate::error::Range;
use crate::rule::lbfgs::History;
use crate::rule::lbfgs::pair::{Diagonal, Scalars};
use crate::rule::lbfgs::precision::FastHistory;
use crate::rule::lbfgs::sweeps::{Column, Sweeps};
use crate::rule::lbfgs::two_loop::{Pair, TwoLoop};
use crate::rule::{HeavyBall, Lbfgs, NegativeCurvature, Newton, SelfTuning};

stored_by!(<;> HeavyBall, write_heavy_ball, read_heavy_ball);
stored_by!(<;> SelfTuning, write_self_tuning, read_self_tuning);
stored_by!(<; H> Newton<H>, write_newton, read_newton);
stored_by!(
    <; H> NegativeCurvature<H>,
    |rule: &Self| layout::NegativeCurvature { newton: write_newton(&rule.newton) },
    |rule: layout::NegativeCurvature| read_newton(rule.newton).map(|newton| Self { newton })
);
stored_by!(<P;> Lbfgs<P>, write_lbfgs, read_lbfgs);

fn write_heavy_ball(rule: &HeavyBall) -> layout::HeavyBall {
    let (alpha, beta) = (rule.alpha(), rule.beta());
    layout::HeavyBall { alpha, beta }
}

fn read_heavy_ball(rule: layout::HeavyBall) -> Result<HeavyBall, Error> {
    match rule.beta {
        // `HeavyBall::optimal` rounds β to 1 at a condition number of 1e32.
        1.0 => Ok(HeavyBall {
            alpha: Range::Positive.check("α", rule.alpha)?,
            beta: 1.0,
        }),
        beta => HeavyBall::new(rule.alpha, beta),
    }
}

fn write_self_tuning(rule: &SelfTuning) -> layout::SelfTuning {
    layout::SelfTuning {
        last_scale: rule.last_scale,
        roughness: rule.roughness,
        steps_since_restart: rule.steps_since_restart,
    }
}

fn read_self_tuning(rule: layout::SelfTuning) -> Result<SelfTuning, Error> {
    Ok(SelfTuning {
        last_scale: rule.last_scale,
        roughness: rule.roughness,
        steps_since_restart: rule.steps_since_restart,
    })
}

fn write_newton<H>(rule: &Newton<H>) -> layout::Newton {
    let (source, steepest) = (PhantomData, rule.steepest);
    layout::Newton { source, steepest }
}

fn read_newton<H>(rule: layout::Newton) -> Result<Newton<H>, Error> {
    let (source, steepest) = (PhantomData, rule.steepest);
    Ok(Newton { source, steepest })
}

fn write_lbfgs<P>(rule: &Lbfgs<P>) -> layout::Lbfgs<&P, &[f64], &[f32]> {
    layout::Lbfgs {
        options: layout::Options {
            memory: rule.options.memory,
            diagonal: rule.options.diagonal,
            conjugation: rule.options.conjugation,
        },
        history: rule
            .history
            .as_ref()
            .map(|history| layout::History::Indexed {
                last_index: rule.last_index,
                pairs: match history {
                    History::Generic(pairs) => write_two_loop(pairs),
                    History::Fast(FastHistory::Double(pairs)) => {
                        layout::Pairs::Double(write_sweeps(pairs))
                    }
                    History::Fast(FastHistory::Single(pairs)) => {
                        layout::Pairs::Single(write_sweeps(pairs))
                    }
                },
            }),
    }
}

fn read_lbfgs<P>(stored: layout::Lbfgs<P, Vec<f64>, Vec<f32>>) -> Result<Lbfgs<P>, Error> {
    let mut rule = Lbfgs::new()
        .with_diagonal(stored.options.diagonal)
        .with_conjugation(stored.options.conjugation);
    if let Some(memory) = stored.options.memory {
        rule = rule.with_memory(memory)?;
    }
    let pairs;
    (rule.last_index, pairs) = match stored.history {
        None => return Ok(rule),
        Some(layout::History::Generic(pairs)) => (None, layout::Pairs::Generic(pairs, None)),
        Some(layout::History::Double(pairs)) => (None, layout::Pairs::Double(pairs)),
        Some(layout::History::Single(pairs)) => (None, layout::Pairs::Single(pairs)),
        Some(layout::History::Indexed { last_index, pairs }) => (last_index, pairs),
    };
    rule.history = Some(match pairs {
        layout::Pairs::Generic(pairs, diagonal) => History::Generic(TwoLoop {
            diagonal: diagonal.map(read_diagonal),
            ..read_two_loop(pairs)
        }),
        layout::Pairs::Double(pairs) => History::Fast(FastHistory::Double(read_sweeps(pairs)?)),
        layout::Pairs::Single(pairs) => History::Fast(FastHistory::Single(read_sweeps(pairs)?)),
    });
    Ok(rule)
}

fn write_two_loop<P, D, S>(history: &TwoLoop<P>) -> layout::Pairs<&P, D, S> {
    let pairs = history.pairs.iter().map(|pair| layout::Pair {
        p: &pair.p,
        y: &pair.y,
        scalars: write_scalars(pair.scalars),
    });
    let diagonal = history.diagonal.as_ref().map(|diagonal| layout::Diagonal {
        entries: diagonal.entries.each_ref(),
        score: diagonal.score,
    });
    let (pairs, scale) = (pairs.collect(), history.scale);
    layout::Pairs::Generic(layout::TwoLoop { pairs, scale }, diagonal)
}

fn read_two_loop<P>(history: layout::TwoLoop<P>) -> TwoLoop<P> {
    let pairs = history.pairs.into_iter().map(|pair| Pair {
        p: pair.p,
        y: pair.y,
        scalars: read_scalars(pair.scalars),
    });
    TwoLoop {
        diagonal: None,
        pairs: pairs.collect(),
        scale: history.scale,
    }
}

fn write_sweeps<T>(history: &Sweeps<T>) -> layout::Sweeps<&[T]> {
    let pairs = history.columns.iter().map(|column| layout::Column {
        p: column.p.as_slice(),
        y: column.y.as_slice(),
        scalars: write_scalars(column.scalars),
        p_dot_g: column.p_dot_g,
        y_dot_older: column.y_dot_older.clone(),
    });
    layout::Sweeps {
        pairs: pairs.collect(),
        diagonal: history.diagonal.as_ref().map(|diagonal| layout::Diagonal {
            entries: diagonal.entries.as_slice(),
            score: diagonal.score,
        }),
        scale: history.scale,
        jump: history.jump,
    }
}

fn read_sweeps<T: Default>(history: layout::Sweeps<Vec<T>>) -> Result<Sweeps<T>, Error> {
    let vectors = history.pairs.iter().flat_map(|pair| [&pair.p, &pair.y]);
    let diagonal = history.diagonal.iter().map(|diagonal| &diagonal.entries);
    let lengths: Vec<usize> = vectors.chain(diagonal).map(Vec::len).collect();
    require(
        lengths.windows(2).all(|two| two[0] == two[1]),
        "L-BFGS history",
    )?;

    let columns = history.pairs.into_iter().map(|pair| Column {
        p: pair.p,
        y: pair.y,
        scalars: read_scalars(pair.scalars),
        p_dot_g: pair.p_dot_g,
        y_dot_older: pair.y_dot_older,
        ..Column::default()
    });
    Ok(Sweeps {
        columns: columns.collect(),
        diagonal: history.diagonal.map(read_diagonal),
        scale: history.scale,
        jump: history.jump,
        pending: None,
    })
}

fn read_diagonal<V>(layout::Diagonal { entries, score }: layout::Diagonal<V>) -> Diagonal<V> {
    Diagonal { entries, score }
}

fn write_scalars(Scalars { curvature, ratio }: Scalars) -> layout::Scalars {
    layout::Scalars { curvature, ratio }
}

fn read_scalars(layout::Scalars { curvature, ratio }: layout::Scalars) -> Scalars {
    Scalars { curvature, ratio }
}
