//! The source's rooms import only from those below them, as `docs/architecture.md` lists them.

use std::fs;
use std::path::Path;

const ROOMS: [&str; 15] = [
    "storage",
    "fit",
    "solver",
    "adapters",
    "covariance",
    "stop",
    "refine",
    "model",
    "search",
    "rule",
    "curve",
    "objective",
    "differences",
    "vector",
    "error",
];

/// The code of a file, or of all the files in a folder, without its comments.
fn code(path: &Path) -> String {
    if path.is_dir() {
        let entries = fs::read_dir(path).unwrap();
        return entries.map(|entry| code(&entry.unwrap().path())).collect();
    }
    let text = fs::read_to_string(path).unwrap();
    let is_code = |line: &&str| !line.trim_start().starts_with("//");
    text.lines().filter(is_code).collect()
}

#[test]
fn imports_point_down() {
    let level = |room: &str| ROOMS.iter().position(|&known| known == room);
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("src")).unwrap() {
        let path = entry.unwrap().path();
        let room = path.file_stem().unwrap().to_str().unwrap();
        if room == "lib" {
            continue;
        }
        assert!(level(room).is_some(), "{room} has no place in the list");
        for rest in code(&path).split("crate::").skip(1) {
            let imported = rest.split([':', ')']).next().unwrap();
            assert!(level(imported) >= level(room), "{room} imports {imported}");
        }
    }
}
