//! A checkpoint file that survives a kill at any moment.

use argmin::core::checkpointing::{Checkpoint, CheckpointingFrequency};
use argmin::core::{ArgminError, Error};
use bincode::Options;
use serde::{Serialize, de::DeserializeOwned};
use std::fs::{self, File, Metadata, Permissions};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

const MAGIC: &[u8; 8] = b"ARGMINCS";
/// Raise this whenever the header or the payload's encoding changes.
const VERSION: u32 = 1;
/// The magic string, the version, the length and the checksum.
const HEADER_LEN: usize = 8 + 4 + 8 + 4;
/// As many symbolic links as Linux follows before it takes them for a loop.
const MAX_LINKS: usize = 40;
/// The system's codes for "not supported" that the standard library gives no kind.
const UNSUPPORTED_CODES: &[i32] = if cfg!(target_vendor = "apple") {
    // ENOTTY and ENOTSUP.
    &[25, 45]
} else if cfg!(windows) {
    // ERROR_INVALID_FUNCTION and ERROR_NOT_SUPPORTED.
    &[1, 50]
} else {
    &[]
};

/// A [`Checkpoint`] that replaces its file atomically, and verifies it before resuming.
///
/// A save writes `<path>.partial`, flushes it to the disk and renames it, so `path` always holds a
/// whole checkpoint. The file keeps its permissions, and a symbolic link is followed. Any
/// serialisable argmin solver can use it.
///
/// Give each run a path of its own. Runs that share one take turns to save, where the file system
/// has locks, and the last save stands.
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
/// `load` rehearses a save onto `<path>.dry-run`, which it then removes. So a folder where a file
/// cannot be written, flushed or renamed fails before the first iteration. To only read a
/// checkpoint from such a folder, use [`CheckpointingFrequency::Never`]. A file system that does
/// not support flushing is no error, but a power cut may then damage the file.
///
/// # The envelope
///
/// The file is an *envelope* around its payload, and has a version of its own. The *format* of the solver
/// inside it is numbered apart.
///
/// | bytes | content, with integers little-endian |
/// |---|---|
/// | 8 | `ARGMINCS` |
/// | 4 | the envelope's version, 1 |
/// | 8 | the payload's length |
/// | 4 | the payload's CRC-32 (IEEE) |
/// | the rest | the payload: `(solver, state)` in bincode 1.3, with integers of fixed width |
///
/// bincode is no longer maintained, but it stays, because a released file may hold any serde type
/// and must go on working. `serde-wincode` 0.1 has the same encoding, but cannot write a 128-bit
/// integer, which the state of a random number generator often is. argmin's own `FileCheckpoint`
/// uses bincode 1.3 too. The payload reaches the decoder only after its checksum has matched.
#[derive(Clone, Debug)]
pub struct AtomicCheckpoint {
    path: PathBuf,
    frequency: CheckpointingFrequency,
}

impl AtomicCheckpoint {
    /// A checkpoint in the file `path`. A run that will save creates any missing directories.
    pub fn new(path: impl Into<PathBuf>, frequency: CheckpointingFrequency) -> Self {
        let path = path.into();
        Self { path, frequency }
    }

    fn io_error(&self, action: &str, error: io::Error) -> Error {
        let path = self.path.display();
        let context = format!("cannot {action} the checkpoint '{path}': {error}");
        Error::new(error).context(context)
    }

    fn decode<T: DeserializeOwned>(&self, bytes: &[u8]) -> Result<T, Error> {
        let payload = verify(bytes).map_err(|fault| self.refusal(&fault))?;
        encoding().deserialize(payload).map_err(|error| {
            self.refusal(&format!(
                "was written by another solver or parameter type ({error})"
            ))
        })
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
        let stored = match read(&self.path) {
            Ok(bytes) => Some(self.decode(&bytes)?),
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            Err(error) => return Err(self.io_error("read", error)),
        };
        // The first save may be hours away, and its failure would lose them.
        if self.frequency != CheckpointingFrequency::Never {
            rehearse(&self.path).map_err(|error| self.io_error("write", error))?;
        }
        Ok(stored)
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
    // The version comes first, since a newer envelope may change all that follows.
    let (version, rest) = rest.split_first_chunk().ok_or_else(short)?;
    match u32::from_le_bytes(*version) {
        VERSION => {}
        0 => return Err("is corrupt: there is no envelope version 0".into()),
        newer => {
            return Err(format!(
                "has the newer envelope version {newer}; this release reads version {VERSION}"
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
    Draft::begin(path)?.commit(parts)
}

/// Does all that [`replace`] does, but to a stand-in for the file at `path`.
fn rehearse(path: &Path) -> io::Result<()> {
    let mut draft = Draft::begin(path)?;
    // No longer than the draft's name, so it fits wherever that does.
    let stand_in = draft.path.with_extension("dry-run");
    draft.target.clone_from(&stand_in);
    // Some file systems rename only to a name that is free.
    let result = match File::create_new(&stand_in).map(drop) {
        Err(error) if error.kind() != ErrorKind::AlreadyExists => draft.discard().and(Err(error)),
        _ => draft.commit(&[MAGIC]),
    };
    // A run that shares the path may have removed it, and one that is left over does no harm.
    let _ = fs::remove_file(stand_in);
    result
}

/// The file `<target>.partial`, newly made and locked.
///
/// The name is fixed, so that each save clears away what a killed one left. Only the holder of the
/// file's lock may rename or remove it, and a lock ends with its process. That tells a leftover
/// from another run's save.
struct Draft {
    file: File,
    path: PathBuf,
    target: PathBuf,
    /// Those of the target, if it exists.
    permissions: Option<Permissions>,
}

impl Draft {
    fn begin(path: &Path) -> io::Result<Self> {
        let target = follow_links(path)?;
        let (Some(directory), Some(name)) = (target.parent(), target.file_name()) else {
            return Err(io::Error::new(
                ErrorKind::InvalidInput,
                "it has no file name",
            ));
        };
        let created = directory.ancestors().take_while(|d| !d.exists()).count();
        fs::create_dir_all(directory)?;
        directory
            .ancestors()
            .skip(1)
            .take(created)
            .try_for_each(sync_directory)?;

        let mut name = name.to_owned();
        name.push(".partial");
        let path = directory.join(name);
        let permissions = fs::metadata(&target).ok().map(|old| old.permissions());
        let mut options = File::options();
        options.write(true).create_new(true);
        // No one who is barred from the checkpoint may open its draft.
        #[cfg(unix)]
        if let Some(permissions) = &permissions {
            use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};
            options.mode(permissions.mode());
        }
        loop {
            match options.open(&path) {
                Ok(file) if lock(&file, &path)? => {
                    return Ok(Self {
                        file,
                        path,
                        target,
                        permissions,
                    });
                }
                // Before it was locked, another run took it for a leftover.
                Ok(_) => {}
                Err(error) if error.kind() == ErrorKind::AlreadyExists => match clear(&path) {
                    Err(error) if error.kind() == ErrorKind::NotFound => {}
                    result => result?,
                },
                Err(error) => return Err(error),
            }
        }
    }

    /// Writes `parts`, and takes the target's place.
    fn commit(mut self, parts: &[&[u8]]) -> io::Result<()> {
        if let Err(error) = self
            .write(parts)
            .and_then(|()| fs::rename(&self.path, &self.target))
        {
            // Free the space; the first error is the one worth reporting.
            let _ = self.discard();
            return Err(error);
        }
        // A new name survives a power cut only once the directory that holds it is flushed.
        self.target.parent().map_or(Ok(()), sync_directory)
    }

    fn write(&mut self, parts: &[&[u8]]) -> io::Result<()> {
        parts
            .iter()
            .try_for_each(|part| self.file.write_all(part))?;
        // The umask may have taken some away. Some file systems refuse any call to set them.
        if let Some(permissions) = self.permissions.take()
            && permissions != self.file.metadata()?.permissions()
        {
            self.file.set_permissions(permissions)?;
        }
        sync(&self.file)
    }

    fn discard(self) -> io::Result<()> {
        fs::remove_file(&self.path)
    }
}

/// Where `path` leads. Unlike [`fs::canonicalize`], this does not need the file to exist.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..=MAX_LINKS {
        if !path.is_symlink() {
            return Ok(path);
        }
        path = path.with_file_name(fs::read_link(&path)?);
    }
    Err(io::Error::other("its symbolic links form a loop"))
}

/// Waits for whoever is writing the draft at `path`, and removes it if they left it there.
fn clear(path: &Path) -> io::Result<()> {
    if !fs::symlink_metadata(path)?.is_file() {
        return fs::remove_file(path);
    }
    // NFS locks only a file that is open for writing, which a read-only draft cannot be.
    let file = File::options()
        .write(true)
        .open(path)
        .or_else(|_| File::open(path))?;
    if lock(&file, path)? {
        fs::remove_file(path)?;
    }
    Ok(())
}

/// Waits for the lock of `file`, and returns whether it is then still the file at `path`.
fn lock(file: &File, path: &Path) -> io::Result<bool> {
    // Any other error means a file system without locks, where a single run must still save.
    while file
        .lock()
        .is_err_and(|e| e.kind() == ErrorKind::Interrupted)
    {}
    match fs::symlink_metadata(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(false),
        named => Ok(identity(&named?) == identity(&file.metadata()?)),
    }
}

#[cfg(unix)]
fn identity(file: &Metadata) -> (u64, u64) {
    use std::os::unix::fs::MetadataExt;
    (file.dev(), file.ino())
}

/// The standard library has no file numbers here.
#[cfg(not(unix))]
fn identity(file: &Metadata) -> (u64, Option<std::time::SystemTime>) {
    (file.len(), file.modified().ok())
}

/// Flushes a directory, where the system and its file system can.
fn sync_directory(directory: &Path) -> io::Result<()> {
    if !cfg!(unix) {
        return Ok(());
    }
    sync(&File::open(directory)?)
}

/// Flushes a file, where its file system can. Some network shares cannot.
fn sync(file: &File) -> io::Result<()> {
    match file.sync_all() {
        Err(error) if is_unsupported(&error) => Ok(()),
        result => result,
    }
}

fn is_unsupported(error: &io::Error) -> bool {
    let code = error.raw_os_error();
    matches!(
        error.kind(),
        ErrorKind::InvalidInput | ErrorKind::Unsupported
    ) || code.is_some_and(|code| UNSUPPORTED_CODES.contains(&code))
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn a_sync_that_is_not_supported_is_no_error() -> io::Result<()> {
        // A pipe can be written but not flushed, like a file on such a share.
        let (_reader, writer) = io::pipe()?;
        let directory = tempfile::tempdir()?;
        let mut draft = Draft::begin(&directory.path().join("run"))?;
        draft.file = std::os::fd::OwnedFd::from(writer).into();
        assert!(draft.file.sync_all().is_err());
        draft.commit(&[MAGIC])?;

        let [not_supported, disk_failure, disk_full] =
            [95, 5, 28].map(io::Error::from_raw_os_error);
        assert!(is_unsupported(&not_supported));
        assert!(!is_unsupported(&disk_failure) && !is_unsupported(&disk_full));
        Ok(())
    }
}
