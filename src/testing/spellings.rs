//! A program in a course's own spellings is the same program.

use std::sync::Arc;

use super::for_programs;
use crate::base::source::Source;
use crate::language::course::Course;
use crate::language::detect::ParseOptions;
use crate::language::program::Program;
use crate::language::syntax::sexp;

const COURSE: &str = r#"
comments = [["«", "»"]]

[spellings]
"⟵" = ":="
tantque = "while"
si = "if"
sinon = "else"
afficher = "print"
"⊕" = "+"
"#;

#[test]
fn a_respelled_program_has_the_same_tree() {
    let course = Arc::new(Course::parse(&Source::new(COURSE)).unwrap());
    for_programs(11, 300, |case| {
        let text = course.spellings.iter().fold(case.text.clone(), |text, spelling| {
            let [standard, own] =
                [&spelling.meaning, &spelling.written].map(|word| format!(" {word} "));
            text.replace(&standard, &format!("{own}« {} » ", spelling.meaning))
        });
        let options = ParseOptions { course: course.clone(), ..ParseOptions::default() };
        let options = options.with_dialect(case.dialect).with_inputs(case.stores[0].clone());
        let respelled =
            Program::parse(&text, &options).unwrap_or_else(|error| panic!("{text}: {error}"));
        let [expected, found] = [case.program(), respelled]
            .map(|program| sexp::render(&program.tree.root, &program.tree));
        assert_eq!(found, expected, "{text}");
    });
}
