//! Course files: where they are found, what overrides them, and what is said of a wrong one.

mod common;

use std::fs;

use common::{Ran, finish, imp_command};
use serde_json::json;
use tempfile::TempDir;

const FRENCH: &str = r#"
with = ["natural"]
comments = ["rem", ["[", "]"]]

[spellings]
"<-" = ":="
tantque = "while"
faire = "do"
fin = "end"
double = "2 *"
"#;

fn folder_with(files: &[(&str, &str)]) -> TempDir {
    let folder = TempDir::new().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    folder
}

fn imp_in(folder: &TempDir, arguments: &[&str], input: &str) -> Ran {
    finish(imp_command().current_dir(folder).args(arguments), input.as_bytes())
}

#[test]
fn spellings_and_comments_stand_for_whole_tokens() {
    let program = "rem a countdown\nfinal <- 3 [not the word fin]; remainder <- double final;\n\
                   tantque final > 0 faire final <- final - 2 fin; print \"fin <- [\"";
    let folder = folder_with(&[("imp.toml", FRENCH), ("p.imp", program)]);
    let report = imp_in(&folder, &["run", "--json", "p.imp"], "").json();
    assert_eq!(report["store"], json!({"final": "0", "remainder": "6"}));
    assert_eq!(report["output"], json!(["fin <- ["]));
}

#[test]
fn each_program_takes_the_nearest_file_above_it() {
    let folder = folder_with(&[
        ("imp.toml", "with = ['natural']"),
        ("week/one/p.imp", "k := 1 - 4"),
        ("other/imp.toml", ""),
        ("other/p.imp", "k := 1 - 4"),
    ]);
    let reports = imp_in(&folder, &["run", "--json", "week/one/p.imp", "other/p.imp"], "");
    let stores: Vec<_> =
        reports.json_lines().iter().map(|report| report["store"].clone()).collect();
    assert_eq!(stores, [json!({"k": "0"}), json!({"k": "-3"})]);
}

#[test]
fn a_flag_overrides_a_comment_which_overrides_the_file() {
    let folder =
        folder_with(&[("imp.toml", "dialect = 'common'\nwith = ['natural']"), ("none", "")]);
    for (flags, comment, dialect, value) in [
        (&[][..], "", "common", "0"),
        (&[], "/* with: integer */", "common", "-3"),
        (&[], "/* dialect: winskel */", "winskel", "0"),
        (
            &["--with=natural", "--dialect=common"],
            "/* with: integer */ /* dialect: k */",
            "common",
            "0",
        ),
        (&["--no-course"], "", "winskel", "-3"),
        (&["--course=none"], "", "winskel", "-3"),
    ] {
        let program = format!("{comment} k := 1 - 4");
        let report =
            imp_in(&folder, &[&["run", "--json", "-e", &program], flags].concat(), "").json();
        assert_eq!(
            [&report["dialect"], &report["store"]["k"]],
            [dialect, value],
            "{flags:?} {comment}"
        );
    }
}

#[test]
fn every_command_shows_the_spellings_of_the_author() {
    let program = "k <- 1; tantque k > 0 faire k <- k - 1 fin";
    let folder = folder_with(&[("imp.toml", FRENCH), ("p.imp", program)]);
    for command in ["trace", "derive"] {
        let shown = imp_in(&folder, &[command, "p.imp"], "").stdout;
        assert!(shown.contains("tantque") && shown.contains("k <- 1"), "{shown}");
        assert!(!shown.contains(":="), "{shown}");
    }
    for command in [&["check", "p.imp"][..], &["dump", "p.imp"], &["equiv", "p.imp", "p.imp"]] {
        assert_eq!(imp_in(&folder, command, "").code, 0, "{command:?}");
    }
    assert_eq!(imp_in(&folder, &["repl"], "k <- 4\ndouble k\n").stdout.lines().last(), Some("8"));
    let report = imp_in(&folder, &["check", "--json", "-e", "[a note] tantque k > 0 k <- 1"], "");
    let error = &report.json()["error"];
    assert_eq!(error["message"], "expected `faire`, found `k`");
    assert_eq!(error["column"], 24);
}

#[test]
fn a_wrong_course_file_is_refused_at_its_place() {
    for (text, says, line) in [
        ("dialect = 'common'\ncoments = []", "unknown key `coments`", 2),
        ("dialect = 'cobol'", "cobol", 1),
        ("with = 'natural'", "expected a list", 1),
        ("with = ['natural', 'integer']", "natural", 1),
        ("comments = ['']", "empty string", 1),
        ("comments = [['(']]", "two signs", 1),
        ("[spellings]\nfin = 3", "expected a string", 2),
        ("[spellings]\nrem = '//'", "cannot start a comment", 2),
        ("[spellings]\nwith = ['natural']", "must come before", 2),
        ("[spellings]\n<- = ':='", "", 2),
    ] {
        let folder = folder_with(&[("imp.toml", text)]);
        let ran = imp_in(&folder, &["run", "-e", "skip"], "");
        assert_eq!(ran.code, 2, "{ran:?}");
        assert!(ran.stderr.contains(says), "{ran:?}");
        assert!(ran.stderr.contains(&format!("imp.toml:{line}:")), "{ran:?}");
    }
    let ran = imp_in(&folder_with(&[]), &["run", "--course=lost.toml", "-e", "skip"], "");
    assert!(ran.code == 2 && ran.stderr.contains("lost.toml"), "{ran:?}");
}
