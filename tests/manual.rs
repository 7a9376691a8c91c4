//! Every `console` block of the manual is run, and so are the error messages in `transcripts/`.
//!
//! After a deliberate change, `TRYCMD=overwrite cargo test --test manual` rewrites the outputs.

mod common;

const WITH_PROOFS: [&str; 2] = ["docs/proofs.md", "docs/tutorial.md"];

#[test]
fn commands_print_what_is_shown() {
    let cases = trycmd::TestCases::new();
    cases.case("README.md").case("docs/*.md").case("tests/transcripts/*.md");
    WITH_PROOFS.iter().for_each(|page| _ = cases.skip(page));
}

#[test]
#[ignore = "needs a solver"]
fn with_a_solver_proofs_print_what_is_shown() {
    let cases = trycmd::TestCases::new();
    WITH_PROOFS.iter().for_each(|page| _ = cases.case(page));
}

/// Its commands are run in that folder.
#[test]
fn the_tutorial_lists_the_files_that_it_runs() {
    let tutorial = common::read("docs/tutorial.md");
    for (path, program) in common::files("docs/tutorial.in", "imp") {
        assert!(tutorial.contains(&format!("```text\n{program}```")), "{path}");
    }
}
