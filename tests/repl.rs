//! `imp repl`, from a pipe and on a pseudo-terminal.

mod common;

use common::imp_reading;

#[test]
fn the_prompt_keeps_its_store_through_errors_and_long_entries() {
    let entries = "x := 3\nx * 2\nx := 9; y := 1 / 0\nwhile x > 0 do\n  s := s + x;\n  x := x - \
        1\nend\nif s = 6 then\n  t := 1\nelse\n  t := 2\nt < 2\n:store\n";
    let ran = imp_reading(&["repl"], entries);
    assert_eq!(ran.stdout, "x = 3\n6\ns = 6\nx = 0\nt = 1\ntrue\ns = 6\nt = 1\nx = 0\n");
    assert!(ran.code == 0 && ran.stderr.contains("division by zero"));
}

#[test]
fn the_prompt_obeys_its_directives() {
    let entries = ":load examples/gcd.imp\n:derive a + 1\n:clif\n:dialect k\n:dialect\n\
        a = a + 1;\n:help\n:quit\n99\n";
    let stdout = imp_reading(&["repl", "--set=a=12,b=18"], entries).stdout;
    for expected in ["a = 6\nb = 6\n", "a + 1 ⇓", "function %unit0", "\nk\na = 7\n", ":load FILE"]
    {
        assert!(stdout.contains(expected), "no `{expected}` in:\n{stdout}");
    }
    assert!(!stdout.ends_with("99\n"));
}

#[test]
#[cfg(unix)]
fn ctrl_c_stops_a_run_and_keeps_the_store() {
    use std::io::{BufRead, BufReader, Write};
    use std::process::{Command, Stdio};

    let piped = Stdio::piped;
    let mut child = Command::new(common::IMP)
        .arg("repl")
        .stdin(piped())
        .stdout(piped())
        .stderr(piped())
        .spawn()
        .unwrap();
    child
        .stdin
        .take()
        .unwrap()
        .write_all(b"x := 1\nwhile true do (x := x + 1; print 0)\n:store\n")
        .unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert!(lines.any(|line| line == "0"));
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -INT {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
    assert_eq!(lines.last().unwrap(), "x = 1");
    assert!(
        String::from_utf8(child.wait_with_output().unwrap().stderr)
            .unwrap()
            .contains("interrupted")
    );
}

#[test]
fn an_else_on_its_own_line_continues_the_entry() {
    for entries in [
        "if (x > 0) { y = 1; }\nelse { y = 2; }\n",
        "if (x > 0) {\n  y = 1;\n}\nelse\n{\n  y = 2;\n}\n",
        "if x > 0 then y := 1\nelse\n  y := 2\n",
        "if (x > 0) { y = 1; }\ny := 2\n",
    ] {
        let ran = imp_reading(&["repl", "--set=x=0,y=0"], entries);
        assert_eq!((ran.stdout.as_str(), ran.stderr.as_str()), ("y = 2\n", ""), "{entries}");
    }
}

#[test]
fn definitions_are_kept_until_they_are_replaced() {
    let entries = "integer even(n) = new r := 1 in\n  do if (n > 0) r := odd(n - 1) else {}\n  return r\n\
        integer odd(n) = new r := 0 in do if (n > 0) r := even(n - 1) else {} return r;\n\
        y := even(10) + 1\ncommand grow() = y := y * 5; grow()\ninteger odd(n) = 7\neven(1)\nz := y + 1\n\
        w := w + odd(1)\n:reset\neven(1)\n";
    let ran = imp_reading(&["repl"], entries);
    assert_eq!(
        ran.stdout,
        "defined even\ndefined odd\ny = 2\ndefined grow\ny = 10\ndefined odd\n7\nz = 11\n"
    );
    let errors: Vec<_> = ran.stderr.lines().filter(|line| line.starts_with("error")).collect();
    assert_eq!(errors, ["error: unbound variable `w`", "error: unknown routine `even`"]);
}

#[test]
fn piped_input_may_be_saved_in_any_way() {
    let text = ":reset\r\né := 1\r\n";
    let marked = format!("\u{FEFF}{text}");
    let utf16 = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [marked.into_bytes(), utf16, encoding_rs::WINDOWS_1252.encode(text).0.into_owned()]
    {
        let ran = imp_reading(&["repl"], bytes);
        assert_eq!((ran.stdout.as_str(), ran.stderr.as_str()), ("é = 1\n", ""));
    }
}

#[test]
fn load_takes_quotes_and_a_tilde() {
    let home = tempfile::tempdir().unwrap();
    std::fs::write(home.path().join("my file.imp"), "n := n + 1").unwrap();
    let mut command = std::process::Command::new(common::IMP);
    command.arg("repl").current_dir(&home).env("HOME", home.path()).env("USERPROFILE", home.path());
    let entries =
        b":load my file.imp\n:load \"my file.imp\"\n:load '~/my file.imp'\n:load ~/my file.imp\n";
    assert_eq!(common::finish(&mut command, entries).stdout, "n = 1\nn = 2\nn = 3\nn = 4\n");
}

#[cfg(unix)]
mod at_a_terminal {
    use std::io::Write;

    struct Terminal {
        session: rexpect::session::PtySession,
        _home: tempfile::TempDir,
    }

    impl Terminal {
        fn open(options: &[&str]) -> Self {
            let home = tempfile::tempdir().unwrap();
            let mut command = std::process::Command::new(super::common::IMP);
            command.arg("repl").args(options).env("HOME", home.path()).env("TERM", "xterm");
            let session = rexpect::session::spawn_command(command, Some(60_000)).unwrap();
            let mut terminal = Self { session, _home: home };
            terminal.answers(b"", "imp> ");
            terminal
        }

        /// Presses `keys`, and waits until the screen has `expected`.
        fn answers(&mut self, keys: &[u8], expected: &str) -> &mut Self {
            let mut keyboard = self.session.process().get_file_handle().unwrap();
            keyboard.write_all(keys).unwrap();
            self.session.exp_string(expected).unwrap();
            self
        }

        /// Like `answers`, and then waits for the next prompt.
        fn runs(&mut self, keys: &[u8], expected: &str) -> &mut Self {
            self.answers(keys, expected).answers(b"", "imp> ")
        }
    }

    #[test]
    fn a_paste_is_the_same_lines_typed() {
        Terminal::open(&["--set=z=9"])
            .runs(b"\x1b[200~:reset\ra := 2\rb := a * 3\x1b[201~\r", "a = 2\r\nb = 6")
            .runs(b"c := z + b\r", "c = 6");
    }

    #[test]
    fn a_program_prompts_for_its_input() {
        Terminal::open(&[]).answers(b"print input * 2\r", "? ").answers(b"21\r", "42");
    }

    #[test]
    fn a_tab_indents() {
        Terminal::open(&[])
            .answers(b"while i < 3 do\r", "...> ")
            .answers(b"\ti := i + 1;\r", "...> ")
            .runs(b"\ts := s + i\rend\r", "s = 6");
    }

    #[test]
    fn an_else_continues_the_entry() {
        Terminal::open(&["--set=y=0"])
            .answers(b"if (y > 0) { y = 1; }\r", "...> ")
            .runs(b"else { y = 5 + 2; }\r", "y = 7");
    }

    #[test]
    fn ctrl_c_is_not_taken_for_the_timeout() {
        Terminal::open(&["--timeout=600"])
            .answers(b"print 6 * 7; while true do skip\r", "42")
            .runs(b"\x03", "interrupted");
        Terminal::open(&["--max-depth=1000000000000000"])
            .answers(b"command a() = b(); command b() = a(); print 6 * 7; a()\r", "42")
            .runs(b"\x03", "interrupted");
        Terminal::open(&["--timeout=0.1"]).runs(b"while true do skip\r", "timeout of 0.1 s");
    }

    #[test]
    fn a_byte_that_is_not_utf8_ends_only_its_line() {
        Terminal::open(&["--set=x=4"]).runs(b"x := 1\xff", "not UTF-8").runs(b"x * 11\r", "44");
    }
}
