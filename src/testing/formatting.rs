//! The formatter takes every program, keeps its meaning and comments, and is done after one go.

use super::case::{Case, Focus};
use super::for_kind_of_programs;
use crate::base::diagnostic::WarningKind;
use crate::language::format::format;
use crate::language::program::Program;
use crate::language::syntax::sexp;

/// The program with a numbered comment here and there, and its lines indented at random.
fn untidy(case: &Case) -> (String, Vec<String>) {
    let mut random = fastrand::Rng::with_seed(case.flavour.into());
    let (mut text, mut comments) = (String::new(), Vec::new());
    for word in case.text.split_inclusive([' ', '\n']) {
        text += word;
        let line = text.rsplit('\n').next().unwrap_or_default();
        if line.contains('"') || line.contains("//") || !text.contains("*/") {
            continue;
        }
        if word.ends_with('\n') {
            text += &" ".repeat(random.usize(..9));
        }
        let comment = match random.u8(..30) {
            0 => format!("/* {} */ ", comments.len()),
            1 | 2 if word.ends_with("; ") => format!("// {}.\n", comments.len()),
            _ => continue,
        };
        text += &comment;
        comments.push(comment.trim().to_owned());
    }
    (text, comments)
}

fn check(case: &Case) {
    let options = case.options();
    let (text, comments) = untidy(case);
    let formatted = format(&text, &options).unwrap_or_else(|error| panic!("{error}\n{text}"));
    assert_eq!(format(&formatted, &options).unwrap(), formatted, "from\n{text}");

    let [before, after] = [&text, &formatted].map(|text| Program::parse(text, &options).unwrap());
    assert_eq!(sexp::render_tree(&after.tree), sexp::render_tree(&before.tree), "{formatted}");
    assert_eq!(comments.iter().find(|comment| !formatted.contains(*comment)), None, "{formatted}");
    let misleading = after.warnings.iter().find(|warning| warning.kind == WarningKind::Indentation);
    assert!(misleading.is_none(), "{misleading:?}\n{formatted}");
}

#[test]
fn formatting_keeps_the_tree_and_the_comments_and_shows_what_is_meant() {
    use Focus::*;
    for_kind_of_programs(Everything, 71, 1500, check);
    for focus in [Routines, Forms, Jumps, Lending, Arrays, Annotations] {
        for_kind_of_programs(focus, 72, 300, check);
    }
}
