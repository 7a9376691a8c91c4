//! Running the `imp` binary.

#![allow(dead_code, reason = "each test crate uses its own part of this")]

use std::io::Write;
use std::process::{Command, Stdio};

pub const IMP: &str = env!("CARGO_BIN_EXE_imp");

/// Both engines, and every setting of the compiler.
pub const SETTINGS: [&[&str]; 5] = [
    &["--engine", "reference"],
    &["--opt", "speed", "--locals", "ssa"],
    &["--opt", "speed", "--locals", "stack"],
    &["--opt", "none", "--locals", "ssa"],
    &["--opt", "none", "--locals", "stack"],
];

#[derive(Debug)]
pub struct Ran {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    pub fn json_lines(&self) -> Vec<serde_json::Value> {
        self.stdout
            .lines()
            .map(|line| serde_json::from_str(line).unwrap_or_else(|_| panic!("not JSON: {self:?}")))
            .collect()
    }

    pub fn json(&self) -> serde_json::Value {
        let [only] =
            self.json_lines().try_into().unwrap_or_else(|_| panic!("not one line: {self:?}"));
        only
    }
}

pub fn imp(arguments: &[&str]) -> Ran {
    imp_reading(arguments, "")
}

pub fn imp_reading(arguments: &[&str], input: impl AsRef<[u8]>) -> Ran {
    finish(imp_command().args(arguments), input.as_ref())
}

/// The binary, or the emulator that runs it if it was built for another processor.
pub fn imp_command() -> Command {
    let Some(emulator) = std::env::var_os("IMP_EMULATOR") else { return Command::new(IMP) };
    let mut command = Command::new(emulator);
    command.arg(IMP);
    command
}

pub fn finish(command: &mut Command, input: &[u8]) -> Ran {
    let piped = command
        .env_remove("CLICOLOR_FORCE")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = piped.spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        // A refusal may come before all of the input is read.
        scope.spawn(move || _ = stdin.write_all(input));
        child.wait_with_output().unwrap()
    });
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Ran {
        code: output.status.code().unwrap_or_else(|| panic!("killed by a signal: {stderr}")),
        stdout,
        stderr,
    }
}

/// A file's text with LF line ends, however it was checked out.
pub fn read(path: &str) -> String {
    std::fs::read_to_string(path).unwrap().replace("\r\n", "\n")
}

/// The files in `directory` that have `extension`, with their contents. Paths have `/` everywhere.
pub fn files(directory: &str, extension: &str) -> Vec<(String, String)> {
    let paths = std::fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path());
    let paths = paths.filter(|path| path.extension().is_some_and(|found| found == extension));
    let found: Vec<_> = paths
        .map(|path| format!("{directory}/{}", path.file_name().unwrap().display()))
        .map(|path| (path.clone(), read(&path)))
        .collect();
    assert!(!found.is_empty(), "no .{extension} files in {directory}");
    found
}
