//! A counterexample as a command to paste into a shell.

use dashu_int::IBig;

use super::args::Common;
use super::input::Input;
use crate::compare::starts::Start;
use crate::language::detect::ParseOptions;
use crate::language::program::Program;

fn quoted(word: &str) -> String {
    let is_plain = !word.is_empty()
        && word.chars().all(|c| c.is_ascii_alphanumeric() || "_-+=,./:".contains(c));
    if is_plain { word.to_owned() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}

pub fn command(program: &Program, input: &Input, common: &Common, start: &Start) -> String {
    let mut words = vec!["imp".to_owned(), "run".to_owned()];
    let mut add = |option: &str, value: String| words.extend([option.to_owned(), value]);
    match input.path().filter(|path| path.is_file()) {
        Some(path) if path.to_string_lossy().starts_with('-') => {
            add("", format!("./{}", path.display()))
        }
        Some(path) => add("", path.display().to_string()),
        None => add("-e", program.source.text().trim_end().to_owned()),
    }
    // Which variables are given bears on which dialect is detected.
    let options = ParseOptions {
        inputs: start.store.clone(),
        course: program.course.clone(),
        dialect: None,
        ..common.parse_options()
    };
    if !Program::parse(program.source.text(), &options)
        .is_ok_and(|detected| detected.dialect == program.dialect)
    {
        add("--dialect", program.dialect.to_string());
    }
    let lists = [
        (
            "--with",
            Vec::from_iter(common.reading.switches.iter().map(|switch| switch.name().to_owned())),
        ),
        (
            "--course",
            Vec::from_iter(common.reading.course.iter().map(|path| path.display().to_string())),
        ),
        (
            "--set",
            start
                .store
                .iter()
                .map(|(name, value)| format!("{name}={}", value.to_string().replace(' ', "")))
                .collect(),
        ),
        ("--choices", start.choices.iter().map(IBig::to_string).collect()),
    ];
    lists
        .into_iter()
        .filter(|(_, items)| !items.is_empty())
        .for_each(|(option, items)| add(option, items.join(",")));
    words.extend(common.reading.no_course.then(|| "--no-course".to_owned()));
    let words: Vec<_> =
        words.iter().filter(|word| !word.is_empty()).map(|word| quoted(word)).collect();
    let feed = if program.reads_input() {
        format!("echo{} | ", start.input_text())
    } else {
        String::new()
    };
    feed + &words.join(" ")
}
