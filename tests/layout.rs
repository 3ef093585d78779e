//! The source's rooms import only from those below them, as `docs/architecture.md` lists them, and the
//! manual's links lead somewhere.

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
        if room == "lib" || room == "manual" {
            continue;
        }
        assert!(level(room).is_some(), "{room} has no place in the list");
        for rest in code(&path).split("crate::").skip(1) {
            let imported = rest.split([':', ')']).next().unwrap();
            assert!(level(imported) >= level(room), "{room} imports {imported}");
        }
    }
}

/// The anchors of a page's headings, as GitHub and rustdoc make them.
fn anchors(page: &Path) -> Vec<String> {
    let anchor = |line: &str| {
        let title = line.trim_start_matches('#').trim().to_lowercase();
        let is_kept = |c: char| c.is_alphanumeric() || " -_".contains(c);
        title.replace(|c| !is_kept(c), "").replace(' ', "-")
    };
    let text = fs::read_to_string(page).unwrap();
    text.lines()
        .filter(|line| line.starts_with('#'))
        .map(anchor)
        .collect()
}

#[test]
fn the_manuals_links_lead_to_files_and_headings() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let docs = fs::read_dir(root.join("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    for page in docs
        .filter(|path| path.is_file())
        .chain([root.join("README.md")])
    {
        for rest in fs::read_to_string(&page).unwrap().split("](").skip(1) {
            let link = rest.split(')').next().unwrap();
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = match file {
                "" => page.clone(),
                file => page.with_file_name(file),
            };
            let has_anchor = || anchor.is_empty() || anchors(&target).iter().any(|it| it == anchor);
            assert!(
                target.is_file() && has_anchor(),
                "{link} in {}",
                page.display()
            );
        }
    }
}
