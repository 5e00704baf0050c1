//! What the integration tests share.

#![allow(dead_code)] // Each test crate uses its own part.

pub mod counts;
pub mod generator;
pub mod limit_programs;

use std::path::{Path, PathBuf};
use std::process::Command;

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The binary, run from the project's root.
pub fn ercheck() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ercheck"));
    command.current_dir(root());
    command
}

/// The `.erc` files below a folder of the project, in order.
pub fn programs_in(folder: impl AsRef<Path>) -> Vec<PathBuf> {
    let mut paths: Vec<_> = root().join(folder).read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let within = |path: PathBuf| if path.is_dir() { programs_in(path) } else { vec![path] };
    paths.into_iter().flat_map(within).filter(|path| path.extension().is_some_and(|ending| ending == "erc")).collect()
}

/// A seeded configuration, so that every run tries the same cases. `PROPTEST_CASES` asks for more of them.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let cases = std::env::var("PROPTEST_CASES").map_or(cases, |more| more.parse().unwrap());
    let rng_seed = proptest::test_runner::RngSeed::Fixed(2024);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}

/// A decimal or a fraction, exactly.
pub fn number(text: &str) -> rug::Rational {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    format!("{whole}{fraction}").parse::<rug::Rational>().unwrap()
        / rug::Integer::from(rug::Integer::u_pow_u(10, fraction.len() as u32))
}
