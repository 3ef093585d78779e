//! A checkpoint file that survives a kill at any moment.

use argmin::core::checkpointing::{Checkpoint, CheckpointingFrequency};
use argmin::core::{ArgminError, Error};
use bincode::Options;
use serde::{Serialize, de::DeserializeOwned};
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

const MAGIC: &[u8; 8] = b"ARGMINCS";
/// Raise this whenever the header or the payload's encoding changes.
const VERSION: u32 = 1;
/// The magic string, the version, the length and the checksum.
const HEADER_LEN: usize = 8 + 4 + 8 + 4;

/// A [`Checkpoint`] that replaces its file atomically, and verifies it before resuming.
///
/// A save writes `<path>.partial`, flushes it to the disk and renames it, so `path` always holds a
/// whole checkpoint. Any serialisable argmin solver can use it. Give each run a path of its own.
///
/// ```
/// use argmin::core::{Executor, checkpointing::CheckpointingFrequency};
/// use argmin_curve_search::{AtomicCheckpoint, CostAndGradient, CurveDescent};
///
/// # let directory = tempfile::tempdir()?;
/// # let path = directory.path().join("run.checkpoint");
/// let problem = CostAndGradient::new(|x: &Vec<f64>| Ok((x[0].cosh(), vec![x[0].sinh()])));
/// // Starts afresh if there is no file at `path`, and resumes if there is.
/// Executor::new(problem, CurveDescent::lbfgs())
///     .configure(|state| state.param(vec![5.0]))
///     .checkpointing(AtomicCheckpoint::new(&path, CheckpointingFrequency::Every(2)))
///     .run()?;
/// assert!(path.exists());
/// # Ok::<(), argmin::core::Error>(())
/// ```
///
/// # Errors
///
/// A truncated, corrupt, foreign or newer file, or one that does not decode exactly as this run's
/// solver and state, ends the run with [`ArgminError::ConditionViolated`] and is left untouched.
/// The file does not identify the problem, nor tell apart types that serialise alike. A failure to
/// read or write names the path, and can be downcast to [`io::Error`].
///
/// # File format
///
/// | bytes | content, with integers little-endian |
/// |---|---|
/// | 8 | `ARGMINCS` |
/// | 4 | the format version, 1 |
/// | 8 | the payload's length |
/// | 4 | the payload's CRC-32 (IEEE) |
/// | the rest | the payload: `(solver, state)` in bincode 1.3, with integers of fixed width |
#[derive(Clone, Debug)]
pub struct AtomicCheckpoint {
    path: PathBuf,
    frequency: CheckpointingFrequency,
}

impl AtomicCheckpoint {
    /// A checkpoint in the file `path`. The first save creates any missing directories.
    pub fn new(path: impl Into<PathBuf>, frequency: CheckpointingFrequency) -> Self {
        let path = path.into();
        Self { path, frequency }
    }

    fn io_error(&self, action: &str, error: io::Error) -> Error {
        let path = self.path.display();
        let context = format!("cannot {action} the checkpoint '{path}': {error}");
        Error::new(error).context(context)
    }

    fn refusal(&self, fault: &str) -> Error {
        let path = self.path.display();
        let text = format!("'{path}' {fault}. It is untouched; move it away to start afresh");
        ArgminError::ConditionViolated { text }.into()
    }
}

impl<S, I> Checkpoint<S, I> for AtomicCheckpoint
where
    S: Serialize + DeserializeOwned,
    I: Serialize + DeserializeOwned,
{
    fn save(&self, solver: &S, state: &I) -> Result<(), Error> {
        let payload = encoding().serialize(&(solver, state))?;
        let parts: [&[u8]; 5] = [
            MAGIC,
            &VERSION.to_le_bytes(),
            &(payload.len() as u64).to_le_bytes(),
            &crc32fast::hash(&payload).to_le_bytes(),
            &payload,
        ];
        replace(&self.path, &parts).map_err(|error| self.io_error("write", error))
    }

    fn load(&self) -> Result<Option<(S, I)>, Error> {
        let bytes = match read(&self.path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            result => result.map_err(|error| self.io_error("read", error))?,
        };
        let payload = verify(&bytes).map_err(|fault| self.refusal(&fault))?;
        encoding().deserialize(payload).map(Some).map_err(|error| {
            self.refusal(&format!(
                "was written by another solver or parameter type ({error})"
            ))
        })
    }

    fn frequency(&self) -> CheckpointingFrequency {
        self.frequency
    }
}

fn encoding() -> impl Options {
    bincode::options()
        .with_fixint_encoding()
        .reject_trailing_bytes()
}

/// Reads a checkpoint whole, but only the start of any other file, which may be huge.
fn read(path: &Path) -> io::Result<Vec<u8>> {
    let (mut file, mut bytes) = (File::open(path)?, Vec::new());
    (&file).take(MAGIC.len() as u64).read_to_end(&mut bytes)?;
    if bytes == MAGIC {
        file.read_to_end(&mut bytes)?;
    }
    Ok(bytes)
}

/// Returns the payload, or what is wrong with the file.
fn verify(bytes: &[u8]) -> Result<&[u8], String> {
    if !bytes.starts_with(MAGIC) && !MAGIC.starts_with(bytes) {
        return Err("is not a checkpoint of AtomicCheckpoint".into());
    }
    let short = || format!("is truncated: {} of {HEADER_LEN} header bytes", bytes.len());
    let (_magic, rest) = bytes.split_at_checked(MAGIC.len()).ok_or_else(short)?;
    // The version comes first, since a newer format may change all that follows.
    let (version, rest) = rest.split_first_chunk().ok_or_else(short)?;
    match u32::from_le_bytes(*version) {
        VERSION => {}
        0 => return Err("is corrupt: there is no format version 0".into()),
        newer => {
            return Err(format!(
                "has the newer format version {newer}; this release reads version {VERSION}"
            ));
        }
    }
    let (length, rest) = rest.split_first_chunk().ok_or_else(short)?;
    let (checksum, payload) = rest.split_first_chunk().ok_or_else(short)?;
    let (length, found) = (u64::from_le_bytes(*length), payload.len() as u64);
    if found != length {
        let fault = if found < length {
            "truncated"
        } else {
            "corrupt"
        };
        return Err(format!(
            "is {fault}: {found} bytes of payload, not {length}"
        ));
    }
    if crc32fast::hash(payload) != u32::from_le_bytes(*checksum) {
        return Err("is corrupt: its checksum does not match".into());
    }
    Ok(payload)
}

/// Makes `parts` the content of `path`, wholly or not at all.
fn replace(path: &Path, parts: &[&[u8]]) -> io::Result<()> {
    let path = std::path::absolute(path)?;
    let (Some(directory), Some(name)) = (path.parent(), path.file_name()) else {
        return Err(io::Error::new(
            ErrorKind::InvalidInput,
            "it has no file name",
        ));
    };
    let created = directory.ancestors().take_while(|d| !d.exists()).count();
    fs::create_dir_all(directory)?;

    // A fixed name, so that each save clears away what a killed one left.
    let mut name = name.to_owned();
    name.push(".partial");
    let partial = directory.join(name);
    let mut file = File::create(&partial)?;
    let written = parts
        .iter()
        .try_for_each(|part| file.write_all(part))
        .and_then(|()| file.sync_all());
    drop(file);
    if let Err(error) = written.and_then(|()| fs::rename(&partial, &path)) {
        // Free the space; the first error is the one worth reporting.
        let _ = fs::remove_file(&partial);
        return Err(error);
    }
    // A new name survives a power cut only once the directory that holds it is flushed.
    directory
        .ancestors()
        .take(created + 1)
        .try_for_each(sync_directory)
}

/// Flushes a directory, where the system and its file system can.
fn sync_directory(directory: &Path) -> io::Result<()> {
    if !cfg!(unix) {
        return Ok(());
    }
    match File::open(directory)?.sync_all() {
        Err(e) if matches!(e.kind(), ErrorKind::InvalidInput | ErrorKind::Unsupported) => Ok(()),
        result => result,
    }
}
