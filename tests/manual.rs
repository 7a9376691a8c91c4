//! Every `console` block of the manual is run, and so are the error messages in `transcripts/`.
//!
//! After a deliberate change, `TRYCMD=overwrite cargo test --test manual` rewrites the outputs.

#[test]
fn commands_print_what_is_shown() {
    trycmd::TestCases::new().case("README.md").case("docs/*.md").case("tests/transcripts/*.md");
}
