//! Every command in a `console` block of the documentation gives the output that is shown there.
//!
//! `TRYCMD=overwrite cargo test --test transcripts` rewrites the outputs.

#[test]
fn the_documentation_is_true() {
    let cases = trycmd::TestCases::new();
    cases.register_bin("ercheck", std::path::Path::new(env!("CARGO_BIN_EXE_ercheck")));
    cases.case("README.md").case("docs/*.md").case("reports/paper.md");
}
