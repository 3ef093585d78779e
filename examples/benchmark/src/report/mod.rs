//! Tables, plots, and the directory that they go to.

mod axis;
pub mod comparison;
mod marker;
mod plot;
pub mod profile;
mod table;

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressStyle};

pub use axis::{Axis, Scale};
pub use plot::{Panel, Series};
pub use table::{Table, significant};

/// The directory that receives a command's results.
pub struct Output(PathBuf);

impl Output {
    /// Creates `directory` now, so that a bad path fails before the long run.
    pub fn create(directory: &Path) -> Result<Self> {
        fs::create_dir_all(directory)
            .with_context(|| format!("cannot create {}", directory.display()))?;
        Ok(Self(directory.to_owned()))
    }

    pub fn csv(&self, name: &str, table: &Table) -> Result<()> {
        self.write(name, &table.csv()?)
    }

    pub fn figure(&self, name: &str, panels: &[Panel]) -> Result<()> {
        self.write(name, &plot::svg(panels)?)
    }

    /// Saves and prints a Markdown document.
    pub fn summary(&self, name: &str, blocks: &[String]) -> Result<()> {
        let text = blocks.join("\n\n") + "\n";
        self.write(name, &text)?;
        Ok(io::stdout().write_all(text.as_bytes())?)
    }

    fn write(&self, name: &str, text: &str) -> Result<()> {
        let path = self.0.join(name);
        fs::write(&path, text).with_context(|| format!("cannot write {}", path.display()))
    }
}

/// A bar on the terminal. It has no thread of its own, which could disturb the timings.
pub fn progress_bar(steps: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{elapsed_precise} {bar:40} {pos}/{len} {msg}");
    ProgressBar::new(steps as u64).with_style(style.expect("the template is valid"))
}
