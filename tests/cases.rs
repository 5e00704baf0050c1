//! Runs the `//!` lines of the case files and the examples. They run through `ercheck test`.

mod common;

fn check_folder(folder: &str, by_reference: bool) {
    let mut command = common::ercheck();
    // The folders already run side by side.
    command
        .args(["test", folder, "--cross-check", "--jobs=1", "--timeout=600"])
        .args(by_reference.then_some("--reference"));
    let ran = command.output().unwrap();
    assert!(ran.status.success(), "{}{}", String::from_utf8_lossy(&ran.stdout), String::from_utf8_lossy(&ran.stderr));
}

#[test]
fn exact() {
    check_folder("semantics/exact", true);
}

#[test]
fn reals() {
    check_folder("semantics/reals", true);
}

#[test]
fn limits() {
    check_folder("semantics/limits", true);
}

#[test]
fn digits() {
    check_folder("semantics/digits", false);
}

#[test]
fn ranges() {
    check_folder("semantics/ranges", false);
}

#[test]
fn proofs() {
    check_folder("semantics/proofs", false);
}

#[test]
fn lemmas() {
    check_folder("semantics/lemmas", false);
}

#[test]
fn termination() {
    check_folder("semantics/termination", false);
}

#[test]
fn extensions() {
    check_folder("semantics/extensions", false);
}

#[test]
fn examples() {
    check_folder("examples", false);
}
