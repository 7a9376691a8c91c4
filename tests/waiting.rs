//! Streams that are not ready, and what a timeout says of where the run was.

mod common;

use common::imp;

#[test]
fn a_timeout_names_the_loop_or_call() {
    let nest = "i := 0;\nwhile i < 9 do (\n  while i != 1 do j := j * j % 7 + 1;\n  i := i + 1)";
    let calls = "x = 1\nfun f(n) { if (n > 9999999999999) return 1; \
        return f(2 * n) + f(2 * n + 1) }\nx = f(99)";
    let shared = "i := 0;\nwhile i < 1000000000000 do (t := t + i * i % (i + 3); i := i + 1)";
    let growing =
        "x := 7;\n  while true do x := (x * x + 1) % 100000000000000000000000000000000000000000007";
    for (text, ending, place) in [
        (nest, "in this loop", [3, 3]),
        (calls, "in a call of `f`", [2, 5]),
        (shared, "in this loop", [2, 1]),
        (growing, "in this loop", [2, 3]),
    ] {
        for option in ["--engine=reference", "--opt=none", "--threads=2"] {
            let error =
                imp(&["run", "--json", "--timeout=1", option, "-e", text]).json()["error"].clone();
            assert_eq!(
                error["message"],
                format!("stopped by the timeout of 1 s {ending}"),
                "{text} {option}"
            );
            assert_eq!([&error["line"], &error["column"]], place, "{text} {option}");
        }
    }
}

#[cfg(unix)]
mod unix {
    use std::io::{BufRead, BufReader, Read, Write};
    use std::os::fd::OwnedFd;
    use std::os::unix::net::UnixStream;
    use std::process::{Command, Stdio};
    use std::time::Duration;

    use super::common::IMP;

    /// Our end, and one for the child that does not block.
    fn impatient_pipe() -> (UnixStream, Stdio) {
        let (ours, theirs) = UnixStream::pair().unwrap();
        theirs.set_nonblocking(true).unwrap();
        (ours, OwnedFd::from(theirs).into())
    }

    /// Lets the child find its stream not ready. If it has not yet, the test proves less, but still passes.
    fn dawdle() {
        std::thread::sleep(Duration::from_millis(400));
    }

    #[test]
    fn late_input_is_waited_for() {
        for (arguments, late) in [
            (&["run", "--no-store", "-e", "read x; print x + 1"][..], "41\n"),
            (&["run", "-"], "print 42"),
            (&["repl"], "6 * 7\n"),
        ] {
            let (mut ours, theirs) = impatient_pipe();
            let child = Command::new(IMP)
                .args(arguments)
                .stdin(theirs)
                .stdout(Stdio::piped())
                .spawn()
                .unwrap();
            dawdle();
            ours.write_all(late.as_bytes()).unwrap();
            drop(ours);
            assert_eq!(child.wait_with_output().unwrap().stdout, b"42\n", "{arguments:?}");
        }
    }

    #[test]
    fn a_slow_reader_gets_all_of_the_output() {
        let (mut ours, theirs) = impatient_pipe();
        let text = "i := 0; while i < 300000 do (print i; i := i + 1)";
        let mut child = Command::new(IMP)
            .args(["run", "--no-store", "-e", text])
            .stdout(theirs)
            .spawn()
            .unwrap();
        dawdle();
        let mut printed = String::new();
        ours.read_to_string(&mut printed).unwrap();
        assert!(printed.lines().map(|line| line.parse::<u32>().unwrap()).eq(0..300_000));
        assert!(child.wait().unwrap().success());
    }

    #[test]
    fn ctrl_c_interrupts_a_read_at_the_prompt() {
        let piped = Stdio::piped;
        let mut child = Command::new(IMP)
            .arg("repl")
            .stdin(piped())
            .stdout(piped())
            .stderr(piped())
            .spawn()
            .unwrap();
        let mut stdin = child.stdin.take().unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
        let mut errors = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
        stdin.write_all(b"print 5; read x\n").unwrap();
        assert_eq!(lines.next().unwrap(), "5");
        assert!(
            Command::new("sh")
                .args(["-c", &format!("kill -INT {}", child.id())])
                .status()
                .unwrap()
                .success()
        );
        // The input is still open, and has nothing more in it.
        assert_eq!(errors.next().unwrap(), "error: interrupted while waiting for input");
        stdin.write_all(b"6 * 7\n").unwrap();
        drop(stdin);
        assert_eq!(lines.next().unwrap(), "42");
        assert!(child.wait().unwrap().success());
    }
}
