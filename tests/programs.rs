//! Programs with known results, each run on both engines and under every setting.
//!
//! A file in `tests/cases` holds paragraphs. Each is a program, then perhaps a line of options
//! that starts with `--`, then `=> DIALECT: RESULT`.

mod common;

use common::{SETTINGS, files, imp, imp_reading, read};
use serde_json::Value;

/// A run's JSON in the notation of the cases.
fn describe(report: &Value) -> String {
    let plain = |value: &Value| value.as_str().map_or(value.to_string(), str::to_owned);
    let mut parts: Vec<String> = report["output"]
        .as_array()
        .unwrap()
        .iter()
        .map(|line| format!("prints {}", plain(line)))
        .collect();
    parts.extend(Some(&report["value"]).filter(|value| !value.is_null()).map(plain));
    parts.extend(
        report["store"]
            .as_object()
            .into_iter()
            .flatten()
            .map(|(name, value)| format!("{name} = {}", plain(value))),
    );
    if let Some(error) = report["error"].as_object() {
        parts.push(format!("{} at {}:{}", plain(&error["kind"]), error["line"], error["column"]));
    }
    format!("{}: {}", plain(&report["dialect"]), parts.join(", ")).trim_end().to_owned()
}

fn check_cases(file: &str, settings: &[&[&str]], verification: &str) {
    for case in read(&format!("tests/cases/{file}.txt")).split("\n\n") {
        let (program, expected) =
            case.rsplit_once("=> ").unwrap_or_else(|| panic!("no result in:\n{case}"));
        let (program, options) = program.rsplit_once("\n-- ").unwrap_or((program, ""));
        for setting in settings {
            let options: Vec<&str> = options.split_whitespace().collect();
            let report = imp_reading(
                &[&["run", "-", "--json", verification], *setting, &options].concat(),
                program,
            )
            .json();
            assert_eq!(describe(&report), expected.trim_end(), "with {setting:?} in:\n{case}");
            let is_checked = verification == "--verify"
                && report["engine"] == "native"
                && report["status"] != "rejected";
            assert_eq!(report["verified"], is_checked, "in:\n{case}");
        }
    }
}

macro_rules! case_files {
    ($($file:ident),*) => {$(
        #[test]
        fn $file() {
            check_cases(stringify!($file), &SETTINGS, "--verify");
        }
    )*};
}

case_files!(
    shared,
    strathclyde,
    winskel,
    arith,
    washington,
    watt,
    k,
    detection,
    pasted,
    routines,
    triangle,
    common_forms,
    common_more,
    arrays,
    typed,
    annotations,
    switches,
    overflow,
    limits
);

/// These would run for years if their loops were not solved.
#[test]
fn closed_forms() {
    check_cases("closed_forms", &SETTINGS[1..3], "--no-verify");
    check_cases("recurrences", &SETTINGS[1..3], "--no-verify");
}

#[test]
fn each_example_prints_what_it_says() {
    for (path, text) in files("examples", "imp") {
        let mut stated = text
            .lines()
            .filter_map(|line| line.strip_prefix("// "))
            .skip_while(|line| !line.starts_with("$ imp "));
        let arguments: Vec<&str> = stated.next().unwrap().split_whitespace().skip(2).collect();
        let expected: String = stated.map(|line| format!("{line}\n")).collect();
        assert!(arguments.contains(&path.as_str()), "{path} runs another file");
        for setting in SETTINGS {
            let ran = imp(&[&arguments, setting, &["--verify"]].concat());
            assert_eq!(
                (ran.code, ran.stdout.as_str(), ran.stderr.as_str()),
                (0, expected.as_str(), ""),
                "{path} with {setting:?}"
            );
        }
    }
}
