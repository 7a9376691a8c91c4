//! `imp fmt`: what it makes of programs, and how it treats their files.

mod common;

use std::fs;

use common::{Ran, imp, imp_reading};
use tempfile::TempDir;

const UNTIDY: &str = "x:=1; // été\nwhile x<9 do\nx:=x*2\n";
const TIDY: &str = "x := 1; // été\nwhile x < 9 do\n  x := x * 2\n";

fn saved(bytes: impl AsRef<[u8]>) -> (TempDir, String) {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("a b.imp").display().to_string();
    fs::write(&path, bytes).unwrap();
    (folder, path)
}

fn formatted(text: &str) -> String {
    let ran = imp_reading(&["fmt", "-"], text);
    assert_eq!((ran.code, &*ran.stderr), (0, ""), "{text}");
    ran.stdout
}

#[test]
fn programs_are_laid_out_as_shown() {
    for pair in common::read("tests/layouts.txt").split("\n====\n") {
        let (before, after) = pair.split_once("\n----\n").unwrap();
        let after = after.trim_end().to_owned() + "\n";
        assert_eq!(formatted(before), after);
        assert_eq!(formatted(&after), after);
    }
}

#[test]
fn the_examples_are_formatted() {
    let examples =
        ["examples", "examples/proofs"].map(|folder| common::files(folder, "imp")).concat();
    let paths = examples.iter().map(|(path, _)| path.as_str());
    let ran = imp(&Vec::from_iter(["fmt", "--check"].into_iter().chain(paths)));
    assert_eq!((ran.code, &*ran.stdout, &*ran.stderr), (0, "", ""));
}

#[test]
fn a_file_keeps_its_encoding_and_its_line_ends() {
    let savings: [fn(&str) -> Vec<u8>; 7] = [
        |text| text.into(),
        |text| text.replace('\n', "\r\n").into(),
        |text| text.replace('\n', "\r").into(),
        |text| format!("\u{FEFF}{text}").into(),
        |text| text.chars().map(|character| character as u8).collect(),
        |text| format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    for save in savings {
        let (folder, path) = saved(save(UNTIDY));
        assert_eq!(imp(&["fmt", &path]).code, 0);
        assert_eq!(fs::read(&path).unwrap(), save(TIDY));
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}

#[test]
fn a_file_that_cannot_be_read_exactly_is_left_alone() {
    let damaged = ["x:=1 // ≤ ≥ ".as_bytes(), b"\xFF"].concat();
    for (bytes, words) in [(&b"x:=1+"[..], "expected an expression"), (&damaged, "not UTF-8")] {
        let [(_kept, bad), (_also_kept, good)] = [saved(bytes), saved(UNTIDY)];
        let Ran { code, stderr, .. } = imp(&["fmt", &bad, &good]);
        assert!(code == 1 && stderr.contains(words), "{stderr}");
        assert_eq!(fs::read(&bad).unwrap(), bytes);
        assert_eq!(common::read(&good), TIDY);
    }
}

#[test]
fn check_names_the_first_line_that_would_change_and_writes_nothing() {
    let text = TIDY.replace("  x", "x");
    let [(_kept, untidy), (_also_kept, tidy)] = [saved(&text), saved(TIDY)];
    let ran = imp(&["fmt", "--check", &tidy, &untidy]);
    assert_eq!((ran.code, ran.stdout), (1, format!("{untidy}:3: not formatted\n")));
    assert_eq!(common::read(&untidy), text);
}

#[test]
fn the_course_file_and_the_switches_decide_the_layout() {
    let (folder, path) = saved("tantque x<3 do\nx:=x+1;\ny:=x\n");
    fs::write(folder.path().join("imp.toml"), "[spellings]\ntantque = \"while\"").unwrap();
    assert_eq!(imp(&["fmt", &path]).code, 0);
    assert_eq!(common::read(&path), "tantque x < 3 do\n  x := x + 1;\ny := x\n");
    assert_eq!(imp(&["fmt", "--with", "greedy", &path]).code, 0);
    assert_eq!(common::read(&path), "tantque x < 3 do\n  x := x + 1;\n  y := x\n");
}

#[test]
fn a_deep_program_does_not_grow_with_the_square_of_its_depth() {
    let text = "while x < 1 do {\n".repeat(5000) + "x := 1" + &"}".repeat(5000);
    assert!(formatted(&text).len() < 20 * text.len());
}

#[cfg(unix)]
#[test]
fn permissions_and_links_are_kept() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let (folder, path) = saved(UNTIDY);
    let link = folder.path().join("link.imp");
    symlink(&path, &link).unwrap();

    fs::set_permissions(&path, fs::Permissions::from_mode(0o444)).unwrap();
    let ran = imp(&["fmt", &path]);
    assert!(ran.code == 2 && ran.stderr.contains("read-only"), "{ran:?}");
    assert_eq!(common::read(&path), UNTIDY);

    fs::set_permissions(&path, fs::Permissions::from_mode(0o751)).unwrap();
    assert_eq!(imp(&["fmt", link.to_str().unwrap()]).code, 0);
    assert!(link.is_symlink());
    assert_eq!(common::read(&path), TIDY);
    assert_eq!(fs::metadata(&path).unwrap().permissions().mode() & 0o777, 0o751);
}
