//! Copies the manual for `cargo doc`. Its links name Markdown files and its pictures lie beside them, and
//! rustdoc can follow neither. The library itself uses nothing of this.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() {
    println!("cargo::rerun-if-changed=README.md");
    println!("cargo::rerun-if-changed=docs");
    // A tool that strips the docs from the package must not break the library's build.
    if let Err(error) = copy_manual() {
        println!("cargo::warning=`cargo doc` will lack the manual: {error}");
    }
}

fn copy_manual() -> io::Result<()> {
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or(io::ErrorKind::NotFound)?);
    let mut pages = vec![PathBuf::from("README.md")];
    for entry in fs::read_dir("docs")? {
        pages.push(entry?.path());
    }
    for page in pages
        .iter()
        .filter(|it| it.extension() == Some("md".as_ref()))
    {
        let (folder, name) = (page.parent(), page.file_name());
        let text = relink(&fs::read_to_string(page)?, folder.unwrap_or(Path::new("")))?;
        fs::write(out.join(name.unwrap_or_default()), text)?;
    }
    Ok(())
}

/// Rewrites each `[label](target)` of a page in this `folder`.
fn relink(mut page: &str, folder: &Path) -> io::Result<String> {
    let mut text = String::new();
    while let Some((before, rest)) = page.split_once("](")
        && let Some((before, label)) = before.rsplit_once('[')
        && let Some((target, rest)) = rest.split_once(')')
    {
        text += &match resolve(target, folder)? {
            Some(target) => format!("{before}[{label}]({target})"),
            None => format!("{before}{label}"),
        };
        page = rest;
    }
    Ok(text + page)
}

/// What rustdoc calls a `target`, unless it has no such file.
fn resolve(target: &str, folder: &Path) -> io::Result<Option<String>> {
    let (file, anchor) = target.split_at(target.find('#').unwrap_or(target.len()));
    let name = file.rsplit('/').next().unwrap_or_default();
    Ok(match name.rsplit_once('.') {
        _ if file.is_empty() || file.contains("://") => Some(target.into()),
        Some(("README", "md")) => Some(format!("crate::manual{anchor}")),
        Some((page, "md")) => Some(format!("crate::manual::{}{anchor}", page.replace('-', "_"))),
        Some((_, "svg")) => Some(data_url(&fs::read(folder.join(file))?)),
        _ => None,
    })
}

fn data_url(svg: &[u8]) -> String {
    let mut url = String::from("data:image/svg+xml,");
    for &byte in svg {
        match byte.is_ascii_alphanumeric() || b".,-=/".contains(&byte) {
            true => url.push(byte.into()),
            false => _ = write!(url, "%{byte:02X}"),
        }
    }
    url
}
