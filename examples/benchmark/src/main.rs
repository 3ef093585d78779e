//! The benchmark program.

use benchmark::commands::Command;
use clap::Parser;

fn main() -> anyhow::Result<()> {
    Command::parse().run()
}
