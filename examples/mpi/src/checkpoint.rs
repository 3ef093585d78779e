//! Checkpoints from which all ranks resume at the same iteration.
//!
//! A kill can come when only some ranks have saved. None is ever two saves ahead, for there are
//! reductions between any two. So each rank keeps its last two, and one of those is common to all.

use std::fs;
use std::path::{Path, PathBuf};

use argmin::core::checkpointing::{Checkpoint, CheckpointingFrequency};
use argmin::core::{Error, State};
use argmin_curve_search::AtomicCheckpoint;
use mpi::collective::SystemOperation;
use mpi::topology::SimpleCommunicator;
use mpi::traits::Communicator;
use serde::{Serialize, de::DeserializeOwned};

use crate::shard::reduce;

/// The iterations from one save to the next.
pub const INTERVAL: u64 = 5;
const FREQUENCY: CheckpointingFrequency = CheckpointingFrequency::Every(INTERVAL);

/// This rank's two files, which it writes in turn.
pub struct RankCheckpoint([PathBuf; 2]);

impl RankCheckpoint {
    pub fn new(directory: &Path) -> Self {
        let world = SimpleCommunicator::world();
        let (rank, size) = (world.rank(), world.size());
        Self([0, 1].map(|turn| directory.join(format!("rank-{rank}-of-{size}.{turn}"))))
    }
}

impl<S, I> Checkpoint<S, I> for RankCheckpoint
where
    S: Serialize + DeserializeOwned,
    I: Serialize + DeserializeOwned + State,
{
    fn save(&self, solver: &S, state: &I) -> Result<(), Error> {
        let turn = state.get_iter() / INTERVAL % 2;
        AtomicCheckpoint::new(&self.0[turn as usize], FREQUENCY).save(solver, state)
    }

    fn load(&self) -> Result<Option<(S, I)>, Error> {
        let mut saves: Vec<(&PathBuf, (S, I))> = Vec::new();
        for path in &self.0 {
            let save = AtomicCheckpoint::new(path, FREQUENCY).load()?;
            saves.extend(save.map(|save| (path, save)));
        }
        let newest = saves.iter().map(|(_, (_, state))| state.get_iter()).max();
        let common = reduce(newest.unwrap_or(0), SystemOperation::min());

        // Files that are further apart than a kill leaves them are lost, or from different runs.
        let index = (saves.iter()).position(|(_, (_, state))| state.get_iter() == common);
        let is_sound = index.is_some() || (common == 0 && newest.unwrap_or(0) <= INTERVAL);
        if reduce(u8::from(is_sound), SystemOperation::min()) == 0 {
            return Err(Error::msg("the ranks have no checkpoint in common"));
        }
        // A later save must not be mixed with those that this run will make.
        for (path, _) in saves
            .iter()
            .filter(|(_, (_, state))| state.get_iter() > common)
        {
            fs::remove_file(path)?;
        }
        Ok(index.map(|index| saves.swap_remove(index).1))
    }

    fn frequency(&self) -> CheckpointingFrequency {
        FREQUENCY
    }
}
