//! `AtomicCheckpoint`: its envelope, the files that it refuses, and runs that are killed.
#![cfg(feature = "serde1")]

use argmin::core::checkpointing::{Checkpoint, CheckpointingFrequency};
use argmin::core::{ArgminError, Executor, IterState};
use argmin_curve_search::{AtomicCheckpoint, CostAndGradient, CurveDescent};
use serde::{Serialize, de::DeserializeOwned};
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;
use std::{env, fs, io, thread};

type State<F> = IterState<Vec<F>, Vec<F>, (), (), (), F>;

fn at(path: &Path) -> AtomicCheckpoint {
    AtomicCheckpoint::new(path, CheckpointingFrequency::Always)
}

/// Asserts that a file of `bytes` is refused as an `(S, I)` and left alone, and returns the reason.
fn refusal<S, I>(bytes: &[u8]) -> String
where
    S: Serialize + DeserializeOwned,
    I: Serialize + DeserializeOwned,
{
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("run.checkpoint");
    fs::write(&path, bytes).unwrap();
    let error = Checkpoint::<S, I>::load(&at(&path))
        .err()
        .expect("the file was accepted");
    assert!(
        error.is::<ArgminError>() && error.to_string().contains("run.checkpoint"),
        "{error}"
    );
    assert_eq!(fs::read(&path).unwrap(), bytes);
    error.to_string()
}

/// The checkpoint of the solver `*b"1234"` and the state `*b"56789"`. The CRC-32 of those nine
/// digits is the algorithm's standard check value, 0xCBF43926.
const DIGITS: &[u8] = b"ARGMINCS\x01\0\0\0\x09\0\0\0\0\0\0\0\x26\x39\xF4\xCB123456789";

#[test]
fn the_file_is_as_documented() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("not/yet/made");
    let load = || at(&path).load().unwrap();
    assert_eq!(load(), None);
    at(&path)
        .save(&[0u64; 30], &"an earlier, longer one".to_owned())
        .unwrap();
    at(&path).save(b"1234", b"56789").unwrap();
    assert_eq!(fs::read(&path).unwrap(), DIGITS);
    assert_eq!(load(), Some((*b"1234", *b"56789")));
    assert_eq!(fs::read_dir(path.parent().unwrap()).unwrap().count(), 1);
}

#[test]
fn damaged_foreign_and_newer_files_are_refused() {
    let refusal = refusal::<[u8; 4], [u8; 5]>;
    for i in 0..DIGITS.len() {
        assert!(refusal(&DIGITS[..i]).contains("truncated"), "cut at {i}");
        let mut bytes = DIGITS.to_vec();
        bytes[i] ^= 0x80;
        let expected = match i {
            0..8 => "not a checkpoint",
            8..12 => "newer envelope version",
            12..20 => "truncated",
            _ => "corrupt",
        };
        assert!(refusal(&bytes).contains(expected), "bit flipped at {i}");
    }
    assert!(refusal(&[DIGITS, b"0"].concat()).contains("corrupt"));
    assert!(refusal(b"ARGMINCS\x02\0\0\0").contains("newer envelope version 2"));
    assert!(refusal(b"ARGMINCS\0\0\0\0").contains("corrupt"));
    assert!(refusal(b"x,y\n").contains("not a checkpoint"));
}

#[test]
fn another_solver_or_parameter_type_is_refused() {
    let expected = "another solver or parameter type";
    assert!(
        refusal::<u32, u32>(DIGITS).contains(expected),
        "a byte too many"
    );
    assert!(
        refusal::<u64, u64>(DIGITS).contains(expected),
        "too few bytes"
    );
    assert!(
        refusal::<Vec<f64>, String>(DIGITS).contains(expected),
        "a vast length"
    );

    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("run");
    at(&path)
        .save(&(), &State::<f64>::default().param(vec![1.0, 2.0]))
        .unwrap();
    assert!(refusal::<(), State<f32>>(&fs::read(&path).unwrap()).contains(expected));

    solve(Some(&path.with_extension("lbfgs")), 3, || ());
    let before = fs::read(path.with_extension("lbfgs")).unwrap();
    fs::write(&path, &before).unwrap();
    let problem = CostAndGradient::new(|x: &Vec<f64>| Ok((x[0], vec![1.0])));
    let other = Executor::new(problem, CurveDescent::heavy_ball()).checkpointing(at(&path));
    assert!(other.run().err().unwrap().to_string().contains(expected));
    assert_eq!(fs::read(&path).unwrap(), before);
}

#[test]
fn a_failed_save_keeps_the_last_checkpoint() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("run");
    fs::write(&path, DIGITS).unwrap();
    fs::create_dir(path.with_extension("partial")).unwrap();
    let error = at(&path).save(&1u8, &2u8).unwrap_err();
    assert!(
        error.is::<io::Error>() && error.to_string().contains("cannot write"),
        "{error}"
    );
    assert_eq!(fs::read(&path).unwrap(), DIGITS);

    assert!(at(Path::new("")).save(&1u8, &2u8).is_err());
    assert!(Checkpoint::<u8, u8>::load(&at(directory.path())).is_err());
}

#[test]
fn a_save_clears_what_a_killed_one_left() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("run");
    fs::write(path.with_extension("partial"), [7; 1000]).unwrap();
    at(&path).save(b"1234", b"56789").unwrap();
    assert_eq!(fs::read(&path).unwrap(), DIGITS);
    assert_eq!(fs::read_dir(&directory).unwrap().count(), 1);
}

#[test]
fn runs_that_share_a_path_take_turns() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("run");
    let run = |id: u8| {
        let length = |id: u8| 1000 * usize::from(id);
        for _ in 0..50 {
            at(&path).save(&id, &vec![id; length(id)]).unwrap();
            let (id, state): (u8, Vec<u8>) = at(&path).load().unwrap().unwrap();
            assert_eq!(state, vec![id; length(id)]);
        }
    };
    thread::scope(|scope| {
        for id in 1..=4 {
            scope.spawn(move || run(id));
        }
    });
    assert_eq!(fs::read_dir(&directory).unwrap().count(), 1);
}

/// Asserts that a run fails before it evaluates anything, and that `DIGITS` can still be read.
fn assert_only_readable(path: &Path) {
    let problem = CostAndGradient::new(|_: &Vec<f64>| -> Result<(f64, _), _> { panic!("it ran") });
    let error = Executor::new(problem, CurveDescent::lbfgs())
        .configure(|state| state.param(vec![1.0]))
        .checkpointing(at(&path.with_file_name("new")))
        .run()
        .err()
        .unwrap();
    assert!(
        error.is::<io::Error>() && error.to_string().contains("cannot write"),
        "{error}"
    );

    assert!(Checkpoint::<[u8; 4], [u8; 5]>::load(&at(path)).is_err());
    let reader = AtomicCheckpoint::new(path, CheckpointingFrequency::Never);
    assert_eq!(reader.load().unwrap(), Some((*b"1234", *b"56789")));
}

#[test]
fn a_save_that_would_fail_is_known_before_the_first_iteration() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("run");
    fs::write(&path, DIGITS).unwrap();
    for draft in ["run.partial", "new.partial"] {
        fs::create_dir(directory.path().join(draft)).unwrap();
    }
    assert_only_readable(&path);
}

#[test]
fn a_rename_that_would_fail_is_known_before_the_first_iteration() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("run");
    fs::write(&path, DIGITS).unwrap();
    // A draft can be written here, but no file can be renamed onto a folder.
    for stand_in in ["run.dry-run", "new.dry-run"] {
        fs::create_dir(directory.path().join(stand_in)).unwrap();
    }
    assert_only_readable(&path);
    assert_eq!(fs::read_dir(&directory).unwrap().count(), 3);
}

#[test]
fn the_trial_leaves_only_the_checkpoint() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("run.checkpoint");
    fs::write(&path, DIGITS).unwrap();
    fs::write(directory.path().join("run.checkpoint.dry-run"), "left over").unwrap();
    for _ in 0..2 {
        assert_eq!(at(&path).load().unwrap(), Some((*b"1234", *b"56789")));
        assert_eq!(fs::read(&path).unwrap(), DIGITS);
        assert_eq!(fs::read_dir(&directory).unwrap().count(), 1);
    }
}

#[cfg(unix)]
mod unix {
    use super::*;
    use std::os::unix::fs::{PermissionsExt, symlink};

    fn set_mode(path: &Path, mode: u32) {
        fs::set_permissions(path, fs::Permissions::from_mode(mode)).unwrap();
    }

    #[test]
    fn a_folder_that_cannot_be_written_fails_before_the_first_iteration() {
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("run");
        fs::write(&path, DIGITS).unwrap();
        set_mode(directory.path(), 0o555);
        // No mode binds the superuser.
        match fs::write(directory.path().join("other"), "") {
            Ok(()) => at(&path).save(&1u8, &2u8).unwrap(),
            Err(_) => assert_only_readable(&path),
        }
        set_mode(directory.path(), 0o755);
    }

    #[test]
    fn the_mode_is_kept() {
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("run");
        fs::write(&path, DIGITS).unwrap();
        for mode in [0o600, 0o666, 0o400, 0o640] {
            fs::write(path.with_extension("partial"), "left over").unwrap();
            set_mode(&path.with_extension("partial"), 0o444);
            set_mode(&path, mode);
            at(&path).save(&mode, &()).unwrap();
            assert_eq!(at(&path).load().unwrap(), Some((mode, ())));
            assert_eq!(
                fs::metadata(&path).unwrap().permissions().mode() & 0o777,
                mode
            );
        }
    }

    #[test]
    fn links_are_followed_even_to_a_file_that_is_yet_to_be() {
        let directory = tempfile::tempdir().unwrap();
        let [first, second, file] =
            ["first", "a/second", "b/run"].map(|p| directory.path().join(p));
        fs::create_dir(directory.path().join("a")).unwrap();
        symlink(&second, &first).unwrap();
        symlink("../b/run", &second).unwrap();
        at(&first).save(&1u8, &2u8).unwrap();
        at(&first).save(b"1234", b"56789").unwrap();
        assert!(first.is_symlink() && second.is_symlink());
        assert_eq!(fs::read(file).unwrap(), DIGITS);

        let circle = directory.path().join("circle");
        symlink("circle", &circle).unwrap();
        assert!(at(&circle).save(&1u8, &2u8).is_err() && circle.is_symlink());
    }

    #[test]
    fn a_link_in_place_of_the_draft_is_not_written_through() {
        let directory = tempfile::tempdir().unwrap();
        let [path, other] = ["run", "other"].map(|name| directory.path().join(name));
        fs::write(&other, "kept").unwrap();
        symlink(&other, path.with_extension("partial")).unwrap();
        at(&path).save(b"1234", b"56789").unwrap();
        assert_eq!(fs::read(&path).unwrap(), DIGITS);
        assert_eq!(fs::read(&other).unwrap(), b"kept");
    }
}

/// Large enough that saving takes most of an iteration, so that most kills land in a save.
const SPRINGS: usize = 2000;
const ITERATIONS: u64 = 400;
const KILLS: u64 = 40;
/// Tells a copy of this test binary that it is the child, and where its checkpoint is.
const CHILD_PATH: &str = "ATOMIC_CHECKPOINT_TEST_PATH";

/// Relaxes a chain of springs, calling `on_evaluation` at each point.
fn solve(checkpoint: Option<&Path>, iterations: u64, on_evaluation: impl Fn()) -> State<f64> {
    let chain = CostAndGradient::new(|x: &Vec<f64>| {
        on_evaluation();
        let (mut cost, mut gradient) = (0.0, vec![0.0; x.len()]);
        for i in 1..x.len() {
            let stretch = x[i] - x[i - 1] - 1.0;
            cost += stretch * stretch / 2.0;
            gradient[i] += stretch;
            gradient[i - 1] -= stretch;
        }
        Ok((cost, gradient))
    });
    let mut executor = Executor::new(chain, CurveDescent::lbfgs())
        .configure(|state| state.param(vec![0.0; SPRINGS]).max_iters(iterations))
        .ctrlc(false);
    if let Some(path) = checkpoint {
        executor = executor.checkpointing(at(path));
    }
    executor.run().unwrap().state
}

#[test]
fn a_run_killed_at_many_moments_ends_bit_for_bit_the_same() {
    if let Some(path) = env::var_os(CHILD_PATH) {
        solve(Some(path.as_ref()), ITERATIONS, || println!("evaluating"));
        return;
    }
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("run");
    for kill in 0..KILLS {
        let mut child = Command::new(env::current_exe().unwrap())
            .args(["a_run_killed_at_many_moments", "--nocapture"])
            .env(CHILD_PATH, &path)
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        // Following the child's progress spreads the kills over the run on a machine of any speed.
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        lines
            .by_ref()
            .filter(|line| line.as_ref().unwrap().ends_with("evaluating"))
            .nth(kill as usize % 5);
        thread::sleep(Duration::from_micros(50 * kill));
        child.kill().unwrap();
        assert_ne!(
            child.wait().unwrap().code(),
            Some(101),
            "the child panicked"
        );
    }
    assert!(path.exists(), "no child got as far as a save");

    let (resumed, whole) = (
        solve(Some(&path), ITERATIONS, || ()),
        solve(None, ITERATIONS, || ()),
    );
    let bits = |state: State<f64>| {
        let values = [
            state.param.unwrap(),
            state.best_param.unwrap(),
            vec![state.cost],
        ];
        (
            state.iter,
            values
                .concat()
                .into_iter()
                .map(f64::to_bits)
                .collect::<Vec<_>>(),
        )
    };
    assert_eq!(whole.iter, ITERATIONS);
    assert!(bits(resumed) == bits(whole));
}
