//! The files of one case: argmin's `FileCheckpoint`, an `AtomicCheckpoint` and JSON.

use std::fs;
use std::path::{Path, PathBuf};

use argmin::core::checkpointing::{Checkpoint, CheckpointingFrequency};
use argmin::core::{Executor, Solver};
use argmin_checkpointing_file::FileCheckpoint;
use argmin_curve_search::AtomicCheckpoint;
use serde::{Serialize, de::DeserializeOwned};

use crate::Fallible;
use crate::problem::{Chain, Param, State};

pub trait Stored: Clone + Serialize + DeserializeOwned + 'static {}
impl<T: Clone + Serialize + DeserializeOwned + 'static> Stored for T {}

pub fn folder(name: &str) -> PathBuf {
    let data = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored_formats/data");
    data.join(name)
}

/// The folder of each format.
pub fn folders() -> Fallible<Vec<PathBuf>> {
    let entries = fs::read_dir(folder(""))?.map(|entry| Ok(entry?.path()));
    let folders = entries.collect::<Fallible<Vec<_>>>()?;
    assert!(folders.contains(&folder("format-1")));
    Ok(folders)
}

#[derive(Clone)]
pub struct Fixture {
    stem: PathBuf,
    /// Whether the files are yet to be written.
    pub is_new: bool,
    is_large: bool,
}

impl Fixture {
    pub fn new(folder: &Path, name: &str) -> Self {
        Self {
            is_new: true,
            ..Self::existing(folder, name)
        }
    }

    pub fn existing(folder: &Path, name: &str) -> Self {
        Self {
            stem: folder.join(name),
            is_new: false,
            is_large: false,
        }
    }

    /// Another fixture in the same folder.
    pub fn named(&self, name: &str) -> Self {
        Self {
            stem: self.stem.with_file_name(name),
            ..self.clone()
        }
    }

    pub fn is_in(&self, format: &str) -> bool {
        self.stem.starts_with(folder(format))
    }

    /// Keeps only the `AtomicCheckpoint`.
    pub fn large(&self) -> Self {
        Self {
            is_large: true,
            ..self.clone()
        }
    }

    fn atomic(&self) -> AtomicCheckpoint {
        let path = self.stem.with_extension("checkpoint");
        AtomicCheckpoint::new(path, CheckpointingFrequency::Never)
    }

    pub fn argmins(&self) -> FileCheckpoint {
        let folder = self.stem.parent().unwrap().to_str().unwrap();
        let name = self.stem.file_name().unwrap().to_str().unwrap();
        FileCheckpoint::new(folder, name, CheckpointingFrequency::Never)
    }

    pub fn json(&self) -> Fallible<serde_json::Value> {
        let text = fs::read(self.stem.with_extension("json"))?;
        Ok(serde_json::from_slice(&text)?)
    }

    pub fn read<S: Stored, I: Stored>(&self) -> Fallible<Vec<(S, I)>> {
        let mut all = vec![self.atomic().load()?.expect("the file exists")];
        if !self.is_large {
            all.push(self.argmins().load()?.expect("the file exists"));
            let text = fs::read(self.stem.with_extension("json"))?;
            all.push(serde_json::from_slice(&text)?);
        }
        Ok(all)
    }

    pub fn write<S: Stored, I: Stored>(&self, solver: &S, state: &I) -> Fallible {
        self.atomic().save(solver, state)?;
        if !self.is_large {
            self.argmins().save(solver, state)?;
            let text = serde_json::to_string(&(solver, state))?;
            fs::write(self.stem.with_extension("json"), text + "\n")?;
        }
        Ok(())
    }

    /// Writes what argmin's executor hands to a checkpoint after so many iterations.
    pub fn write_during<P, S>(&self, chain: &Chain<P>, solver: S, iterations: u64) -> Fallible
    where
        P: Param,
        S: Solver<Chain<P>, State<P>> + Stored,
    {
        Executor::new(chain.clone(), solver)
            .configure(|_| chain.start())
            .checkpointing(Once(self.clone(), iterations))
            .ctrlc(false)
            .run()?;
        Ok(())
    }
}

struct Once(Fixture, u64);

impl<S: Stored, I: Stored + argmin::core::State> Checkpoint<S, I> for Once {
    fn save(&self, solver: &S, state: &I) -> Fallible {
        if state.get_iter() == self.1 {
            self.0.write(solver, state)?;
        }
        Ok(())
    }

    fn load(&self) -> Fallible<Option<(S, I)>> {
        Ok(None)
    }

    fn frequency(&self) -> CheckpointingFrequency {
        CheckpointingFrequency::Always
    }
}
