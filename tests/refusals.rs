//! A marker's limits: whatever the system refuses, each file gets one record, in order.

#![cfg(target_os = "linux")]

mod common;

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use impjit::{ErrorKind, Limits, ParseOptions, Program, Settings, Store};
use tempfile::TempDir;

const SHARED_LOOP: &str =
    "t := 0; i := 0; while i < 9000000 do (t := t + i % (i + 3) % 7; i := i + 1)";
const ENDLESS_CALLS: &str =
    "fun f(n) { if (n > 9999999999999) return 1; return f(2 * n) + f(2 * n + 1) } x = f(99)";

/// A copy of a program, in a folder that any user can read.
struct Sandbox {
    folder: TempDir,
    program: PathBuf,
}

impl Sandbox {
    fn of(original: &Path) -> Self {
        let folder = tempfile::tempdir_in("/tmp").unwrap();
        fs::set_permissions(&folder, fs::Permissions::from_mode(0o755)).unwrap();
        let program = folder.path().join("program");
        // Another process copies it, since a file that some thread here has open for writing cannot be run.
        assert!(Command::new("install").arg(original).arg(&program).status().unwrap().success());
        Self { folder, program }
    }

    /// Root has no limit on processes, so it becomes `user`, who has no others.
    fn under(&self, limit: &str, user: u32) -> Command {
        let mut command = Command::new("prlimit");
        command.arg(limit).arg(&self.program).current_dir(&self.folder);
        if self.folder.path().metadata().unwrap().uid() == 0 {
            command.uid(user);
        }
        command
    }
}

#[test]
fn a_batch_gives_every_record_under_any_limit() {
    let sandbox = Sandbox::of(common::IMP.as_ref());
    let deep = format!("x := {}1{}", "(1 + ".repeat(9000), ")".repeat(9000));
    let batch = [
        ("x := 1", "ok"),
        ("while true do skip", "limit"),
        (SHARED_LOOP, "ok"),
        (ENDLESS_CALLS, "limit"),
        ("fun d(n) { if (n < 1) return 0; return 1 + d(n - 1) } x = d(100000)", "ok"),
        (&deep, "ok"),
        ("x := 1 / 0", "error"),
    ];
    let limits =
        ["--nproc=1", "--nproc=2", "--nproc=3", "--nproc=4", "--nproc=6", "--as=512000000"];
    for (limit, user) in limits.into_iter().zip(47_100..) {
        // The endless ones are run apart, so that a slow machine cannot time the others out.
        for (timeout, is_endless) in [("--timeout=600", false), ("--timeout=0.3", true)] {
            let chosen = batch.iter().filter(|(_, status)| (*status == "limit") == is_endless);
            let chosen: Vec<_> = chosen.clone().chain(chosen).collect();
            let mut command = sandbox.under(limit, user);
            command.args(["run", "--json", "--jobs=4", "--threads=3", timeout]);
            command.args(chosen.iter().flat_map(|(text, _)| ["-e", text]));
            let ran = common::finish(&mut command, b"");
            let records = ran.json_lines();
            let statuses: Vec<_> =
                records.iter().map(|record| record["status"].as_str().unwrap()).collect();
            let expected: Vec<_> = chosen.iter().map(|(_, status)| *status).collect();
            assert_eq!(statuses, expected, "{limit}: {ran:?}");
            assert_eq!(ran.stderr, "", "{limit}");
            if !is_endless {
                assert_eq!(records[1]["store"]["t"], "26999995", "{limit}");
            }
        }
    }
}

#[test]
fn without_threads_output_still_arrives_and_a_wait_still_ends() {
    let sandbox = Sandbox::of(common::IMP.as_ref());
    let pipe = sandbox.folder.path().join("pipe");
    assert!(Command::new("mkfifo").arg("-m644").arg(&pipe).status().unwrap().success());
    for (arguments, printed) in [
        (&["-e", "print 7; while true do skip"][..], "7\n"),
        (&["--engine=reference", "-e", "print 7; while true do skip"], "7\n"),
        (&["--input=pipe", "-e", "read x"], ""),
        (&["pipe"], ""),
    ] {
        let mut command = sandbox.under("--nproc=1", 47_110);
        let ran = common::finish(command.args(["run", "--timeout=1"]).args(arguments), b"");
        assert_eq!((ran.code, ran.stdout.as_str()), (4, printed), "{ran:?}");
        assert!(ran.stderr.contains("stopped by the timeout of 1 s"), "{ran:?}");
    }
}

/// This test runs itself again, under the limit.
#[test]
fn the_library_needs_no_thread() {
    const MARK: &str = "IMP_TEST_IS_LIMITED";
    if std::env::var_os(MARK).is_none() {
        let sandbox = Sandbox::of(&std::env::current_exe().unwrap());
        let mut command = sandbox.under("--nproc=1", 47_111);
        command.env(MARK, "1").args(["--test-threads=1", "the_library_needs_no_thread"]);
        let ran = common::finish(&mut command, b"");
        return assert!(ran.code == 0 && ran.stdout.contains("1 passed"), "{ran:?}");
    }
    let parse = |text| Program::parse(text, &ParseOptions::default()).unwrap();
    let (settings, store) = (Settings::default().with_threads(4.try_into().unwrap()), Store::new());
    let limits = Limits::default().with_timeout(Duration::from_millis(100));
    for program in ["while true do skip", ENDLESS_CALLS].map(parse) {
        for outcome in
            [program.compile(&settings).run(&store, &limits), program.evaluate(&store, &limits)]
        {
            assert_eq!(outcome.result.unwrap_err().kind(), ErrorKind::Timeout);
        }
    }
    let answer =
        parse(SHARED_LOOP).compile(&settings).run(&store, &Limits::default()).result.unwrap();
    assert_eq!(answer.store.get("t").unwrap().to_string(), "26999995");
}

#[test]
fn a_refused_stack_is_an_error() {
    let sandbox = Sandbox::of(common::IMP.as_ref());
    let run = |mebibytes: usize, text: &str| {
        let mut command = sandbox.under(&format!("--data={}", mebibytes << 20), 47_112);
        common::finish(command.args(["run", "--json", "-e", text]), b"")
    };
    let ran = run(7, "fun d(n) { if (n < 1) return 0; return 1 + d(n - 1) } x = d(3)");
    let message = ran.json()["error"]["message"].clone();
    assert_eq!(message, "out of memory: the system refused room for the stack", "{ran:?}");
    assert_eq!((ran.code, ran.stderr.as_str()), (4, ""));
}
