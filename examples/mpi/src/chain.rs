//! The problem: a chain of springs, each bead of which is drawn to an anchor.
//!
//! Its energy is `Σ cosh(xᵢ − anchorᵢ) + ½·stiffness·(xᵢ − xᵢ₋₁)²`, with both ends tied to zero.

use std::ops::Range;

use argmin::core::{CostFunction, Error, Gradient};
use mpi::collective::SystemOperation;
use mpi::point_to_point::send_receive;
use mpi::topology::SimpleCommunicator;
use mpi::traits::Communicator;

use crate::shard::{Shard, reduce};

pub const BEADS: usize = 1003;
const STIFFNESS: f64 = 10.0;

/// Some beads in a row.
pub struct Piece(pub Range<usize>);

impl Piece {
    /// This rank's beads. Rank `r` gets `2r + 1` shares, so that no two shards are alike.
    pub fn of_this_rank() -> Self {
        let world = SimpleCommunicator::world();
        let edge = |rank: i32| BEADS * rank.pow(2) as usize / world.size().pow(2) as usize;
        Self(edge(world.rank())..edge(world.rank() + 1))
    }

    /// Each bead's distance from its anchor, and the three positions around it. `ends` are the
    /// beads beside the piece.
    fn beads(&self, x: &[f64], ends: [f64; 2]) -> impl Iterator<Item = (f64, [f64; 3])> {
        let row = [&ends[..1], x, &ends[1..]].concat();
        self.0.clone().enumerate().map(move |(k, bead)| {
            let anchor = 2.0 * (0.01 * bead as f64).sin() + (bead as f64).cos();
            (row[k + 1] - anchor, [row[k], row[k + 1], row[k + 2]])
        })
    }

    /// Each bead owns the spring on its left, and the last one that on its right too.
    fn energy(&self, x: &[f64], ends: [f64; 2]) -> f64 {
        let spring = |stretch: f64| 0.5 * STIFFNESS * stretch * stretch;
        let last = x.last().filter(|_| self.0.end == BEADS);
        let terms =
            (self.beads(x, ends)).map(|(pull, [left, x, _])| pull.cosh() + spring(x - left));
        terms.chain(last.map(|&x| spring(x))).sum()
    }

    fn slopes(&self, x: &[f64], ends: [f64; 2]) -> Vec<f64> {
        (self.beads(x, ends))
            .map(|(pull, [left, x, right])| pull.sinh() + STIFFNESS * (2.0 * x - left - right))
            .collect()
    }
}

/// Trades the outermost beads with the neighbouring ranks.
fn exchange_ends(x: &[f64]) -> [f64; 2] {
    let world = SimpleCommunicator::world();
    [(-1, x[0]), (1, x[x.len() - 1])].map(|(side, own)| match world.rank() + side {
        rank if (0..world.size()).contains(&rank) => {
            let neighbour = world.process_at_rank(rank);
            send_receive(&own, &neighbour, &neighbour).0
        }
        _ => 0.0,
    })
}

/// The cost is that of the whole chain, on every rank.
impl CostFunction for Piece {
    type Param = Shard;
    type Output = f64;

    fn cost(&self, Shard(x): &Shard) -> Result<f64, Error> {
        Ok(reduce(
            self.energy(x, exchange_ends(x)),
            SystemOperation::sum(),
        ))
    }
}

impl Gradient for Piece {
    type Param = Shard;
    type Gradient = Shard;

    fn gradient(&self, Shard(x): &Shard) -> Result<Shard, Error> {
        Ok(Shard(self.slopes(x, exchange_ends(x))))
    }
}

/// The cost and the gradient of the whole chain, in one process.
pub fn whole(x: &[f64]) -> (f64, Vec<f64>) {
    let chain = Piece(0..BEADS);
    (chain.energy(x, [0.0; 2]), chain.slopes(x, [0.0; 2]))
}
